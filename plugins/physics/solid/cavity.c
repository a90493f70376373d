/* Cavities: their fluids' laws, and their pressures in dynamic motion. conjugate.c finds the static
 * ones. */
#include "cavity.h"

#include <string.h>

/* A root is sought over this many fourfold widenings, and then in this many steps. */
enum { WIDENINGS = 40, REFINEMENTS = 100 };
/* Cavities that press on each other are solved in turn, this many times. */
enum { SWEEPS = 8 };
/* In dynamic motion the law acts on the volume that the pressure's own force sweeps, or the two
 * would do work on each other and flutter. Each step makes up this share of its drift from the true
 * one. */
static const double DRIFT_SHARE = 0.01;
/* The search for a root starts from this share of a particle's volume. */
static const double LEAST_VOLUME = 1e-9;

static bool is_entry_wall(const void *context, const anisph_wall_point *point) {
  const cavity *self = context;
  return boundary_at(self->loads, point) == self->entry;
}

static double excess_over_gain(const void *data, const anisph_cavity_trial *state) {
  const cavity *self = data;
  return state->volume - state->reference_volume -
         anisph_formula_value(self->entry->cavity.gain, 0, state->time, NULL, NULL);
}

static void show_pressure(void *data, const anisph_cavity_trial *state) {
  const cavity *self = data;
  if (self->entry->cavity.scalar)
    *anisph_scalar_values(self->entry->cavity.scalar) = state->pressure;
}

bool cavities_list(solid *self, anisph_error **error) {
  struct loads *loads = self->loads;
  cavities *all = loads->cavities = anisph_instance_allocate(self->instance, 1, sizeof *all, error);
  ANISPH_TRY(all);
  anisph_cavity offers[OFFERS_MAX] = {{0}};
  const size_t offered = offers_copy(self->instance, ANISPH_CAVITY_TOPIC, offers, sizeof *offers);
  const boundary *entries = loads->boundaries.items;
  for (size_t k = 0; k < offered + loads->boundaries.count; k++) {
    const boundary *entry = k < offered ? NULL : &entries[k - offered];
    if (entry && !entry->cavity.gain) continue;
    ANISPH_CHECK(self->particles->dimension > 1, error, ANISPH_ERROR_INPUT,
                 "a 1D body has no cavity");
    ANISPH_CHECK(all->count < CAVITIES_MAX, error, ANISPH_ERROR_INPUT,
                 "a solid has at most %d cavities", CAVITIES_MAX);
    cavity *next = &all->each[all->count++];
    *next = (cavity){.loads = loads, .entry = entry};
    next->fluid =
        !entry
            ? offers[k]
            : (anisph_cavity){.size = sizeof next->fluid,
                              .self = next,
                              .at = anisph_wall_choice_create(self->instance, is_entry_wall, next),
                              .excess = excess_over_gain,
                              .accept = show_pressure};
    ANISPH_CHECK(next->fluid.at && next->fluid.excess, error, ANISPH_ERROR_INPUT,
                 "a cavity that was offered to the solid lacks its wall or its excess method");
  }
  return true;
}

static bool mark_wall(const solid *self, size_t index, anisph_error **error) {
  const anisph_particles *particles = self->particles;
  cavity *one = &self->loads->cavities->each[index];
  one->wall.chosen =
      anisph_instance_allocate(self->instance, particles->wall_first[particles->owned], 1, error);
  ANISPH_TRY(anisph_ranks_agree(particles, one->wall.chosen, error));
  double counts[2] = {0}; /* of the points that can move, and of those that an earlier cavity has */
  for (size_t k = 0; k < self->support_first[particles->owned]; k++) {
    const support *place = &self->supports[k];
    const unsigned which = self->loads->sources[k].cavities;
    if (!(which >> index & 1)) continue;
    one->wall.chosen[place->point - particles->walls] = true;
    counts[0] += !place->is_held || (!place->is_roller && place->entry->has_free_axis);
    counts[1] += (which & ((1U << index) - 1)) != 0;
  }
  anisph_ranks_reduce(particles, ANISPH_SUM, counts, 2);
  ANISPH_CHECK(counts[0] > 0, error, ANISPH_ERROR_INPUT,
               "a cavity's volume cannot change: its whole wall is held, or taken by later entries "
               "of `boundaries`");
  ANISPH_CHECK(counts[1] == 0, error, ANISPH_ERROR_INPUT,
               "two cavities share a piece of wall; give each wall one fluid");
  return true;
}

bool cavities_prepare(solid *self, anisph_error **error) {
  cavities *all = self->loads->cavities;
  if (!all->count) return true;
  cavity_memory *memories = (cavity_memory *)anisph_block_add(
      self->instance, "cavities", all->count * sizeof *memories / sizeof(double));
  for (size_t k = 0; k < all->count; k++) {
    cavity *one = &all->each[k];
    one->memory = &memories[k];
    one->gradient = vectors_allocate(self, 1, error);
    ANISPH_TRY(one->gradient && mark_wall(self, k, error));
    enclosure_find(self, &one->wall);
    one->memory->volume = one->wall.reference;
  }
  return true;
}

double cavities_pressure(const cavities *all, unsigned which) {
  double sum = 0;
  for (const cavity *one = all->each; which; one++, which >>= 1)
    if (which & 1 && one->memory) sum += all->on_trial ? one->pressure : one->memory->pressure;
  return sum;
}

static void add_unit_pressure(const solid *self, const trial *state, size_t index, size_t i,
                              batch *work) {
  const fit_rows *rows = &self->points;
  jet resisting;
  bool touches = false;
  for (size_t k = self->support_first[i]; k < self->support_first[i + 1]; k++) {
    if (!(self->loads->sources[k].cavities >> index & 1)) continue;
    if (!touches && !particle_deform(self, state, i, work)) return;
    if (!touches) resisting = (jet){0};
    touches = true;
    quad force;
    wall_area_ratio(&self->supports[k], work, 0, &force);
    force *= -self->supports[k].load_area;
    wall_spread(&self->supports[k], &force, &resisting);
  }
  for (size_t slot = 0; touches && slot < rows_slots(rows, i); slot++) {
    quad sum = {0};
    for (int m = 0; m < CHANNELS; m++) sum += rows_weights(rows, i, slot)[m] * resisting.of[m];
    self->loads->cavities->each[index].gradient[rows_neighbour(rows, i, slot)] -= sum;
  }
}

void cavities_linearise(const solid *self, const trial *state) {
  const cavities *all = self->loads->cavities;
  _Alignas(64) batch work;
  for (size_t k = 0; k < all->count; k++) {
    memset(all->each[k].gradient, 0, self->particles->count * sizeof(quad));
    for (size_t i = 0; i < self->particles->count; i++) add_unit_pressure(self, state, k, i, &work);
  }
}

size_t cavities_turns(const cavities *all) {
  return all->count > 1 ? SWEEPS * all->count : all->count;
}

double cavities_least_volume(const solid *self) {
  return LEAST_VOLUME * pow(self->shortest, self->particles->dimension);
}

static anisph_cavity_trial trial_of(const cavity_law *law, double volume, double pressure) {
  return (anisph_cavity_trial){sizeof(anisph_cavity_trial), law->time, law->step, volume, pressure,
                               law->of->wall.reference};
}

double cavity_excess(const cavity_law *law, double volume, double pressure) {
  const anisph_cavity_trial state = trial_of(law, volume, pressure);
  return law->of->fluid.excess(law->of->fluid.self, &state) - law->lag;
}

/* False position, with the Illinois rule against an end that stays (Dowell and Jarratt 1971). */
bool cavity_root(const cavity_law *law, double volume, double volume_slope, double pressure,
                 double pressure_slope, double width, double *x) {
  double near = 0, near_excess = cavity_excess(law, volume, pressure);
  double far = 0, far_excess = near_excess;
  const double way = near_excess > 0 ? -1 : 1;
  for (int k = 0; way * far_excess < 0 && k < WIDENINGS; k++, width *= 4) {
    near = far, near_excess = far_excess;
    far = way * width;
    far_excess = cavity_excess(law, volume + far * volume_slope, pressure + far * pressure_slope);
  }
  *x = way;
  if (!(way * far_excess >= 0)) return false;
  for (int k = 0; k < REFINEMENTS && far_excess != 0 && fabs(far - near) > 1e-14 * fabs(far); k++) {
    const double next = far - far_excess * (far - near) / (far_excess - near_excess);
    const double excess =
        cavity_excess(law, volume + next * volume_slope, pressure + next * pressure_slope);
    if ((excess > 0) != (far_excess > 0))
      near = far, near_excess = far_excess;
    else
      near_excess /= 2;
    far = next, far_excess = excess;
  }
  *x = far;
  return isfinite(far);
}

void cavity_accept(const cavity_law *law, double volume, double pressure) {
  const cavity *one = law->of;
  const anisph_cavity_trial state = trial_of(law, volume, pressure);
  if (one->fluid.accept) one->fluid.accept(one->fluid.self, &state);
  const double excess = cavity_excess(&(cavity_law){one, law->time, 0, 0}, volume, pressure);
  *one->memory = (cavity_memory){1, law->time, volume, pressure, excess, law->lag};
}

bool cavities_start_motion(solid *self, double time, anisph_error **error) {
  const cavities *all = self->loads->cavities;
  for (const cavity *one = all->each; one < all->each + all->count; one++) {
    if (one->memory->started != 0) continue;
    double volume;
    ANISPH_TRY(wall_enclosed_volume(self, time, one->fluid.at, &volume, error));
    cavity_accept(&(cavity_law){one, time, 0, 0}, one->wall.sign * volume, 0);
    one->memory->lag = one->memory->excess;
  }
  return true;
}

/* A scalar that the law names changes between advances. Taken at once, that would be a blow. */
void cavities_begin(solid *self, double from, double to) {
  cavities *all = self->loads->cavities;
  for (cavity *one = all->each; one < all->each + all->count; one++) {
    const cavity_memory *last = one->memory;
    one->lag = last->lag + cavity_excess(&(cavity_law){one, last->time, 0, last->excess},
                                         last->volume, last->pressure);
    all->from = last->time;
    all->to = last->time + (to - from);
  }
}

/* The volumes one step on, as linear functions of the changes of pressure. */
typedef struct {
  double volume[CAVITIES_MAX], flow[CAVITIES_MAX], compliance[CAVITIES_MAX][CAVITIES_MAX];
} forecast;

typedef struct {
  const solid *self;
  const quad *velocity;
  double step;
} forecaster;

static void add_to_forecast(void *context, anisph_range range, double *partial) {
  const forecaster *job = context;
  const cavities *all = job->self->loads->cavities;
  forecast *sum = (forecast *)partial;
  for (size_t k = 0; k < all->count; k++)
    for (size_t i = range.begin; i < range.end; i++) {
      const double *gradient = (const double *)&all->each[k].gradient[i],
                   give = job->step * job->step / job->self->mass[i];
      if (anisph_vector_dot(gradient, gradient) == 0) continue;
      quad move;
      solid_force(job->self, i, &move);
      move = give * move + job->step * job->velocity[i];
      sum->volume[k] += anisph_vector_dot(gradient, (const double *)&move);
      sum->flow[k] += anisph_vector_dot(gradient, (const double *)&job->velocity[i]);
      for (size_t l = 0; l < all->count; l++)
        sum->compliance[k][l] +=
            give * anisph_vector_dot(gradient, (const double *)&all->each[l].gradient[i]);
    }
}

/* The law is imposed on the next position, as in SHAKE (Ryckaert, Ciccotti and Berendsen 1977), so
 * neither shut valves nor stiff vessels shorten the step. */
bool cavities_kick(const solid *self, const trial *state, double kick, quad *velocity,
                   anisph_error **error) {
  const cavities *all = self->loads->cavities;
  if (!all->count) return true;
  forecast next;
  cavity_law laws[CAVITIES_MAX];
  double change[CAVITIES_MAX] = {0};
  cavities_linearise(self, state);
  anisph_particles_reduce(self->particles, ANISPH_SUM, add_to_forecast,
                          &(forecaster){self, velocity, kick}, next.volume,
                          sizeof next / sizeof(double));
  for (size_t k = 0; k < all->count; k++) {
    const cavity *one = &all->each[k];
    const double time = fmax(state->time + kick, one->memory->time);
    const double swept = one->memory->volume + (state->time - one->memory->time) * next.flow[k];
    next.volume[k] += swept + DRIFT_SHARE * (enclosure_volume(self, &one->wall, state) - swept);
    laws[k] = (cavity_law){one, time, time - one->memory->time,
                           one->lag * (all->to - time) / (all->to - all->from)};
  }
  for (size_t turn = 0; turn < cavities_turns(all); turn++) {
    const size_t k = turn % all->count;
    const double width = cavities_least_volume(self) / next.compliance[k][k];
    double more;
    ANISPH_CHECK(cavity_root(&laws[k], next.volume[k], next.compliance[k][k],
                             all->each[k].memory->pressure + change[k], 1, width, &more),
                 error, ANISPH_ERROR_RUN, "no pressure satisfies the law of a cavity at t = %g",
                 state->time);
    change[k] += more;
    for (size_t l = 0; l < all->count; l++) next.volume[l] += next.compliance[l][k] * more;
  }
  for (size_t k = 0; k < all->count; k++) {
    const cavity *one = &all->each[k];
    for (size_t i = 0; i < self->particles->owned; i++)
      velocity[i] += kick * change[k] / self->mass[i] * one->gradient[i];
    cavity_accept(&laws[k], next.volume[k], one->memory->pressure + change[k]);
  }
  loads_add_pressures(self);
  return true;
}
