/* What the parts of porous-fsi share.
 *
 * A particle stands for a cell, of which the contact covers a share f. That part is held at the
 * porosity. The rest holds the particle's free water, w for each reference volume of the cell, so
 * the cell's saturation is f porosity + w / J. */
#ifndef POROUS_H
#define POROUS_H

#include <anisph/diffusion.h>
#include <anisph/material.h>
#include <glib.h>

enum { LAW_QUADRATIC, LAW_LINEAR };
/* The components of `cover`: f, and the covered part's first moment, in spacings. */
enum { COVER_SHARE, COVER_MOMENT, COVER_COMPONENTS = 4 };
/* The components of `strain`: J C^-1, and J. */
enum { STRAIN_J = 6, STRAIN_COMPONENTS };
/* The components of `response`: d(ln J)/d(saturation) under a fixed total stress, and the
 * saturation, both at the last equilibrium; and the water that smoothing has brought since, which
 * `saturation` includes and the forecast does not. */
enum { RESPONSE_SWELLING, RESPONSE_SATURATION, RESPONSE_SHARED, RESPONSE_COMPONENTS };
/* The entries of the block `clock`. */
enum { SETTLED_AT, NEXT_STEP, ASSEMBLY_DUE, CLOCK_ENTRIES };
/* The entries of the block `sizes`: the largest squared norms that the run has seen. */
enum { SIZE_OF_WATER, SIZE_OF_CHANGE, SIZE_ENTRIES };

typedef struct {
  anisph_formula *where;
  double until;
} porous_contact;

/* An entry of `boundaries`. */
typedef struct {
  anisph_wall_choice *at;
  anisph_formula *saturation, *flux, *evaporation, *ambient;
  bool drained;
  double until;
} porous_boundary;

/* A wall point that takes a flux or evaporates, and the values there of its entry's formulas. */
typedef struct {
  const porous_boundary *entry; /* NULL where the wall does neither */
  double flux, evaporation, ambient;
} porous_exchange;

typedef struct {
  anisph_boundary *for_scheme; /* the entries in force, in the scheme's terms */
  size_t in_force;
  anisph_formula *zero;
  bool vary_in_time;
  porous_exchange *exchange; /* for each wall point of the owned particles */
  /* For each owned particle: the rate at which held walls drain its potential, and their mean
   * saturation. */
  double *conductance, *held;
} porous_walls;

/* The rate of w is scale (A + edge) p + soak p(porosity), for the potential p of the flux law, and
 * what the walls add. A cache: it follows from the fields `cover` and `assembled`, of which it
 * keeps a copy, and from the entries of `boundaries` that are in force. */
typedef struct {
  anisph_diffusion *diffusion;
  const anisph_stencil *stencil;
  anisph_stencil *edge; /* NULL unless the contact covers some cell in part */
  double *scale, *soak;
  double *stiffness; /* the rate at which a particle's own p drains it */
  double *made_from;
} porous_operator;

typedef struct {
  uint32_t particle;
  int pass;
  double weight;
} smoothing_link;

typedef struct {
  double porosity, pressure_coefficient, fluid_density;
  anisph_formula *diffusivity, *initial, *evaporation;
  int flux_law;
  porous_contact contact;
  anisph_list boundaries;
  anisph_instance *scheme;

  anisph_instance *instance;
  const anisph_particles *particles;
  anisph_stress_term term;
  anisph_pore_fluid fluid;
  const anisph_solid *solid;
  anisph_field *saturation, *fluid_volume, *fluid_flux, *deformation;
  anisph_field *cover; /* NULL without a contact */
  /* NULL in a rigid body. The strain is that of the last equilibrium, and `saturation` goes with
   * that J. The rate of J leaves out what `response` accounts for. `assembled` is the J C^-1 of the
   * operator. */
  anisph_field *strain, *strain_rate, *response, *assembled;
  double *clock, *sizes;

  /* Fixed in `prepare`. */
  double *volume, *local_diffusivity, *rest_saturation;
  bool keeps_bounds; /* the scheme is symmetric and monotone */
  double cell_time;  /* the longest stable step of the saturated body at rest */
  anisph_stencil *gradient[3];
  GArray *links;      /* of smoothing_link; NULL unless the solid swells at once */
  size_t *link_first; /* of each owned particle */

  porous_operator flow;
  porous_walls walls;
  double *water, *water_before, *stage, *free_saturation, *potential, *survival; /* scratch */
} porous;

/* How J is expected to follow the free water w of the particles of a range, from index 0 on:
 *   J = (dry + swelling w) / divisor */
typedef struct {
  double dry[ANISPH_RANGE_MAX], swelling[ANISPH_RANGE_MAX], divisor[ANISPH_RANGE_MAX];
} volume_forecast;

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

static inline double forecast_jacobian(const volume_forecast *forecast, size_t k, double water) {
  return (forecast->dry[k] + forecast->swelling[k] * (water > 0 ? water : 0)) /
         forecast->divisor[k];
}

/* contact.c */
/* Brings `cover` up to a time, and fills the pores that are newly covered. Collective. */
bool contact_update(porous *self, double time, bool first, anisph_error **error);
/* Sets `edge` and `soak` of an operator whose other members are ready. Collective. */
bool contact_build_edge(porous *self, anisph_error **error);

/* walls.c */
extern const anisph_parameter porous_boundary_parameters[];
bool walls_prepare(porous *self, anisph_error **error);
/* Lists the entries that are in force at a time; true if they are others than before. */
bool walls_select(porous *self, double time);
/* Sets `conductance` from a fresh operator. Collective. */
void walls_measure(porous *self);
/* Evaluates the formulas at a time. Collective. */
bool walls_sample(porous *self, double time, anisph_error **error);
double walls_next_event(const porous *self, double time);
/* Adds the walls' part of the rate of w for a range, from rate[0] on. On any thread. */
void walls_add_rate(const porous *self, anisph_range range, double *rate);
/* A bound on the rate at which a particle's saturation evaporates from its walls. */
double walls_evaporation_rate(const porous *self, size_t index, double mobility);

/* operator.c: all collective. */
/* The operator of the body at rest, and with it the volumes in which water is counted. */
bool operator_prepare(porous *self, double time, anisph_error **error);
bool operator_update(porous *self, double time, anisph_error **error);
void operator_free(porous_operator *flow);
/* rate = scale (A + edge) potential, for a range, from rate[0] on. On any thread. */
void operator_apply(const porous *self, anisph_range range, double *rate);

/* transport.c. Collective. */
bool transport_advance(porous *self, double time, double dt, anisph_error **error);

/* smoothing.c: collective. */
bool smoothing_prepare(porous *self, anisph_error **error);
/* Adds to RESPONSE_SHARED, for the way from `water_before` to `water`. */
void smoothing_share_water(const porous *self);

/* pressure.c */
/* Offers the pore pressure, and the fluid's mass and flux, to a solid. */
void pressure_offer(porous *self);
/* Finds `response` at the equilibrium that the solid has reached. */
void pressure_find_response(porous *self, double time);

/* coupling.c */
bool coupling_prepare(porous *self, anisph_error **error);
/* The rows of J F^-T at a particle; returns J. On any thread. */
double coupling_cofactors(const porous *self, size_t index, double cofactor[3][3]);
/* From the last equilibrium, for a later time. On any thread. */
void coupling_forecast(const porous *self, double time, anisph_range range,
                       volume_forecast *forecast);
/* Brings `assembled` up to a time, if the strain has moved enough to matter. Collective. */
void coupling_renew_tensor(porous *self, double time);
/* Takes in the solid's new state, and picks the next step. Collective. */
void coupling_settle(porous *self, double time);

/* flux.c */
bool flux_prepare(porous *self, anisph_error **error);
/* Updates `fluid_volume` and `fluid_flux`. Collective. */
void flux_publish(porous *self);

#endif
