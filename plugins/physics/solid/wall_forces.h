/* How supports and loads act on the particles beside the wall. It reads no formula: loads.h fills
 * in the values. */
#ifndef ANISPH_SOLID_WALL_FORCES_H
#define ANISPH_SOLID_WALL_FORCES_H

#include "forces.h"

/* A wall point at which something acts. */
typedef struct support {
  const anisph_wall_point *point;
  const struct boundary *entry; /* NULL where only other plugins load the wall */
  double monomials[INNER_CHANNELS];
  quad normal;  /* the true one, for what acts only along it */
  quad outward; /* the one that, with `area`, agrees with the gradient weights */
  quad lifting; /* the one along which a gap strains the cell */
  double area;
  double load_area; /* on which pressure and traction act; on a curved shell it may be negative */
  double from_centroid[3]; /* of its particle's cell */
  double closeness;        /* one over the local spacing along the normal */
  bool is_held, is_roller; /* a roller is held along the normal, */
  quad held_axes;          /* and any other along the axes that have a 1 here */
  quad displacement, velocity, traction;
  double pressure, spring, dashpot, normal_spring, normal_dashpot;
} support;

/* Fills its geometry but for `point` and `normal`, once the rows are built. */
void walls_place(const solid *self, support *place);
/* A field's value at the wall point, from its particle's jet of all channels. */
void wall_value(const support *place, const jet *field, quad *value);
/* The wall's present outward normal, times its present area over its reference area, at a batch's
 * particle. The batch is deformed. */
void wall_area_ratio(const support *place, const batch *work, size_t index, quad *ratio);
/* The force that supports and loads put on the wall point. The batch has responded. */
void wall_force(const solid *self, const support *place, const batch *work, size_t index,
                quad *force);
/* Adds a force at the wall point to the forces that resist on its particle's channels. */
void wall_spread(const support *place, const quad *force, jet *forces);
/* Adds to particle i's displacement gradient, columns[b] = du/dX_b, what its held walls lack. */
void walls_lift(const solid *self, size_t i, const jet *field, bool is_rate, quad columns[3]);
/* Adds the forces of the walls of a batch's particle, given those of its stress. */
void walls_respond(const solid *self, batch *work, size_t index);

#endif
