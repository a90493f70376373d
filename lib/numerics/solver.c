/* The host's side of the solver registry. */
#include "plugin/world.h"

#include <anisph/solver.h>
#include <dlfcn.h>
#include <math.h>
#include <omp.h>

/* A matrix of scalars is seldom symmetric. Its LU factors take twice Cholesky's entries and twice
 * the multiplications, at about half the rate. */
static const double LU_WORK = 4, LU_ENTRIES = 2;
/* In 3D, multigrid on a scalar overtakes a factorisation of this many multiplications for each
 * entry of the matrix, once that is too many to go unnoticed. */
static const double MULTIGRID_WORK = 1000, UNNOTICED_WORK = 1e9;
/* Elsewhere it does so only for want of memory: the most entries for scalars, and for blocks. */
static const double SCALAR_ENTRIES_MAX = 2e8, BLOCK_ENTRIES_MAX = 6e8;
/* The share of the memory that a factor may be expected to take. */
static const double MEMORY_SHARE = 0.5;
/* A part of the body is bounded by at most this many earlier cuts of the size of its own. */
enum { BOUNDING_CUTS = 4 };

/* Follows a nested dissection (George 1973) of the body's bounding box, thinned to the share that
 * it fills. A cut is as many layers thick as a row reaches. */
anisph_solver_cost anisph_solver_estimate(const anisph_particles *particles, size_t block,
                                          size_t row_width) {
  double cells[3] = {1, 1, 1};
  for (int axis = 0; axis < particles->dimension; axis++)
    cells[axis] =
        fmax(1, (particles->high[axis] - particles->low[axis]) / particles->spacing[axis]);
  double unknowns = (double)particles->total * block;
  /* A few wide rows at the wall do not thicken the cuts. */
  double layers = fmax(1, ceil((pow(row_width, 1.0 / particles->dimension) - 1) / 2 - 0.1));
  anisph_solver_cost cost = {unknowns * block * row_width / 2, 0, false};
  for (int level = 0;; level++) {
    double *longest = &cells[cells[1] > cells[0]], parts = exp2(level);
    if (cells[2] > *longest) longest = &cells[2];
    if (*longest <= 1.2 * layers) break;
    double cut = unknowns / parts / *longest * layers, rim = fmin(level, BOUNDING_CUTS) * cut;
    cost.factor_entries += parts * cut * (cut / 2 + rim);
    cost.factor_work += parts * cut * (cut * cut / 3 + cut * rim + rim * rim) / 2;
    *longest /= 2;
  }
  bool is_slow =
      LU_WORK * cost.factor_work > fmax(MULTIGRID_WORK * unknowns * row_width, UNNOTICED_WORK);
  cost.iterate = block == 1 ? (particles->dimension == 3 && is_slow) ||
                                  LU_ENTRIES * cost.factor_entries > SCALAR_ENTRIES_MAX
                            : cost.factor_entries > BLOCK_ENTRIES_MAX;
  return cost;
}

anisph_instance *anisph_solver_choose(anisph_instance *parent, size_t block, size_t row_width,
                                      bool direct, anisph_error **error) {
  const world *shared = parent->world;
  if (shared->solver) return instance_copy(parent, shared->solver, error);
  const anisph_solver_cost cost = anisph_solver_estimate(shared->particles, block, row_width);
  double memory = anisph_instance_memory_limit(parent);
  anisph_ranks_reduce(shared->particles, ANISPH_SUM, &memory, 1);
  direct = direct || (!cost.iterate &&
                      LU_ENTRIES * sizeof(double) * cost.factor_entries < MEMORY_SHARE * memory);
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

/* OpenBLAS has one count of threads for the whole process, which all simulations share. */
static struct {
  GMutex lock;
  int holders, threads;
  void (*set_threads)(int);
} blas;

/* An OpenBLAS that is built on OpenMP would set that count too. */
static void set_blas_threads(int count) {
  const int own = omp_get_max_threads();
  blas.set_threads(count);
  omp_set_num_threads(own);
}

void anisph_blas_serial_begin(void) {
  g_mutex_lock(&blas.lock);
  blas.holders++;
  void *library = blas.set_threads ? NULL : dlopen("libopenblas.so.0", RTLD_NOW | RTLD_NOLOAD);
  if (library) {
    int (*get_threads)(void) = dlsym(library, "openblas_get_num_threads");
    blas.threads = get_threads();
    blas.set_threads = dlsym(library, "openblas_set_num_threads");
    set_blas_threads(1);
    dlclose(library);
  }
  g_mutex_unlock(&blas.lock);
}

void anisph_blas_serial_end(void) {
  g_mutex_lock(&blas.lock);
  if (--blas.holders == 0 && blas.set_threads) {
    set_blas_threads(blas.threads);
    blas.set_threads = NULL;
  }
  g_mutex_unlock(&blas.lock);
}
