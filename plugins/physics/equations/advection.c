/* What first derivatives need to be stable. Both additions vanish for the exact solution, to third
 * order inside and second on the wall.
 *
 * Central differences leave the shortest waves undamped. So each pair of particles exchanges the
 * jump between the straight lines that they draw to their middle, times a speed: the dissipation of
 * Fromm's scheme and of MUSCL.
 *
 * A fitted derivative knows no wall. So a wall's value enters by a penalty, in proportion to the
 * speed of the waves that come in there: the simultaneous approximation term of Carpenter, Gottlieb
 * and Abarbanel (1994). */
#include <anisph/tensor.h>

#include "model.h"

/* Of the speed: 1 is Fromm's scheme. */
static const double DAMPING_SHARE = 0.5;
/* A flow that meets a wall at a smaller angle runs along it. */
static const double GRAZING_SINE = 0.15;
/* The weights among the model's `upwind` that act on the field, after those on its derivatives. */
enum { ON_FIELD = 3 };

static anisph_term upwind_part(model *self, int part, anisph_term operand) {
  if (!self->upwind[part])
    self->upwind[part] = fitted_stencil(
        self, (stencil_recipe){part == ON_FIELD ? STENCIL_JUMPS : STENCIL_SLOPES, .axis = part});
  return model_apply(self,
                     (linear_operator){OPERATOR_STENCIL, self->upwind[part], .operand = operand,
                                       .gain = number(self, 0), .lagged = part != ON_FIELD});
}

static anisph_term damping(model *self, size_t state) {
  anisph_term field = state_term(self, state), sum = upwind_part(self, ON_FIELD, field);
  for (int axis = 0; axis < self->particles->dimension; axis++)
    sum = plus(self, sum, upwind_part(self, axis, gradient_of(self, axis, field)));
  self->roughness[state] = sum;
  anisph_term speed = model_add_slot(self, (slot){self->damping_speeds + state, .uniform = true});
  return times(self, scaled(self, DAMPING_SHARE, speed), sum);
}

/* A state at its walls. */
typedef struct {
  anisph_term held[3]; /* the sum of area times normal over volume, where it has a value */
  anisph_term open[3]; /* the unit normal where it has no entry at all */
  const double *open_values;
  anisph_term mismatch; /* the given value less the extrapolated one; NO_TERM if there is none */
} wall_view;

static void sum_normals(const model *self, const field_walls *walls, double *held, double *open) {
  const anisph_particles *particles = self->particles;
  for (size_t i = 0; i < particles->owned; i++) {
    double unit[3] = {0};
    bool has_entry = false;
    for (size_t k = particles->wall_first[i]; k < particles->wall_first[i + 1]; k++) {
      const anisph_wall_point *point = &particles->walls[k];
      const anisph_boundary *entry = walls_entry(walls, point);
      has_entry |= entry != NULL;
      for (int axis = 0; axis < 3; axis++) {
        unit[axis] += point->area * point->normal[axis];
        if (entry && entry->value)
          held[axis * self->stride + i] += point->area * point->normal[axis] / particles->volume[i];
      }
    }
    anisph_vector_normalise(unit);
    for (int axis = 0; axis < 3 && !has_entry; axis++) open[axis * self->stride + i] = unit[axis];
  }
}

static wall_view view_walls(model *self, size_t state) {
  anisph_term field = state_term(self, state), zero = number(self, 0);
  field_walls *walls = model_walls_of(self, field);
  wall_view view = {{zero, zero, zero}, {zero, zero, zero}, .mismatch = NO_TERM};
  double *arrays = model_allocate(self, 6);
  if (!arrays) return view;
  view.open_values = arrays + 3 * self->stride;
  sum_normals(self, walls, arrays, arrays + 3 * self->stride);
  for (int axis = 0; axis < self->particles->dimension; axis++) {
    view.held[axis] = model_add_slot(self, (slot){arrays + axis * self->stride, .fixed = true});
    view.open[axis] =
        model_add_slot(self, (slot){view.open_values + axis * self->stride, .fixed = true});
  }
  if (!walls) return view;
  walls->carried = true;
  anisph_term given =
      walls_apply(self, (linear_operator){OPERATOR_WALL_VALUES, .walls = walls, .operand = field});
  if (is_zero(self, given)) return view;
  anisph_term rise = model_apply(
      self,
      (linear_operator){OPERATOR_STENCIL,
                        fitted_stencil(self, (stencil_recipe){STENCIL_TO_WALL, .walls = walls}),
                        .operand = field, .gain = number(self, 1)});
  view.mismatch = minus(self, given, plus(self, field, rise));
  return view;
}

typedef struct {
  model *model;
  anisph_term flow[STATE_LIMIT][STATE_LIMIT]; /* the symbol's part of first order; NO_TERM for 0 */
  bool moves[STATE_LIMIT];
  wall_view views[STATE_LIMIT];
} wave_system;

static anisph_term length2(const model *self, const anisph_term *vector) {
  anisph_term sum = number(self, 0);
  for (int axis = 0; axis < 3; axis++)
    sum = plus(self, sum, times(self, vector[axis], vector[axis]));
  return sum;
}

/* How fast b's slope along `normal` changes a. The states are taken half way to their walls'
 * values, as in Roe's average, so that a front can enter a fluid at rest. */
static anisph_term flow_along(const wave_system *waves, size_t a, size_t b,
                              const anisph_term *normal) {
  const model *self = waves->model;
  anisph_term term = waves->flow[a][b];
  if (term == NO_TERM) return number(self, 0);
  for (int axis = 0; axis < 3; axis++)
    term = anisph_graph_replace(self->graph, term, self->direction[axis], normal[axis]);
  for (size_t state = 0; state < self->count; state++) {
    const wall_view *view = &waves->views[state];
    if (!waves->moves[state] || view->mismatch == NO_TERM) continue;
    anisph_term field = state_term(self, state);
    anisph_term midway =
        anisph_graph_select(self->graph, length2(self, view->held),
                            plus(self, field, scaled(self, 0.5, view->mismatch)), field);
    term = anisph_graph_replace(self->graph, term, field, midway);
  }
  /* As where the slope of a root meets zero. */
  anisph_term is_finite =
      anisph_graph_apply(self->graph, ANISPH_OP_LESS,
                         anisph_graph_call(self->graph, "abs", term, term), number(self, INFINITY));
  return anisph_graph_select(self->graph, is_finite, term, number(self, 0));
}

static bool form_a_wave(const wave_system *waves, size_t a, size_t b) {
  return a != b && waves->flow[a][b] != NO_TERM && waves->flow[b][a] != NO_TERM;
}

/* The speed of the wave that two states pass between them. */
static anisph_term pair_speed(const wave_system *waves, size_t a, size_t b,
                              const anisph_term *normal) {
  anisph_graph *graph = waves->model->graph;
  anisph_term square =
      times(waves->model, flow_along(waves, a, b, normal), flow_along(waves, b, a, normal));
  return anisph_graph_call(graph, "sqrt", anisph_graph_call(graph, "abs", square, 0), 0);
}

static anisph_term entering_speed(const wave_system *waves, size_t a, const anisph_term *normal) {
  return anisph_graph_call(waves->model->graph, "max", flow_along(waves, a, a, normal),
                           number(waves->model, 0));
}

static anisph_term penalty(const wave_system *waves, size_t a) {
  const model *self = waves->model;
  const wall_view *own = &waves->views[a];
  anisph_term sum = number(self, 0), speed = entering_speed(waves, a, own->held);
  for (size_t b = 0; b < self->count; b++) {
    if (!form_a_wave(waves, a, b)) continue;
    const wall_view *other = &waves->views[b];
    speed = plus(self, speed, pair_speed(waves, a, b, own->held));
    if (other->mismatch != NO_TERM)
      sum = plus(self, sum, times(self, flow_along(waves, a, b, other->held), other->mismatch));
  }
  return own->mismatch == NO_TERM ? sum : plus(self, sum, times(self, speed, own->mismatch));
}

static anisph_term slope_along(model *self, size_t state, const anisph_term *normal) {
  anisph_term sum = number(self, 0);
  for (int axis = 0; axis < 3; axis++)
    sum = plus(self, sum,
               times(self, normal[axis], gradient_of(self, axis, state_term(self, state))));
  return sum;
}

/* Whether some wall has no entry for either state. Collective. */
static bool share_open_wall(const wave_system *waves, size_t a, size_t b) {
  const model *self = waves->model;
  double shared = 0;
  for (size_t k = 0; !self->failed && k < 3 * self->stride; k++)
    shared += fabs(waves->views[a].open_values[k] * waves->views[b].open_values[k]);
  anisph_ranks_reduce(self->particles, ANISPH_MAX, &shared, 1);
  return shared > 0;
}

/* A flow that follows a curved wall seems to cross it a little, since it is taken at the particle.
 */
static anisph_term steep_entering_speed(const wave_system *waves, size_t a,
                                        const anisph_term *normal) {
  const model *self = waves->model;
  anisph_term velocity[3], speed = entering_speed(waves, a, normal);
  for (int axis = 0; axis < 3; axis++)
    velocity[axis] = flow_along(
        waves, a, a,
        (anisph_term[]){number(self, axis == 0), number(self, axis == 1), number(self, axis == 2)});
  anisph_term least = scaled(self, GRAZING_SINE * GRAZING_SINE, length2(self, velocity));
  anisph_term is_steep =
      anisph_graph_apply(self->graph, ANISPH_OP_LESS, least, times(self, speed, speed));
  return times(self, is_steep, speed);
}

/* Where a wall says nothing, what enters through it has no slope across it. */
static anisph_term open_wall(const wave_system *waves, size_t a) {
  model *self = waves->model;
  const anisph_term *normal = waves->views[a].open;
  if (!share_open_wall(waves, a, a)) return number(self, 0);
  anisph_term own = slope_along(self, a, normal),
              sum = times(self, steep_entering_speed(waves, a, normal), own);
  anisph_term all_open = number(self, 0.5), waves_in = number(self, 0);
  bool unheld = false;
  for (size_t b = 0; b < self->count; b++) {
    if (!form_a_wave(waves, a, b)) continue;
    all_open = times(self, all_open, length2(self, waves->views[b].open));
    anisph_term passed = times(self, flow_along(waves, a, b, normal), slope_along(self, b, normal));
    waves_in =
        plus(self, waves_in, plus(self, passed, times(self, pair_speed(waves, a, b, normal), own)));
    unheld |= share_open_wall(waves, a, b);
  }
  return unheld ? plus(self, sum, times(self, all_open, waves_in)) : sum;
}

/* A wall counts as open to a wave if none of the states that move has an entry there. */
static void warn_of_open_waves(const wave_system *waves) {
  const model *self = waves->model;
  size_t a = 0, b = 0;
  for (size_t row = self->count; row-- > 0;)
    for (size_t column = self->count; column-- > 0;)
      if (form_a_wave(waves, row, column)) a = row, b = column;
  bool has_walls = false;
  for (size_t k = 0; k < self->count; k++)
    has_walls |= waves->moves[k] && model_walls_of(self, state_term(self, k));
  if (a != b && !has_walls && share_open_wall(waves, a, b))
    anisph_instance_warn(self->instance,
                         "'%s' and '%s' form a wave that no wall reflects, so it leaves the body; "
                         "to close a wall, give the flow across it `value: 0`",
                         state_name(self, a), state_name(self, b));
}

void advection_stabilise(model *self) {
  g_autofree wave_system *waves = g_new0(wave_system, 1);
  waves->model = self;
  memset(waves->flow, 0xff, sizeof waves->flow);
  g_autoptr(GArray) entries = symbol_entries(self);
  for (size_t k = 0; k < entries->len; k++) {
    const symbol_entry *entry = &g_array_index(entries, symbol_entry, k);
    if (entry->order == 1) waves->flow[entry->row][entry->column] = entry->term;
  }
  for (size_t a = 0; a < self->count; a++) {
    self->roughness[a] = NO_TERM;
    for (size_t b = 0; b < self->count; b++)
      waves->moves[a] |= waves->flow[a][a] != NO_TERM || form_a_wave(waves, a, b);
    if (waves->moves[a]) waves->views[a] = view_walls(self, a);
  }
  for (size_t a = 0; a < self->count && !self->failed; a++) {
    if (!waves->moves[a]) continue;
    anisph_term inside = damping(self, a), held = penalty(waves, a);
    self->rates[a] =
        plus(self, plus(self, self->rates[a], inside), minus(self, held, open_wall(waves, a)));
  }
  if (!self->failed) warn_of_open_waves(waves);
}
