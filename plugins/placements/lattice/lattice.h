/* Filling a shape: the lattice, and the particles and wall points of a window of it. */
#ifndef LATTICE_LATTICE_H
#define LATTICE_LATTICE_H

#include <anisph/placement.h>
#include <anisph/tensor.h>

/* An opened shape. */
typedef struct {
  anisph_instance *instance;
  void *self;
  anisph_shape methods;
  anisph_shape_outline outline;
} body_shape;

/* An anisph_lattice, and what the case asks of it. */
typedef struct {
  int dimension;
  int64_t cells[3];
  double origin[3], spacing[3];
  bool periodic[3];
  double jitter;
  uint64_t seed;
  bool is_rough;    /* a large wall, much of which is curved on the scale of a cell */
  bool as_released; /* volumes and walls as ABI 1.0 gave them, for its checkpoints */
} lattice;

/* Lays the lattice over the shape. `grid` comes with the wanted spacing (zeros if the case gives
 * none), `periodic`, `jitter` and `seed`. Refuses, before any long work, a spacing that gives no
 * particles, too few across a wall or more than `particle_limit`. */
bool lattice_plan(const body_shape *shape, lattice *grid, double particle_limit,
                  anisph_error **error);

#endif
