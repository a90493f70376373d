/* Non-negative weights of least norm with given first and second moments. */
#ifndef ANISPH_SCHEMES_MOMENTS_H
#define ANISPH_SCHEMES_MOMENTS_H

#include <anisph/kernel.h>

/* x and xx; from 2D on y, yy and xy; and in 3D z, zz, yz and xz. */
enum { MOMENT_X = 0, MOMENT_XX = 1, MOMENT_Y = 2, MOMENT_Z = 5, MOMENTS = 9 };

typedef struct {
  double moments[MOMENTS]; /* what a unit weight adds to each */
  double prior;            /* the norm is the sum of weight^2 / prior */
} moment_term;

/* The monomials at eta, and their derivatives along a direction there. */
void moments_at(const double eta[3], double moments[MOMENTS]);
void moments_slope(const double eta[3], const double direction[3], double moments[MOMENTS]);
/* The moments, in a support's eta, of the weights of D : Hessian + drift . grad. */
void moments_of_operator(const anisph_support *support, const double tensor[6],
                         const double drift[3], double target[MOMENTS]);

/* Beyond the first limit weights lean on a few points at the rim, and a wider support does better.
 * The second is for a support that cannot change. */
enum { MOMENT_NORM_LIMIT = 30, MOMENT_NORM_ANY = 100000 };

/* Finds the coefficients that give the weights; false if none reach the target with a norm below
 * `norm_limit` times that of weights of either sign. */
bool moments_fit(int dimension, size_t count, const moment_term *terms,
                 const double target[MOMENTS], double norm_limit, double coefficients[MOMENTS]);
double moments_weight(const moment_term *term, const double coefficients[MOMENTS]);

/* Equal neighbourhoods recur along a flat wall, and at both ends of each line of particles. */
enum { MOMENT_FITS = 8 };

typedef struct {
  size_t count;
  moment_term *terms;
  double target[MOMENTS], coefficients[MOMENTS];
  bool found;
} moment_fit;

/* Starts as {0}. */
typedef struct {
  moment_fit fits[MOMENT_FITS];
  size_t made;
} moment_memory;

/* moments_fit with MOMENT_NORM_LIMIT, without the work if one of the last few fits was the same to
 * the bit. */
bool moments_recall(moment_memory *memory, int dimension, size_t count, const moment_term *terms,
                    const double target[MOMENTS], double coefficients[MOMENTS]);
void moments_forget(moment_memory *memory);

#endif
