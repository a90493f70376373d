/* Watches each pulse until it has fired a cell, or until all its cells fall back, and then warns.
 */
#include "tissue.h"

#include <math.h>

/* A cell that rises by less than this many mV in a rise time is not on its way to firing. */
static const double CREEP = 0.01;
/* A wave is under way if some particle began a beat within this many rise times. */
static const double WAVE_PAUSE = 60;

/* The block has one of these for each entry of `stimuli`. */
typedef struct {
  double pending; /* 1 while the verdict is out */
  double start;   /* of the pulse in question */
} verdict;

typedef struct {
  const tissue *self;
  const stimulus *pulse;
  double start, dt;
} inquiry;

enum { CAPTURED, RISING, TRAVELLING, FINDING_COUNT };

void capture_prepare(tissue *self) {
  self->verdicts = anisph_block_add(self->instance, "capture",
                                    self->stimuli.count * sizeof(verdict) / sizeof(double) + 1);
}

static void examine(void *context, anisph_range range, double *found) {
  const inquiry *asked = context;
  const tissue *self = asked->self;
  const double *before = anisph_field_values(self->voltage, 0), *fired = self->maps.values[FIRED];
  double picked[ANISPH_RANGE_MAX];
  anisph_formula_sample(asked->pulse->where, 0, asked->start + 0.5 * asked->pulse->duration, range,
                        picked);
  for (size_t i = range.begin; i < range.end; i++) {
    const bool real = fired[i] >= BEAT_FIRED;
    found[TRAVELLING] +=
        real && beat_began_since(&self->maps, i, asked->start - WAVE_PAUSE * self->rise_time);
    if (picked[i - range.begin] == 0) continue;
    found[CAPTURED] += real && beat_began_since(&self->maps, i, asked->start);
    found[RISING] += voltage_of(self, i) - before[i] > CREEP * asked->dt / self->rise_time;
  }
}

static void report_failure(const tissue *self, size_t entry, double start, bool travelling) {
  anisph_instance_warn(self->instance,
                       "the stimulus at t = %g (stimuli.%zu) fired nothing: it is too weak, too "
                       "short or too small, or the tissue has not recovered from its last beat",
                       start, entry);
  for (size_t i = 0; i < self->particles->owned && self->maps.follow_last && !travelling; i++)
    beats_disown(&self->maps, i);
}

void capture_judge(tissue *self, double time, double dt) {
  const stimulus *pulses = self->stimuli.items;
  verdict *verdicts = (verdict *)self->verdicts;
  for (size_t k = 0; k < self->stimuli.count; k++) {
    double start;
    const bool on = stimulus_is_on(&pulses[k], time + 0.5 * dt, &start);
    if (on) verdicts[k] = (verdict){1, start};
    if (on || verdicts[k].pending == 0) continue;

    double found[FINDING_COUNT];
    /* The pulse's edge is an event of the host, which meets it within round-off. */
    const double earliest = verdicts[k].start - 1e-6 * pulses[k].duration;
    anisph_particles_reduce(self->particles, ANISPH_SUM, examine,
                            &(inquiry){self, &pulses[k], earliest, dt}, found, FINDING_COUNT);
    verdicts[k].pending = found[CAPTURED] == 0 && found[RISING] > 0;
    if (found[CAPTURED] == 0 && found[RISING] == 0)
      report_failure(self, k, verdicts[k].start, found[TRAVELLING] > 0);
  }
}
