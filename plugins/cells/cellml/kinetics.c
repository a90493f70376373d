/* Tabulates the costly terms of v, and evaluates a batch.
 *
 * Removable singularities, such as (v - 15) / (exp(v - 15) - 1), need no case of their own. Every v
 * is nudged off the round number at which they are 0 / 0. And wherever linear interpolation is not
 * true to a column, as at its zeros, poles and jumps, the columns are worked out directly. */
#include "kinetics.h"

#include <math.h>
#include <string.h>

/* The table spans this many mV either way, with so many rows for each. */
enum { REACH = 150, ROWS_PER_MV = 10, ROW_COUNT = 2 * REACH * ROWS_PER_MV + 1 };
/* Columns move in blocks of a cache line, and those of a batch lie on the stack. */
enum { BLOCK = 8, MOST_COLUMNS = 512 };
/* In mV: far above the round-off of v, and far below anything that matters. */
static const double NUDGE = 1.2345678e-7;
/* The error allowed half way between two rows, over the value there. Values under the faint share
 * of those at physiological voltages are held to that size instead. */
static const double TABLE_ERROR = 5e-4, FAINT = 1e-7, PHYSIOLOGICAL_MV = 100;
/* In additions: a function, a division, and reading a column. */
enum { FUNCTION_COST = 8, DIVISION_COST = 3, COLUMN_COST = 3 };

/* Terms are numbered after their arguments, so one pass can price them all. A term that depends on
 * more than v has an infinite price. */
static double *price_terms(const anisph_graph *graph, anisph_term last) {
  double *price = g_new0(double, last + 1);
  for (anisph_term term = 0; term <= last; term++) {
    const anisph_term_info *info = anisph_graph_describe(graph, term);
    if (info->operation == ANISPH_OP_INPUT && info->input != 0) price[term] = INFINITY;
    if (info->count == 0) continue;
    price[term] = info->operation == ANISPH_OP_FUNCTION ? FUNCTION_COST
                  : info->operation == ANISPH_OP_DIVIDE ? DIVISION_COST
                                                        : 1;
    for (size_t k = 0; k < info->count; k++) price[term] += price[info->arguments[k]];
    if (isfinite(price[term])) price[term] = fmin(price[term], FUNCTION_COST);
  }
  return price;
}

/* A gate that follows v alone is two columns. All other rates and decays go into `outputs`. */
static void sort_states(cellml_kinetics *self, const cellml_equations *equations, GArray *columns,
                        GArray *outputs) {
  anisph_graph *graph = equations->graph;
  const anisph_term zero = anisph_graph_number(graph, 0);
  for (size_t s = 0; s < self->state_count; s++) {
    const anisph_term state = anisph_graph_input(graph, s, false), decay = equations->decays[s];
    if (equations->kinds[s] == VOLTAGE_GATE) {
      const anisph_term slope = anisph_graph_derivative(graph, equations->rates[s], state);
      const anisph_term pair[2] = {anisph_graph_replace(graph, equations->rates[s], state, zero),
                                   anisph_graph_apply(graph, ANISPH_OP_NEGATE, slope, slope)};
      g_array_append_vals(columns, pair, 2);
      self->gates[self->gate_count++] = s;
      continue;
    }
    g_array_append_val(outputs, equations->rates[s]);
    self->outputs[self->output_count++] = s;
    if (decay == zero) continue;
    g_array_append_val(outputs, decay);
    self->outputs[self->output_count++] = self->state_count + s;
  }
}

/* Replaces the largest costly terms of v in `outputs` by inputs that read columns. The outputs are
 * chained into one term meanwhile, so that each replacement is a single pass. */
static void extract_columns(const cellml_kinetics *self, anisph_graph *graph, GArray *outputs,
                            GArray *columns) {
  const anisph_term link = anisph_graph_input(graph, SIZE_MAX, false);
  anisph_term chain = link;
  for (size_t k = outputs->len; k-- > 0;)
    chain = anisph_graph_select(graph, link, g_array_index(outputs, anisph_term, k), chain);

  g_autofree double *price = price_terms(graph, chain);
  g_autofree bool *needed = g_new0(bool, chain + 1);
  needed[chain] = true;
  for (anisph_term term = chain + 1; term-- > 0;) {
    if (!needed[term]) continue;
    const anisph_term_info *info = anisph_graph_describe(graph, term);
    if (isfinite(price[term]) && price[term] > COLUMN_COST && columns->len < MOST_COLUMNS) {
      chain = anisph_graph_replace(
          graph, chain, term, anisph_graph_input(graph, self->input_count + columns->len, false));
      g_array_append_val(columns, term);
      continue;
    }
    for (size_t k = 0; k < info->count; k++) needed[info->arguments[k]] = true;
  }
  for (size_t k = 0; k < outputs->len; k++) {
    const anisph_term *parts = anisph_graph_describe(graph, chain)->arguments;
    g_array_index(outputs, anisph_term, k) = parts[1];
    chain = parts[2];
  }
}

static double nudged(const cellml_kinetics *self, double v) {
  return v + NUDGE * ROWS_PER_MV / self->rows_per_v;
}

/* `fine` has the column at the rows and half way between them. */
static void mark_rough(const double *fine, bool *rough) {
  double size = 0;
  for (size_t row = 0; row < ROW_COUNT; row++)
    if (fabs((double)row / ROWS_PER_MV - REACH) < PHYSIOLOGICAL_MV && isfinite(fine[2 * row]))
      size = fmax(size, fabs(fine[2 * row]));
  for (size_t row = 0; row + 1 < ROW_COUNT; row++) {
    const double low = fine[2 * row], middle = fine[2 * row + 1], high = fine[2 * row + 2];
    const double allowed = TABLE_ERROR * fmax(fabs(middle), FAINT * size);
    rough[row] |= !(fabs(0.5 * (low + high) - middle) <= allowed) || low * high < 0;
  }
}

static void fill_table(cellml_kinetics *self) {
  enum { POINTS = 2 * ROW_COUNT };
  g_autofree double *v = g_new(double, POINTS);
  g_autofree double *fine = g_new(double, POINTS *(self->column_count + 1));
  double *outputs[MOST_COLUMNS];
  for (size_t k = 0; k < POINTS; k++)
    v[k] = nudged(self, self->lowest + 0.5 * (double)k / self->rows_per_v);
  for (size_t c = 0; c < self->column_count; c++) outputs[c] = fine + c * POINTS;
  anisph_program_run(self->columns, POINTS, (const double *[]){v}, outputs);

  self->rows = g_aligned_alloc0(ROW_COUNT * self->row_width + 1, sizeof(double), 64);
  self->rough = g_new0(bool, ROW_COUNT);
  for (size_t c = 0; c < self->column_count; c++) {
    mark_rough(outputs[c], self->rough);
    for (size_t row = 0; row < ROW_COUNT; row++)
      self->rows[row * self->row_width + c] = outputs[c][2 * row];
  }
}

void kinetics_compile(cellml_kinetics *self, cellml_equations *equations, double scale,
                      double offset) {
  const size_t states = equations->state_count;
  *self =
      (cellml_kinetics){.state_count = states,
                        .input_count = equations->input_count,
                        .first_start = equations->input_count - (equations->coupled ? states : 0),
                        .outputs = g_new(size_t, 2 * states),
                        .gates = g_new(size_t, states),
                        .lowest = (-REACH - offset) / scale,
                        .rows_per_v = ROWS_PER_MV * scale};
  g_autoptr(GArray) columns = g_array_new(true, false, sizeof(anisph_term));
  g_autoptr(GArray) outputs = g_array_new(true, false, sizeof(anisph_term));
  sort_states(self, equations, columns, outputs);
  extract_columns(self, equations->graph, outputs, columns);
  self->column_count = columns->len;
  self->row_width = (self->column_count + BLOCK - 1) / BLOCK * BLOCK;
  self->columns =
      anisph_program_create(equations->graph, (anisph_term *)columns->data, columns->len);
  self->rest = anisph_program_create(equations->graph, (anisph_term *)outputs->data, outputs->len);
  fill_table(self);
}

/* Interpolates whole rows, and then turns them into columns. Lists the lanes that the table does
 * not serve, and returns their number. */
ANISPH_VECTORISED static size_t look_up(const cellml_kinetics *self, const double *v,
                                        anisph_cell_values *restrict columns, int *unserved) {
  const double *low[ANISPH_CELL_BATCH];
  double share[ANISPH_CELL_BATCH];
  size_t count = 0;
  for (int i = 0; i < ANISPH_CELL_BATCH; i++) {
    const double place = (v[i] - self->lowest) * self->rows_per_v;
    const bool within = place >= 0 && place < ROW_COUNT - 1;
    const int row = within ? (int)place : 0;
    low[i] = self->rows + (size_t)row * self->row_width;
    share[i] = place - row;
    unserved[count] = i;
    count += !within || self->rough[row];
  }
  for (size_t first = 0; first < self->row_width; first += BLOCK) {
    _Alignas(64) double block[ANISPH_CELL_BATCH][BLOCK];
    for (int i = 0; i < ANISPH_CELL_BATCH; i++) {
      const double *from = low[i] + first, *to = from + self->row_width;
#pragma omp simd
      for (int c = 0; c < BLOCK; c++) block[i][c] = from[c] + share[i] * (to[c] - from[c]);
    }
#pragma omp simd
    for (int i = 0; i < ANISPH_CELL_BATCH; i++)
#pragma GCC unroll 8
      for (int c = 0; c < BLOCK; c++) columns[first + c][i] = block[i][c];
  }
  return count;
}

static void work_out(const cellml_kinetics *self, const double *v, const int *lanes, size_t count,
                     anisph_cell_values *columns) {
  _Alignas(64) anisph_cell_values packed, values[self->column_count + 1];
  double *outputs[self->column_count + 1];
  for (size_t k = 0; k < count; k++) packed[k] = v[lanes[k]];
  for (size_t c = 0; c < self->column_count; c++) outputs[c] = values[c];
  anisph_program_run(self->columns, count, (const double *[]){packed}, outputs);
  for (size_t c = 0; c < self->column_count; c++)
    for (size_t k = 0; k < count; k++) columns[c][lanes[k]] = values[c][k];
}

ANISPH_VECTORISED static void set_gates(const cellml_kinetics *self, anisph_cell_values *columns,
                                        const anisph_cell_batch *batch) {
  for (size_t k = 0; k < self->gate_count; k++) {
    const size_t s = self->gates[k];
#pragma omp simd
    for (int i = 0; i < ANISPH_CELL_BATCH; i++) {
      const double decay = columns[2 * k + 1][i];
      batch->rate[s][i] = columns[2 * k][i] - decay * batch->state[s][i];
      batch->decay[s][i] = decay > 0 ? decay : 0;
    }
  }
}

void kinetics_rates(const cellml_kinetics *self, const anisph_cell_batch *batch) {
  const size_t states = self->state_count;
  _Alignas(64) anisph_cell_values v, columns[self->row_width + 1];
  int unserved[ANISPH_CELL_BATCH + 1];
  for (int i = 0; i < ANISPH_CELL_BATCH; i++) v[i] = nudged(self, batch->state[0][i]);
  const size_t count = look_up(self, batch->state[0], columns, unserved);
  if (count > 0) work_out(self, v, unserved, count, columns);
  set_gates(self, columns, batch);

  const double *inputs[self->input_count + self->column_count];
  double *outputs[self->output_count];
  inputs[0] = v;
  for (size_t s = 1; s < states; s++) inputs[s] = batch->state[s];
  inputs[states] = batch->stimulus;
  const bool coupled = self->first_start < self->input_count;
  for (size_t k = states + 1; k < self->first_start - coupled; k++)
    inputs[k] = batch->parameters[k - states - 1];
  if (coupled) inputs[self->first_start - 1] = batch->step;
  for (size_t s = 0; s < states && coupled; s++) inputs[self->first_start + s] = batch->start[s];
  for (size_t c = 0; c < self->column_count; c++) inputs[self->input_count + c] = columns[c];
  for (size_t k = 0; k < self->output_count; k++) {
    const size_t target = self->outputs[k];
    outputs[k] = target < states ? batch->rate[target] : batch->decay[target - states];
  }
  anisph_program_run(self->rest, ANISPH_CELL_BATCH, inputs, outputs);
}

void kinetics_clear(cellml_kinetics *self) {
  g_clear_pointer(&self->columns, anisph_program_destroy);
  g_clear_pointer(&self->rest, anisph_program_destroy);
  g_clear_pointer(&self->outputs, g_free);
  g_clear_pointer(&self->gates, g_free);
  g_clear_pointer(&self->rows, g_aligned_free);
  g_clear_pointer(&self->rough, g_free);
}
