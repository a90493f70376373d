/* One pass over the particles for the extremes of all fields; others for totals and errors. */
#include "run/statistics.h"

#include "case/binding.h"
#include "particles/scalars.h"
#include "run/settings.h"
#include "run/table_ranges.h"

#include <float.h>
#include <math.h>

static field_statistics *statistics_at(GArray *all, size_t index) {
  return &g_array_index(all, field_statistics, index);
}

static bool attach_exact(GArray *all, const anisph_particles *particles, const char *name,
                         const anisph_formula *formula, anisph_error **error) {
  const anisph_field *field = anisph_field_find(particles, name);
  if (!field) {
    g_autofree char *why = fields_explain_absence(particles, name);
    return anisph_formula_refuse(formula, error, "%s", why);
  }
  size_t given = anisph_formula_components(formula), wanted = field->info.components;
  if (given != wanted && !(wanted == ANISPH_VECTOR && given == (size_t)particles->dimension))
    return anisph_formula_refuse(formula, error,
                                 "the field '%s' has %zu components, and this gives %zu", name,
                                 wanted, given);
  for (size_t s = 0; s < all->len; s++)
    if (statistics_at(all, s)->field == field) statistics_at(all, s)->exact = formula;
  return true;
}

void statistics_forget_extremes(statistics *self) {
  GArray *all = self->fields;
  for (size_t s = 0; s < all->len; s++) {
    statistics_at(all, s)->history[HISTORY_MIN] = INFINITY;
    statistics_at(all, s)->history[HISTORY_MAX] = -INFINITY;
  }
}

/* One particle's worth finds most faults of `exact` before the run rather than after it. */
static bool check_exact(const anisph_instance *root, const anisph_formula *formula,
                        anisph_error **error) {
  const anisph_particles *particles = root->world->particles;
  const double end = root->world->timing.end;
  double value = 0;
  char where[ANISPH_PLACE_TEXT_SIZE];
  /* Named scalars have no final values yet. */
  if (!formula_scalar(formula, 0))
    anisph_formula_sample(formula, 0, end, (anisph_range){0, 1}, &value);
  bool ok = isfinite(value) ||
            anisph_formula_refuse(formula, error, "the formula is not finite at %s, t = %g",
                                  anisph_particles_place(particles, 0, where), end);
  return anisph_ranks_agree(particles, ok, error);
}

bool statistics_init(statistics *self, anisph_instance *root, anisph_error **error) {
  *self = (statistics){root, g_array_new(FALSE, FALSE, sizeof(field_statistics))};
  const anisph_field *field;
  for (size_t f = 0; (field = anisph_field_at(root->world->particles, f)); f++) {
    if (field_has(field, ANISPH_FIELD_PRIVATE)) continue;
    g_autofree char *name = g_strconcat("history.", field->info.name, NULL);
    field_statistics entry = {
        field, anisph_block_add(root, name, HISTORY_SIZE), NAN, NAN, NAN, NULL, NAN, NAN};
    g_array_append_val(self->fields, entry);
  }
  statistics_forget_extremes(self);
  const anisph_list *exact = &settings_of(root)->exact;
  for (size_t k = 0; k < exact->count; k++) {
    const anisph_formula *formula = ((anisph_formula **)exact->items)[k];
    ANISPH_TRY(
        attach_exact(self->fields, root->world->particles, exact->names[k], formula, error) &&
        check_exact(root, formula, error));
  }
  return true;
}

void statistics_clear(statistics *self) { g_clear_pointer(&self->fields, g_array_unref); }

/* A tensor's six components stand for nine. */
static double multiplicity(const anisph_field *field, size_t component) {
  return field->info.components == ANISPH_TENSOR && component >= ANISPH_XY ? 2 : 1;
}

ANISPH_VECTORISED static const double *magnitudes(const anisph_field *field, anisph_range range,
                                                  double *restrict scratch) {
  size_t count = range.end - range.begin;
  if (field->info.components == 1) return field->values + range.begin;
  for (size_t i = 0; i < count; i++) scratch[i] = 0;
  for (size_t c = 0; c < field->info.components; c++) {
    const double *values = anisph_field_values(field, c) + range.begin,
                 times = multiplicity(field, c);
    for (size_t i = 0; i < count; i++) scratch[i] += times * values[i] * values[i];
  }
  for (size_t i = 0; i < count; i++) scratch[i] = sqrt(scratch[i]);
  return scratch;
}

/* The greatest value, which is infinite if any is not finite, and the negative of the least. */
ANISPH_VECTORISED static void extremes_of(const double *values, size_t count, double extremes[2]) {
  double high = -INFINITY, low = INFINITY;
#pragma omp simd reduction(max : high) reduction(min : low)
  for (size_t i = 0; i < count; i++) {
    double value = fabs(values[i]) <= DBL_MAX ? values[i] : INFINITY;
    high = value > high ? value : high;
    low = value < low ? value : low;
  }
  extremes[0] = high;
  extremes[1] = -low;
}

typedef struct {
  GArray *all;
  unsigned skip;
} scan_job;

static void scan_range(void *context, anisph_range range, double *extremes) {
  const scan_job *job = context;
  double scratch[ANISPH_RANGE_MAX];
  for (size_t s = 0; s < job->all->len; s++) {
    const anisph_field *field = statistics_at(job->all, s)->field;
    if (!field_has(field, job->skip))
      extremes_of(magnitudes(field, range, scratch), range.end - range.begin, extremes + 2 * s);
  }
}

static bool find_not_finite(const anisph_field *field, double time, anisph_error **error) {
  char where[ANISPH_PLACE_TEXT_SIZE];
  double scratch[ANISPH_RANGE_MAX];
  for (size_t i = 0; i < field->particles->owned; i++)
    ANISPH_CHECK(isfinite(*magnitudes(field, (anisph_range){i, i + 1}, scratch)), error,
                 ANISPH_ERROR_RUN,
                 "the field '%s' is not finite at %s, t = %g; check its sources and rates there, "
                 "or try a smaller time.step",
                 field->info.name, anisph_particles_place(field->particles, i, where), time);
  return true;
}

/* A scalar that differs between ranks would have them take different steps. */
static bool check_scalar(const anisph_scalar *scalar, double time, anisph_error **error) {
  const anisph_particles *particles = scalar->source->world->particles;
  for (size_t c = 0; c < scalar->info.components; c++) {
    if (isnan(scalar->values[c]) && scalar->info.flags & ANISPH_FIELD_MAY_BE_UNKNOWN) continue;
    const double value = isfinite(scalar->values[c]) ? scalar->values[c] : INFINITY;
    double extremes[2] = {value, -value};
    anisph_ranks_reduce(particles, ANISPH_MAX, extremes, 2);
    ANISPH_CHECK(isfinite(extremes[0]), error, ANISPH_ERROR_RUN,
                 "the scalar '%s' is not finite at t = %g; check the formulas of %s",
                 scalar->info.name, time, scalar->source->label);
    ANISPH_CHECK(extremes[0] == -extremes[1], error, ANISPH_ERROR_RUN,
                 "'%s' is faulty: its scalar '%s' differs between ranks at t = %g",
                 scalar->source->item->name, scalar->info.name, time);
  }
  return true;
}

static bool scan_fields(GArray *all, unsigned skip, double time, anisph_error **error) {
  if (!all->len) return true;
  const anisph_particles *particles = statistics_at(all, 0)->field->particles;
  g_autofree double *extremes = g_new(double, 2 * all->len);
  anisph_particles_reduce(particles, ANISPH_MAX, scan_range, &(scan_job){all, skip}, extremes,
                          2 * all->len);
  for (size_t s = 0; s < all->len; s++) {
    field_statistics *entry = statistics_at(all, s);
    if (field_has(entry->field, skip)) continue;
    if (!isfinite(extremes[2 * s]))
      return anisph_ranks_agree(particles, find_not_finite(entry->field, time, error), error);
    entry->max = extremes[2 * s];
    entry->min = -extremes[2 * s + 1];
    entry->history[HISTORY_MAX] = fmax(entry->history[HISTORY_MAX], entry->max);
    entry->history[HISTORY_MIN] = fmin(entry->history[HISTORY_MIN], entry->min);
  }
  return true;
}

bool statistics_scan(statistics *self, bool observed, double time, anisph_error **error) {
  const unsigned skip = observed ? 0 : ANISPH_FIELD_CONSTANT | ANISPH_FIELD_DERIVED;
  ANISPH_TRY(table_ranges_check(self->root->world, time, error) &&
             scan_fields(self->fields, skip, time, error));
  const anisph_scalar *scalar;
  for (size_t s = 0; (scalar = anisph_scalar_at(self->root, s)); s++)
    ANISPH_TRY(scalar->info.flags & skip || check_scalar(scalar, time, error));
  return true;
}

static bool scan_after_step(void *self, const loop_moment *moment, anisph_error **error) {
  return moment->at_start || statistics_scan(self, moment->observed, moment->time, error);
}

observer statistics_observer(statistics *self) { return (observer){self, NULL, scan_after_step}; }

static void total_range(void *context, anisph_range range, double *total) {
  const anisph_field *field = context;
  const double *volume = field->info.volume ? field->info.volume->values : field->particles->volume;
  double scratch[ANISPH_RANGE_MAX] = {0}, sum = 0;
  const double *values = magnitudes(field, range, scratch);
  bool extensive = field_has(field, ANISPH_FIELD_EXTENSIVE);
  for (size_t i = range.begin; i < range.end; i++)
    sum += values[i - range.begin] * (extensive ? 1 : volume[i]);
  *total = sum;
}

void statistics_total(statistics *self, bool initial) {
  GArray *all = self->fields;
  for (size_t s = 0; s < all->len; s++) {
    field_statistics *entry = statistics_at(all, s);
    anisph_particles_reduce(entry->field->particles, ANISPH_SUM, total_range, (void *)entry->field,
                            &entry->total, 1);
    if (initial) entry->history[HISTORY_TOTAL] = entry->total;
  }
}

enum { MISS, EXACT, SQUARES };

/* `greatest` has a place for each range, since one pass gives both the sums and the maxima. */
typedef struct {
  const field_statistics *entry;
  double time;
  double *greatest;
} comparison;

static void compare_range(void *context, anisph_range range, double *sums) {
  const comparison *job = context;
  const anisph_field *field = job->entry->field;
  size_t count = range.end - range.begin;
  double exact[ANISPH_RANGE_MAX], squares[ANISPH_RANGE_MAX][SQUARES] = {{0}};
  for (size_t c = 0; c < anisph_formula_components(job->entry->exact); c++) {
    anisph_formula_sample(job->entry->exact, c, job->time, range, exact);
    const double *values = anisph_field_values(field, c) + range.begin,
                 times = multiplicity(field, c);
    for (size_t i = 0; i < count; i++) {
      squares[i][MISS] += times * (values[i] - exact[i]) * (values[i] - exact[i]);
      squares[i][EXACT] += times * exact[i] * exact[i];
    }
  }
  double *greatest = job->greatest + range.begin / ANISPH_RANGE_MAX * SQUARES;
  for (size_t i = 0; i < count; i++)
    for (int k = 0; k < SQUARES; k++) {
      sums[k] += squares[i][k];
      greatest[k] = MAX(greatest[k], squares[i][k]);
    }
}

static bool compare(field_statistics *entry, double time, anisph_error **error) {
  const anisph_particles *particles = entry->field->particles;
  size_t ranges = particles->owned / ANISPH_RANGE_MAX + 1;
  g_autofree double *greatest = g_new0(double, ranges *SQUARES);
  double sums[SQUARES];
  anisph_particles_reduce(particles, ANISPH_SUM, compare_range,
                          &(comparison){entry, time, greatest}, sums, SQUARES);
  if (!isfinite(sums[EXACT])) {
    /* Filling finds the position for the message. */
    g_autofree double *values = g_new(double, particles->count);
    for (size_t c = 0; c < anisph_formula_components(entry->exact); c++)
      ANISPH_TRY(anisph_formula_fill(entry->exact, c, time, values, error));
  }
  for (size_t k = SQUARES; k < ranges * SQUARES; k++)
    greatest[k % SQUARES] = fmax(greatest[k % SQUARES], greatest[k]);
  anisph_ranks_reduce(particles, ANISPH_MAX, greatest, SQUARES);
  /* Nothing is relative to a solution that is zero everywhere, so that error is absolute. */
  entry->error_l2 = sqrt(sums[MISS] / (sums[EXACT] > 0 ? sums[EXACT] : (double)particles->total));
  entry->error_max = sqrt(greatest[MISS] / (greatest[EXACT] > 0 ? greatest[EXACT] : 1));
  return true;
}

bool statistics_compare(statistics *self, double time, anisph_error **error) {
  GArray *all = self->fields;
  for (size_t s = 0; s < all->len; s++)
    if (statistics_at(all, s)->exact) ANISPH_TRY(compare(statistics_at(all, s), time, error));
  return table_ranges_check(self->root->world, time, error);
}
