/* Sums and norms of arrays over the owned particles. */
#include "stepper.h"

/* The scale of errors is at least these shares of u's size now and of its largest so far, and large
 * enough for its square to be a normal number. */
static const double SIZE_SHARE = 1e-2, PAST_SHARE = 1e-8, LEAST_SCALE = 1e-150;

ANISPH_VECTORISED static void combine_range(void *context, anisph_range range,
                                            const double *product) {
  const combination *sum = context;
  static const double zeros[ANISPH_RANGE_MAX];
  size_t count = range.end - range.begin;
  const double *base = sum->base ? sum->base + range.begin : zeros;
  double change[ANISPH_RANGE_MAX], *out = sum->out + range.begin;
  if (!product) product = zeros;
  for (size_t i = 0; i < count; i++) change[i] = sum->product * product[i];
  for (size_t k = 0; k < TERMS; k++) {
    if (!sum->term[k] || sum->factor[k] == 0) continue;
    const double *term = sum->term[k] + range.begin, factor = sum->factor[k];
    for (size_t i = 0; i < count; i++) change[i] += factor * term[i];
  }
  for (size_t k = 0; k < G_N_ELEMENTS(sum->other); k++) {
    if (!sum->other[k] || sum->share[k] == 0) continue;
    const double *other = sum->other[k] + range.begin, share = sum->share[k];
    for (size_t i = 0; i < count; i++) change[i] += share * (other[i] - base[i]);
  }
  if (sum->without_base) base = zeros;
#pragma omp simd
  for (size_t i = 0; i < count; i++) out[i] = base[i] + change[i];
}

static void combine_without_product(void *context, anisph_range range) {
  combine_range(context, range, NULL);
}

void combine(stepper *self, const combination *sum) {
  if (sum->product != 0) {
    self->state->products++;
    anisph_stencil_sweep(self->evolution->stencil, (double *)sum->base, combine_range, (void *)sum);
    return;
  }
  anisph_ranges_run(self->particles->owned, combine_without_product, (void *)sum);
}

bool stepper_allocate(stepper *self, double **array, anisph_error **error) {
  if (*array) return true;
  *array =
      anisph_instance_allocate(self->instance, self->particles->count + 1, sizeof **array, error);
  return anisph_ranks_agree(self->particles, *array, error) && *array;
}

bool stepper_know_row_sums(stepper *self, anisph_error **error) {
  if (self->row_sum_known) return true;
  ANISPH_TRY(stepper_allocate(self, &self->row_sum, error));
  double *ones = self->work[0];
  for (size_t i = 0; i < self->particles->owned; i++) ones[i] = 1;
  anisph_stencil_apply(self->evolution->stencil, ones, self->row_sum);
  return self->row_sum_known = true;
}

ANISPH_VECTORISED static void fold_extent(void *context, anisph_range range, double *largest) {
  const double *values = context;
  double low = -largest[0], high = largest[1];
#pragma omp simd reduction(min : low) reduction(max : high)
  for (size_t i = range.begin; i < range.end; i++) {
    low = values[i] < low ? values[i] : low;
    high = values[i] > high ? values[i] : high;
  }
  largest[0] = -low;
  largest[1] = high;
}

extent extent_of(const stepper *self, const double *values) {
  double largest[2];
  anisph_particles_reduce(self->particles, ANISPH_MAX, fold_extent, (void *)values, largest, 2);
  return (extent){-largest[0], largest[1]};
}

ANISPH_VECTORISED static void fold_moments(void *context, anisph_range range, double *moments) {
  const double *values = context;
  double sum = 0, squares = 0;
#pragma omp simd reduction(+ : sum, squares)
  for (size_t i = range.begin; i < range.end; i++) {
    sum += values[i];
    squares += values[i] * values[i];
  }
  moments[0] += sum;
  moments[1] += squares;
}

static double mean_square(const stepper *self, const double *values, double *mean) {
  double moments[2];
  anisph_particles_reduce(self->particles, ANISPH_SUM, fold_moments, (void *)values, moments, 2);
  *mean = moments[0] / self->particles->total;
  return moments[1] / self->particles->total;
}

double root_mean_square(const stepper *self, const double *values) {
  double mean;
  return sqrt(mean_square(self, values, &mean));
}

/* The spread of u rather than its size, so that kelvins are controlled much as degrees are. */
double stepper_scale(const stepper *self, const double *u) {
  double mean, square = mean_square(self, u, &mean);
  if (!isfinite(square)) return NAN;
  double spread = sqrt(fmax(square - mean * mean, SIZE_SHARE * SIZE_SHARE * square));
  return fmax(fmax(spread, LEAST_SCALE), fmax(PAST_SHARE * self->state->size, self->least_size));
}
