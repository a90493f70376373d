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
/* A saturation may pass its bounds by this share of the porosity before the user is told. */
static const double BOUND_SLACK = 1e-9;

static const anisph_parameter contact_parameters[] = {
    ANISPH_PARAMETER(
        porous_contact, where, ANISPH_FORMULA,
        "The region whose pores are kept full: a condition on x, y, z, t and fields of the body",
        .reads_fields = true),
    ANISPH_PARAMETER(porous_contact, until, ANISPH_NUMBER,
                     "The time at which the contact ends; never, if left out", .optional = true,
                     .unit = "s"),
    {0}};

static const anisph_parameter parameters[] = {
    ANISPH_PARAMETER(porous, porosity, ANISPH_NUMBER,
                     "The pores' share of the volume: the saturation of a body that is soaked",
                     .range = "(0, 1]"),
    ANISPH_PARAMETER(porous, diffusivity, ANISPH_FORMULA, "D of the flux law; may vary in space",
                     .range = "(0, inf)", .unit = "m2/s", .reads_fields = true),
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
                     .fallback = "0", .range = "[0, 1]", .reads_fields = true),
    ANISPH_PARAMETER(porous, contact, ANISPH_GROUP, "A drop that wets part of the body",
                     .optional = true, .group = contact_parameters,
                     .group_size = sizeof(porous_contact)),
    ANISPH_PARAMETER(porous, boundaries, ANISPH_GROUP,
                     "Walls that are wet, drained or evaporating; a wall with no entry is sealed",
                     .optional = true, .form = ANISPH_LIST, .group = porous_boundary_parameters,
                     .group_size = sizeof(porous_boundary)),
    ANISPH_PARAMETER(porous, evaporation, ANISPH_FORMULA,
                     "The rate k at which the water everywhere is lost; may vary in space and time",
                     .fallback = "0", .range = "[0, inf)", .unit = "1/s", .reads_fields = true),
    ANISPH_PARAMETER(porous, scheme, ANISPH_ITEM,
                     "The diffusion scheme; the default conserves water and keeps its bounds",
                     .fallback = "monotone", .registry = "scheme"),
    {0}};

static bool declare(void *data, anisph_instance *instance, anisph_error **error) {
  porous *self = data;
  self->instance = instance;
  self->particles = anisph_instance_particles(instance);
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
  pressure_offer(self);
  return true;
}

static bool allocate(porous *self, anisph_error **error) {
  double **const arrays[] = {
      &self->volume,          &self->local_diffusivity, &self->rest_saturation,
      &self->water,           &self->water_before,      &self->stage,
      &self->free_saturation, &self->potential,         &self->survival};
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
    if (self->rest_saturation[i] > self->porosity * (1 + BOUND_SLACK))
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

/* The operator is built from these formulas, and is not built again when a field changes. */
static bool check_fixed_formulas(const porous *self, anisph_error **error) {
  if (anisph_formula_uses_time(self->diffusivity))
    return anisph_formula_refuse(self->diffusivity, error,
                                 "the diffusivity may vary with x, y and z, but not with t");
  const anisph_formula *const formulas[] = {self->diffusivity, self->contact.where};
  for (size_t k = 0; k < G_N_ELEMENTS(formulas); k++)
    if (anisph_dependence_of(formulas[k], self->particles, NULL) & ANISPH_WITH_OTHER_FIELDS)
      return anisph_formula_refuse(formulas[k], error,
                                   "this names a field that changes during the run; it may name "
                                   "only those that do not, such as the body's");
  return true;
}

static bool prepare(void *data, anisph_instance *instance, anisph_error **error) {
  porous *self = data;
  const double start = anisph_instance_timing(instance)->start;
  if (anisph_field_values(self->deformation, 0) &&
      !anisph_parameter_given(instance, &self->pressure_coefficient))
    return anisph_error_set(error, ANISPH_ERROR_INPUT,
                            "with a solid, porous-fsi needs 'pressure_coefficient'; 0 keeps the "
                            "water from swelling the body");
  ANISPH_TRY(check_fixed_formulas(self, error) && allocate(self, error));
  ANISPH_TRY(fill_initial(self, start, error));
  ANISPH_TRY(anisph_formula_fill(self->diffusivity, 0, start, self->local_diffusivity, error));
  ANISPH_TRY(anisph_formula_fill(self->evaporation, 0, start, self->survival, error));
  ANISPH_TRY(flux_prepare(self, error) && coupling_prepare(self, error));
  ANISPH_TRY(walls_prepare(self, error) && operator_prepare(self, start, error));
  ANISPH_TRY(smoothing_prepare(self, error));
  anisph_field_set_held(self->saturation, self->cover);
  ANISPH_TRY(contact_update(self, start, true, error));
  flux_publish(self);
  return operator_update(self, start, error) && walls_sample(self, start, error);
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
  double event =
      fmin(anisph_formula_next_switch(self->evaporation, time), walls_next_event(self, time));
  if (!contact->where) return event;
  if (anisph_parameter_given(self->instance, &contact->until) && contact->until > time)
    event = MIN(event, contact->until);
  return fmin(event, anisph_formula_next_switch(contact->where, time));
}

static bool advance(void *data, double time, double dt, anisph_error **error) {
  porous *self = data;
  ANISPH_TRY(contact_update(self, time + dt / 2, false, error));
  coupling_renew_tensor(self, time + dt / 2);
  ANISPH_TRY(operator_update(self, time + dt / 2, error));
  return transport_advance(self, time, dt, error);
}

enum { MINUS_DRIEST, WETTEST, EXTREMES };

static void find_extremes(void *context, anisph_range range, double *extremes) {
  const double *saturation = context;
  for (size_t i = range.begin; i < range.end; i++) {
    extremes[MINUS_DRIEST] = MAX(extremes[MINUS_DRIEST], -saturation[i]);
    extremes[WETTEST] = MAX(extremes[WETTEST], saturation[i]);
  }
}

/* A solid may squeeze its pores over the porosity, which is what raises their pressure. */
static void warn_of_bounds(const porous *self, double time) {
  double extremes[EXTREMES];
  anisph_particles_reduce(self->particles, ANISPH_MAX, find_extremes,
                          anisph_field_values(self->saturation, 0), extremes, EXTREMES);
  if (extremes[MINUS_DRIEST] > BOUND_SLACK * self->porosity)
    anisph_instance_warn(self->instance, "saturation fell to %.2g at t = %g; %s",
                         -extremes[MINUS_DRIEST], time,
                         self->keeps_bounds ? "a wall's `flux` draws more water than reaches it"
                                            : "'scheme: monotone' keeps it from falling below 0");
  if (self->strain && extremes[WETTEST] > 1)
    anisph_instance_warn(self->instance,
                         "saturation rose to %.3g at t = %g: the body holds more water than its "
                         "volume; a larger pressure_coefficient resists that",
                         extremes[WETTEST], time);
  if (!self->strain && self->keeps_bounds && extremes[WETTEST] > (1 + BOUND_SLACK) * self->porosity)
    anisph_instance_warn(self->instance,
                         "saturation rose to %.3g at t = %g, above the porosity: the walls bring "
                         "in more water than a rigid body can hold",
                         extremes[WETTEST], time);
}

static bool settle(void *data, double time, bool observed, anisph_error **error) {
  (void)observed, (void)error;
  porous *self = data;
  if (self->strain) coupling_settle(self, time);
  flux_publish(self);
  warn_of_bounds(self, time);
  return true;
}

static void destroy(void *data) {
  porous *self = data;
  operator_free(&self->flow);
  if (self->links) g_array_unref(self->links);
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
