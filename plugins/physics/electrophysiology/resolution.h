/* How well the spacing resolves the front, and the warning when the wave will be over 10% wrong. */
#ifndef ELECTROPHYSIOLOGY_RESOLUTION_H
#define ELECTROPHYSIOLOGY_RESOLUTION_H

#include "samples.h"
#include "tensor_field.h"

/* The coarseness of a particle is the time that diffusion takes to cross its cell the slowest way,
 * spacing^2 / D, over the rise time of its cell. */
typedef struct {
  double greatest;
  double
      typical; /* a quarter of the excitable tissue is at least this coarse; 0 if there is none */
} coarseness;

/* Collective. */
coarseness resolution_survey(const tensor_field *diffusivity, const cell_samples *samples);
/* Whether a fourth difference of the plain weight is all that such a front needs. */
bool resolution_is_fine(double coarseness_value);
/* Reports the expected error of the speed, and warns of a large one. `lined` is that of
 * sharpen_stencil, or -1 for a scheme of the given `order` that the case chose. */
void resolution_judge(anisph_instance *owner, cell_samples *samples, double typical, double lined,
                      int order);

#endif
