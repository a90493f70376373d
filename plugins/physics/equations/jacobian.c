/* The Jacobian by the chain rule, from the slopes of the terms and the rows of the stencils.
 *
 * An operand that itself holds derivatives, such as a chemical potential, becomes a further unknown
 * with an algebraic row, as in mixed finite elements. So a row reaches only as far as one stencil
 * does, however deep the operators nest. */
#include "jacobian.h"

#include <stdlib.h>

/* In weights of a stencil: an entry of the factors in a solve, and in their making; a product of
 * the factorisation; an entry of the matrix in an iterative solve. */
static const double SOLVE_WORK = 20, ENTRY_WORK = 300, PRODUCT_WORK = 0.7, ITERATION_WORK = 500;

/* The slope of one unknown's term by a state, or by the result of an operator. */
typedef struct {
  size_t row, state;
  const linear_operator *op; /* NULL for a state */
} partial;

/* The slope of an operator's operand by an unknown. */
typedef struct {
  const linear_operator *op;
  size_t unknown;
  size_t array; /* among the slopes; SIZE_MAX for 1 */
} operand_slope;

struct jacobian {
  model *model;
  GPtrArray *operators;
  GArray *unknowns, *partials, *operand_slopes; /* the partials' values come first in `slopes` */
  GArray *terms;                                /* for `slopes` */
  size_t width;                                 /* the most entries of all stencils in a row */
  double mean_width, shift;
  plan *plan;
  double *slopes, *right, *solution;
  size_t *row_first;
  uint32_t *columns;
  double *values;
  anisph_matrix matrix;
  anisph_instance *solver;
  bool iterates;
};

static size_t unknown_for(jacobian *self, anisph_term operand) {
  size_t k = self->model->count;
  while (k < self->unknowns->len && g_array_index(self->unknowns, anisph_term, k) != operand) k++;
  if (k == self->unknowns->len) g_array_append_val(self->unknowns, operand);
  return k;
}

/* False if the slope is zero. */
static bool add_slope(jacobian *self, anisph_term term, anisph_term by) {
  anisph_term slope = anisph_graph_derivative(self->model->graph, term, by);
  if (!is_zero(self->model, slope)) g_array_append_val(self->terms, slope);
  return !is_zero(self->model, slope);
}

static void list_slopes(jacobian *self) {
  const model *owner = self->model;
  for (size_t row = 0; row < self->unknowns->len; row++) {
    anisph_term term = g_array_index(self->unknowns, anisph_term, row);
    for (size_t k = 0; k < owner->count + self->operators->len; k++) {
      partial added = {row, k, k < owner->count ? NULL : self->operators->pdata[k - owner->count]};
      if (add_slope(self, term, added.op ? added.op->result : state_term(owner, k)))
        g_array_append_val(self->partials, added);
    }
  }
  for (size_t k = 0; k < self->operators->len; k++) {
    const linear_operator *op = self->operators->pdata[k];
    for (size_t state = 0; op && op->level == 1 && state < owner->count; state++)
      if (add_slope(self, op->operand, state_term(owner, state)))
        g_array_append_vals(self->operand_slopes, &(operand_slope){op, state, self->terms->len - 1},
                            1);
  }
}

jacobian *jacobian_create(model *owner, const plan *rates, bool whole) {
  jacobian *self = g_new(jacobian, 1);
  *self = (jacobian){owner,
                     g_ptr_array_new(),
                     g_array_new(false, false, sizeof(anisph_term)),
                     g_array_new(false, false, sizeof(partial)),
                     g_array_new(false, false, sizeof(operand_slope)),
                     g_array_new(false, false, sizeof(anisph_term)),
                     .width = 1,
                     .mean_width = 1};
  g_array_append_vals(self->unknowns, owner->rates, owner->count);
  for (size_t k = 0; k < owner->operators->len; k++) {
    linear_operator *op = operator_at(owner, k);
    if (!plan_needs(rates, op) || (op->lagged && !whole) || (!op->stencil && !op->slopes)) continue;
    g_ptr_array_add(self->operators, op);
    if (op->level > 1)
      g_array_append_vals(self->operand_slopes,
                          &(operand_slope){op, unknown_for(self, op->operand), SIZE_MAX}, 1);
    if (!op->stencil) continue;
    self->width += anisph_stencil_width(op->stencil);
    self->mean_width = fmax(self->mean_width, anisph_stencil_measure(op->stencil)->mean_width);
  }
  list_slopes(self);
  const size_t block = self->unknowns->len;
  self->iterates =
      block == 1 && anisph_solver_estimate(owner->particles, 1, lround(self->mean_width)).iterate;
  return self;
}

void jacobian_destroy(jacobian *self) {
  if (!self) return;
  g_ptr_array_unref(self->operators);
  GArray *arrays[] = {self->unknowns, self->partials, self->operand_slopes, self->terms};
  for (size_t k = 0; k < G_N_ELEMENTS(arrays); k++) g_array_unref(arrays[k]);
  plan_destroy(self->plan);
  g_free(self);
}

void jacobian_estimate(const jacobian *self, double *factor, double *solve) {
  const anisph_particles *particles = self->model->particles;
  anisph_solver_cost cost =
      anisph_solver_estimate(particles, self->unknowns->len, lround(self->mean_width));
  *solve = SOLVE_WORK * cost.factor_entries;
  *factor = ENTRY_WORK * cost.factor_entries + PRODUCT_WORK * cost.factor_work;
  if (self->iterates) *solve = *factor = ITERATION_WORK * self->mean_width * particles->total;
  if (cost.iterate && !self->iterates) *factor = INFINITY; /* the factors would not fit */
}

static int by_size(const void *a, const void *b) {
  return (*(const uint32_t *)a > *(const uint32_t *)b) -
         (*(const uint32_t *)a < *(const uint32_t *)b);
}

/* The columns of all stencils and the diagonal, each once and in order. It only counts them while
 * there is no room for them. */
static void find_columns(void *context, anisph_range range) {
  jacobian *self = context;
  g_autofree uint32_t *columns = g_new(uint32_t, self->width);
  g_autofree double *weights = g_new(double, self->width);
  for (size_t i = range.begin; i < range.end; i++) {
    size_t count = 1, kept = 1;
    columns[0] = i;
    for (size_t k = 0; k < self->operators->len; k++) {
      const linear_operator *op = self->operators->pdata[k];
      if (op->stencil) count += anisph_stencil_row(op->stencil, i, columns + count, weights);
    }
    qsort(columns, count, sizeof *columns, by_size);
    for (size_t k = 1; k < count; k++)
      if (columns[k] != columns[kept - 1]) columns[kept++] = columns[k];
    if (self->columns)
      memcpy(self->columns + self->row_first[i], columns, kept * sizeof *columns);
    else
      self->row_first[i + 1] = kept;
  }
}

static void *allocate(const jacobian *self, size_t count, size_t size, anisph_error **error) {
  void *memory = anisph_instance_allocate(self->model->instance, count + 1, size, error);
  return anisph_ranks_agree(self->model->particles, memory, error) ? memory : NULL;
}

static bool set_up(jacobian *self, anisph_error **error) {
  model *owner = self->model;
  const size_t owned = owner->particles->owned, block = self->unknowns->len;
  /* The slope of a wall's law is found only with its result. */
  for (size_t k = 0; k < self->operators->len; k++) {
    const linear_operator *op = self->operators->pdata[k];
    if (op->slopes) g_array_append_vals(self->terms, &op->result, 1);
  }
  owner->error = error;
  ANISPH_TRY((self->plan =
                  plan_create(owner, (anisph_term *)self->terms->data, self->terms->len, false)) &&
             (self->slopes = model_allocate(owner, self->terms->len)) &&
             (self->right = model_allocate(owner, block)) &&
             (self->solution = model_allocate(owner, block)) &&
             (self->row_first = allocate(self, owned, sizeof(size_t), error)));
  anisph_ranges_run(owned, find_columns, self);
  for (size_t i = 0; i < owned; i++) self->row_first[i + 1] += self->row_first[i];
  ANISPH_TRY((self->columns = allocate(self, self->row_first[owned], sizeof(uint32_t), error)) &&
             (self->values =
                  allocate(self, self->row_first[owned] * block * block, sizeof(double), error)));
  anisph_ranges_run(owned, find_columns, self);
  self->matrix = (anisph_matrix){sizeof self->matrix, block, self->row_first, self->columns,
                                 .values = self->values};
  return (self->solver = anisph_solver_choose(owner->instance, block, lround(self->mean_width),
                                              !self->iterates, error));
}

static double *block_at(const jacobian *self, size_t i, uint32_t column) {
  const uint32_t *found =
      bsearch(&column, self->columns + self->row_first[i],
              self->row_first[i + 1] - self->row_first[i], sizeof column, by_size);
  return self->values + (found - self->columns) * self->matrix.block * self->matrix.block;
}

/* One that is not finite, as that of a root at zero, is left out. */
static double slope_at(const jacobian *self, size_t array, size_t i) {
  double slope = array == SIZE_MAX ? 1 : self->slopes[array * self->model->stride + i];
  return isfinite(slope) ? slope : 0;
}

static void fill_rows(void *context, anisph_range range) {
  const jacobian *self = context;
  const size_t block = self->matrix.block;
  g_autofree uint32_t *columns = g_new(uint32_t, self->width);
  g_autofree double *weights = g_new(double, self->width);
  for (size_t i = range.begin; i < range.end; i++) {
    memset(self->values + self->row_first[i] * block * block, 0,
           (self->row_first[i + 1] - self->row_first[i]) * block * block * sizeof(double));
    double *diagonal = block_at(self, i, i);
    for (size_t row = 0; row < block; row++)
      diagonal[row * block + row] = row < self->model->count ? self->shift : 1;
    for (size_t p = 0; p < self->partials->len; p++) {
      const partial *by = &g_array_index(self->partials, partial, p);
      if (!by->op) diagonal[by->row * block + by->state] -= slope_at(self, p, i);
      if (!by->op) continue;
      size_t count = by->op->stencil ? anisph_stencil_row(by->op->stencil, i, columns, weights) : 1;
      if (!by->op->stencil) columns[0] = i, weights[0] = by->op->slopes[i];
      for (size_t s = 0; s < self->operand_slopes->len; s++) {
        const operand_slope *inner = &g_array_index(self->operand_slopes, operand_slope, s);
        for (size_t k = 0; inner->op == by->op && k < count; k++)
          block_at(self, i, columns[k])[by->row * block + inner->unknown] -=
              slope_at(self, p, i) * weights[k] * slope_at(self, inner->array, columns[k]);
      }
    }
  }
}

anisph_factor_result jacobian_factor(jacobian *self, double time, double *y, double shift,
                                     anisph_error **error) {
  const model *owner = self->model;
  if (!self->solver && !set_up(self, error)) return ANISPH_FACTOR_FAILED;
  plan_run(self->plan, time, y, (plan_sink){self->slopes, .with_slopes = true});
  for (size_t s = 0; s < self->operand_slopes->len; s++) {
    size_t array = g_array_index(self->operand_slopes, operand_slope, s).array;
    if (array != SIZE_MAX)
      anisph_halo_exchange(owner->particles, self->slopes + array * owner->stride, 1);
  }
  self->shift = shift;
  anisph_ranges_run(owner->particles->owned, fill_rows, self);
  return anisph_solver_factor(self->solver, &self->matrix, error);
}

/* Multigrid is made for diffusion, and may fail on a flow. A factorisation then takes over. */
static bool solve_or_factorise(jacobian *self, anisph_error **error) {
  const size_t bytes = self->matrix.block * self->model->stride * sizeof(double);
  memset(self->solution, 0, bytes);
  if (anisph_solver_solve(self->solver, self->right, self->solution, error)) return true;
  ANISPH_TRY(self->iterates && anisph_error_status(*error) == ANISPH_ERROR_RUN);
  anisph_error_clear(error);
  self->iterates = false;
  ANISPH_TRY(self->solver = anisph_solver_choose(self->model->instance, 1, lround(self->mean_width),
                                                 true, error));
  anisph_factor_result result = anisph_solver_factor(self->solver, &self->matrix, error);
  ANISPH_CHECK(result == ANISPH_FACTOR_DONE, error, ANISPH_ERROR_RUN, "the equations are singular");
  return solve_or_factorise(self, error);
}

bool jacobian_solve(jacobian *self, double *right, anisph_error **error) {
  const model *owner = self->model;
  const size_t owned = owner->particles->owned, block = self->matrix.block;
  for (size_t state = 0; state < owner->count; state++)
    for (size_t i = 0; i < owned; i++)
      self->right[i * block + state] = right[state * owner->stride + i];
  ANISPH_TRY(solve_or_factorise(self, error));
  for (size_t state = 0; state < owner->count; state++)
    for (size_t i = 0; i < owned; i++)
      right[state * owner->stride + i] = self->solution[i * block + state];
  return true;
}
