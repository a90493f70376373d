/* Linear systems made from an evolution's stencil. */
#include "plugin/world.h"

#include <anisph/integrator.h>
#include <math.h>
#include <string.h>

struct anisph_resolvent {
  const anisph_evolution *evolution;
  const anisph_particles *particles;
  anisph_instance *parent, *solver;
  anisph_instance *spare; /* factorises what an iteration of our own choice has failed on */
  bool may_use_spare, spare_is_ready;
  anisph_matrix matrix;
  size_t *row_first;
  uint32_t *columns;
  double *values;
  double *scale; /* of each row: its volume where that gives symmetry; 0 where x is 0 */
  double *empty; /* 1 for each particle, halo included, whose row of A has no entry */
  double shift;
  const double *slope;
};

anisph_resolvent *anisph_resolvent_create(anisph_instance *parent,
                                          const anisph_evolution *evolution, anisph_error **error) {
  size_t width = lround(anisph_stencil_measure(evolution->stencil)->mean_width);
  anisph_instance *solver = anisph_solver_choose(parent, 1, width, false, error);
  if (!solver) return NULL;
  anisph_resolvent made = {evolution, parent->world->particles, parent, .solver = solver};
  anisph_solver_cost cost = anisph_solver_estimate(made.particles, 1, width);
  made.may_use_spare = !parent->world->solver && cost.iterate && cost.factor_entries < 3e8;
  return g_memdup2(&made, sizeof made);
}

static void free_matrix(anisph_resolvent *self) {
  void *arrays[] = {self->row_first, self->columns, self->values, self->scale, self->empty};
  for (size_t k = 0; k < G_N_ELEMENTS(arrays); k++) g_free(arrays[k]);
  self->row_first = NULL;
  self->columns = NULL;
  self->values = self->scale = self->empty = NULL;
  self->spare_is_ready = false;
}

void anisph_resolvent_destroy(anisph_resolvent *resolvent) {
  if (resolvent) free_matrix(resolvent);
  g_free(resolvent);
}

/* Writes a row of the matrix, diagonal first, or only counts it while there is no room for it.
 * Symmetry leaves out the columns of held particles, whose x the caller knows. */
static void visit_rows(void *context, anisph_range range) {
  anisph_resolvent *self = context;
  const anisph_evolution *evolution = self->evolution;
  bool symmetric = evolution->traits & ANISPH_SYMMETRIC;
  g_autofree uint32_t *columns = g_new(uint32_t, anisph_stencil_width(evolution->stencil));
  g_autofree double *weights = g_new(double, anisph_stencil_width(evolution->stencil));
  const double *volume = evolution->volume ? evolution->volume : self->particles->volume;
  for (size_t i = range.begin; i < range.end; i++) {
    size_t count = anisph_stencil_row(evolution->stencil, i, columns, weights);
    size_t first = self->values ? self->row_first[i] : 0, next = first + 1;
    double diagonal = self->shift - (self->slope ? self->slope[i] : 0);
    double scale = symmetric ? volume[i] : 1;
    for (size_t k = 0; k < count; k++) {
      if (columns[k] == i) diagonal -= weights[k];
      if (columns[k] == i || (symmetric && self->empty[columns[k]] != 0)) continue;
      if (self->values) {
        self->columns[next] = columns[k];
        self->values[next] = -scale * weights[k];
      }
      next++;
    }
    if (!self->values) {
      self->row_first[i + 1] = next;
      continue;
    }
    bool is_held = count == 0 && diagonal == 0;
    self->scale[i] = is_held ? 0 : scale;
    self->columns[first] = i;
    self->values[first] =
        scale * (is_held ? anisph_stencil_measure(evolution->stencil)->diagonal : diagonal);
  }
}

static void find_empty_rows(void *context, anisph_range range) {
  anisph_resolvent *self = context;
  const anisph_stencil *stencil = self->evolution->stencil;
  g_autofree uint32_t *columns = g_new(uint32_t, anisph_stencil_width(stencil));
  g_autofree double *weights = g_new(double, anisph_stencil_width(stencil));
  for (size_t i = range.begin; i < range.end; i++)
    self->empty[i] = anisph_stencil_row(stencil, i, columns, weights) == 0;
}

static bool have_memory(const anisph_resolvent *self, bool have, anisph_error **error) {
  if (!have)
    anisph_error_set(error, ANISPH_ERROR_SYSTEM,
                     "out of memory for the matrix of %zu particles; use a wider spacing",
                     self->particles->owned);
  return anisph_ranks_agree(self->particles, have, error) && have;
}

static bool assemble(anisph_resolvent *self, anisph_error **error) {
  size_t owned = self->particles->owned;
  self->row_first = g_try_new0(size_t, owned + 1);
  self->scale = g_try_new(double, owned + 1);
  self->empty = g_try_new0(double, self->particles->count + 1);
  ANISPH_TRY(have_memory(self, self->row_first && self->scale && self->empty, error));
  if (self->evolution->traits & ANISPH_SYMMETRIC) {
    anisph_ranges_run(owned, find_empty_rows, self);
    anisph_halo_exchange(self->particles, self->empty, 1);
  }
  anisph_ranges_run(owned, visit_rows, self);
  for (size_t i = 0; i < owned; i++) self->row_first[i + 1] += self->row_first[i];
  self->columns = g_try_new(uint32_t, self->row_first[owned] + 1);
  self->values = g_try_new(double, self->row_first[owned] + 1);
  ANISPH_TRY(have_memory(self, self->columns && self->values, error));
  anisph_ranges_run(owned, visit_rows, self);
  return true;
}

anisph_factor_result anisph_resolvent_factor(anisph_resolvent *self, double shift,
                                             const double *slope, double tolerance,
                                             anisph_error **error) {
  free_matrix(self);
  self->shift = shift;
  self->slope = slope;
  if (!assemble(self, error)) return ANISPH_FACTOR_FAILED;
  self->matrix = (anisph_matrix){.size = sizeof self->matrix,
                                 .block = 1,
                                 .row_first = self->row_first,
                                 .columns = self->columns,
                                 .values = self->values,
                                 .symmetric = self->evolution->traits & ANISPH_SYMMETRIC,
                                 .tolerance = tolerance};
  return anisph_solver_factor(self->solver, &self->matrix, error);
}

static bool solve_with_spare(anisph_resolvent *self, const double *right, double *solution) {
  anisph_error *ignored = NULL;
  if (!self->spare) self->spare = anisph_solver_choose(self->parent, 1, 0, true, &ignored);
  if (self->spare && !self->spare_is_ready)
    self->spare_is_ready =
        anisph_solver_factor(self->spare, &self->matrix, &ignored) == ANISPH_FACTOR_DONE;
  bool ok = self->spare_is_ready && anisph_solver_solve(self->spare, right, solution, &ignored);
  anisph_error_clear(&ignored);
  return ok;
}

bool anisph_resolvent_solve(anisph_resolvent *self, double *right, double *solution,
                            anisph_error **error) {
  for (size_t i = 0; i < self->particles->owned; i++) right[i] *= self->scale[i];
  memset(solution, 0, self->particles->count * sizeof *solution);
  if (anisph_solver_solve(self->solver, right, solution, error)) return true;
  ANISPH_TRY(self->may_use_spare && solve_with_spare(self, right, solution));
  if (error) anisph_error_clear(error);
  return true;
}
