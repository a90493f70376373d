/* First and second derivatives from the kernel: the corrected gradient and the full Hessian. */
#ifndef ANISPH_DERIVATIVES_H
#define ANISPH_DERIVATIVES_H

#include <anisph/kernel.h>
#include <anisph/neighbours.h>
#include <anisph/stencil.h>

ANISPH_BEGIN

/* The polynomials for which weights are exact, on any cloud and at walls too. */
typedef enum {
  ANISPH_LINEAR = 1,    /* the corrected kernel gradient alone */
  ANISPH_QUADRATIC = 2, /* the Hessian, and the gradient less the error that the Hessian shows */
} anisph_degree;

/* What one neighbour j gives: a derivative at i is the sum of its weight times (u[j] - u[i]). */
typedef struct {
  double gradient[3];
  double hessian[6]; /* zeros with ANISPH_LINEAR */
} anisph_weight;

/* Starts as {0}, and is reused from particle to particle, by one thread. */
typedef struct {
  anisph_neighbours neighbours;
  anisph_weight *weights; /* one for each neighbour */
  anisph_support support; /* the one that was used */
  size_t capacity;
} anisph_derivatives;

/* The neighbours and weights of a particle. A NULL `support` is the body's. It is widened where it
 * holds too little; if that does not help, or two particles coincide, the input error names the
 * place. None lies beyond a slit. Particles that have faces take theirs through those, whatever the
 * support; a shell of one or two layers has no first or second derivative across it. On any thread.
 */
ANISPH_API bool anisph_derivatives_find(const anisph_instance *instance, size_t index,
                                        const anisph_support *support, anisph_degree degree,
                                        anisph_derivatives *derivatives, anisph_error **error);
/* The same for carrying a field out to the wall: weights over a wider reach, which make little of
 * noise. What the body is too thin to show is 0, and `support` is not set. Since ABI 1.1. */
ANISPH_API void anisph_derivatives_find_smooth(const anisph_instance *instance, size_t index,
                                               anisph_derivatives *derivatives);
ANISPH_API void anisph_derivatives_free(anisph_derivatives *derivatives);
/* The input error for a neighbour, found in a support's metric, that coincides with its particle.
 */
ANISPH_API bool anisph_derivatives_check(const anisph_particles *particles, size_t index,
                                         const anisph_neighbours *neighbours, anisph_error **error);

/* The same weights for `count` points of the caller's, each with the volume volume[point.index], or
 * all alike if `volume` is NULL. Returns how much they amplify noise: about 1 amid a lattice, up to
 * some tens in a corner, and INFINITY if the points cannot carry the degree. On any thread. */
ANISPH_API double anisph_derivatives_fit(const anisph_instance *instance,
                                         const anisph_support *support, anisph_degree degree,
                                         size_t count, const anisph_neighbour *points,
                                         const double *volume, anisph_weight *weights);

/* For a single use: the derivatives of `values`, whose halo it refreshes, at the owned particles.
 * `gradient`, `hessian` and any of their entries may be NULL. Collective. */
ANISPH_API bool anisph_derivatives_evaluate(const anisph_instance *instance, anisph_degree degree,
                                            double *values, double *const gradient[3],
                                            double *const hessian[6], anisph_error **error);
/* For use at every step: the stencil of first . grad + second : Hessian, such as d/dx for
 * first = {1, 0, 0}. Either may be NULL. It knows no wall condition, so second derivatives that are
 * stepped in time belong to diffusion.h. Collective. Free with anisph_stencil_destroy. */
ANISPH_API anisph_stencil *anisph_derivatives_stencil(const anisph_instance *instance,
                                                      anisph_degree degree, const double first[3],
                                                      const double second[6], anisph_error **error);

ANISPH_END

#endif
