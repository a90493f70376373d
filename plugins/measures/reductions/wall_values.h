/* Values on a wall, from those at the particles, by Taylor's series about the nearest. */
#ifndef MEASURES_WALL_VALUES_H
#define MEASURES_WALL_VALUES_H

#include <anisph/instance.h>
#include <anisph/wall.h>
#include <glib.h>

typedef struct {
  const anisph_wall_point *point;
  size_t first, end; /* of its terms */
} wall_site;

typedef struct {
  GArray *sites; /* the chosen wall points of the owned particles */
  GArray *terms;
} wall_values;

void wall_values_prepare(wall_values *self, const anisph_instance *instance,
                         const anisph_wall_choice *at);
/* `values` has a fresh halo. */
double wall_values_read(const wall_values *self, const wall_site *site, const double *values);
void wall_values_clear(wall_values *self);

#endif
