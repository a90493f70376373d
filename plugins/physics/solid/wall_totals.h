/* Sums over a piece of the wall: the force on it, and the volume that it encloses. All calls are
 * collective. */
#ifndef ANISPH_SOLID_WALL_TOTALS_H
#define ANISPH_SOLID_WALL_TOTALS_H

#include "boundaries.h"

/* How a wall is closed, as found in the reference state. */
typedef struct {
  const anisph_wall_choice *at;
  uint8_t *chosen;  /* for each wall point, whether `at` picks it; or NULL to ask each time */
  bool is_open;     /* it has a rim that no symmetry plane closes */
  int whole_axes;   /* the number of directions that lie in all of its caps */
  double sign;      /* -1 if it is an outer wall, whose volume a pressure lessens */
  double reference; /* the volume */
} enclosure;

/* Fills all but `at` and `chosen`. */
void enclosure_find(const solid *self, enclosure *wall);
/* It is negative for an outer wall. */
double enclosure_volume(const solid *self, const enclosure *wall, const trial *state);

/* These two work on the fields of the latest result. `stress` is the second Piola-Kirchhoff stress
 * there, or NULL to work it out. */
bool wall_total_force(solid *self, double time, const anisph_field *stress,
                      const anisph_wall_choice *at, double force[3], anisph_error **error);
bool wall_enclosed_volume(solid *self, double time, const anisph_wall_choice *at, double *volume,
                          anisph_error **error);

#endif
