/* Water in a porous body that it swells. With c the saturation, in the reference frame,
 *
 *   d(J c)/dt = div(J C^-1 D c grad c) - k J c,    pore pressure = C_p (c - c_0),
 *
 * and `flux_law: linear` drops the factor c from the flux. Tang, Haidn and Hu, "Simulating
 * anisotropic diffusion processes with smoothed particle hydrodynamics", section 2.1.
 *
 *   - {use: porous-fsi, porosity: 0.4, diffusivity: 1e-10, pressure_coefficient: 3 MPa,
 *      contact: {where: y > 0, until: 50}} */
#include "porous.h"

#include <glib.h>
#include <math.h>
#include <string.h>

/* In a rigid body, between two visits of the host. */
static const double STEPS_IN_ADVANCE = 64;

static const anisph_parameter contact_parameters[] = {
    ANISPH_PARAMETER(porous_contact, where, ANISPH_FORMULA,
                     "The region whose pores are kept full: a condition on x, y, z and t"),
    ANISPH_PARAMETER(porous_contact, until, ANISPH_NUMBER,
                     "The time at which the contact ends; never, if left out", .optional = true,
                     .unit = "s"),
    {0}};

static const anisph_parameter parameters[] = {
    ANISPH_PARAMETER(porous, porosity, ANISPH_NUMBER,
                     "The pores' share of the volume, and so the highest saturation",
                     .range = "(0, 1]"),
    ANISPH_PARAMETER(porous, diffusivity, ANISPH_FORMULA, "D of the flux law; may vary in space",
                     .range = "(0, inf)", .unit = "m2/s"),
    ANISPH_PARAMETER(
        porous, pressure_coefficient, ANISPH_NUMBER,
        "Pore pressure for each unit of saturation above `initial`; needed with a solid",
        .optional = true, .range = "[0, inf)", .unit = "Pa"),
    ANISPH_PARAMETER(porous, fluid_density, ANISPH_NUMBER, "The density of the pure fluid",
                     .fallback = "1000 kg/m^3", .range = "(0, inf)", .unit = "kg/m3"),
    ANISPH_PARAMETER(porous, flux_law, ANISPH_CHOICE,
                     "The flux of volume: -D c grad c (quadratic) or -D grad c (linear)",
                     .fallback = "quadratic", .range = "quadratic|linear"),
    ANISPH_PARAMETER(porous, initial, ANISPH_FORMULA,
                     "The saturation at the start, at which the pore pressure is zero",
                     .fallback = "0", .range = "[0, 1]"),
    ANISPH_PARAMETER(porous, contact, ANISPH_GROUP, "A drop that wets part of the body",
                     .optional = true, .group = contact_parameters,
                     .group_size = sizeof(porous_contact)),
    ANISPH_PARAMETER(porous, evaporation, ANISPH_FORMULA,
                     "The rate k at which the water everywhere is lost; may vary in space and time",
                     .fallback = "0", .range = "[0, inf)", .unit = "1/s"),
    ANISPH_PARAMETER(porous, scheme, ANISPH_ITEM,
                     "The diffusion scheme; the default conserves water and keeps its bounds",
                     .fallback = "monotone", .registry = "scheme"),
    {0}};

static bool declare(void *data, anisph_instance *instance, anisph_error **error) {
  porous *self = data;
  self->instance = instance;
  self->particles = anisph_instance_particles(instance);
  if (anisph_formula_uses_time(self->diffusivity))
    return anisph_formula_refuse(self->diffusivity, error,
                                 "the diffusivity may vary with x, y and z, but not with t");
  ANISPH_TRY(self->saturation = ANISPH_FIELD_ADD(instance, error, .name = "saturation"));
  ANISPH_TRY(self->fluid_volume = ANISPH_FIELD_ADD(
                 instance, error, .name = "fluid_volume", .flags = ANISPH_FIELD_EXTENSIVE,
                 .unit = self->particles->dimension == 2 ? "length^2" : "length^3"));
  ANISPH_TRY(self->fluid_flux =
                 ANISPH_FIELD_ADD(instance, error, .name = "fluid_flux",
                                  .components = ANISPH_VECTOR, .unit = "mass/length^2/time"));
  if (self->contact.where)
    ANISPH_TRY(self->cover =
                   ANISPH_FIELD_ADD(instance, error, .name = "contact_cover",
                                    .components = COVER_COMPONENTS, .flags = ANISPH_FIELD_PRIVATE));
  self->deformation =
      anisph_field_use(instance, "deformation_gradient", 9, ANISPH_READ | ANISPH_OPTIONAL);
  coupling_offer(self);
  return true;
}

static bool allocate(porous *self, anisph_error **error) {
  double **const arrays[] = {
      &self->volume, &self->local_diffusivity, &self->rest_saturation, &self->water,
      &self->stage,  &self->potential,         &self->survival};
  bool ok = true;
  for (size_t k = 0; ok && k < G_N_ELEMENTS(arrays); k++) {
    *arrays[k] =
        anisph_instance_allocate(self->instance, self->particles->count, sizeof(double), error);
    ok = *arrays[k] != NULL;
  }
  return anisph_ranks_agree(self->particles, ok, error);
}

static bool fill_initial(porous *self, double start, anisph_error **error) {
  const anisph_particles *particles = self->particles;
  ANISPH_TRY(anisph_formula_fill(self->initial, 0, start, self->rest_saturation, error));
  bool ok = true;
  for (size_t i = 0; ok && i < particles->owned; i++) {
    char place[ANISPH_PLACE_TEXT_SIZE];
    if (self->rest_saturation[i] > self->porosity * (1 + 1e-12))
      ok = anisph_formula_refuse(self->initial, error,
                                 "the initial saturation is %g at %s, above the porosity of %g; it "
                                 "is the fluid's share of the whole volume, not of the pores",
                                 self->rest_saturation[i],
                                 anisph_particles_place(particles, i, place), self->porosity);
  }
  memcpy(anisph_field_values(self->saturation, 0), self->rest_saturation,
         particles->count * sizeof(double));
  return anisph_ranks_agree(particles, ok, error);
}

static bool prepare(void *data, anisph_instance *instance, anisph_error **error) {
  porous *self = data;
  const double start = anisph_instance_timing(instance)->start;
  if (anisph_field_values(self->deformation, 0) &&
      !anisph_parameter_given(instance, &self->pressure_coefficient))
    return anisph_error_set(error, ANISPH_ERROR_INPUT,
                            "with a solid, porous-fsi needs 'pressure_coefficient'; 0 keeps the "
                            "water from swelling the body");
  ANISPH_TRY(allocate(self, error));
  ANISPH_TRY(fill_initial(self, start, error));
  ANISPH_TRY(anisph_formula_fill(self->diffusivity, 0, start, self->local_diffusivity, error));
  ANISPH_TRY(anisph_formula_fill(self->evaporation, 0, start, self->survival, error));
  ANISPH_TRY(coupling_prepare(self, error));
  ANISPH_TRY(operator_prepare(self, error));
  anisph_field_set_held(self->saturation, self->cover);
  ANISPH_TRY(contact_update(self, start, true, error));
  coupling_publish(self);
  return operator_update(self, error);
}

static double step_limit(void *data, double time) {
  (void)time;
  const porous *self = data;
  const anisph_formula *where = self->contact.where;
  const double limit = self->strain ? self->clock[NEXT_STEP] : STEPS_IN_ADVANCE * self->cell_time;
  // The cover of a moving contact is renewed once in each advance.
  return where && anisph_formula_uses_time(where) ? MIN(limit, self->cell_time) : limit;
}

static double next_event(void *data, double time) {
  const porous *self = data;
  const porous_contact *contact = &self->contact;
  double event = anisph_formula_next_switch(self->evaporation, time);
  if (!contact->where) return event;
  if (anisph_parameter_given(self->instance, &contact->until) && contact->until > time)
    event = MIN(event, contact->until);
  return fmin(event, anisph_formula_next_switch(contact->where, time));
}

static bool advance(void *data, double time, double dt, anisph_error **error) {
  porous *self = data;
  ANISPH_TRY(contact_update(self, time + dt / 2, false, error));
  coupling_foresee(self, time + dt / 2);
  ANISPH_TRY(operator_update(self, error));
  return transport_advance(self, time, dt, error);
}

static void find_driest(void *context, anisph_range range, double *driest) {
  const double *saturation = context;
  for (size_t i = range.begin; i < range.end; i++) *driest = MIN(*driest, saturation[i]);
}

static bool settle(void *data, double time, bool observed, anisph_error **error) {
  (void)observed;
  porous *self = data;
  if (self->strain) coupling_settle(self, time);
  if (self->strain && self->keeps_bounds) {
    ANISPH_TRY(operator_update(self, error));
    transport_spill(self);
  }
  coupling_publish(self);
  if (self->keeps_bounds) return true;
  double driest;
  anisph_particles_reduce(self->particles, ANISPH_MIN, find_driest,
                          anisph_field_values(self->saturation, 0), &driest, 1);
  if (driest < -1e-9)
    anisph_instance_warn(self->instance,
                         "saturation fell to %.2g at t = %g; 'scheme: monotone' keeps it between 0 "
                         "and the porosity",
                         driest, time);
  return true;
}

static void destroy(void *data) {
  porous *self = data;
  operator_free(&self->flow);
  for (int a = 0; a < 3; a++)
    if (self->gradient[a]) anisph_stencil_destroy(self->gradient[a]);
}

static const anisph_physics methods = {.size = sizeof methods,
                                       .declare = declare,
                                       .prepare = prepare,
                                       .step_limit = step_limit,
                                       .next_event = next_event,
                                       .advance = advance,
                                       .settle = settle};

ANISPH_PLUGIN("physics", "porous-fsi",
              "Water that soaks through a porous body and swells it, with contact and evaporation",
              porous, parameters, .methods = &methods, .destroy = destroy);
