/* The host's side of named scalars. */
#ifndef ANISPH_PARTICLES_SCALARS_H
#define ANISPH_PARTICLES_SCALARS_H

#include "plugin/world.h"
#include <anisph/scalar.h>

struct anisph_scalar {
  anisph_scalar_info info;
  anisph_instance *source; /* NULL while it is only asked for */
  GArray *uses;
  double *values; /* a block */
};

/* Fails on a scalar that is needed but absent, or that has the name of a field. */
bool scalars_check_uses(const world *shared, anisph_error **error);
void scalars_add_names(const anisph_instance *instance, GPtrArray *names);

#endif
