/* The balance of momentum of a solid under large strain, by total Lagrangian SPH:
 *   density d2u/dt2 = Div(F S) + density gravity,   F = I + Grad u
 * S is the sum of the material's stress, the terms that other plugins offer, and viscosity dE/dt.
 * Tang, Haidn and Hu give the method; docs/solid.md says how it is stabilised and solved here.
 * Examples: cases/solid/. */
#include "solid.h"
#include "boundaries.h"
#include "cavity.h"
#include "statics.h"
#include "wall_totals.h"

/* An entry `solid` of the case. */
typedef struct {
  solid body; /* first, since the methods of dynamic motion take it as their data */
  anisph_instance *material;
  int motion, preconditioner;
  double tolerance;
  stress_law law;
  struct loads loads;
  statics *equilibrium; /* NULL in dynamic motion */
  anisph_solid offer;
} solid_entry;

/* A parameter that fills a member of one of the entry's parts. */
#define PART(part, member, kind, ...)                                                              \
  {                                                                                                \
    .size = sizeof(anisph_parameter), .key = #member,                                              \
    .offset = offsetof(solid_entry, part.member), .type = (kind), .help = __VA_ARGS__              \
  }

static const anisph_parameter initial_parameters[] = {
    ANISPH_PARAMETER(initial_state, displacement, ANISPH_VECTOR_FORMULA,
                     "The displacement at the start", .optional = true, .unit = "m"),
    ANISPH_PARAMETER(initial_state, velocity, ANISPH_VECTOR_FORMULA, "The velocity at the start",
                     .optional = true, .unit = "m/s"),
    {0}};

static const anisph_parameter parameters[] = {
    ANISPH_PARAMETER(solid_entry, material, ANISPH_ITEM,
                     "The elastic law; may be left out when another entry gives the stress",
                     .optional = true, .registry = "material"),
    ANISPH_PARAMETER(solid_entry, motion, ANISPH_CHOICE,
                     "`static` finds the equilibrium at each time; `dynamic` has inertia",
                     .fallback = "static", .range = "static|dynamic"),
    PART(body, density, ANISPH_FORMULA,
         "Mass per reference volume; needed for dynamic motion and gravity", .optional = true,
         .range = "(0, inf)", .unit = "kg/m3"),
    PART(body, viscosity, ANISPH_NUMBER,
         "Adds this times the rate of the Green strain to the stress", .fallback = "0",
         .range = "[0, inf)", .unit = "Pa s"),
    PART(body, damping, ANISPH_NUMBER,
         "The rate at which drag takes away velocity, in dynamic motion", .fallback = "0",
         .range = "[0, inf)", .unit = "1/s"),
    PART(loads, gravity, ANISPH_VECTOR_FORMULA, "Force per unit mass", .optional = true,
         .unit = "m/s2", .reads_fields = true),
    PART(loads, boundaries, ANISPH_GROUP, "Supports and loads; a wall with none is free",
         .optional = true, .form = ANISPH_LIST, .group = boundary_parameters,
         .group_size = sizeof(boundary)),
    PART(body, initial, ANISPH_GROUP,
         "The state from which dynamic motion starts; at rest by default", .optional = true,
         .group = initial_parameters, .group_size = sizeof(initial_state)),
    PART(body, hourglass, ANISPH_NUMBER,
         "Scales the stiffness against strain that varies within a particle", .fallback = "1",
         .range = "[0.01, 100]"),
    ANISPH_PARAMETER(solid_entry, tolerance, ANISPH_NUMBER,
                     "Of an equilibrium, relative to the largest displacement", .fallback = "1e-6",
                     .range = "[1e-12, 1e-3]"),
    ANISPH_PARAMETER(solid_entry, preconditioner, ANISPH_CHOICE,
                     "Of static motion. It changes the cost, and not the result", .optional = true,
                     .range = "auto|factorisation|multigrid"),
    {0}};

static bool check_vector(const solid *self, const anisph_formula *vector, anisph_error **error) {
  const int dimension = self->particles->dimension;
  return !vector || anisph_formula_components(vector) == (size_t)dimension ||
         anisph_formula_refuse(vector, error, "the body is %dD, so this needs %d components",
                               dimension, dimension);
}

static bool check_parameters(const solid_entry *entry, anisph_error **error) {
  const solid *self = &entry->body;
  const bool dynamic = entry->motion == DYNAMIC;
  ANISPH_CHECK(self->density || (!dynamic && !entry->loads.gravity), error, ANISPH_ERROR_INPUT,
               "solid needs a `density` for %s", dynamic ? "dynamic motion" : "gravity");
  if (self->density && anisph_formula_uses_time(self->density))
    return anisph_formula_refuse(self->density, error, "density may use x, y and z, but not t");
  if (dynamic && anisph_instance_timing(self->instance)->steady)
    return anisph_parameter_refuse(self->instance, &entry->motion, error,
                                   "`time: steady` needs `motion: static`");
  if (!dynamic && (self->initial.displacement || self->initial.velocity))
    return anisph_parameter_refuse(
        self->instance, &self->initial, error,
        "`initial` needs `motion: dynamic`: static motion starts from equilibrium");
  ANISPH_TRY(check_vector(self, entry->loads.gravity, error) &&
             check_vector(self, self->initial.displacement, error) &&
             check_vector(self, self->initial.velocity, error));
  const boundary *entries = entry->loads.boundaries.items;
  for (size_t k = 0; k < entry->loads.boundaries.count; k++)
    ANISPH_TRY(check_vector(self, entries[k].displacement, error) &&
               check_vector(self, entries[k].traction, error));
  return true;
}

static bool prepare(void *data, anisph_instance *instance, anisph_error **error) {
  solid_entry *entry = data;
  solid *body = &entry->body;
  ANISPH_CHECK(!anisph_offer_take(instance, ANISPH_SOLID_TOPIC, 1), error, ANISPH_ERROR_INPUT,
               "a body has one `solid`; for regions of different stiffness, make the material's "
               "constants formulas of x, y and z");
  ANISPH_TRY(law_prepare(body, entry->material, error) && boundaries_list(body, error) &&
             solid_prepare(body, error) && loads_prepare(body, error) &&
             cavities_prepare(body, error));
  if (entry->motion == DYNAMIC) return dynamic_prepare(body, error);
  return statics_create(body, entry->tolerance, entry->preconditioner, &entry->equilibrium, error);
}

static bool advance(void *data, double time, double dt, anisph_error **error) {
  solid_entry *entry = data;
  cavities_begin(&entry->body, time, time + dt);
  return dynamic_advance(&entry->body, time, dt, error);
}

static bool settle_dynamic(void *data, double time, bool observed, anisph_error **error) {
  solid_entry *entry = data;
  return cavities_start_motion(&entry->body, time, error) &&
         dynamic_settle(&entry->body, time, observed, error);
}

static statics *equilibrium_of(void *data) { return ((solid_entry *)data)->equilibrium; }

static double step_limit(void *data, double time) {
  (void)time;
  return statics_step_limit(equilibrium_of(data));
}

static bool settle(void *data, double time, bool observed, anisph_error **error) {
  return statics_settle(equilibrium_of(data), time, observed, error);
}

static bool solve_steady(void *data, anisph_error **error) {
  return settle(data, anisph_instance_timing(((solid_entry *)data)->body.instance)->start, true,
                error);
}

static bool observe(void *data, double time, anisph_error **error) {
  (void)time, (void)error;
  results_cauchy(&((solid_entry *)data)->body, statics_stress(equilibrium_of(data)));
  return true;
}

static bool measure_force(void *data, double time, const anisph_wall_choice *at, double force[3],
                          anisph_error **error) {
  solid_entry *entry = data;
  return wall_total_force(&entry->body, time,
                          entry->equilibrium ? statics_stress(entry->equilibrium) : NULL, at, force,
                          error);
}

static bool measure_volume(void *data, double time, const anisph_wall_choice *at, double *volume,
                           anisph_error **error) {
  return wall_enclosed_volume(&((solid_entry *)data)->body, time, at, volume, error);
}

static void instant_stress(const void *data, const anisph_deformation *deformation,
                           anisph_stress *sum) {
  law_stress(&((const solid_entry *)data)->body, &(trial){.time = deformation->time}, deformation,
             sum);
}

static bool declare(void *data, anisph_instance *instance, anisph_error **error) {
  static const anisph_physics dynamic = {.size = sizeof dynamic,
                                         .prepare = prepare,
                                         .step_limit = dynamic_step_limit,
                                         .next_event = walls_next_event,
                                         .advance = advance,
                                         .settle = settle_dynamic,
                                         .upgrade = dynamic_upgrade,
                                         .observe = dynamic_observe};
  solid_entry *entry = data;
  solid *body = &entry->body;
  body->law = &entry->law;
  body->loads = &entry->loads;
  ANISPH_TRY(solid_declare(body, instance, error) && check_parameters(entry, error));
  entry->offer =
      (anisph_solid){sizeof entry->offer, entry, measure_force, measure_volume,
                     entry->motion == STATIC && body->viscosity == 0 ? instant_stress : NULL};
  anisph_offer_add(instance, ANISPH_SOLID_TOPIC, &entry->offer, NULL);
  if (entry->motion == DYNAMIC) anisph_physics_select(instance, &dynamic);
  return law_declare(body, entry->material, error) && boundaries_declare(body, error);
}

static void destroy(void *data) {
  statics_destroy(equilibrium_of(data));
  solid_destroy(data);
}

static const anisph_physics methods = {.size = sizeof methods,
                                       .declare = declare,
                                       .prepare = prepare,
                                       .step_limit = step_limit,
                                       .next_event = walls_next_event,
                                       .settle = settle,
                                       .solve_steady = solve_steady,
                                       .observe = observe};
ANISPH_PLUGIN("physics", "solid", "An elastic body under large strain, in equilibrium or in motion",
              solid_entry, parameters, .methods = &methods, .destroy = destroy);
