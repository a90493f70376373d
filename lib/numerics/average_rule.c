/* A quadrature rule for a cell in which a formula jumps or peaks. Parallel lines run through each
 * tile the way in which the formula changes most. Each line is cut at the jumps, which bisection
 * finds, and each piece takes the midpoint rule. So a layer along the cell's faces is exact. */
#include "numerics/average.h"

#include "case/binding.h"

#include <math.h>
#include <string.h>

/* Halvings that place a jump within an interval. */
enum { BISECTIONS = 30 };
static const double inset = 1e-7;

static void add_cube(void *context, const anisph_tile *tile) {
  /* The tile's corner at each of the cube's, by the tile's count. */
  static const uint8_t flat[5][8] = {[2] = {0, 1}, [3] = {0, 1, 2, 2}, [4] = {0, 1, 3, 2}};
  static const uint8_t solid[9][8] = {[4] = {0, 1, 2, 2, 3, 3, 3, 3},
                                      [5] = {0, 1, 3, 2, 4, 4, 4, 4},
                                      [6] = {0, 2, 1, 1, 3, 5, 4, 4},
                                      [8] = {0, 1, 3, 2, 4, 5, 7, 6}};
  const cell_view *cell = context;
  const int dimension = cell->averages->particles->dimension;
  cube made;
  for (int k = 0; k < 8; k++) {
    const int corner =
        dimension == 3 ? solid[tile->count][k] : flat[tile->count][k % (1 << dimension)];
    memcpy(made.corner[k], tile->corner[corner], sizeof made.corner[k]);
  }
  g_array_append_val(cell->cubes, made);
}

/* The curvature that best explains how the neighbouring columns lean. */
static void fit_sag(cell_view *cell) {
  const anisph_particles *particles = cell->averages->particles;
  const size_t i = cell->index, layers = particles->layers;
  const double *normal = particles->column_normal + 3 * (i / layers);
  double spread[3][3] = {{0}};
  for (size_t f = particles->face_first[i]; f < particles->face_first[i + 1]; f++) {
    const size_t j = particles->faces[f].neighbour;
    for (int a = 0; a < 3 && j / layers != i / layers; a++)
      for (int b = 0; b < 3; b++) {
        const double along = particles->position[a][j] - particles->position[a][i];
        spread[a][b] += along * (particles->position[b][j] - particles->position[b][i]);
        cell->sag[a][b] -= along * (particles->column_normal[3 * (j / layers) + b] - normal[b]) / 2;
      }
  }
  const double trace = spread[0][0] + spread[1][1] + spread[2][2];
  for (int a = 0; a < 3; a++) {
    for (int b = 0; b < 3; b++) spread[a][b] += trace * normal[a] * normal[b];
    spread[a][a] += 1e-6 * trace + 1e-300;
  }
  anisph_dense_solve(3, &spread[0][0], 3, &cell->sag[0][0]);
}

cell_view cell_view_of(const anisph_averages *averages, size_t index, GArray *cubes) {
  cell_view cell = {.averages = averages, .index = index, .cubes = g_array_set_size(cubes, 0)};
  anisph_particles_tiles(averages->particles, index, add_cube, &cell);
  if (averages->particles->layers) fit_sag(&cell);
  return cell;
}

/* A flat tile may stray from a thin curved layer by more than that is thick, and a formula that
 * tells the layers apart would then be misread. So points move into the middle of the layer. */
void move_into_layer(const cell_view *cell, double position[3]) {
  const anisph_particles *particles = cell->averages->particles;
  const double *normal = particles->column_normal + 3 * (cell->index / particles->layers);
  double r[3], height = 0;
  for (int a = 0; a < 3; a++) r[a] = position[a] - particles->position[a][cell->index];
  const double along = anisph_vector_dot(r, normal);
  for (int a = 0; a < 3; a++) r[a] -= along * normal[a];
  for (int a = 0; a < 3; a++) height += r[a] * anisph_vector_dot(cell->sag[a], r);
  for (int a = 0; a < 3; a++) position[a] += (height - along) * normal[a];
}

double cube_point(const cell_view *cell, const cube *tile, const double at[3], double position[3]) {
  const int dimension = cell->averages->particles->dimension;
  double tangent[3][3], normal[3];
  for (int a = 0; a < 3; a++) {
    /* Interpolates along x, y and z in turn, so that what is the same at all corners stays so. */
    double edge[4], slope[4];
    for (int k = 0; k < 4; k++) {
      slope[k] = tile->corner[2 * k + 1][a] - tile->corner[2 * k][a];
      edge[k] = tile->corner[2 * k][a] + at[0] * slope[k];
    }
    const double low = edge[0] + at[1] * (edge[1] - edge[0]),
                 high = edge[2] + at[1] * (edge[3] - edge[2]);
    position[a] = low + at[2] * (high - low);
    tangent[0][a] = (1 - at[2]) * (slope[0] + at[1] * (slope[1] - slope[0])) +
                    at[2] * (slope[2] + at[1] * (slope[3] - slope[2]));
    tangent[1][a] =
        dimension > 1 ? (1 - at[2]) * (edge[1] - edge[0]) + at[2] * (edge[3] - edge[2]) : a == 1;
    tangent[2][a] = dimension > 2 ? high - low : a == 2;
  }
  if (cell->averages->particles->layers) move_into_layer(cell, position);
  anisph_vector_cross(tangent[0], tangent[1], normal);
  return fabs(anisph_vector_dot(normal, tangent[2]));
}

/* Adds `shift` to the fields. */
static void evaluate(const anisph_averages *self, size_t component, double time, double shift,
                     size_t index, size_t count, double positions[][3], double *values) {
  double along[3][LINE_POINTS_MAX], held[FORMULA_INPUT_LIMIT][LINE_POINTS_MAX];
  const double *inputs[FORMULA_INPUT_LIMIT];
  const formula_binding *binding = formula_binding_of(self->formula);
  for (size_t k = 0; anisph_formula_input(self->formula, k); k++) {
    for (size_t p = 0; p < count; p++)
      held[k][p] = shift + (binding->inputs[k] ? binding->inputs[k][index] : 0);
    inputs[k] = held[k];
  }
  for (size_t p = 0; p < count; p++)
    for (int a = 0; a < 3; a++) along[a][p] = positions[p][a];
  const anisph_formula_points points = {.size = sizeof points,
                                        .count = count,
                                        .time = time,
                                        .position = {along[0], along[1], along[2]},
                                        .inputs = inputs};
  anisph_formula_evaluate(self->formula, component, &points, values);
}

void values_at(const anisph_averages *self, size_t component, double time, size_t index,
               size_t count, double positions[][3], double *values) {
  evaluate(self, component, time, 0, index, count, positions, values);
}

/* A factor that is 0 for the moment, such as t or a field, would hide a jump. So the formula is
 * also taken with other fields, and later in the run. */
void signatures_at(const anisph_averages *self, size_t index, size_t count, double positions[][3],
                   double *values) {
  static const double uneven = 0.618;
  const double later =
      self->time + uneven * (anisph_instance_timing(self->instance)->end - self->time);
  const size_t components = anisph_formula_components(self->formula);
  values_at(self, 0, self->time, index, count, positions, values);
  for (size_t c = 1; components > 0 && c < (self->is_fixed ? 1 : 2) * components; c++) {
    double more[LINE_POINTS_MAX];
    const bool varied = c >= components;
    evaluate(self, c % components, varied ? later : self->time, varied ? uneven : 0, index, count,
             positions, more);
    /* Unrelated factors, so that the jumps of two terms do not cancel. */
    const double factor = 1 / sqrt(1 + G_PI * (double)c);
    for (size_t p = 0; p < count; p++) values[p] += isfinite(more[p]) ? factor * more[p] : 0;
  }
}

/* A line through a tile along one of its coordinates. */
typedef struct {
  const cell_view *cell;
  const cube *tile;
  int axis;
  double at[3];
} tile_line;

static double line_point(tile_line *line, double share, double position[3]) {
  line->at[line->axis] = share;
  return cube_point(line->cell, line->tile, line->at, position);
}

static void scan(tile_line *line, int intervals, double *values) {
  double positions[LINE_POINTS_MAX][3];
  for (int k = 0; k <= intervals; k++)
    line_point(line, CLAMP((double)k / intervals, inset, 1 - inset), positions[k]);
  signatures_at(line->cell->averages, line->cell->index, intervals + 1, positions, values);
}

/* Follows the half that changes more. A change that fades on the way was no jump, and gives NAN. */
static double find_jump(tile_line *line, double begin, double end, double first, double last) {
  const double change = fabs(last - first);
  for (int step = 0; step < BISECTIONS; step++) {
    double middle = (begin + end) / 2, position[1][3], value;
    line_point(line, middle, position[0]);
    signatures_at(line->cell->averages, line->cell->index, 1, position, &value);
    if (fabs(value - first) > fabs(last - value))
      end = middle, last = value;
    else
      begin = middle, first = value;
    if (!(fabs(last - first) > change / 4)) return NAN;
  }
  return (begin + end) / 2;
}

typedef struct {
  GArray *samples;
  double origin[3];                /* the first jump, from which the sums count */
  double jumps, sum[3], square[6]; /* over the first jump of each line */
} rule_maker;

static void add_piece(rule_maker *self, tile_line *line, double begin, double end, double share) {
  anisph_sample sample;
  /* The Jacobian is quadratic along the line, so Simpson's rule gives the piece's volume. */
  const double ends =
      line_point(line, begin, sample.position) + line_point(line, end, sample.position);
  sample.weight =
      share * (end - begin) * (ends + 4 * line_point(line, (begin + end) / 2, sample.position)) / 6;
  if (sample.weight > 0) g_array_append_val(self->samples, sample);
}

static void note_jump(rule_maker *self, tile_line *line, double share) {
  double r[3];
  line_point(line, share, r);
  if (self->jumps++ == 0) memcpy(self->origin, r, sizeof r);
  for (int a = 0; a < 3; a++) self->sum[a] += r[a] -= self->origin[a];
  for (int a = 0; a < 3; a++)
    for (int b = a; b < 3; b++) self->square[anisph_tensor_index(a, b)] += r[a] * r[b];
}

static void add_line(rule_maker *self, tile_line *line, double share) {
  const int intervals = line->cell->averages->line_points;
  double v[LINE_POINTS_MAX], begin = 0;
  scan(line, intervals, v);
  bool jumped = false;
  for (int k = 0; k < intervals; k++) {
    const double end = (k + 1.0) / intervals, change = fabs(v[k + 1] - v[k]);
    const double beside = fmin(k > 0 ? fabs(v[k] - v[k - 1]) : INFINITY,
                               k + 1 < intervals ? fabs(v[k + 2] - v[k + 1]) : INFINITY);
    const double jump =
        change > 2 * beside ? find_jump(line, (double)k / intervals, end, v[k], v[k + 1]) : NAN;
    if (!isnan(jump)) {
      if (!jumped) note_jump(self, line, jump);
      jumped = true;
      add_piece(self, line, begin, jump, share);
      begin = jump;
    }
    const bool level = change == 0 || !isnan(jump);
    /* One sample serves for a run of equal values. */
    if (level && k + 1 < intervals && v[k + 2] == v[k + 1]) continue;
    add_piece(self, line, begin, end, share);
    begin = end;
  }
}

/* The coordinate along which the formula varies most, on lines near the tile's edges. */
static int roughest_axis(const cell_view *cell, const cube *tile) {
  const int dimension = cell->averages->particles->dimension,
            intervals = cell->averages->line_points;
  int roughest = 0;
  double most = 0, v[LINE_POINTS_MAX];
  for (int axis = 0; axis < dimension && dimension > 1; axis++) {
    double variation = 0;
    for (int side = 0; side < 3; side++) {
      const double across = CLAMP(side / 2.0, inset, 1 - inset);
      scan(&(tile_line){cell, tile, axis, {across, across, across}}, intervals, v);
      for (int k = 0; k < intervals; k++) variation += fabs(v[k + 1] - v[k]);
    }
    if (variation > most) most = variation, roughest = axis;
  }
  return roughest;
}

/* The direction in which the jumps spread least, if they lie in a plane. */
static void fit_normal(rule_maker *self, int dimension, double normal[3]) {
  if (self->jumps < dimension) return;
  double spreads[3], axes[3][3];
  for (int a = 0; a < 3; a++)
    for (int b = a; b < 3; b++)
      self->square[anisph_tensor_index(a, b)] -= self->sum[a] * self->sum[b] / self->jumps;
  anisph_tensor_eigen(dimension, self->square, spreads, axes);
  if (dimension == 1 ||
      fabs(spreads[dimension - 1]) + 1e-9 * spreads[0] < 0.1 * spreads[dimension - 2])
    memcpy(normal, axes[dimension - 1], dimension * sizeof *normal);
}

cell_rule rule_make(const cell_view *cell) {
  const anisph_averages *averages = cell->averages;
  const int dimension = averages->particles->dimension;
  rule_maker maker = {.samples = g_array_new(FALSE, FALSE, sizeof(anisph_sample))};
  const int across = MAX(2, (int)(averages->lines_across / pow(cell->cubes->len, 0.5)));
  const int lines = dimension == 3 ? across * across : dimension == 2 ? across : 1;
  for (guint t = 0; t < cell->cubes->len; t++) {
    tile_line line = {.cell = cell, .tile = &g_array_index(cell->cubes, cube, t)};
    line.axis = roughest_axis(cell, line.tile);
    for (int k = 0; k < lines; k++) {
      const int row = k / across;
      line.at[(line.axis + 1) % dimension] = (k % across + 0.5) / across;
      if (dimension == 3) line.at[(line.axis + 2) % 3] = (row + 0.5) / across;
      add_line(&maker, &line, 1.0 / lines);
    }
  }
  cell_rule rule = {.index = cell->index, .count = maker.samples->len};
  fit_normal(&maker, dimension, rule.normal);
  rule.samples = (anisph_sample *)g_array_free(maker.samples, FALSE);
  double total = 0;
  for (size_t k = 0; k < rule.count; k++) total += rule.samples[k].weight;
  for (size_t k = 0; k < rule.count; k++) rule.samples[k].weight /= total;
  return rule;
}

double anisph_averages_series(const anisph_averages *averages, size_t component, double time,
                              size_t index, const double offset[3]) {
  const int intervals = MAX(averages->line_points, 8);
  double positions[LINE_POINTS_MAX][3], v[LINE_POINTS_MAX], resistance = 0;
  for (int k = 0; k <= intervals; k++)
    for (int a = 0; a < 3; a++)
      positions[k][a] = averages->particles->position[a][index] +
                        fmin((double)k / intervals, 1 - inset) * offset[a];
  values_at(averages, component, time, index, intervals + 1, positions, v);
  for (int k = 0; k < intervals; k++) {
    if (!(v[k] > 0 && v[k + 1] > 0)) return 0;
    /* The share of the interval that is like its start, if it holds a jump. */
    double share = 0.5, step = 0.25, first = v[k], last = v[k + 1], middle[1][3], value;
    for (int b = 0; b < BISECTIONS && first != last; b++, step /= 2) {
      for (int a = 0; a < 3; a++)
        middle[0][a] = positions[k][a] + share * (positions[k + 1][a] - positions[k][a]);
      values_at(averages, component, time, index, 1, middle, &value);
      const bool later = fabs(value - first) < fabs(last - value);
      *(later ? &first : &last) = value;
      share += later ? step : -step;
      if (fabs(last - first) < fabs(v[k + 1] - v[k]) * 0.75) share = 0.5, first = last;
    }
    resistance += share / v[k] + (1 - share) / v[k + 1];
  }
  return intervals / resistance;
}
