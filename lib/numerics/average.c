/* Means of a formula over the cells in which it is rough. */
#include "numerics/average.h"

#include <math.h>
#include <string.h>

uint64_t anisph_averages_count(const anisph_averages *averages) { return averages->total; }

/* The first rule of that particle or a later one. */
static size_t rule_from(const anisph_averages *self, size_t index) {
  size_t first = 0;
  for (size_t end = self->count; first < end;) {
    const size_t middle = (first + end) / 2;
    if (self->rules[middle].index < index)
      first = middle + 1;
    else
      end = middle;
  }
  return first;
}

const cell_rule *rule_of(const anisph_averages *self, size_t index) {
  const size_t k = rule_from(self, index);
  return k < self->count && self->rules[k].index == index && self->rules[k].count ? &self->rules[k]
                                                                                  : NULL;
}

const anisph_sample *anisph_averages_rule(const anisph_averages *averages, size_t index,
                                          size_t *count) {
  const cell_rule *rule = rule_of(averages, index);
  *count = rule ? rule->count : 0;
  return rule ? rule->samples : NULL;
}

/* Also sets `slope` to the covariance of the value with the position. */
static anisph_layering integrate(const anisph_averages *self, const cell_rule *rule,
                                 size_t component, double time, double slope[3]) {
  anisph_layering sums = {.least = INFINITY, .greatest = -INFINITY};
  double centroid[3] = {0}, moment[3] = {0}, total = 0;
  for (size_t first = 0; first < rule->count; first += LINE_POINTS_MAX) {
    const anisph_sample *samples = rule->samples + first;
    const size_t count = MIN(rule->count - first, (size_t)LINE_POINTS_MAX);
    double positions[LINE_POINTS_MAX][3], values[LINE_POINTS_MAX];
    for (size_t k = 0; k < count; k++) memcpy(positions[k], samples[k].position, sizeof *positions);
    values_at(self, component, time, rule->index, count, positions, values);
    for (size_t k = 0; k < count; k++) {
      /* A flat tile reaches a little beyond a hollow wall, where the formula need not exist. */
      if (!isfinite(values[k])) continue;
      total += samples[k].weight;
      sums.parallel += samples[k].weight * values[k];
      sums.series += samples[k].weight / values[k];
      sums.least = MIN(sums.least, values[k]);
      sums.greatest = MAX(sums.greatest, values[k]);
      for (int a = 0; a < 3; a++) {
        const double r = samples[k].weight * (positions[k][a] - rule->samples->position[a]);
        centroid[a] += r;
        moment[a] += r * values[k];
      }
    }
  }
  sums.parallel = CLAMP(sums.parallel / total, sums.least, sums.greatest);
  sums.series = sums.least > 0 ? CLAMP(total / sums.series, sums.least, sums.greatest) : 0;
  for (int a = 0; a < 3; a++) slope[a] = moment[a] - sums.parallel * centroid[a];
  return sums;
}

void anisph_averages_apply(const anisph_averages *averages, size_t component, double time,
                           anisph_range range, double *values) {
  double slope[3];
  for (size_t k = rule_from(averages, range.begin);
       k < averages->count && averages->rules[k].index < range.end; k++) {
    const double mean = integrate(averages, &averages->rules[k], component, time, slope).parallel;
    if (isfinite(mean)) values[averages->rules[k].index - range.begin] = mean;
  }
}

bool anisph_averages_layering(const anisph_averages *averages, size_t component, double time,
                              size_t index, anisph_layering *layering) {
  const cell_rule *rule = rule_of(averages, index);
  if (!rule) return false;
  double slope[3], inverse[6];
  const anisph_layering found = integrate(averages, rule, component, time, slope);
  if (!isfinite(found.parallel)) return false;
  *layering = found;
  if (found.least == found.greatest) return true;
  /* With no plane of jumps, the gradient of the linear function that fits best. */
  const anisph_particles *particles = averages->particles;
  anisph_tensor_invert(particles->dimension, anisph_moments_of(particles, index)->second, inverse);
  anisph_tensor_apply(inverse, slope, layering->normal);
  if (anisph_vector_length(rule->normal) > 0) {
    const double way = anisph_vector_dot(rule->normal, slope) < 0 ? -1 : 1;
    for (int a = 0; a < 3; a++) layering->normal[a] = way * rule->normal[a];
  }
  anisph_vector_normalise(layering->normal);
  return true;
}
