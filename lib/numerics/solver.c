/* The host's side of the solver registry. */
#include "plugin/world.h"

#include <anisph/solver.h>
#include <math.h>

/* Follows a nested dissection of the body's bounding box, thinned to the share that it fills. */
anisph_solver_cost anisph_solver_estimate(const anisph_particles *particles, size_t block,
                                          size_t row_width) {
  double cells[3] = {1, 1, 1};
  for (int axis = 0; axis < particles->dimension; axis++)
    cells[axis] =
        fmax(1, (particles->high[axis] - particles->low[axis]) / particles->spacing[axis]);
  double unknowns = (double)particles->total * block;
  double layers = fmax(1, round((pow(row_width, 1.0 / particles->dimension) - 1) / 2 + 0.2));
  anisph_solver_cost cost = {unknowns * block * row_width / 2, 0, false};
  for (int level = 0;; level++) {
    double *longest = &cells[cells[1] > cells[0]], parts = exp2(level);
    if (cells[2] > *longest) longest = &cells[2];
    if (*longest <= 1.2 * layers) break;
    double cut = unknowns / parts / *longest * layers, rim = fmin(level, 4) * cut;
    cost.factor_entries += parts * cut * (cut / 2 + rim);
    cost.factor_work += parts * cut * (cut * cut / 3 + cut * rim + rim * rim) / 2;
    *longest /= 2;
  }
  /* Multigrid overtakes a factorisation early on a scalar in 3D, and otherwise for want of memory.
   */
  bool is_slow = cost.factor_work > fmax(1000 * unknowns * row_width, 3e8);
  cost.iterate = (particles->dimension == 3 && block == 1 && is_slow) ||
                 cost.factor_entries > (block == 1 ? 1e8 : 6e8);
  return cost;
}

anisph_instance *anisph_solver_choose(anisph_instance *parent, size_t block, size_t row_width,
                                      bool direct, anisph_error **error) {
  const world *shared = parent->world;
  if (shared->solver) return instance_copy(parent, shared->solver, error);
  direct = direct || !anisph_solver_estimate(shared->particles, block, row_width).iterate;
  static const char *const defaults[2][2] = {
      {"krylov", "direct"}, {"{use: petsc, direct: false}", "{use: petsc, direct: true}"}};
  return anisph_instance_create(parent, "solver", defaults[shared->particles->ranks > 1][direct],
                                error);
}

bool anisph_solver_is_named(const anisph_instance *instance) { return instance->world->solver; }

anisph_factor_result anisph_solver_factor(anisph_instance *solver, const anisph_matrix *matrix,
                                          anisph_error **error) {
  anisph_solver methods;
  anisph_instance_methods(solver, &methods, sizeof methods);
  return methods.factor(solver->data, solver, matrix, error);
}

bool anisph_solver_solve(anisph_instance *solver, const double *right, double *solution,
                         anisph_error **error) {
  anisph_solver methods;
  anisph_instance_methods(solver, &methods, sizeof methods);
  return methods.solve(solver->data, right, solution, error);
}
