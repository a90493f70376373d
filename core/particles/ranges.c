/* Threaded loops and reductions whose results do not depend on the number of threads. */
#include "particles/body.h"

#include <math.h>
#include <omp.h>
#include <string.h>

/* Below this, waking the other threads costs more than it saves. */
enum { THREADED_COUNT = 4 * ANISPH_RANGE_MAX };

static anisph_range range_at(size_t index, size_t count) {
  return (anisph_range){index * ANISPH_RANGE_MAX, MIN((index + 1) * ANISPH_RANGE_MAX, count)};
}

static size_t range_count(size_t count) {
  return (count + ANISPH_RANGE_MAX - 1) / ANISPH_RANGE_MAX;
}

void anisph_ranges_run(size_t count, anisph_range_task task, void *context) {
  size_t ranges = range_count(count);
  if (count < THREADED_COUNT || omp_get_max_threads() == 1) {
    for (size_t r = 0; r < ranges; r++) task(context, range_at(r, count));
    return;
  }
#pragma omp parallel for schedule(static)
  for (size_t r = 0; r < ranges; r++) task(context, range_at(r, count));
}

typedef struct {
  anisph_reduce_task task;
  void *context;
  double *partials;
  size_t width;
  double neutral;
} reduce_job;

static void reduce_range(void *context, anisph_range range) {
  const reduce_job *job = context;
  double *partial = job->partials + range.begin / ANISPH_RANGE_MAX * job->width;
  for (size_t k = 0; k < job->width; k++) partial[k] = job->neutral;
  job->task(job->context, range, partial);
}

/* A NaN survives, so that a caller can see it in the result. */
static double combine(anisph_reduction reduction, double a, double b) {
  if (reduction == ANISPH_SUM) return a + b;
  if (reduction == ANISPH_MIN) return b < a || isnan(b) ? b : a;
  if (reduction == ANISPH_MAX) return b > a || isnan(b) ? b : a;
  union {
    double number;
    uint64_t bits;
  } first = {a}, second = {b};
  first.bits |= second.bits;
  return first.number;
}

void anisph_particles_reduce(const anisph_particles *particles, anisph_reduction reduction,
                             anisph_reduce_task task, void *context, double *results,
                             size_t width) {
  size_t ranges = range_count(particles->owned);
  double neutral = reduction == ANISPH_MIN ? INFINITY : reduction == ANISPH_MAX ? -INFINITY : 0;
  g_autofree double *partials = g_new(double, ranges *width);
  anisph_ranges_run(particles->owned, reduce_range,
                    &(reduce_job){task, context, partials, width, neutral});
  for (size_t k = 0; k < width; k++) results[k] = neutral;
  for (size_t r = 0; r < ranges; r++)
    for (size_t k = 0; k < width; k++)
      results[k] = combine(reduction, results[k], partials[r * width + k]);
  anisph_ranks_reduce(particles, reduction, results, width);
}
