/* Ties an instance's formulas to the named scalars that they use. */
#ifndef ANISPH_PARTICLES_SAMPLING_H
#define ANISPH_PARTICLES_SAMPLING_H

#include <anisph/error.h>

/* Binds the scalars that exist so far. With `all_declared`, a name that is none is an error. */
bool formulas_bind_scalars(anisph_instance *instance, bool all_declared, anisph_error **error);
/* Refuses unknown names in the formulas of shapes and of `at`, which come before any scalar. */
bool formulas_check_geometry(const anisph_instance *instance, anisph_error **error);

#endif
