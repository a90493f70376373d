/* The host's side of fields and blocks. */
#ifndef ANISPH_PARTICLES_FIELDS_H
#define ANISPH_PARTICLES_FIELDS_H

#include "particles/body.h"

struct anisph_field {
  anisph_field_info info;
  const anisph_particles *particles;
  anisph_instance *source; /* the first to add it; NULL while it is only asked for */
  const anisph_field *held;
  GArray *uses;
  void *memory;
  double *values;
  size_t stride; /* from one component to the next */
};

void fields_init(body *self);
/* Fails on a field that is needed but absent, or that has other components than its user expects.
 */
bool fields_check_uses(const body *self, anisph_error **error);
/* Of the fields that are not private. */
GPtrArray *fields_names(const anisph_particles *particles);
/* "there is no field ...", with the nearest name. Free with g_free. */
char *fields_explain_absence(const anisph_particles *particles, const char *name);
/* "x", "xy" or a number. Free with g_free. */
char *component_name(size_t components, size_t component);

static inline bool field_has(const anisph_field *field, unsigned flags) {
  return field->info.flags & flags;
}

#endif
