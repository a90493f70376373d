/* Estimates the error of the wave's speed by running the tissue's commonest cell on a cable that is
 * as coarse as the body. */
#include "resolution.h"

#include "cable.h"

#include <anisph/geometry.h>
#include <anisph/tensor.h>
#include <glib.h>

static const double TOLERATED_ERROR = 0.1;
/* Below this coarseness even a plain second difference is within 4%. */
static const double FINE = 0.3;
/* The share of the tissue that must be coarse to matter; border zones and cut cells are less. */
static const double NOTABLE_SHARE = 0.25;
/* The remedy is sought in steps of this much of the spacing. */
static const double REFINEMENT = 0.85;
enum { MOST_REFINEMENTS = 60 };

/* A histogram of the coarseness in half octaves, from 2^-8 on. What is beyond its end, a thousand
 * front widths to a cell, is a scar that was meant not to conduct. */
enum { BINS = 56, BINS_PER_OCTAVE = 2, LOWEST_OCTAVE = -8 };
enum { COUNTS = 0, SUMS = BINS, TALLY_COUNT = 2 * BINS };

typedef struct {
  const tensor_field *diffusivity;
  const cell_samples *samples;
} survey;

static double crossing_time(const tensor_field *diffusivity, size_t i) {
  const anisph_particles *particles = diffusivity->particles;
  double root[6], cell[6], values[3], axes[3][3];
  anisph_particles_spacing2(particles, i, cell);
  /* No wave runs along an axis that has one cell. */
  for (int a = 0; a < particles->dimension && particles->on_lattice; a++)
    if (particles->high[a] - particles->low[a] < 1.5 * particles->spacing[a]) cell[a] = 0;
  tensor_field_at(diffusivity, i, root);
  anisph_tensor_power(particles->dimension, root, -0.5, root);
  anisph_tensor_transform(root, cell, cell);
  anisph_tensor_eigen(particles->dimension, cell, values, axes);
  return values[0];
}

static void tally_range(void *context, anisph_range range, double *tally) {
  const survey *job = context;
  const bool alike = job->diffusivity->uniform && !job->diffusivity->particles->faces;
  double crossing = 0;
  for (size_t i = range.begin; i < range.end; i++) {
    if (!alike || i == range.begin) crossing = crossing_time(job->diffusivity, i);
    const double coarse = crossing / sample_at(job->samples, i)->rise_time;
    const double bin = fmax(0, BINS_PER_OCTAVE * (log2(coarse) - LOWEST_OCTAVE));
    if (!(coarse > 0) || bin >= BINS) continue;
    tally[COUNTS + (int)bin]++;
    tally[SUMS + (int)bin] += coarse;
  }
}

coarseness resolution_survey(const tensor_field *diffusivity, const cell_samples *samples) {
  double tally[TALLY_COUNT], total = 0, coarser = 0;
  anisph_particles_reduce(diffusivity->particles, ANISPH_SUM, tally_range,
                          &(survey){diffusivity, samples}, tally, TALLY_COUNT);
  for (int bin = 0; bin < BINS; bin++) total += tally[COUNTS + bin];
  coarseness found = {0};
  for (int bin = BINS; bin-- > 0 && coarser < NOTABLE_SHARE * total;) {
    if (tally[COUNTS + bin] == 0) continue;
    coarser += tally[COUNTS + bin];
    found.typical = tally[SUMS + bin] / tally[COUNTS + bin];
    found.greatest = fmax(found.greatest, found.typical);
  }
  return found;
}

bool resolution_is_fine(double coarseness_value) { return coarseness_value < FINE; }

static double speed_error(const cell_sample *sample, double coarse, double lined, int order) {
  const double crossing = coarse * sample->rise_time;
  const double weight = lined >= 0  ? lined * cable_sharpening(sample, crossing)
                        : order > 2 ? FOURTH_ORDER
                                    : 0;
  return cable_speed(sample, crossing, weight) / sample->speed - 1;
}

void resolution_judge(anisph_instance *owner, cell_samples *samples, double typical, double lined,
                      int order) {
  if (resolution_is_fine(typical)) return;
  cable_measure_waves(samples, lined >= 0);
  const cell_sample *commonest = NULL;
  for (const cell_sample *own = samples->items; own < samples->items + samples->count; own++)
    if (own->speed > 0 && (!commonest || own->members > commonest->members)) commonest = own;
  if (!commonest) return;

  const double error = speed_error(commonest, typical, lined, order);
  anisph_instance_report(owner, "speed_error", error);
  if (fabs(error) <= TOLERATED_ERROR) return;
  double share = REFINEMENT;
  for (int k = 0; k < MOST_REFINEMENTS; k++, share *= REFINEMENT)
    if (fabs(speed_error(commonest, typical * share * share, lined, order)) <= TOLERATED_ERROR)
      break;
  g_autofree char *fate = error == -1 ? g_strdup("stall")
                                      : g_strdup_printf("be about %.0f%% too %s", 100 * fabs(error),
                                                        error < 0 ? "slow" : "fast");
  anisph_instance_warn(owner,
                       "at this spacing the wave will %s where it is thinnest, which is across any "
                       "fibres: make body.spacing %.2g times as large%s, or write `propagation: "
                       "eikonal`",
                       fate, share, lined < 0 ? ", leave `scheme` out" : "");
}
