/* What the parts of porous-fsi share.
 *
 * A particle stands for a cell, of which the contact covers a share f. That part is held at the
 * porosity. The rest holds the particle's free water, w for each reference volume of the cell, so
 * the cell's saturation is f porosity + w / J. */
#ifndef POROUS_H
#define POROUS_H

#include <anisph/diffusion.h>
#include <anisph/material.h>

enum { LAW_QUADRATIC, LAW_LINEAR };
/* The components of `cover`: f, and the covered part's first moment, in spacings. */
enum { COVER_SHARE, COVER_MOMENT, COVER_COMPONENTS = 4 };
/* The components of `strain`: J C^-1, and J. */
enum { STRAIN_J = 6, STRAIN_COMPONENTS };
/* The entries of the block `clock`. */
enum { SETTLED_AT, NEXT_STEP, ASSEMBLY_DUE, CLOCK_ENTRIES };

typedef struct {
  anisph_formula *where;
  double until;
} porous_contact;

/* The rate of w is scale (A + edge) p + soak p(porosity), for the potential p of the flux law. A
 * cache: it follows from the fields `cover` and `assembled`, of which it keeps a copy. */
typedef struct {
  anisph_diffusion *diffusion;
  const anisph_stencil *stencil;
  anisph_stencil *edge; /* NULL unless the contact covers some cell in part */
  double *scale, *soak;
  double *stiffness; /* the rate at which a particle's own p drains it */
  double *made_from;
} porous_operator;

typedef struct {
  double porosity, pressure_coefficient, fluid_density;
  anisph_formula *diffusivity, *initial, *evaporation;
  int flux_law;
  porous_contact contact;
  anisph_instance *scheme;

  anisph_instance *instance;
  const anisph_particles *particles;
  anisph_stress_term term;
  anisph_pore_fluid fluid;
  anisph_field *saturation, *fluid_volume, *fluid_flux, *deformation;
  anisph_field *cover; /* NULL without a contact */
  /* NULL in a rigid body. The strain and its rate are those of the last equilibrium, and
   * `saturation` goes with that J. `assembled` is the J C^-1 of the operator. */
  anisph_field *strain, *strain_rate, *assembled;
  double *clock;

  /* Fixed in `prepare`. */
  double *volume, *local_diffusivity, *rest_saturation;
  bool keeps_bounds; /* the scheme is symmetric and monotone */
  double cell_time;  /* the longest stable step of the saturated body at rest */
  anisph_stencil *gradient[3];

  porous_operator flow;
  double *water, *stage, *potential, *survival; /* scratch */
} porous;

static inline const double *porous_values(const anisph_field *field, size_t component) {
  return field ? anisph_field_values(field, component) : NULL;
}

static inline double value_or(const double *values, size_t index, double otherwise) {
  return values ? values[index] : otherwise;
}

/* The flux is -D grad of this. It keeps rising where a scheme lets c fall below 0. */
static inline double porous_potential(const porous *self, double c) {
  return self->flux_law == LAW_LINEAR ? c : c * (c < 0 ? -c : c) / 2;
}

/* w / J. In a covered cell it is a difference, whose round-off must not make it negative. */
static inline double porous_free_share(const porous *self, double saturation, double cover) {
  const double rest = saturation - cover * self->porosity;
  return cover == 1 || (cover > 0 && rest < 0) ? 0 : rest;
}

/* contact.c */
/* Brings `cover` up to a time, and fills the pores that are newly covered. Collective. */
bool contact_update(porous *self, double time, bool first, anisph_error **error);
/* Sets `edge` and `soak` of an operator whose other members are ready. Collective. */
bool contact_build_edge(porous *self, anisph_error **error);

/* operator.c: all collective. */
/* The operator of the body at rest, and with it the volumes in which water is counted. */
bool operator_prepare(porous *self, anisph_error **error);
bool operator_update(porous *self, anisph_error **error);
void operator_free(porous_operator *flow);
/* rate = scale (A + edge) potential, for a range, from rate[0] on. On any thread. */
void operator_apply(const porous *self, anisph_range range, double *rate);

/* transport.c: all collective. */
bool transport_advance(porous *self, double time, double dt, anisph_error **error);
/* Passes on the water that no longer fits into pores that the solid has squeezed. */
void transport_spill(porous *self);

/* coupling.c */
void coupling_offer(porous *self);
bool coupling_prepare(porous *self, anisph_error **error);
/* J of a range at a time, foreseen from the last equilibrium. On any thread. */
void coupling_jacobian(const porous *self, double time, anisph_range range, double *jacobian);
/* Brings `assembled` up to a time, if the strain has moved enough to matter. Collective. */
void coupling_foresee(porous *self, double time);
/* Takes in the solid's new state, and picks the next step. Collective. */
void coupling_settle(porous *self, double time);
/* Updates `fluid_volume` and `fluid_flux`. Collective. */
void coupling_publish(porous *self);

#endif
