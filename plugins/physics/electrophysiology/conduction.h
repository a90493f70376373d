/* The diffusion of v between closed walls, from diffusivities or from conductivities. */
#ifndef ELECTROPHYSIOLOGY_CONDUCTION_H
#define ELECTROPHYSIOLOGY_CONDUCTION_H

#include "samples.h"
#include "tensor_field.h"

typedef struct {
  anisph_formula *d_iso, *d_ani, *conductivity;
  double chi, cm;
  anisph_instance *scheme;
  bool deformed;

  anisph_instance *owner;
  cell_samples *samples;
  bool carries_front; /* else the eikonal equation does, and the front needs no resolving */
  bool sharpens;
  tissue_frame frame;
  const anisph_field *deformation; /* the solid's; the frame has the one of the last assembly */
  double assembled_sum;            /* tells whether the host has put another one back */
  anisph_instance *compact;
  anisph_diffusion *diffusion; /* NULL if D is zero: the cells are then on their own */
  anisph_diffusion *balanced;  /* a symmetric operator, where the scheme's is none */
  anisph_stencil *sharpened;
  anisph_evolution evolution;
  anisph_instance *integrator;
} conduction;

/* `directions` is how many principal values something else of the tissue tells apart, 1 to 3. */
bool conduction_declare(conduction *self, anisph_instance *owner, size_t directions,
                        anisph_error **error);
/* The mV in unit time that a current of 1 uA/cm3 gives. */
bool conduction_per_current(const conduction *self, double *rate, anisph_error **error);
/* `samples` have their rise times. Collective, as all that follow. */
bool conduction_prepare(conduction *self, anisph_field *v, cell_samples *samples,
                        double typical_step, anisph_error **error);
/* Fills D as it is assembled. Free with tensor_field_clear, on failure too. */
bool conduction_diffusivity(const conduction *self, tensor_field *diffusivity,
                            anisph_error **error);
/* A conservative scheme that links near neighbours: `monotone`, or on cells with faces `hessian`,
 * which is finite volumes there and follows an oblique tensor. */
anisph_instance *conduction_compact_scheme(conduction *self, anisph_error **error);
/* Assembles again if the body has deformed enough. `version` differs whenever the frame does. */
bool conduction_follow(conduction *self, double *version, anisph_error **error);
bool conduction_advance(conduction *self, double time, double dt, anisph_error **error);
/* The `weigh` of anisph_excitation. */
bool conduction_weigh(void *context, double *potential, double *weights, anisph_error **error);
void conduction_destroy(conduction *self);

#endif
