/* The "kernel" registry, and the ellipsoid that a kernel covers. All calls may run on any thread.
 *
 * An offset r maps to eta = G r, with G = R diag(1 / h) R^T. The kernel is det G w(|eta|), and ends
 * at |eta| = 2. Any instance of a simulation leads to that simulation's `body.kernel`. */
#ifndef ANISPH_KERNEL_H
#define ANISPH_KERNEL_H

#include <anisph/instance.h>
#include <anisph/tensor.h>

ANISPH_BEGIN

typedef struct {
  size_t size;
  /* Fills w and dw/d|eta| at `count` distances in [0, 2]. The integral of w is 1. */
  void (*evaluate)(const void *self, int dimension, size_t count, const double *distance,
                   double *value, double *slope);
  /* Optional: turns the ellipsoid's axes, the rows of `axes`, which start as x, y and z. */
  void (*turn)(const void *self, int dimension, double axes[3][3]);
} anisph_kernel;

typedef struct {
  double map[6];      /* G */
  double metric[6];   /* G G / 4, which anisph_neighbours_find takes */
  double determinant; /* of G */
  double reach[3];    /* of the ellipsoid along x, y and z */
} anisph_support;

/* From the squared smoothing lengths as a tensor, R diag(h^2) R^T. */
ANISPH_API anisph_support anisph_support_make(int dimension, const double lengths2[6]);
/* The body's own: h is `smoothing` times the spacing, along the kernel's axes. */
ANISPH_API anisph_support anisph_support_of_body(const anisph_instance *instance);
/* A particle's own: the body's on a lattice, and else `smoothing` times its cell's local spacing.
 */
ANISPH_API anisph_support anisph_support_of_particle(const anisph_instance *instance, size_t index);
/* A wider one. Each step adds about a quarter to the body's unturned smoothing lengths. */
ANISPH_API anisph_support anisph_support_widen(const anisph_particles *particles,
                                               const anisph_support *support, int steps);
/* Whether a particle sees, within the support, the same plain lattice as the particle before it. */
ANISPH_API bool anisph_support_repeats(const anisph_particles *particles,
                                       const anisph_support *support, size_t index);

/* w and dw/d|eta| at `count` values of |eta|; both are 0 from 2 on. */
ANISPH_API void anisph_kernel_profile(const anisph_instance *instance, size_t count,
                                      const double *distance, double *value, double *slope);
/* The kernel of a particle for a neighbour at `offset`. `gradient`, unless NULL, gets its
 * derivative by the particle's position, which points towards the neighbour. */
ANISPH_API double anisph_kernel_value(const anisph_instance *instance,
                                      const anisph_support *support, const double offset[3],
                                      double gradient[3]);

ANISPH_END

#endif
