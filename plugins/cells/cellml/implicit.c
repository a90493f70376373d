/* The mean rate over a step h from y0, with f and its Jacobian J taken at y, is
 *
 *   phi(h J) (f - J (y - y0)),   phi(z) = (exp(z) - 1) / z.
 *
 * phi is replaced by (1 - g^2 z) / (1 - g z)^2 with g = 1 - 1 / sqrt 2, which is L-stable and of
 * second order (Hairer and Wanner, Solving Ordinary Differential Equations II, section IV.6). The
 * sparse elimination is done on terms, once, so a batch runs only the arithmetic that is left. */
#include "implicit.h"

#include <math.h>

static const double DIAGONAL = 1 - M_SQRT1_2;
/* The linearisation is not trusted where a mode grows so fast that a pivot falls below this, or
 * where a concentration changes by more than this factor in one step. */
static const double LEAST_PIVOT = 0.7, GREATEST_CHANGE = 1.5;

typedef struct {
  anisph_graph *graph;
  anisph_term zero;
  size_t count;
  size_t *state;       /* of each row and column */
  anisph_term *matrix; /* J, and then the factors of 1 - g h J with the pivots inverted */
  size_t *order;       /* of the pivots */
} block;

static anisph_term *entry(const block *self, size_t row, size_t column) {
  return &self->matrix[row * self->count + column];
}

static anisph_term times(const block *self, anisph_term a, anisph_term b) {
  return a == self->zero || b == self->zero
             ? self->zero
             : anisph_graph_apply(self->graph, ANISPH_OP_MULTIPLY, a, b);
}

static void subtract_product(const block *self, anisph_term *sum, anisph_term a, anisph_term b) {
  *sum = anisph_graph_apply(self->graph, ANISPH_OP_SUBTRACT, *sum, times(self, a, b));
}

/* Markowitz's rule on the diagonal: the pivot whose elimination can fill the fewest entries. */
static void choose_pivot(const block *self, size_t done) {
  size_t best = done, fewest = SIZE_MAX;
  for (size_t k = done; k < self->count; k++) {
    size_t in_row = 0, in_column = 0;
    for (size_t other = done; other < self->count; other++) {
      in_row += *entry(self, self->order[k], self->order[other]) != self->zero;
      in_column += *entry(self, self->order[other], self->order[k]) != self->zero;
    }
    if (in_row * in_column < fewest) best = k;
    fewest = MIN(fewest, in_row * in_column);
  }
  const size_t pivot = self->order[best];
  self->order[best] = self->order[done];
  self->order[done] = pivot;
}

static void factorise(const block *self) {
  for (size_t k = 0; k < self->count; k++) {
    choose_pivot(self, k);
    const size_t p = self->order[k];
    *entry(self, p, p) = anisph_graph_apply(
        self->graph, ANISPH_OP_DIVIDE, anisph_graph_number(self->graph, 1), *entry(self, p, p));
    for (const size_t *row = self->order + k + 1; row < self->order + self->count; row++) {
      const anisph_term factor = times(self, *entry(self, *row, p), *entry(self, p, p));
      *entry(self, *row, p) = factor;
      for (size_t c = k + 1; c < self->count && factor != self->zero; c++)
        subtract_product(self, entry(self, *row, self->order[c]), factor,
                         *entry(self, p, self->order[c]));
    }
  }
}

static void solve(const block *self, anisph_term *x) {
  const size_t *order = self->order;
  for (size_t k = 0; k < self->count; k++)
    for (size_t c = 0; c < k; c++)
      subtract_product(self, &x[order[k]], *entry(self, order[k], order[c]), x[order[c]]);
  for (size_t k = self->count; k-- > 0;) {
    for (size_t c = k + 1; c < self->count; c++)
      subtract_product(self, &x[order[k]], *entry(self, order[k], order[c]), x[order[c]]);
    x[order[k]] = times(self, x[order[k]], *entry(self, order[k], order[k]));
  }
}

/* Fills the matrix with 1 - g h J, and `right` with f - J (y - y0). */
static void linearise(const block *self, const cellml_equations *equations, anisph_term *right) {
  anisph_graph *graph = self->graph;
  const size_t first = equations->input_count;
  const anisph_term reach =
      times(self, anisph_graph_number(graph, -DIAGONAL), anisph_graph_input(graph, first, false));
  for (size_t row = 0; row < self->count; row++) {
    const anisph_term rate = right[row] = equations->rates[self->state[row]];
    for (size_t column = 0; column < self->count; column++) {
      const anisph_term y = anisph_graph_input(graph, self->state[column], false);
      const anisph_term y0 = anisph_graph_input(graph, first + 1 + self->state[column], false);
      const anisph_term slope = anisph_graph_derivative(graph, rate, y);
      subtract_product(self, &right[row], slope,
                       anisph_graph_apply(graph, ANISPH_OP_SUBTRACT, y, y0));
      *entry(self, row, column) =
          anisph_graph_apply(graph, ANISPH_OP_ADD, times(self, reach, slope),
                             anisph_graph_number(graph, row == column));
    }
  }
}

/* `term` where low < value < high, and else no number. */
static anisph_term provided(const block *self, anisph_term term, double low, anisph_term value,
                            double high) {
  anisph_graph *graph = self->graph;
  const anisph_term distance =
      anisph_graph_call(graph, "abs",
                        anisph_graph_apply(graph, ANISPH_OP_SUBTRACT, value,
                                           anisph_graph_number(graph, (low + high) / 2)),
                        0);
  const anisph_term within = anisph_graph_apply(
      graph, ANISPH_OP_LESS, distance, anisph_graph_number(graph, (high - low) / 2 * (1 + 1e-9)));
  return anisph_graph_select(graph, within, term, anisph_graph_number(graph, NAN));
}

/* A rate of v that is no number makes the stepper try a shorter step. */
static void guard_step(const block *self, cellml_equations *equations, const cellml_roles *roles) {
  anisph_graph *graph = self->graph;
  const size_t first = equations->input_count;
  for (size_t k = 0; k < self->count; k++) {
    const size_t s = self->state[k];
    equations->rates[0] =
        provided(self, equations->rates[0], 0, *entry(self, k, k), 1 / LEAST_PIVOT);
    if (!roles_state(roles, s)->unit || equations->initial[s] <= 0) continue;
    const anisph_term change = anisph_graph_apply(
        graph, ANISPH_OP_DIVIDE,
        times(self, anisph_graph_input(graph, first, false), equations->rates[s]),
        anisph_graph_input(graph, first + 1 + s, false));
    equations->rates[0] =
        provided(self, equations->rates[0], 1 / GREATEST_CHANGE - 1, change, GREATEST_CHANGE - 1);
  }
}

void implicit_couple(cellml_equations *equations, const cellml_roles *roles) {
  const size_t states = equations->state_count;
  anisph_graph *graph = equations->graph;
  g_autofree size_t *state = g_new0(size_t, states), *order = g_new0(size_t, states);
  g_autofree anisph_term *matrix = g_new0(anisph_term, states * states);
  g_autofree anisph_term *once = g_new0(anisph_term, states), *twice = g_new0(anisph_term, states);
  block self = {graph, anisph_graph_number(graph, 0), 0, state, matrix, order};
  for (size_t s = 1; s < states; s++) {
    if (equations->kinds[s] == VOLTAGE_GATE) continue;
    order[self.count] = self.count;
    state[self.count++] = s;
  }

  linearise(&self, equations, once);
  factorise(&self);
  solve(&self, once);
  for (size_t k = 0; k < self.count; k++) twice[k] = once[k];
  solve(&self, twice);
  for (size_t k = 0; k < self.count; k++) {
    equations->rates[state[k]] = anisph_graph_apply(
        graph, ANISPH_OP_ADD, times(&self, anisph_graph_number(graph, DIAGONAL), once[k]),
        times(&self, anisph_graph_number(graph, 1 - DIAGONAL), twice[k]));
    equations->decays[state[k]] = self.zero;
  }
  guard_step(&self, equations, roles);
  equations->coupled = true;
  equations->input_count += 1 + states;
}
