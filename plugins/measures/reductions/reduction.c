/* Sums and extremes of a formula. A cell that the edge of `where` cuts counts by its share. */
#include "reduction.h"

#include <math.h>

const anisph_parameter reduction_parameters[] = {
    ANISPH_PARAMETER(reduction, of, ANISPH_FORMULA, "The formula, which may name fields",
                     .unit = "*", .reads_fields = true),
    ANISPH_PARAMETER(reduction, where, ANISPH_FORMULA,
                     "A condition that picks the region; all of the body by default",
                     .optional = true, .reads_fields = true),
    ANISPH_PARAMETER(reduction, at, ANISPH_WALL, "A wall, in place of the body's volume",
                     .optional = true),
    {0}};

/* What is gathered: a sum and its volume, or else an extreme and whether anything was picked. The
 * least is found as the greatest of the negatives. */
enum { VALUE, EXTENT, TOTALS };

static bool is_extreme(const reduction *self) { return self->kind >= LEAST; }

static void gather(const reduction *self, double value, double extent, double totals[TOTALS]) {
  if (is_extreme(self)) {
    const double signed_value = self->kind == LEAST ? -value : value;
    if (signed_value > totals[VALUE] || isnan(value)) totals[VALUE] = signed_value;
    totals[EXTENT] = 1;
    return;
  }
  totals[VALUE] += value * extent;
  totals[EXTENT] += extent;
}

static bool region_moves(const reduction *self) {
  return self->where &&
         (anisph_formula_uses_time(self->where) || anisph_formula_input(self->where, 0));
}

bool reduction_declare(void *data, anisph_instance *instance, anisph_scalar_info *result,
                       anisph_error **error) {
  (void)instance, (void)error;
  /* Such a region may be empty for a while, and then has no mean and no extreme. */
  if (region_moves(data)) result->flags |= ANISPH_FIELD_MAY_BE_UNKNOWN;
  return true;
}

static bool term_prepare(reduction *self, term *part, anisph_formula *formula,
                         anisph_error **error) {
  part->formula = formula;
  for (size_t *k = &part->input_count; formula && anisph_formula_input(formula, *k); ++*k) {
    size_t component;
    const anisph_field *field =
        anisph_field_find_component(self->particles, anisph_formula_input(formula, *k), &component);
    const anisph_field_info *info = anisph_field_describe(field);
    if (info->components > 1 && !strchr(anisph_formula_input(formula, *k), '.'))
      return anisph_formula_refuse(formula, error, "'%s' has %zu components; name one", info->name,
                                   info->components);
    part->inputs[*k] = anisph_field_values(field, component);
    if (info->volume && part == &self->value) self->volume = anisph_field_values(info->volume, 0);
  }
  if (!formula || self->at || is_extreme(self)) return true;
  const double start = anisph_instance_timing(self->instance)->start;
  return (part->rough = anisph_averages_create(self->instance, formula, start, error));
}

bool reduction_prepare(reduction *self, reduction_kind kind, anisph_instance *instance,
                       anisph_error **error) {
  self->kind = kind;
  self->instance = instance;
  self->particles = anisph_instance_particles(instance);
  self->volume = self->particles->volume;
  if (self->at) wall_values_prepare(&self->wall, instance, self->at);
  return term_prepare(self, &self->value, self->of, error) &&
         term_prepare(self, &self->region, self->where, error);
}

void reduction_destroy(void *data) { wall_values_clear(&((reduction *)data)->wall); }

/* At one point, where the fields have `values`. A missing condition holds everywhere. */
static double term_at(const term *part, double time, const double *position, const double *normal,
                      const double *values) {
  if (!part->formula) return 1;
  const double *inputs[FORMULA_FIELDS_MAX];
  for (size_t k = 0; k < part->input_count; k++) inputs[k] = values + k;
  anisph_formula_points point = {.size = sizeof point, .count = 1, .time = time, .inputs = inputs};
  for (int a = 0; a < 3; a++) {
    point.position[a] = position + a;
    point.normal[a] = normal ? normal + a : NULL;
  }
  double value;
  anisph_formula_evaluate(part->formula, 0, &point, &value);
  return value;
}

static double term_in_cell(const term *part, double time, size_t index, const double *position) {
  double values[FORMULA_FIELDS_MAX];
  for (size_t k = 0; k < part->input_count; k++) values[k] = part->inputs[k][index];
  return term_at(part, time, position, NULL, values);
}

typedef struct {
  const reduction *self;
  double time;
} measuring;

static void gather_range(void *context, anisph_range range, double *totals) {
  const reduction *self = ((const measuring *)context)->self;
  const double time = ((const measuring *)context)->time;
  double values[ANISPH_RANGE_MAX], inside[ANISPH_RANGE_MAX];
  anisph_formula_sample(self->of, 0, time, range, values);
  if (self->value.rough) anisph_averages_apply(self->value.rough, 0, time, range, values);
  if (self->where) anisph_formula_sample(self->where, 0, time, range, inside);
  for (size_t i = range.begin, k = 0; i < range.end; i++, k++) {
    size_t count = 0;
    const anisph_sample *rule =
        self->region.rough ? anisph_averages_rule(self->region.rough, i, &count) : NULL;
    if (!rule && (!self->where || inside[k] != 0)) gather(self, values[k], self->volume[i], totals);
    for (const anisph_sample *sample = rule; rule && count > 0; count--, sample++)
      if (term_in_cell(&self->region, time, i, sample->position) != 0)
        gather(self, term_in_cell(&self->value, time, i, sample->position),
               sample->weight * self->volume[i], totals);
  }
}

static double term_on_wall(const reduction *self, const term *part, double time,
                           const wall_site *site) {
  double values[FORMULA_FIELDS_MAX];
  for (size_t k = 0; k < part->input_count; k++)
    values[k] = wall_values_read(&self->wall, site, part->inputs[k]);
  return term_at(part, time, site->point->position, site->point->normal, values);
}

static void gather_wall(const reduction *self, double time, double totals[TOTALS]) {
  totals[VALUE] = totals[EXTENT] = is_extreme(self) ? -INFINITY : 0;
  for (size_t s = 0; s < self->wall.sites->len; s++) {
    const wall_site *site = &g_array_index(self->wall.sites, wall_site, s);
    if (term_on_wall(self, &self->region, time, site) != 0)
      gather(self, term_on_wall(self, &self->value, time, site), site->point->area, totals);
  }
}

static void term_refresh(const reduction *self, const term *part, double time) {
  for (size_t k = 0; self->at && k < part->input_count; k++)
    anisph_halo_exchange(self->particles, part->inputs[k], 1);
  if (part->rough && (anisph_formula_uses_time(part->formula) || part->input_count))
    anisph_averages_update(part->rough, time);
}

bool reduction_measure(void *data, double time, double *values, anisph_error **error) {
  const reduction *self = data;
  const anisph_reduction across = is_extreme(self) ? ANISPH_MAX : ANISPH_SUM;
  double totals[TOTALS];
  term_refresh(self, &self->value, time);
  term_refresh(self, &self->region, time);
  if (self->at) {
    gather_wall(self, time, totals);
    anisph_ranks_reduce(self->particles, across, totals, TOTALS);
  } else {
    anisph_particles_reduce(self->particles, across, gather_range, &(measuring){self, time}, totals,
                            TOTALS);
  }
  const bool is_empty = !(totals[EXTENT] > 0);
  if (is_empty && !region_moves(self))
    return anisph_formula_refuse(self->where, error, "this condition picks no part of the %s",
                                 self->at ? "wall" : "body");
  if (isnan(totals[VALUE])) totals[VALUE] = INFINITY; /* a fault, and not just unknown */
  if (is_empty && self->kind != INTEGRAL) totals[VALUE] = NAN;
  *values = self->kind == MEAN    ? totals[VALUE] / totals[EXTENT]
            : self->kind == LEAST ? -totals[VALUE]
                                  : totals[VALUE];
  return true;
}
