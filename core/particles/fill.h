/* Filling a shape: the lattice, and the particles and wall points of a window of it. */
#ifndef ANISPH_PARTICLES_FILL_H
#define ANISPH_PARTICLES_FILL_H

#include <anisph/shape.h>

/* An opened shape. */
typedef struct {
  anisph_instance *instance;
  void *self;
  anisph_shape methods;
  anisph_shape_outline outline;
} body_shape;

/* Cell (i, j, k) has its centre at origin + (i + 1/2, j + 1/2, k + 1/2) spacing, and the key
 * i + cells[0] (j + cells[1] k). In 2D cells[2] is 1, spacing[2] is 1 and origin[2] is -1/2. */
typedef struct {
  int dimension;
  int64_t cells[3];
  double origin[3], spacing[3];
  bool periodic[3];
  double jitter;
  uint64_t seed;
} lattice;

/* Cells first to first + count - 1, which wrap round a periodic axis and never cover a cell twice.
 */
typedef struct {
  int64_t first[3], count[3];
} lattice_window;

/* The arrays come from g_malloc and pass to the caller. */
typedef struct {
  size_t count;
  uint64_t *key; /* of each particle's cell, ascending; a shape's own points come in their order */
  uint64_t *id;  /* the index among a shape's own points, which may share cells; else NULL */
  double *position[3];
  double *volume;
  bool shifted;             /* some particles of the body are off their cells' centres */
  anisph_wall_point *walls; /* in the order of their particles */
  size_t wall_count;
} filling;

/* Lays the lattice over the shape. `grid` comes with the wanted spacing (zeros if the case gives
 * none), `periodic`, `jitter` and `seed`. Refuses, before any long work, a spacing that gives no
 * particles, too few across a wall or more than `particle_limit`, and gives an estimate of their
 * count. */
bool lattice_plan(const body_shape *shape, lattice *grid, double particle_limit, double *estimate,
                  anisph_error **error);
/* What it gives for a cell depends on neither the window nor the number of threads. */
bool lattice_fill(const body_shape *shape, const lattice *grid, const lattice_window *window,
                  filling *result, anisph_error **error);
/* The shape's nearest wall point, leaving out the ends of periodic axes. False if there is none. */
bool lattice_locate(const body_shape *shape, const lattice *grid, const double position[3],
                    anisph_wall_point *nearest);

#endif
