/* The shape's data that the case asks for by name, and that gives way to a plugin's own field. */
#ifndef ANISPH_PARTICLES_SHAPE_FIELDS_H
#define ANISPH_PARTICLES_SHAPE_FIELDS_H

#include "particles/body.h"

/* Makes the spare fields that an instance names; refuses those that cannot be used. Collective. */
bool shape_fields_supply(const body *self, anisph_instance *instance, anisph_error **error);
/* Before a field is added: renames one of the shape's that has its name but other components. */
void shape_fields_give_way(const body *self, const char *name, size_t components);

#endif
