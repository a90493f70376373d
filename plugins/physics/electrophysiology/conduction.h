/* The diffusion of v, with D = d_iso I + d_ani f f. */
#ifndef ELECTROPHYSIOLOGY_CONDUCTION_H
#define ELECTROPHYSIOLOGY_CONDUCTION_H

#include <anisph/diffusion.h>

typedef struct {
  anisph_formula *d_iso, *d_ani;
  anisph_instance *scheme;
  anisph_field *fibre;
  anisph_diffusion *diffusion; /* NULL if D is zero: the cells are then on their own */
  anisph_evolution evolution;
  anisph_instance *integrator;
} conduction;

void conduction_declare(conduction *self, anisph_instance *owner);
bool conduction_prepare(conduction *self, anisph_instance *owner, anisph_field *v,
                        double typical_step, anisph_error **error);
bool conduction_advance(conduction *self, double time, double dt, anisph_error **error);

#endif
