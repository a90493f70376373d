/* The source and the reactions' rates, and formulas that are averaged over the cells. */
#include "diffusing.h"
#include "steady_rates.h"

#include <math.h>
#include <string.h>

/* A formula of t is searched for rough cells at so many moments of the run, and after so many of
 * its switches. If it has none then, it is not searched again. */
enum { TRIAL_MOMENTS = 4, TRIAL_SWITCHES = 8 };

static bool is_rough_at(averaged *self, double time) {
  averaged_update(self, time);
  return anisph_averages_count(self->averages) > 0;
}

bool averaged_prepare(averaged *self, anisph_instance *instance, const anisph_formula *formula,
                      anisph_error **error) {
  const anisph_timing *timing = anisph_instance_timing(instance);
  *self = (averaged){formula, .time = timing->start};
  if (!formula) return true;
  ANISPH_TRY(self->averages = anisph_averages_create(instance, formula, timing->start, error));
  bool rough = is_rough_at(self, timing->start);
  const double span = timing->steady || isinf(timing->end) ? 0 : timing->end - timing->start;
  /* Multiples of the golden ratio fall in with no period of the formula. */
  for (int k = 1; k <= TRIAL_MOMENTS && !rough; k++)
    rough = is_rough_at(self, timing->start + span * fmod(k * (sqrt(5) - 1) / 2, 1));
  double flip = anisph_formula_next_switch(formula, timing->start);
  for (int k = 0; k < TRIAL_SWITCHES && !rough && flip < timing->start + span; k++) {
    const double next = fmin(anisph_formula_next_switch(formula, flip), timing->start + span);
    rough = is_rough_at(self, (flip + next) / 2);
    flip = next;
  }
  if (!rough) self->averages = NULL;
  return true;
}

void averaged_update(averaged *self, double time) {
  if (!self->averages || time == self->time || !anisph_formula_uses_time(self->formula)) return;
  anisph_averages_update(self->averages, self->time = time);
}

unsigned sources_gather(diffusing *self) {
  const anisph_field *own = self->evolution.field;
  unsigned changes = anisph_dependence_of(self->source, self->particles, own);
  self->rates = g_ptr_array_new();
  g_autofree char *topic = g_strconcat(STEADY_RATE_TOPIC, self->field, NULL);
  const anisph_formula *rate;
  for (size_t k = 0; (rate = anisph_offer_take(self->instance, topic, k)); k++) {
    g_ptr_array_add(self->rates, (void *)rate);
    changes |= anisph_dependence_of(rate, self->particles, own);
  }
  return changes;
}

typedef struct {
  const diffusing *self;
  double time;
  const double *u;
  double *rate;
} source_job;

static void add_own_source(const source_job *job, anisph_range range) {
  const diffusing *self = job->self;
  const double *capacity = self->medium.capacities;
  double values[ANISPH_RANGE_MAX];
  anisph_formula_sample(self->source, 0, job->time, range, values);
  if (self->own_source.averages)
    anisph_averages_apply(self->own_source.averages, 0, job->time, range, values);
  for (size_t i = range.begin; capacity && i < range.end; i++)
    values[i - range.begin] /= capacity[i];
  for (size_t i = range.begin; i < range.end; i++) job->rate[i] += values[i - range.begin];
}

/* The formulas are tied to the field, so a trial `u` takes the field's place while they are
 * sampled.
 */
static void add_range(void *context, anisph_range range) {
  const source_job *job = context;
  const diffusing *self = job->self;
  const size_t count = range.end - range.begin, size = count * sizeof(double);
  const bool swap = self->evolution.source_uses_field && job->u != self->u;
  double values[ANISPH_RANGE_MAX], kept[ANISPH_RANGE_MAX], *field = self->u + range.begin;
  if (swap) {
    memcpy(kept, field, size);
    memcpy(field, job->u + range.begin, size);
  }
  if (self->source) add_own_source(job, range);
  for (size_t s = 0; s < self->rates->len; s++) {
    anisph_formula_sample(self->rates->pdata[s], 0, job->time, range, values);
    for (size_t k = 0; k < count; k++) job->rate[range.begin + k] += values[k];
  }
  if (swap) memcpy(field, kept, size);
}

void sources_add(diffusing *self, double time, const double *u, double *rate) {
  if (!self->source && !self->rates->len) return;
  averaged_update(&self->own_source, time);
  anisph_ranges_run(self->particles->owned, add_range, &(source_job){self, time, u, rate});
}
