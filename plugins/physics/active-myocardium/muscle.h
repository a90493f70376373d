/* What the three sources of active tension share: a formula, the voltage, and Land's model. */
#ifndef ANISPH_MUSCLE_H
#define ANISPH_MUSCLE_H

#include <anisph/material.h>

/* Land's model. The names are those of the paper. */
typedef struct {
  anisph_formula *calcium, *t_ref, *ca50;
  double k_trpn, n_trpn, trpn50, k_u, n_tm, k_uw, k_ws, r_w, r_s;
  double gamma_s, gamma_w, phi, a_eff, beta0, beta1;

  double k_b, k_wu, k_su, c_w, c_s, a; /* follow from those */
  anisph_field *states, *stretch;
} land_model;

typedef struct {
  anisph_formula *tension, *k_a;
  double v_rest, v_switch, xi, epsilon0, epsilon_inf, time_unit;
  land_model land;

  anisph_instance *instance;
  anisph_field *active_tension, *voltage, *fibre;
  anisph_stress_term term;
} muscle;

/* Adds tension f f to the stress of a batch, from tension[0] on. */
void muscle_add_stress(const muscle *self, const anisph_deformation *deformation,
                       const double *tension, anisph_stress *sum);
/* Refuses a solid without fibres. */
bool muscle_check_fibres(const muscle *self, anisph_error **error);

extern const anisph_parameter land_parameters[];
/* Selects the methods and the stress term of Land's model, and adds its fields. */
bool land_declare(muscle *self, anisph_error **error);

#endif
