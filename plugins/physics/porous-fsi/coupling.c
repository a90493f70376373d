/* How the water sees the solid between two equilibria, and the length of the step between them.
 *
 * The solid settles only after a step. During one, each particle swells with its own water as it
 * would under a fixed total stress (the fixed-stress split of Kim, Tchelepi and Juanes 2011). The
 * rest of the change of J, and J C^-1, carry on at their last rates, which is second order. How far
 * that forecast missed then sets the length of the next step. */
#include "porous.h"

#include <anisph/neighbours.h>
#include <anisph/step_control.h>
#include <anisph/tensor.h>
#include <glib.h>
#include <math.h>

/* Of the saturation, relative to its change over the run, and of the conductivity. */
static const double TOLERANCE = 2e-3;
static const anisph_step_control CONTROL = {.order = 2, .safety = 0.9, .least = 0.1, .most = 2.5};
/* A step is taken again if it misses by this many tolerances. The equilibrium corrects the miss
 * itself, and only the flux that it drove remains, so a little over 1 does no harm. */
static const double REFUSED_MISS = 4;
/* In cell times. Water cannot follow what the solid does within less than the shortest step. */
static const double FIRST_STEP = 0.2, SHORTEST_STEP = 0.02;
/* A load that comes and goes within one step is not seen. So while the miss is under QUIET_MISS,
 * and says nothing of what is to come, a step is at most this share of the run. */
static const double QUIET_STEP = 0.05, QUIET_MISS = 1e-3;
/* A relative miss this large in the shortest step is a jump of the solid, which will not go on. */
static const double JUMP = 0.05;
/* The operator is assembled again when its tensor is off by this many tolerances. */
static const double STALE_TENSOR = 0.5;
/* The solid's J is uncertain by about this share of its strain, and by round-off. A miss of that
 * size is no reason for shorter steps. */
static const double SOLID_NOISE = 1e-7, ROUND_OFF = 1e-11;
/* A forecast never shrinks a particle, or its conductivity, to less than this share. */
static const double LEAST_SHARE = 0.5;
/* In spacings: how far a scheme may search in a strained body, on a lattice and off it. */
static const double LATTICE_REACH = 3, CLOUD_REACH = 4.5;

static bool add_state(porous *self, const char *name, size_t components, anisph_field **field,
                      anisph_error **error) {
  *field = ANISPH_FIELD_ADD(self->instance, error, .name = name, .components = components,
                            .flags = ANISPH_FIELD_PRIVATE);
  return *field != NULL;
}

static void set_unstrained(const porous *self, const anisph_field *field) {
  for (size_t c = 0; c < anisph_field_describe(field)->components; c++) {
    double *values = anisph_field_values(field, c);
    for (size_t i = 0; i < self->particles->count; i++) values[i] = c < 3 || c == STRAIN_J;
  }
}

/* The halo is fixed by the searches of the set-up, and those of a strained body reach farther. */
static void reserve_halo(const anisph_particles *particles) {
  double reach = 0;
  for (int a = 0; a < particles->dimension; a++) reach = MAX(reach, particles->spacing[a]);
  reach *= particles->on_lattice ? LATTICE_REACH : CLOUD_REACH;
  const double metric[6] = {1 / (reach * reach), 1 / (reach * reach), 1 / (reach * reach)};
  anisph_neighbours found = {0};
  for (size_t i = 0; i < particles->owned; i++)
    anisph_neighbours_find(particles, i, metric, &found);
  anisph_neighbours_free(&found);
}

bool coupling_prepare(porous *self, anisph_error **error) {
  if (!anisph_field_values(self->deformation, 0)) return true;
  if (self->particles->ranks > 1 && !self->particles->faces) reserve_halo(self->particles);
  anisph_physics_may_retry(self->instance);
  self->solid = anisph_offer_take(self->instance, ANISPH_SOLID_TOPIC, 0);
  self->clock = anisph_block_add(self->instance, "clock", CLOCK_ENTRIES);
  self->sizes = anisph_block_add(self->instance, "sizes", SIZE_ENTRIES);
  self->clock[SETTLED_AT] = self->clock[ASSEMBLY_DUE] =
      anisph_instance_timing(self->instance)->start;
  ANISPH_TRY(add_state(self, "pore_strain", STRAIN_COMPONENTS, &self->strain, error) &&
             add_state(self, "pore_tensor", 6, &self->assembled, error) &&
             add_state(self, "pore_strain_rate", STRAIN_COMPONENTS, &self->strain_rate, error) &&
             add_state(self, "pore_response", RESPONSE_COMPONENTS, &self->response, error));
  set_unstrained(self, self->strain);
  set_unstrained(self, self->assembled);
  return true;
}

double coupling_cofactors(const porous *self, size_t index, double cofactor[3][3]) {
  double F[3][3];
  for (int c = 0; c < 9; c++) F[c / 3][c % 3] = anisph_field_values(self->deformation, c)[index];
  for (int a = 0; a < 3; a++)
    for (int b = 0; b < 3; b++)
      cofactor[a][b] = F[(a + 1) % 3][(b + 1) % 3] * F[(a + 2) % 3][(b + 2) % 3] -
                       F[(a + 1) % 3][(b + 2) % 3] * F[(a + 2) % 3][(b + 1) % 3];
  return anisph_vector_dot(F[0], cofactor[0]);
}

static void measure_strain(const porous *self, size_t index, double strain[STRAIN_COMPONENTS]) {
  double cofactor[3][3];
  const double J = strain[STRAIN_J] = coupling_cofactors(self, index, cofactor);
  for (int a = 0; a < 3; a++)
    for (int b = a; b < 3; b++)
      strain[anisph_tensor_index(a, b)] =
          (cofactor[0][a] * cofactor[0][b] + cofactor[1][a] * cofactor[1][b] +
           cofactor[2][a] * cofactor[2][b]) /
          J;
}

/* With a the response and c_n the settled saturation, J (1 - a (c - c_n)) is taken to change at its
 * last rate. Unlike a linear law for J, this makes c rise with w for any a, and vanish with it. */
void coupling_forecast(const porous *self, double time, anisph_range range,
                       volume_forecast *forecast) {
  const size_t count = range.end - range.begin;
  if (!self->strain) {
    for (size_t k = 0; k < count; k++)
      forecast->dry[k] = forecast->divisor[k] = 1, forecast->swelling[k] = 0;
    return;
  }
  const double *jacobian = anisph_field_values(self->strain, STRAIN_J);
  const double *rate = anisph_field_values(self->strain_rate, STRAIN_J);
  const double *swelling = anisph_field_values(self->response, RESPONSE_SWELLING);
  const double *settled = anisph_field_values(self->response, RESPONSE_SATURATION);
  const double *cover = porous_values(self->cover, COVER_SHARE);
  const double ahead = time - self->clock[SETTLED_AT];
  for (size_t i = range.begin, k = 0; k < count; i++, k++) {
    const double held = value_or(cover, i, 0) * self->porosity;
    forecast->dry[k] = MAX(jacobian[i] + ahead * rate[i], LEAST_SHARE * jacobian[i]);
    forecast->swelling[k] = swelling[i];
    forecast->divisor[k] = MAX(1 + swelling[i] * (settled[i] - held), LEAST_SHARE);
  }
}

/* J C^-1 at a time, from the last equilibrium. */
static void forecast_tensor(const porous *self, double time, size_t index, double tensor[6]) {
  const double ahead = time - self->clock[SETTLED_AT];
  double margin[6];
  for (int c = 0; c < 6; c++) {
    const double settled = anisph_field_values(self->strain, c)[index];
    tensor[c] = settled + ahead * anisph_field_values(self->strain_rate, c)[index];
    margin[c] = tensor[c] - LEAST_SHARE * settled;
  }
  // The rate of a snap leads nowhere.
  if (!anisph_tensor_is_positive(self->particles->dimension, margin))
    for (int c = 0; c < 6; c++) tensor[c] = anisph_field_values(self->strain, c)[index];
}

/* Integrals over the body. The tensor's miss counts where there is water to conduct. The last three
 * are of the flux law's potential p, outside the contact. */
enum {
  WATER,          /* c^2 */
  TENSOR_MISS,    /* c^2 times the squared relative difference of two tensors */
  POTENTIAL_MISS, /* (p - its forecast)^2 */
  CHANGE,         /* (p - its initial value)^2 */
  NOISE,          /* (what the solid's own error makes of p)^2 */
  INTEGRALS
};

static void add_tensor_miss(const porous *self, size_t index, const double *tensor,
                            const double *other, double *integrals) {
  double change[6];
  for (int c = 0; c < 6; c++) change[c] = other[c] - tensor[c];
  const double c = anisph_field_values(self->saturation, 0)[index];
  const double weight = self->volume[index] * c * c;
  integrals[WATER] += weight;
  integrals[TENSOR_MISS] +=
      weight * anisph_tensor_contract(change, change) / anisph_tensor_contract(tensor, tensor);
}

static double tolerance_of(const porous *self) {
  const double given = anisph_instance_timing(self->instance)->tolerance;
  return given > 0 ? given : TOLERANCE;
}

/* In tolerances. A body that has dried is held to the standard of when it was wet. */
static double tensor_miss(const porous *self, const double *integrals) {
  const double water = MAX(integrals[WATER], self->sizes[SIZE_OF_WATER]);
  return water > 0 ? sqrt(integrals[TENSOR_MISS] / water) / tolerance_of(self) : 0;
}

/* In tolerances. The flux is driven by differences of the potential, so these are the scale,
 * however small they are beside the potential itself. */
static double potential_miss(const porous *self, const double *integrals) {
  const double allowed =
      tolerance_of(self) * sqrt(self->sizes[SIZE_OF_CHANGE]) + sqrt(integrals[NOISE]);
  return allowed > 0 ? sqrt(integrals[POTENTIAL_MISS]) / allowed : 0;
}

typedef struct {
  const porous *self;
  double time;
  bool renews_rate;
} moment;

static void compare_assembled(void *context, anisph_range range, double *integrals) {
  const moment *now = context;
  for (size_t i = range.begin; i < range.end; i++) {
    double tensor[6], used[6];
    forecast_tensor(now->self, now->time, i, tensor);
    for (int c = 0; c < 6; c++) used[c] = anisph_field_values(now->self->assembled, c)[i];
    add_tensor_miss(now->self, i, tensor, used, integrals);
  }
}

static void renew_assembled(void *context, anisph_range range) {
  const moment *now = context;
  for (size_t i = range.begin; i < range.end; i++) {
    double tensor[6];
    forecast_tensor(now->self, now->time, i, tensor);
    for (int c = 0; c < 6; c++) anisph_field_values(now->self->assembled, c)[i] = tensor[c];
  }
}

void coupling_renew_tensor(porous *self, double time) {
  moment now = {.self = self, .time = time};
  if (!self->strain || time < self->clock[ASSEMBLY_DUE]) return;
  double integrals[INTEGRALS];
  anisph_particles_reduce(self->particles, ANISPH_SUM, compare_assembled, &now, integrals,
                          INTEGRALS);
  if (tensor_miss(self, integrals) < STALE_TENSOR) return;
  anisph_ranges_run(self->particles->owned, renew_assembled, &now);
  self->clock[ASSEMBLY_DUE] = time + SHORTEST_STEP * self->cell_time / 2;
}

/* `found` and `expected` are saturations of the cell's open part. */
static void add_potential_miss(const porous *self, size_t index, double open, double found,
                               double expected, double *integrals) {
  double strain = 0;
  for (int c = 0; c < 9; c++)
    strain = MAX(strain, fabs(anisph_field_values(self->deformation, c)[index] - (c % 4 == 0)));
  const double volume = open * self->volume[index], potential = porous_potential(self, found);
  const double miss = potential - porous_potential(self, expected);
  const double change = potential - porous_potential(self, self->rest_saturation[index]);
  const double capacity = 1 + anisph_field_values(self->response, RESPONSE_SWELLING)[index] * found;
  const double noise = potential * (SOLID_NOISE * strain + ROUND_OFF * capacity);
  integrals[POTENTIAL_MISS] += volume * miss * miss;
  integrals[CHANGE] += volume * change * change;
  integrals[NOISE] += volume * noise * noise;
}

/* Each particle keeps its water as it takes on the solid's J. */
static void take_strain(void *context, anisph_range range, double *integrals) {
  const moment *now = context;
  const porous *self = now->self;
  double *saturation = anisph_field_values(self->saturation, 0);
  const double *cover = porous_values(self->cover, COVER_SHARE);
  const double *jacobian = anisph_field_values(self->strain, STRAIN_J);
  double *shared = anisph_field_values(self->response, RESPONSE_SHARED);
  const double elapsed = now->time - self->clock[SETTLED_AT];
  volume_forecast forecast = {0};
  coupling_forecast(self, now->time, range, &forecast);
  for (size_t i = range.begin, k = 0; i < range.end; i++, k++) {
    double strain[STRAIN_COMPONENTS], tensor[6];
    measure_strain(self, i, strain);
    forecast_tensor(self, now->time, i, tensor);
    const double share = value_or(cover, i, 0), open = 1 - share, J = strain[STRAIN_J];
    const double water = jacobian[i] * porous_free_share(self, saturation[i], share);
    saturation[i] = share * self->porosity + water / J;
    add_tensor_miss(self, i, strain, tensor, integrals);
    const double own = water - shared[i];
    shared[i] = 0;
    if (open > 0)
      add_potential_miss(self, i, open, water / (open * J),
                         own / (open * forecast_jacobian(&forecast, k, own)), integrals);
    // With this the forecast would have given the saturation that was found.
    const double dry = (water > 0 ? J * own / water : J) * forecast.divisor[k] -
                       forecast.swelling[k] * MAX(own, 0);
    for (int c = 0; c < STRAIN_COMPONENTS; c++) {
      double *settled = &anisph_field_values(self->strain, c)[i];
      if (now->renews_rate)
        anisph_field_values(self->strain_rate, c)[i] =
            ((c == STRAIN_J ? dry : strain[c]) - *settled) / elapsed;
      *settled = strain[c];
    }
  }
}

static void forget_rates(const porous *self) {
  for (int c = 0; c < STRAIN_COMPONENTS; c++)
    for (size_t i = 0; i < self->particles->owned; i++)
      anisph_field_values(self->strain_rate, c)[i] = 0;
}

static void choose_step(porous *self, double elapsed, double miss) {
  const anisph_timing *timing = anisph_instance_timing(self->instance);
  const double shortest = SHORTEST_STEP * self->cell_time;
  const double factor = anisph_step_factor(CONTROL, miss);
  // A step that an output cut short says nothing against the one that was wanted.
  const double wanted = CLAMP(CONTROL.safety * elapsed / sqrt(miss), factor * elapsed,
                              MAX(factor * elapsed, self->clock[NEXT_STEP]));
  const double longest = miss < QUIET_MISS ? QUIET_STEP * (timing->end - timing->start) : INFINITY;
  self->clock[NEXT_STEP] = MAX(MIN(wanted, longest), shortest);
  if (miss <= REFUSED_MISS) return;
  if (elapsed > 2 * shortest)
    anisph_physics_retry(self->instance, self->clock[NEXT_STEP]);
  else if (miss * tolerance_of(self) > JUMP)
    forget_rates(self);
}

void coupling_settle(porous *self, double time) {
  double *clock = self->clock, *sizes = self->sizes, integrals[INTEGRALS];
  const double elapsed = time - clock[SETTLED_AT];
  moment now = {self, time, elapsed > SHORTEST_STEP * self->cell_time / 2};
  anisph_particles_reduce(self->particles, ANISPH_SUM, take_strain, &now, integrals, INTEGRALS);
  pressure_find_response(self, time);
  sizes[SIZE_OF_WATER] = MAX(sizes[SIZE_OF_WATER], integrals[WATER]);
  sizes[SIZE_OF_CHANGE] = MAX(sizes[SIZE_OF_CHANGE], integrals[CHANGE]);
  clock[SETTLED_AT] = time;
  if (clock[NEXT_STEP] == 0) clock[NEXT_STEP] = FIRST_STEP * self->cell_time;
  if (now.renews_rate)
    choose_step(self, elapsed, MAX(tensor_miss(self, integrals), potential_miss(self, integrals)));
}
