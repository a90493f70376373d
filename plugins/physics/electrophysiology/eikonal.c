/* Spreads arrival times by Jacobi rounds over the particles whose neighbours have news, as the fast
 * iterative method does. No round depends on the order of the particles, so neither does the result
 * on threads or ranks. All that it carries between steps is in fields. */
#include "eikonal.h"

#include "cable.h"

#include <glib.h>

/* The time of a wave that never came. It is finite, as all fields must be. */
static const double NEVER = -1e300;
/* In rise times: how long diffusion stays off after the kick and the crossing. */
static const double SETTLING = 2;
/* A beat that begins within this many upstrokes of a kick is due to it. */
static const double ATTRIBUTION = 2;
/* A time that improves by less than this share of the rise time is not passed on. */
static const double NEGLIGIBLE = 1e-3;

bool eikonal_declare(eikonal *self, anisph_instance *owner, anisph_error **error) {
  static const char *const names[] = {"wave_arrival", "wave_kick", "wave_untold"};
  for (int k = 0; k < WAVE_FIELD_COUNT; k++)
    ANISPH_TRY(self->fields[k] =
                   ANISPH_FIELD_ADD(owner, error, .name = names[k], .flags = ANISPH_FIELD_PRIVATE));
  return true;
}

static const trigger *trigger_at(const eikonal *self, size_t i) {
  return &self->triggers[self->samples->sample_of[i]];
}

static double speed_factor(const void *context, size_t i) {
  const eikonal *self = context;
  if (trigger_at(self, i)->duration == 0) return 0;
  return self->speed ? 1 : sample_at(self->samples, i)->speed;
}

static bool read_speeds(const eikonal *self, const conduction *tissue, tensor_field *speed2,
                        anisph_error **error) {
  ANISPH_TRY(tensor_field_create(speed2, self->particles, self->speed, error) &&
             tensor_field_read(speed2, "a speed", error));
  for (int k = ALONG_FIBRE; k <= ALONG_NORMAL; k++)
    for (size_t i = 0; i < self->particles->count; i++)
      speed2->component[k][i] *= speed2->component[k][i];
  return tensor_field_compose(speed2, &tissue->frame, false, error);
}

/* Without given speeds the tensor is D, and the tissue's own operator may have the links. */
static bool make_graph(eikonal *self, conduction *tissue, anisph_error **error) {
  arrival_graph_clear(&self->graph);
  tensor_field speed2;
  anisph_diffusion *own = NULL;
  bool ok = self->speed ? read_speeds(self, tissue, &speed2, error)
                        : conduction_diffusivity(tissue, &speed2, error);
  if (self->speed || tissue->scheme != tissue->compact)
    ok = ok && conduction_compact_scheme(tissue, error) &&
         (own = tensor_field_assemble(&speed2, tissue->compact, error));
  anisph_evolution links = {.size = sizeof links};
  if (ok) anisph_diffusion_describe(own ? own : tissue->diffusion, &links);
  ok = ok && arrival_graph_create(&self->graph, links.stencil, &speed2, speed_factor, self, error);
  if (own) anisph_diffusion_destroy(own);
  tensor_field_clear(&speed2);

  self->border_count = 0;
  for (size_t i = 0; i < self->particles->owned && ok; i++)
    for (size_t k = self->graph.first[i]; k < self->graph.first[i + 1]; k++)
      if (self->graph.links[k].particle >= self->particles->owned) {
        self->border[self->border_count++] = (uint32_t)i;
        break;
      }
  return ok;
}

/* A cell that does not fire at a kick keeps a zeroed trigger, and blocks the wave. */
static bool make_triggers(eikonal *self, anisph_instance *owner, double voltage_scale,
                          double threshold, anisph_error **error) {
  const cell_sample *commonest = NULL;
  for (size_t k = 0; k < self->samples->count; k++) {
    const cell_sample *sample = &self->samples->items[k];
    const double latency = cable_latency(sample, threshold);
    if (isinf(latency) || (!self->speed && sample->speed == 0)) continue;
    const cell_kick kick = cable_kick(sample);
    self->triggers[k] = (trigger){kick.duration, kick.rate / voltage_scale, latency,
                                  fmax(latency, kick.duration) + SETTLING * sample->rise_time};
    self->longest_latency = fmax(self->longest_latency, latency);
    if (!commonest || sample->members > commonest->members) commonest = sample;
  }
  ANISPH_CHECK(commonest, error, ANISPH_ERROR_INPUT,
               "no wave can run in this tissue: its cells do not fire, or do not reach the "
               "`threshold` of %g mV",
               threshold);
  if (!self->speed) anisph_instance_report(owner, "speed_over_root_diffusivity", commonest->speed);
  return true;
}

static bool allocate(eikonal *self, anisph_instance *owner, anisph_error **error) {
  const size_t count = self->particles->count;
  return (self->triggers = anisph_instance_allocate(owner, self->samples->count,
                                                    sizeof *self->triggers, error)) &&
         (self->telling = anisph_instance_allocate(owner, count, sizeof(double), error)) &&
         (self->proposed = anisph_instance_allocate(owner, count, sizeof(double), error)) &&
         (self->listeners = anisph_instance_allocate(owner, count, sizeof(uint32_t), error)) &&
         (self->border = anisph_instance_allocate(owner, count, sizeof(uint32_t), error)) &&
         (self->listed = anisph_instance_allocate(owner, count, 1, error));
}

bool eikonal_prepare(eikonal *self, conduction *tissue, const cell_population *cells,
                     cell_samples *samples, const beat_maps *maps, double threshold,
                     anisph_error **error) {
  ANISPH_CHECK(
      self->speed || tissue->diffusion, error, ANISPH_ERROR_INPUT,
      "`propagation: eikonal` finds its speeds from the diffusivity, which is 0 here: give "
      "one, or give `speed`");
  self->particles = cells->particles;
  self->samples = samples;
  self->maps = maps;
  self->version = tissue->assembled_sum;
  for (int k = 0; k < WAVE_FIELD_COUNT; k++)
    self->values[k] = anisph_field_values(self->fields[k], 0);
  for (size_t i = 0; i < self->particles->count; i++)
    self->values[ARRIVAL][i] = self->values[KICK_START][i] = NEVER;
  if (!self->speed) cable_measure_waves(samples, false);
  return allocate(self, tissue->owner, error) &&
         make_triggers(self, tissue->owner, cells->voltage_scale, threshold, error) &&
         make_graph(self, tissue, error);
}

bool eikonal_follow(eikonal *self, conduction *tissue, double version, anisph_error **error) {
  if (version == self->version) return true;
  self->version = version;
  anisph_field_exchange(tissue->frame.deformation);
  return make_graph(self, tissue, error);
}

typedef struct {
  eikonal *self;
  double time, dt;
} moment;

/* A cell that has fired, and not at its kick, starts a wave. Its kick then counts as over. */
static void adopt_source(const eikonal *self, size_t i) {
  const trigger *own = trigger_at(self, i);
  const double onset = self->maps->values[ONSET][i], since = onset - self->values[KICK_START][i];
  if ((since >= 0 && since <= ATTRIBUTION * own->upstroke) || own->duration == 0) return;
  self->values[ARRIVAL][i] = onset;
  self->values[KICK_START][i] = onset - own->duration;
  self->values[UNTOLD][i] = 1;
}

/* Marks the particles whose neighbours must hear of them now. */
static void find_tellers(void *context, anisph_range range, double *count) {
  const moment *now = context;
  const eikonal *self = now->self;
  const double horizon = now->time + now->dt + self->longest_latency;
  double *untold = self->values[UNTOLD];
  for (size_t i = range.begin; i < range.end; i++) {
    if (beat_is_open(self->maps, i) && self->maps->values[FIRED][i] == BEAT_FIRED)
      adopt_source(self, i);
    const bool tells = untold[i] != 0 && self->values[ARRIVAL][i] <= horizon;
    self->telling[i] = tells;
    if (tells) untold[i] = 0;
    *count += tells;
  }
}

/* A cell listens while its kick is yet to come, and again once it has repolarised. */
static void enlist(eikonal *self, size_t i, double time, size_t *count) {
  const double since = time - self->values[KICK_START][i];
  if (self->listed[i] || beat_is_open(self->maps, i) ||
      (since > 0 && since <= ATTRIBUTION * trigger_at(self, i)->upstroke))
    return;
  self->listed[i] = true;
  self->listeners[(*count)++] = (uint32_t)i;
}

static size_t find_listeners(eikonal *self, double time) {
  const arrival_graph *graph = &self->graph;
  const size_t owned = self->particles->owned;
  size_t count = 0;
  for (size_t i = 0; i < owned; i++)
    for (size_t k = graph->first[i]; self->telling[i] != 0 && k < graph->first[i + 1]; k++)
      if (graph->links[k].particle < owned) enlist(self, graph->links[k].particle, time, &count);
  for (const uint32_t *i = self->border; i < self->border + self->border_count; i++)
    for (size_t k = graph->first[*i]; k < graph->first[*i + 1]; k++)
      if (graph->links[k].particle >= owned && self->telling[graph->links[k].particle] != 0)
        enlist(self, *i, time, &count);
  return count;
}

static void propose(void *context, anisph_range range) {
  const moment *now = context;
  const eikonal *self = now->self;
  for (size_t k = range.begin; k < range.end; k++) {
    const size_t i = self->listeners[k];
    /* A source is noticed a little after it fired, so its wave may be somewhat overdue. */
    const double stale = now->time - 2 * now->dt - trigger_at(self, i)->upstroke;
    self->proposed[k] = arrival_time(&self->graph, i, self->values[ARRIVAL], stale);
  }
}

static void accept(eikonal *self, size_t i, double time, double arrival) {
  const bool pending = time <= self->values[KICK_START][i];
  const double margin = NEGLIGIBLE * sample_at(self->samples, i)->rise_time;
  self->listed[i] = false;
  if (isinf(arrival) || (pending && arrival > self->values[ARRIVAL][i] - margin)) return;
  self->values[ARRIVAL][i] = arrival;
  self->values[KICK_START][i] = fmax(time, arrival - trigger_at(self, i)->latency);
  self->values[UNTOLD][i] = 1;
}

void eikonal_spread(eikonal *self, double time, double dt) {
  moment now = {self, time, dt};
  for (;;) {
    double tellers;
    anisph_particles_reduce(self->particles, ANISPH_SUM, find_tellers, &now, &tellers, 1);
    if (tellers == 0) return;
    anisph_halo_exchange(self->particles, self->telling, 1);
    anisph_field_exchange(self->fields[ARRIVAL]);
    const size_t count = find_listeners(self, time);
    anisph_ranges_run(count, propose, &now);
    for (size_t k = 0; k < count; k++) accept(self, self->listeners[k], time, self->proposed[k]);
  }
}

void eikonal_shield(const eikonal *self, anisph_range range, double time, const double *before,
                    double *v) {
  for (size_t i = range.begin; i < range.end; i++)
    if (time < self->values[KICK_START][i] + trigger_at(self, i)->upstroke) v[i] = before[i];
}

bool eikonal_kick(const eikonal *self, anisph_range range, double time, double dt, bool any,
                  applied_stimuli *applied) {
  for (size_t i = range.begin; i < range.end; i++) {
    const trigger *own = trigger_at(self, i);
    const double start = self->values[KICK_START][i];
    const double overlap = MIN(time + dt, start + own->duration) - MAX(time, start);
    if (overlap <= 0) continue;
    if (!any) stimuli_clear(applied);
    any = true;
    applied->rate[i - range.begin] += own->rate * overlap / dt;
  }
  return any;
}

void eikonal_destroy(eikonal *self) { arrival_graph_clear(&self->graph); }
