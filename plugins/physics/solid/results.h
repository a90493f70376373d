/* Between the host's fields and the arrays of vectors that the solid works on. */
#ifndef ANISPH_SOLID_RESULTS_H
#define ANISPH_SOLID_RESULTS_H

#include "forces.h"

/* An array of vectors with room for the halo, or NULL on all ranks. Collective. */
quad *vectors_allocate(const solid *self, size_t arrays, anisph_error **error);
/* From three components of a field on, with a fresh halo. Collective. */
void vectors_read(const solid *self, const anisph_field *field, size_t component, quad *vectors);
void vectors_write(const solid *self, const quad *vectors, const anisph_field *field,
                   size_t component);
void vectors_exchange(const solid *self, quad *vectors);
/* Collective. */
double vectors_dot(const solid *self, const quad *a, const quad *b);
double vectors_largest(const solid *self, const quad *vectors, double *id);
/* Numbers in [-1, 1] that depend on the particle's id alone. */
void vectors_scramble(const solid *self, quad *vectors);
/* Updates the masses and the fluid's flux from the pore fluid, if any. */
void fluid_sample(const solid *self);
/* Writes `jacobian` and `deformation_gradient`. Collective. */
void results_deformation(const solid *self, const trial *state);
/* Writes the second Piola-Kirchhoff stress, viscosity included. Collective. */
void results_stress(const solid *self, const trial *state, anisph_field *field);
/* Writes `stress` from that, and from the fields of results_deformation. Collective. */
void results_cauchy(const solid *self, const anisph_field *second_piola);
/* The position of the particle with an id. Collective. */
const char *results_place(const solid *self, double id, char text[ANISPH_PLACE_TEXT_SIZE]);

#endif
