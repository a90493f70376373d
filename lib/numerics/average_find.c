/* Finding the cells in which a formula is rough. It is sampled along the diagonals of each cell,
 * which any layer through the cell must cross. Fourth differences tell a jump or a peak from what
 * is smooth. A first pass is cheap, and finer ones follow only while they find more. */
#include "case/binding.h"
#include "numerics/average.h"
#include "plugin/world.h"

#include <float.h>
#include <math.h>

/* The evaluations that a pass may spend beyond its fewest: the first; the finest; the rules. */
static const double first_budget = 0x1p16, search_budget = 0x1p22, rule_budget = 0x1p21;
/* Five points hold a jump if their fourth difference is this share of the spread of their steps,
 * and passes that share of their values. */
static const double jump_share = 0.9, least_jump = 1e-3;
/* Fourth differences, as shares of the largest value anywhere. One above the first shows a peak
 * that the particles do not resolve; then all cells above the second are averaged, its flanks
 * included. */
static const double unresolved_peak = 0.15, peak_flank = 1e-4;
/* Lines end this share short of the corners, so that a jump between two cells is in neither. */
static const double inset = 1e-7;
enum { FEWEST_POINTS = 5, REFINEMENT = 4 };

typedef struct {
  anisph_averages *averages;
  int points;
  bool first;        /* one line a cell, at places that differ from cell to cell */
  double *strength;  /* of each owned cell: the largest that line_strength gave */
  uint64_t *pattern; /* NULL, or it takes in that of each line */
  double least;      /* the strength from which a cell is rough */
} search_pass;

/* What a pass reduces by its maximum. */
enum { GREATEST, NEGATED_LEAST, HAS_ISLAND, PEAK, FINDING_COUNT };

static double fourth_difference(const double *v, int stride) {
  return fabs(v[0] - 4 * v[stride] + 6 * v[2 * stride] - 4 * v[3 * stride] + v[4 * stride]);
}

static bool holds_jump(const double v[5], double fourth, double magnitude) {
  if (!(fourth > least_jump * MAX(fabs(v[0]), fabs(v[4])) && fourth > DBL_EPSILON * magnitude))
    return false;
  double least = INFINITY, greatest = -INFINITY;
  int level = 0;
  for (int k = 0; k < 4; k++) {
    least = MIN(least, v[k + 1] - v[k]);
    greatest = MAX(greatest, v[k + 1] - v[k]);
    level += v[k + 1] == v[k];
  }
  /* The far flank of a resolved peak is as steep, but it is small and never level. */
  return fourth > jump_share * (greatest - least) &&
         (level >= 2 || fourth > least_jump * magnitude);
}

/* INFINITY for a jump, and else the largest fourth difference. */
static double line_strength(const double *v, int count, double magnitude, double *findings) {
  double strength = fourth_difference(v, (count - 1) / 4);
  bool rises = false, falls = false;
  for (int k = 0; k < count; k++) {
    if (!isfinite(v[k])) return 0;
    findings[GREATEST] = MAX(findings[GREATEST], v[k]);
    findings[NEGATED_LEAST] = MAX(findings[NEGATED_LEAST], -v[k]);
    if (k > 0) rises |= v[k] > v[k - 1], falls |= v[k] < v[k - 1];
    if (k < 4) continue;
    const double fourth = fourth_difference(v + k - 4, 1);
    strength = holds_jump(v + k - 4, fourth, magnitude) ? INFINITY : MAX(strength, fourth);
  }
  if (isinf(strength) && rises && falls) findings[HAS_ISLAND] = 1;
  return strength;
}

/* Where the values are level, and where they change most. */
static uint64_t line_pattern(const double *v, int count) {
  uint64_t level = 0;
  int steepest = 1;
  for (int k = 1; k < count; k++) {
    level = 3 * level + (v[k] == v[k - 1]);
    if (fabs(v[k] - v[k - 1]) > 1.001 * fabs(v[steepest] - v[steepest - 1])) steepest = k;
  }
  return level * LINE_POINTS_MAX + (uint64_t)steepest;
}

static double diagonal_strength(const search_pass *pass, const cell_view *cell, guint line,
                                double *findings) {
  const anisph_particles *particles = pass->averages->particles;
  const guint diagonals = 1U << (particles->dimension - 1);
  const cube *tile = &g_array_index(cell->cubes, cube, line / diagonals);
  double begin = inset, end = 1 - inset, positions[LINE_POINTS_MAX][3], values[LINE_POINTS_MAX];
  const uint64_t hash = particles->id[cell->index] * UINT64_C(0x9e3779b97f4a7c15);
  if (pass->first && hash >> 63) {
    const double phase = (double)(hash << 1 >> 11) * 0x1p-53, step = (end - begin) / pass->points;
    begin += phase * step, end -= (1 - phase) * step;
  }
  const guint from = line % diagonals, to = from ^ (2 * diagonals - 1);
  for (int k = 0; k < pass->points; k++) {
    const double s = begin + (end - begin) * k / (pass->points - 1);
    for (int a = 0; a < 3; a++)
      positions[k][a] = tile->corner[from][a] + s * (tile->corner[to][a] - tile->corner[from][a]);
    if (particles->layers) move_into_layer(cell, positions[k]);
  }
  signatures_at(pass->averages, cell->index, pass->points, positions, values);
  if (pass->pattern) *pass->pattern = 31 * *pass->pattern + line_pattern(values, pass->points);
  return line_strength(values, pass->points, pass->averages->magnitude, findings);
}

static void search_range(void *context, anisph_range range, double *findings) {
  const search_pass *pass = context;
  const anisph_particles *particles = pass->averages->particles;
  g_autoptr(GArray) cubes = g_array_new(FALSE, FALSE, sizeof(cube));
  for (size_t i = range.begin; i < range.end; i++) {
    if (pass->strength[i] == INFINITY) continue;
    const cell_view cell = cell_view_of(pass->averages, i, cubes);
    const guint lines = cubes->len << (particles->dimension - 1);
    for (guint k = 0; k < (pass->first ? MIN(lines, 1) : lines); k++) {
      const double strength =
          diagonal_strength(pass, &cell, (particles->id[i] + k) % lines, findings);
      pass->strength[i] = MAX(pass->strength[i], strength);
      if (isfinite(strength)) findings[PEAK] = MAX(findings[PEAK], strength);
    }
  }
}

static uint64_t cell_pattern(anisph_averages *self, const cell_view *cell) {
  uint64_t pattern = 0;
  double findings[FINDING_COUNT] = {0};
  const search_pass pass = {self, .points = self->line_points + 1, .pattern = &pattern};
  for (guint line = 0; line < cell->cubes->len << (self->particles->dimension - 1); line++)
    diagonal_strength(&pass, cell, line, findings);
  return pattern;
}

/* Whether a rough cell has changed its pattern, or a glance at the others shows a new one. */
static void look_for_change(void *context, anisph_range range, double *changed) {
  anisph_averages *self = context;
  g_autoptr(GArray) cubes = g_array_new(FALSE, FALSE, sizeof(cube));
  double findings[FINDING_COUNT] = {0};
  const search_pass glance = {self, .points = FEWEST_POINTS};
  *changed = 0;
  for (size_t i = range.begin; i < range.end && *changed == 0; i++) {
    const cell_view cell = cell_view_of(self, i, cubes);
    const cell_rule *rule = rule_of(self, i);
    const guint lines = cubes->len << (self->particles->dimension - 1);
    if (rule)
      *changed = rule->pattern != cell_pattern(self, &cell);
    else if (lines)
      *changed = diagonal_strength(&glance, &cell, self->particles->id[i] % lines, findings) >
                 fmin(self->least_strength * 10, unresolved_peak * self->magnitude);
  }
}

static int points_within(double budget, double lines) {
  return 1 + ((int)CLAMP(budget / lines, FEWEST_POINTS, LINE_POINTS_MAX) - 1) / 4 * 4;
}

static uint64_t run_pass(search_pass *pass, double findings[FINDING_COUNT]) {
  anisph_averages *self = pass->averages;
  const anisph_particles *particles = self->particles;
  anisph_particles_reduce(particles, ANISPH_MAX, search_range, pass, findings, FINDING_COUNT);
  self->magnitude = fmax(self->magnitude, fmax(findings[GREATEST], findings[NEGATED_LEAST]));
  if (findings[PEAK] > unresolved_peak * self->magnitude)
    pass->least = peak_flank * self->magnitude;
  double count = 0;
  for (size_t i = 0; i < particles->owned; i++) count += pass->strength[i] >= pass->least;
  anisph_ranks_reduce(particles, ANISPH_SUM, &count, 1);
  return (uint64_t)count;
}

static void measure_magnitude(void *context, anisph_range range, double *greatest) {
  const anisph_averages *self = context;
  const size_t count = range.end - range.begin;
  double positions[ANISPH_RANGE_MAX][3], values[ANISPH_RANGE_MAX];
  for (size_t k = 0; k < 3 * count; k++)
    positions[k / 3][k % 3] = self->particles->position[k % 3][range.begin + k / 3];
  /* Formulas that name fields take one particle at a time. */
  const size_t batch = anisph_formula_input(self->formula, 0) ? 1 : count;
  for (size_t k = 0; k < count; k += batch)
    signatures_at(self, range.begin + k, batch, positions + k, values + k);
  for (size_t k = 0; k < count; k++)
    if (isfinite(values[k])) *greatest = MAX(*greatest, fabs(values[k]));
}

static bool is_flat(const double findings[FINDING_COUNT]) {
  return findings[GREATEST] == -findings[NEGATED_LEAST];
}

static void search_cells(search_pass *pass) {
  anisph_averages *self = pass->averages;
  const anisph_particles *particles = self->particles;
  const double cells = (double)particles->total, lines = ldexp(cells, particles->dimension - 1);
  anisph_particles_reduce(particles, ANISPH_MAX, measure_magnitude, self, &self->magnitude, 1);
  self->magnitude = fmax(self->magnitude, 1e-300);
  double findings[FINDING_COUNT];
  pass->points = points_within(self->effort * first_budget, cells);
  self->total = run_pass(pass, findings);
  bool unseen = self->is_fixed && is_flat(findings), goes_on = self->total > 0 || unseen;
  pass->first = false;
  const int finest = points_within(self->effort * search_budget, lines);
  for (int points = points_within(self->effort * first_budget, lines); goes_on;
       points = REFINEMENT * (points - 1) + 1) {
    const uint64_t known = self->total;
    const bool had_island = findings[HAS_ISLAND] > 0;
    pass->points = MIN(points, finest);
    self->total = run_pass(pass, findings);
    unseen = unseen && is_flat(findings);
    if (self->total > known || !self->line_points) self->line_points = pass->points;
    goes_on = points < finest && (unseen || had_island || findings[HAS_ISLAND] > 0);
  }
  if (unseen)
    anisph_instance_warn(
        self->instance,
        "a formula of the position in '%s' has one value at every point that was "
        "tried, down to 1/%d of a cell; if it is meant to hold a layer or a source, "
        "that is outside the body or too thin to be seen: widen it, or use a smaller body.spacing",
        anisph_instance_label(self->instance), finest);
}

static void clear_rules(anisph_averages *self) {
  for (size_t k = 0; k < self->count; k++) g_free(self->rules[k].samples);
  g_clear_pointer(&self->rules, g_free);
  self->count = self->total = 0;
  self->line_points = 0;
}

static void make_rules(anisph_averages *self) {
  const anisph_particles *particles = self->particles;
  clear_rules(self);
  self->is_fixed =
      !anisph_formula_uses_time(self->formula) && !anisph_formula_input(self->formula, 0);
  if (!formula_uses_position(self->formula)) return;
  g_autofree double *strength = g_new0(double, particles->owned + 1);
  search_pass pass = {self, .first = true, .strength = strength, .least = INFINITY};
  search_cells(&pass);
  self->least_strength = pass.least;
  if (!self->total) return;

  /* A line of a rule is at least as fine as the diagonal that found the cell. */
  enum { FEWEST_ON_LINE = 8, JUMP_COST = 24, FEWEST_ACROSS = 3, MOST_ACROSS = 128 };
  self->line_points = CLAMP(self->line_points, FEWEST_ON_LINE, LINE_POINTS_MAX - 2);
  const double lines =
      self->effort * rule_budget / (double)self->total / (self->line_points + JUMP_COST);
  self->lines_across =
      (int)CLAMP(particles->dimension == 3 ? sqrt(lines) : lines, FEWEST_ACROSS, MOST_ACROSS);
  self->rules = g_new0(cell_rule, MIN(self->total, particles->owned));
  for (size_t i = 0; i < particles->owned; i++)
    if (strength[i] >= pass.least) self->rules[self->count++].index = i;
#pragma omp parallel for schedule(dynamic, 16) if (self->count > 64)
  for (size_t k = 0; k < self->count; k++) {
    g_autoptr(GArray) cubes = g_array_new(FALSE, FALSE, sizeof(cube));
    const cell_view cell = cell_view_of(self, self->rules[k].index, cubes);
    self->rules[k] = rule_make(&cell);
    if (!self->is_fixed) self->rules[k].pattern = cell_pattern(self, &cell);
  }
}

/* The integral of the magnitude from the particles, and what the averages add to it. */
static void compare_integrals(void *context, anisph_range range, double *sums) {
  const anisph_averages *self = context;
  double *const *x = (double *const *)self->particles->position;
  for (size_t i = range.begin; i < range.end; i++) {
    double value;
    values_at(self, 0, self->time, i, 1, (double[1][3]){{x[0][i], x[1][i], x[2][i]}}, &value);
    double mean = value;
    anisph_averages_apply(self, 0, self->time, (anisph_range){i, i + 1}, &mean);
    sums[0] += self->particles->volume[i] * fabs(value);
    sums[1] += self->particles->volume[i] * (fabs(mean) - fabs(value));
  }
}

/* The edge of a region that spans many cells. As it moves, the particles' errors cancel over time.
 */
static bool is_resolved_edge(anisph_averages *self) {
  static const double tolerable = 0.15;
  enum { FEWEST_CELLS = 16 };
  if (isfinite(self->least_strength) || self->total < FEWEST_CELLS) return false;
  double sums[2];
  anisph_particles_reduce(self->particles, ANISPH_SUM, compare_integrals, self, sums, 2);
  return fabs(sums[1]) < tolerable * sums[0];
}

void anisph_averages_update(anisph_averages *averages, double time) {
  /* What moves is sought at every step, so less thoroughly. */
  static const double effort_in_motion = 1.0 / 64;
  enum { MOVES_IN_A_ROW = 3 };
  if (averages->is_fixed || averages->is_left_be || !formula_uses_position(averages->formula))
    return;
  double changed;
  averages->time = time;
  anisph_particles_reduce(averages->particles, ANISPH_MAX, look_for_change, averages, &changed, 1);
  averages->moves = changed > 0 ? averages->moves + 1 : 0;
  if (!averages->moves) return;
  averages->effort = effort_in_motion;
  make_rules(averages);
  averages->is_left_be = averages->moves >= MOVES_IN_A_ROW && is_resolved_edge(averages);
  if (averages->is_left_be) clear_rules(averages);
}

static void destroy(void *data) { clear_rules(data); }

anisph_averages *anisph_averages_create(anisph_instance *instance, const anisph_formula *formula,
                                        double time, anisph_error **error) {
  /* An instance of its own frees the rules when the simulation ends. */
  static const anisph_item item = {.size = sizeof item,
                                   .registry = "averages",
                                   .name = "averages",
                                   .data_size = sizeof(anisph_averages),
                                   .destroy = destroy};
  g_autoptr(node) nothing = node_new(NODE_MAP, NULL, instance->source->at);
  anisph_instance *holder =
      instance_read(instance->world, instance, &item, nothing, "averages", nothing, error);
  if (!holder) return NULL;
  holder->source = instance->source;
  anisph_averages *self = holder->data;
  *self = (anisph_averages){.instance = instance,
                            .particles = anisph_instance_particles(instance),
                            .formula = formula,
                            .time = time,
                            .effort = 1};
  make_rules(self);
  return self;
}
