/* The balance of momentum of a solid under large strain, by total Lagrangian SPH:
 *   density d2u/dt2 = Div(F S) + density gravity,   F = I + Grad u
 * S is the sum of the material's stress, the terms that other plugins offer, and viscosity dE/dt.
 * Tang, Haidn and Hu give the method; docs/solid.md says how it is stabilised and solved here.
 * Examples: cases/solid/. */
#include "solid.h"

#include <string.h>

/* Each solid offers itself here, so that a second one is noticed. */
static const char OWN_TOPIC[] = "solid";

static const anisph_parameter initial_parameters[] = {
    ANISPH_PARAMETER(initial_state, displacement, ANISPH_VECTOR_FORMULA,
                     "The displacement at the start", .optional = true, .unit = "m"),
    ANISPH_PARAMETER(initial_state, velocity, ANISPH_VECTOR_FORMULA, "The velocity at the start",
                     .optional = true, .unit = "m/s"),
    {0}};

static const anisph_parameter parameters[] = {
    ANISPH_PARAMETER(solid, material, ANISPH_ITEM,
                     "The elastic law; may be left out when another entry gives the stress",
                     .optional = true, .registry = "material"),
    ANISPH_PARAMETER(solid, motion, ANISPH_CHOICE,
                     "`static` finds the equilibrium at each time; `dynamic` has inertia",
                     .fallback = "static", .range = "static|dynamic"),
    ANISPH_PARAMETER(solid, density, ANISPH_FORMULA,
                     "Mass per reference volume; needed for dynamic motion and gravity",
                     .optional = true, .range = "(0, inf)", .unit = "kg/m3"),
    ANISPH_PARAMETER(solid, viscosity, ANISPH_NUMBER,
                     "Adds this times the rate of the Green strain to the stress", .fallback = "0",
                     .range = "[0, inf)", .unit = "Pa s"),
    ANISPH_PARAMETER(solid, damping, ANISPH_NUMBER,
                     "The rate at which drag takes away velocity, in dynamic motion",
                     .fallback = "0", .range = "[0, inf)", .unit = "1/s"),
    ANISPH_PARAMETER(solid, gravity, ANISPH_VECTOR_FORMULA, "Force per unit mass", .optional = true,
                     .unit = "m/s2"),
    ANISPH_PARAMETER(solid, boundaries, ANISPH_GROUP,
                     "Supports and loads; a wall with none is free", .optional = true,
                     .form = ANISPH_LIST, .group = boundary_parameters,
                     .group_size = sizeof(boundary)),
    ANISPH_PARAMETER(solid, initial, ANISPH_GROUP,
                     "The state from which dynamic motion starts; at rest by default",
                     .optional = true, .group = initial_parameters,
                     .group_size = sizeof(initial_state)),
    ANISPH_PARAMETER(solid, hourglass, ANISPH_NUMBER,
                     "Scales the stiffness against strain that varies within a particle",
                     .fallback = "1", .range = "[0.01, 100]"),
    ANISPH_PARAMETER(solid, tolerance, ANISPH_NUMBER,
                     "Of an equilibrium, relative to the largest displacement", .fallback = "1e-6",
                     .range = "[1e-12, 1e-3]"),
    {0}};

static bool check_vector(const solid *self, const anisph_formula *vector, anisph_error **error) {
  const int dimension = self->particles->dimension;
  return !vector || anisph_formula_components(vector) == (size_t)dimension ||
         anisph_formula_refuse(vector, error, "the body is %dD, so this needs %d components",
                               dimension, dimension);
}

static bool check_parameters(const solid *self, anisph_error **error) {
  const bool dynamic = self->motion == DYNAMIC;
  ANISPH_CHECK(self->density || (!dynamic && !self->gravity), error, ANISPH_ERROR_INPUT,
               "solid needs a `density` for %s", dynamic ? "dynamic motion" : "gravity");
  if (self->density && anisph_formula_uses_time(self->density))
    return anisph_formula_refuse(self->density, error, "density may use x, y and z, but not t");
  if (dynamic && anisph_instance_timing(self->instance)->steady)
    return anisph_parameter_refuse(self->instance, &self->motion, error,
                                   "`time: steady` needs `motion: static`");
  if (!dynamic && (self->initial.displacement || self->initial.velocity))
    return anisph_parameter_refuse(
        self->instance, &self->initial, error,
        "`initial` needs `motion: dynamic`: static motion starts from equilibrium");
  ANISPH_TRY(check_vector(self, self->gravity, error) &&
             check_vector(self, self->initial.displacement, error) &&
             check_vector(self, self->initial.velocity, error));
  const boundary *entries = self->boundaries.items;
  for (size_t k = 0; k < self->boundaries.count; k++)
    ANISPH_TRY(check_vector(self, entries[k].displacement, error) &&
               check_vector(self, entries[k].traction, error));
  return true;
}

static bool take_offers(solid *self, anisph_error **error) {
  ANISPH_CHECK(!anisph_offer_take(self->instance, OWN_TOPIC, 1), error, ANISPH_ERROR_INPUT,
               "a body has one `solid`; for regions of different stiffness, make the material's "
               "constants formulas of x, y and z");
  const anisph_stress_term *offer;
  for (size_t k = 0; (offer = anisph_offer_take(self->instance, ANISPH_STRESS_TOPIC, k)); k++) {
    ANISPH_CHECK(self->term_count < TERMS_MAX, error, ANISPH_ERROR_INPUT,
                 "a solid takes at most %d stress terms", TERMS_MAX);
    memcpy(&self->terms[self->term_count++], offer,
           offer->size < sizeof *offer ? offer->size : sizeof *offer);
  }
  ANISPH_CHECK(self->term_count, error, ANISPH_ERROR_INPUT,
               "solid needs a `material`, such as {use: neo-hookean, young: 1 MPa, poisson: 0.3}, "
               "or an entry that gives its stress");
  self->fluid = anisph_offer_take(self->instance, ANISPH_PORE_FLUID_TOPIC, 0);
  return true;
}

static bool prepare_masses(solid *self, anisph_error **error) {
  const anisph_particles *particles = self->particles;
  self->dry_mass =
      anisph_instance_allocate(self->instance, 2 * particles->count, sizeof(double), error);
  ANISPH_TRY(anisph_ranks_agree(particles, self->dry_mass, error));
  self->mass = self->dry_mass + particles->count;
  ANISPH_TRY(!self->density || anisph_formula_fill(self->density, 0, 0, self->dry_mass, error));
  if (self->gravity) {
    /* `mass` is borrowed, to check that the formula is finite. */
    for (int a = 0; a < particles->dimension; a++)
      ANISPH_TRY(anisph_formula_fill(
          self->gravity, a, anisph_instance_timing(self->instance)->start, self->mass, error));
    self->weight = vectors_allocate(self, 1, error);
    ANISPH_TRY(self->weight);
  }
  for (size_t i = 0; i < particles->count; i++) {
    self->dry_mass[i] *= particles->volume[i];
    self->mass[i] = self->dry_mass[i];
  }
  return true;
}

static bool prepare(void *data, anisph_instance *instance, anisph_error **error) {
  solid *self = data;
  const anisph_particles *particles = self->particles = self->points.particles =
      anisph_instance_particles(instance);
  ANISPH_TRY(!self->material || anisph_material_prepare(self->material, &self->terms[0], error));
  ANISPH_TRY(take_offers(self, error) && prepare_masses(self, error) && walls_prepare(self, error));

  if (particles->ranks > 1) {
    self->halo_forces = (jet *)vectors_allocate(self, CHANNELS, error);
    ANISPH_TRY(self->halo_forces);
  }

  const anisph_field *shown[] = {self->displacement, self->velocity, self->jacobian,
                                 self->deformation_gradient};
  for (size_t k = 0; k < sizeof shown / sizeof *shown; k++)
    self->is_watched |= anisph_field_is_shared(shown[k], instance);
  for (size_t i = 0; i < particles->count; i++) {
    anisph_field_values(self->jacobian, 0)[i] = 1;
    for (size_t a = 0; a < 3; a++) anisph_field_values(self->deformation_gradient, 4 * a)[i] = 1;
  }
  return self->motion == STATIC ? static_prepare(self, error) : dynamic_prepare(self, error);
}

static bool add_fields(solid *self, anisph_error **error) {
  anisph_instance *instance = self->instance;
  self->displacement = ANISPH_FIELD_ADD(instance, error, .name = "displacement",
                                        .components = ANISPH_VECTOR, .unit = "length");
  self->velocity = ANISPH_FIELD_ADD(instance, error, .name = "velocity",
                                    .components = ANISPH_VECTOR, .unit = "length/time");
  self->stress = ANISPH_FIELD_ADD(instance, error, .name = "stress", .components = ANISPH_TENSOR,
                                  .flags = ANISPH_FIELD_DERIVED, .unit = "mass/(length time^2)");
  self->jacobian = ANISPH_FIELD_ADD(instance, error, .name = "jacobian");
  self->deformation_gradient =
      ANISPH_FIELD_ADD(instance, error, .name = "deformation_gradient", .components = 9);
  self->stiffness = ANISPH_FIELD_ADD(instance, error, .name = "stiffness",
                                     .components = STIFFNESS_SIZE, .flags = ANISPH_FIELD_PRIVATE);
  return self->displacement && self->velocity && self->stress && self->jacobian &&
         self->deformation_gradient && self->stiffness;
}

static bool declare(void *data, anisph_instance *instance, anisph_error **error) {
  static const anisph_physics dynamic = {.size = sizeof dynamic,
                                         .prepare = prepare,
                                         .step_limit = dynamic_step_limit,
                                         .next_event = walls_next_event,
                                         .advance = dynamic_advance,
                                         .settle = dynamic_settle,
                                         .observe = dynamic_observe};
  solid *self = data;
  self->instance = instance;
  self->particles = anisph_instance_particles(instance);
  self->shortest = INFINITY;
  for (int a = 0; a < self->particles->dimension; a++)
    self->shortest = fmin(self->shortest, self->particles->spacing[a]);
  ANISPH_TRY(check_parameters(self, error));
  anisph_offer_add(instance, OWN_TOPIC, self, NULL);
  if (self->motion == DYNAMIC) anisph_physics_select(instance, &dynamic);
  if (self->material)
    ANISPH_TRY(anisph_material_declare(self->material, &self->terms[self->term_count++], error));
  return add_fields(self, error);
}

static void destroy(void *data) { static_destroy(data); }

static const anisph_physics methods = {.size = sizeof methods,
                                       .declare = declare,
                                       .prepare = prepare,
                                       .step_limit = static_step_limit,
                                       .next_event = walls_next_event,
                                       .settle = static_settle,
                                       .solve_steady = static_solve_steady,
                                       .observe = static_observe};
ANISPH_PLUGIN("physics", "solid", "An elastic body under large strain, in equilibrium or in motion",
              solid, parameters, .methods = &methods, .destroy = destroy);
