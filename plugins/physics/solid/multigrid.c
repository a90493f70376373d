/* A preconditioner with no matrix over the particles: each particle's own stiffness, added to a
 * correction from finite elements on a grid about twice as coarse (an auxiliary space; Xu 1996).
 *
 * The grid's problem takes one V-cycle with Gauss-Seidel sweeps. The coarsest grid is factorised,
 * and is kept fine enough to bend. Stretched particles are first coarsened along their short axes
 * only. */
#include "multigrid.h"

#include "levels.h"

#include <glib.h>
#include <string.h>

enum { LEVELS_MAX = 24 };

/* The weight of the particles' own corrections beside the grid's. */
static const double OWN_WEIGHT = 0.7;
/* The first grid's cells are two to this many of the shortest spacing wide. */
static const double WIDEST_FIRST_CELL = 3;
/* The most layers of a plate that one cell may span. */
static const double PLATE_LAYERS = 8;
/* An axis is coarsened unless its cells are already this many times wider than the narrowest. */
static const double WIDE = 1.5;
/* Multiplications a particle for the coarsest factorisation: what is always worth it, and what is
 * spent so that the cells stay thinner than half of the body. */
static const double CHEAP_FACTOR = 5e3, BEARABLE_FACTOR = 5e5;
/* It only preconditions. */
static const double COARSEST_TOLERANCE = 1e-3;
/* The grid's bounding box has at most this many places for each particle. */
static const double PLACES_MAX = 64;

struct multigrid {
  const solid *body;
  block *inverses; /* of each particle's own stiffness */
  level levels[LEVELS_MAX];
  size_t count;
  anisph_instance *solver;
  double *values, *right, *solution; /* of the coarsest level, as the solver takes them */
};

static bool agree(const multigrid *self, bool ok, anisph_error **error) {
  if (!ok)
    anisph_error_set(error, ANISPH_ERROR_SYSTEM,
                     "no memory for the multigrid of a solid; use a larger body.spacing");
  return anisph_ranks_agree(self->body->particles, ok, error);
}

/* Cells hold whole particles of a lattice. Where they are only one wide, the nodes lie on them. */
static grid lay_first_grid(const anisph_particles *particles, double coarseness) {
  grid first = {.dimension = particles->dimension, .width = {1, 1, 1}, .extent = {1, 1, 1}};
  double shortest = INFINITY, longest = 0, ends[2][3];
  for (int a = 0; a < particles->dimension; a++) {
    shortest = fmin(shortest, particles->spacing[a]),
    longest = fmax(longest, particles->spacing[a]);
    ends[0][a] = ends[1][a] = -INFINITY;
    for (size_t i = 0; i < particles->owned; i++) {
      ends[0][a] = fmax(ends[0][a], -particles->position[a][i]);
      ends[1][a] = fmax(ends[1][a], particles->position[a][i]);
    }
  }
  const double wanted = coarseness * CLAMP(longest, 2 * shortest, WIDEST_FIRST_CELL * shortest);
  for (int a = 0; a < particles->dimension; a++) {
    double span[2] = {ends[0][a], ends[1][a]};
    anisph_ranks_reduce(particles, ANISPH_MAX, span, 2);
    /* One cell spans a plate that is no thicker than its particles are long. */
    const double layers = round((span[0] + span[1]) / particles->spacing[a]) + 1;
    const bool is_plate = layers <= PLATE_LAYERS && layers * particles->spacing[a] <= longest;
    const double across = is_plate ? layers : fmax(round(wanted / particles->spacing[a]), 1),
                 period = particles->high[a] - particles->low[a];
    first.periodic[a] = particles->periodic[a];
    first.origin[a] = -span[0] - (across > 1 ? particles->spacing[a] / 2 : 0);
    first.width[a] = across * particles->spacing[a];
    first.extent[a] = (int64_t)fmax(
        ceil((first.periodic[a] ? period : span[1] - first.origin[a]) / first.width[a] - 0.01), 1);
    if (first.periodic[a]) first.width[a] = period / (double)first.extent[a];
  }
  return first;
}

static bool allocate_level(level *self, size_t point_count) {
  const size_t nodes = self->grid.node_count;
  self->point_count = point_count;
  self->points = g_try_new(grid_point, point_count + 1);
  self->cells = g_try_new(cell_integrals, self->grid.cell_count);
  self->matrix = g_try_new(block, self->grid.row_first[nodes]);
  self->inverses = g_try_new(block, nodes);
  self->force = g_try_new(quad, 3 * nodes);
  if (!self->points || !self->cells || !self->matrix || !self->inverses || !self->force)
    return false;
  self->move = self->force + nodes, self->left = self->move + nodes;
  return true;
}

static bool make_first_level(multigrid *self, anisph_error **error) {
  const anisph_particles *particles = self->body->particles;
  level *first = &self->levels[self->count++];
  first->grid = lay_first_grid(particles, 1);
  for (int coarseness = 2;
       (double)grid_places(&first->grid) > PLACES_MAX * (double)particles->total; coarseness *= 2)
    first->grid = lay_first_grid(particles, coarseness);
  ANISPH_TRY(agree(self, grid_begin(&first->grid), error));
  piece pieces[CORNERS_MAX];
  for (size_t i = 0; i < particles->owned; i++)
    for (int p = levels_cut(particles, i, &first->grid, pieces); p-- > 0;)
      first->grid.occupied[grid_place_of(&first->grid, pieces[p].middle)] = 1;
  anisph_ranks_reduce(particles, ANISPH_MAX, first->grid.occupied, grid_places(&first->grid));
  ANISPH_TRY(
      agree(self, grid_connect(&first->grid) && allocate_level(first, particles->owned), error));
  for (size_t i = 0; i < particles->owned; i++) {
    double position[3] = {0};
    for (int a = 0; a < particles->dimension; a++) position[a] = particles->position[a][i];
    levels_cut(particles, i, &first->grid, pieces);
    first->points[i] = grid_locate(&first->grid, pieces[0].middle, position);
  }
  return true;
}

/* The narrowest width among the axes that can still be coarsened; INFINITY if there is none. */
static double narrowest(const grid *of) {
  double width = INFINITY;
  for (int a = 0; a < of->dimension; a++)
    if (of->extent[a] > 1) width = fmin(width, of->width[a]);
  return width;
}

static bool add_level(multigrid *self) {
  const grid *fine = &self->levels[self->count - 1].grid;
  level *next = &self->levels[self->count++];
  grid *coarse = &next->grid;
  coarse->dimension = fine->dimension;
  for (int a = 0; a < 3; a++) {
    const bool halves = fine->extent[a] > 1 && fine->width[a] < WIDE * narrowest(fine);
    coarse->origin[a] = fine->origin[a], coarse->periodic[a] = fine->periodic[a];
    coarse->extent[a] = halves ? (fine->extent[a] + 1) / 2 : fine->extent[a];
    coarse->width[a] =
        fine->width[a] *
        (fine->periodic[a] ? (double)fine->extent[a] / (double)coarse->extent[a] : 1 + halves);
  }
  if (!grid_begin(coarse)) return false;
  for (size_t cell = 0; cell < fine->cell_count; cell++)
    coarse->occupied[grid_place_of(coarse, fine->middles[cell])] = 1;
  if (!grid_connect(coarse) || !allocate_level(next, fine->node_count)) return false;
  for (size_t cell = 0; cell < fine->cell_count; cell++)
    for (int c = 0; c < 1 << fine->dimension; c++) {
      double corner[3];
      for (int a = 0; a < 3; a++)
        corner[a] = fine->middles[cell][a] + ((c >> a & 1) - 0.5) * fine->width[a];
      next->points[fine->corners[cell][c]] = grid_locate(coarse, fine->middles[cell], corner);
    }
  return true;
}

/* Twice the volume over the wall's area: that of a plate is its thickness. */
static double find_thickness(const anisph_particles *particles) {
  double sums[2] = {0};
  for (size_t i = 0; i < particles->owned; i++) sums[0] += particles->volume[i];
  for (size_t w = 0; w < particles->wall_first[particles->owned]; w++)
    sums[1] += particles->walls[w].area;
  anisph_ranks_reduce(particles, ANISPH_SUM, sums, 2);
  return 2 * sums[0] / sums[1];
}

static bool is_coarse_enough(const multigrid *self, double thickness) {
  const grid *last = &self->levels[self->count - 1].grid;
  anisph_particles nodes = {.dimension = last->dimension, .total = last->node_count};
  for (int a = 0; a < last->dimension; a++)
    nodes.high[a] = (double)last->extent[a] + 1, nodes.spacing[a] = 1;
  const double work =
      anisph_solver_estimate(&nodes, last->dimension, (size_t)pow(3, last->dimension)).factor_work /
      (double)self->body->particles->total;
  return self->count == LEVELS_MAX || narrowest(last) == INFINITY ||
         work < (2 * narrowest(last) < thickness / 2 ? CHEAP_FACTOR : BEARABLE_FACTOR);
}

bool multigrid_create(const solid *body, multigrid **result, anisph_error **error) {
  multigrid *self = *result = g_new0(multigrid, 1);
  self->body = body;
  ANISPH_TRY(make_first_level(self, error));
  const double thickness = find_thickness(body->particles);
  while (!is_coarse_enough(self, thickness)) ANISPH_TRY(agree(self, add_level(self), error));
  const grid *last = &self->levels[self->count - 1].grid;
  const size_t order = last->dimension;
  self->inverses = g_try_new(block, body->particles->count + 1);
  self->values = g_try_new(double, order *order * last->row_first[last->node_count]);
  self->right = g_try_new(double, order * last->node_count);
  self->solution = g_try_new(double, order * last->node_count);
  ANISPH_TRY(agree(self, self->inverses && self->values && self->right && self->solution, error));
  self->solver = anisph_instance_create(body->instance, "solver", "direct", error);
  anisph_instance_report(body->instance, "grid_levels", (double)self->count);
  return self->solver;
}

void multigrid_destroy(multigrid *self) {
  if (!self) return;
  for (level *one = self->levels; one < self->levels + self->count; one++) {
    void *arrays[] = {one->points, one->cells, one->matrix, one->inverses, one->force};
    for (size_t k = 0; k < G_N_ELEMENTS(arrays); k++) g_free(arrays[k]);
    grid_free(&one->grid);
  }
  void *arrays[] = {self->inverses, self->values, self->right, self->solution, self};
  for (size_t k = 0; k < G_N_ELEMENTS(arrays); k++) g_free(arrays[k]);
}

/* False if it is not positive definite. */
static bool invert(int dimension, const block *matrix, double weight, block *inverse) {
  double tensor[6];
  for (int m = 0; m < 6; m++) tensor[m] = matrix->row[ROW[m]][COLUMN[m]];
  if (!anisph_tensor_is_positive(dimension, tensor)) return false;
  anisph_tensor_invert(dimension, tensor, tensor);
  for (int a = 0; a < 3; a++)
    inverse->row[a] = weight * (quad){tensor[PAIR[a][0]], tensor[PAIR[a][1]], tensor[PAIR[a][2]]};
  return true;
}

static anisph_factor_result factorise_last(multigrid *self, anisph_error **error) {
  const level *last = &self->levels[self->count - 1];
  const size_t order = last->grid.dimension;
  double *value = self->values;
  for (size_t entry = 0; entry < last->grid.row_first[last->grid.node_count]; entry++)
    for (size_t a = 0; a < order; a++)
      for (size_t b = 0; b < order; b++) *value++ = last->matrix[entry].row[a][b];
  const anisph_matrix matrix = {.size = sizeof matrix,
                                .block = order,
                                .row_first = last->grid.row_first,
                                .columns = last->grid.columns,
                                .values = self->values,
                                .symmetric = true,
                                .tolerance = COARSEST_TOLERANCE,
                                .own_rows = last->grid.node_count};
  return anisph_solver_factor(self->solver, &matrix, error);
}

anisph_factor_result multigrid_build(multigrid *self, const frozen_state *frozen,
                                     anisph_error **error) {
  const anisph_particles *particles = self->body->particles;
  levels_assemble(self->levels, self->count, frozen, self->inverses);
  double indefinite = 0;
  for (size_t i = 0; i < particles->owned; i++)
    indefinite += !invert(particles->dimension, &self->inverses[i], OWN_WEIGHT, &self->inverses[i]);
  for (level *on = self->levels; on + 1 < self->levels + self->count; on++)
    for (uint32_t node = 0; node < on->grid.node_count; node++)
      indefinite += !invert(particles->dimension, &on->matrix[grid_entry(&on->grid, node, node)], 1,
                            &on->inverses[node]);
  anisph_ranks_reduce(particles, ANISPH_MAX, &indefinite, 1);
  if (indefinite > 0) return ANISPH_FACTOR_INDEFINITE;
  const anisph_factor_result result = factorise_last(self, error);
  return anisph_ranks_agree(particles, result != ANISPH_FACTOR_FAILED, error)
             ? result
             : ANISPH_FACTOR_FAILED;
}

/* result = symmetric vector */
INLINE void apply_symmetric(const block *symmetric, const quad *vector, quad *result) {
  *result = (*vector)[0] * symmetric->row[0] + (*vector)[1] * symmetric->row[1] +
            (*vector)[2] * symmetric->row[2];
}

/* A sweep of Gauss and Seidel that keeps `left`, the forces that the moves leave, up to date. The
 * matrix is symmetric, so a node's row is also its column. */
ANISPH_VECTORISED static void sweep_forward(const level *on) {
  memcpy(on->left, on->force, on->grid.node_count * sizeof(quad));
  for (size_t node = 0; node < on->grid.node_count; node++) {
    quad move, push;
    apply_symmetric(&on->inverses[node], &on->left[node], &move);
    on->move[node] = move;
    for (size_t entry = on->grid.row_first[node]; entry < on->grid.row_first[node + 1]; entry++) {
      apply_symmetric(&on->matrix[entry], &move, &push);
      on->left[on->grid.columns[entry]] -= push;
    }
  }
}

ANISPH_VECTORISED static void sweep_backward(const level *on) {
  for (size_t node = on->grid.node_count; node-- > 0;) {
    quad sums[3] = {{0}}, left = on->force[node], move;
    for (size_t entry = on->grid.row_first[node + 1]; entry-- > on->grid.row_first[node];)
      for (int a = 0; a < 3; a++)
        sums[a] += on->matrix[entry].row[a] * on->move[on->grid.columns[entry]];
    for (int a = 0; a < 3; a++) left[a] -= sums[a][0] + sums[a][1] + sums[a][2];
    apply_symmetric(&on->inverses[node], &left, &move);
    on->move[node] += move;
  }
}

static bool solve_last(const multigrid *self, anisph_error **error) {
  const level *last = &self->levels[self->count - 1];
  const size_t order = last->grid.dimension;
  for (size_t node = 0; node < last->grid.node_count; node++)
    for (size_t a = 0; a < order; a++) self->right[node * order + a] = last->force[node][a];
  ANISPH_TRY(anisph_solver_solve(self->solver, self->right, self->solution, error));
  for (size_t node = 0; node < last->grid.node_count; node++) {
    last->move[node] = (quad){0};
    for (size_t a = 0; a < order; a++) last->move[node][a] = self->solution[node * order + a];
  }
  return true;
}

typedef struct {
  const multigrid *self;
  const quad *force;
  quad *result;
} application;

ANISPH_VECTORISED static void move_particles(void *context, anisph_range range) {
  const application *job = context;
  const level *first = job->self->levels;
  for (size_t i = range.begin; i < range.end; i++)
    apply_symmetric(&job->self->inverses[i], &job->force[i], &job->result[i]);
  grid_prolong(&first->grid, range, first->points, first->move, job->result);
}

bool multigrid_apply(multigrid *self, const quad *force, quad *result, anisph_error **error) {
  const anisph_particles *particles = self->body->particles;
  const level *first = self->levels, *last = first + self->count - 1;
  grid_restrict(&first->grid, first->point_count, first->points, force, first->force);
  anisph_ranks_reduce(particles, ANISPH_SUM, (double *)first->force,
                      first->grid.node_count * sizeof(quad) / sizeof(double));
  for (const level *on = first; on < last; on++) {
    sweep_forward(on);
    grid_restrict(&on[1].grid, on[1].point_count, on[1].points, on->left, on[1].force);
  }
  ANISPH_TRY(solve_last(self, error));
  for (const level *on = last; on > first; on--) {
    grid_prolong(&on->grid, (anisph_range){0, on->point_count}, on->points, on->move, on[-1].move);
    sweep_backward(on - 1);
  }
  anisph_ranges_run(particles->owned, move_particles, &(application){self, force, result});
  return true;
}
