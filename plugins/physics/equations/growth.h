/* Measures of the eigenvalues of a small matrix. Neither changes when a state changes its unit. */
#ifndef ANISPH_EQUATIONS_GROWTH_H
#define ANISPH_EQUATIONS_GROWTH_H

#include <complex.h>
#include <stddef.h>

/* The largest size of an eigenvalue. */
double spectral_radius(size_t order, const double complex *matrix);
/* The largest real part, to about 1e-8 of `radius`, which is the spectral radius. */
double spectral_abscissa(size_t order, const double complex *matrix, double radius);

#endif
