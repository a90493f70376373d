/* The helix rule: the fibre turns linearly in the solution of Laplace's equation that is 0 on the
 * endocardium and 1 on the epicardium. */
#ifndef FIBRES_HELIX_H
#define FIBRES_HELIX_H

#include "transmural.h"

typedef struct {
  double endocardium, epicardium, sheet_angle;
  anisph_wall_choice *inner, *outer, *base;
  anisph_point axis;
  anisph_instance *scheme;

  const anisph_particles *particles;
  anisph_field *transmural;
  const wall_surfaces *surfaces; /* if `base` splits the wall */
  transmural_problem problem;
} helix_rule;

extern const anisph_parameter helix_parameters[];

/* Fills `transmural`, and the fibre and sheet of the owned particles. Collective. */
bool helix_apply(helix_rule *rule, anisph_instance *instance, double *const fibre[3],
                 double *const sheet[3], anisph_error **error);

#endif
