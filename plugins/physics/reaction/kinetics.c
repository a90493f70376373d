/* Each particle tries the whole step with Merson's explicit method of order 4, then with the
 * L-stable Rosenbrock method RODAS3 (Sandu et al. 1997), and failing both takes two half steps in
 * the same way. Halving keeps neighbours at one time, so their rates are evaluated together. The
 * stages are written into the fields themselves, where the formulas read them. */
#include "kinetics.h"

#include <anisph/error.h>
#include <anisph/step_control.h>
#include <anisph/tensor.h>
#include <float.h>
#include <math.h>
#include <string.h>

enum { STAGES = 5, HALVING_LIMIT = 50, FORCED_LIMIT = 200, ROW = ANISPH_RANGE_MAX };

/* The nudges of difference quotients: of a species, relative to its size and to its floor, with a
 * least one; and of the time, relative to the step. */
static const double NUDGE = 1e-8, FLOOR_NUDGE = 1e-11, LEAST_NUDGE = 1e-100, TIME_NUDGE = 1e-4;

typedef struct {
  int stages;
  double when[STAGES], reach[STAGES][STAGES], weight[STAGES], error[STAGES];
} tableau;

/* Both methods form u + sum of coefficient times slope, where a slope holds the step's length. */
static const tableau merson = {
    .stages = 5,
    .when = {0, 1. / 3, 1. / 3, 0.5, 1},
    .reach = {{0}, {1. / 3}, {1. / 6, 1. / 6}, {0.125, 0, 0.375}, {0.5, 0, -1.5, 2}},
    .weight = {1. / 6, 0, 0, 2. / 3, 1. / 6},
    .error = {2. / 30, 0, -9. / 30, 8. / 30, -1. / 30}};
static const tableau rodas = {.stages = 4,
                              .when = {0, 0, 1, 1},
                              .reach = {{0}, {0}, {2}, {2, 0, 1}},
                              .weight = {2, 0, 1, 1},
                              .error = {0, 0, 0, 1}};
static const double rodas_carry[4][3] = {{0}, {4}, {1, -1}, {1, -1, -8. / 3}};
static const double rodas_drift[4] = {0.5, 1.5, 0, 0}, rodas_diagonal = 2;

/* An array holds a row for each species, indexed by particle from `first`. */
typedef double (*rows)[ROW];

typedef struct {
  const kinetics *system;
  size_t first;
  double earliest, latest; /* just inside the step, on whose ends a switch may lie */
  rows start, rate, drift, slope[STAGES], jacobian;
  double *matrix;
  uint8_t *forced; /* how many steps each particle took at the limit of halving */
  kinetics_failure *failure;
} workspace;

size_t kinetics_scratch(const kinetics *system) {
  return system->count * ((3 + STAGES + system->count) * ROW + system->count);
}

static double *field(const workspace *work, size_t species) {
  return work->system->values[species] + work->first;
}

static void sample(const workspace *work, double time, double factor, anisph_range run, rows into) {
  anisph_range particles = {work->first + run.begin, work->first + run.end};
  time = fmin(fmax(time, work->earliest), work->latest);
  for (size_t s = 0; s < work->system->count; s++) {
    anisph_formula_sample(work->system->rates[s], 0, time, particles, into[s] + run.begin);
    for (size_t i = run.begin; i < run.end; i++) into[s][i] *= factor;
  }
}

static void combine(const workspace *work, const double *shares, int count, anisph_range run) {
  for (size_t s = 0; s < work->system->count; s++) {
    double *u = field(work, s);
    for (size_t i = run.begin; i < run.end; i++) u[i] = work->start[s][i];
    for (int k = 0; k < count; k++)
      for (size_t i = run.begin; i < run.end && shares[k]; i++)
        u[i] += shares[k] * work->slope[k][s][i];
  }
}

/* Takes the step where its error is small enough. Elsewhere `failed` is 1 + the species at fault.
 */
static void conclude(const workspace *work, const tableau *method, anisph_range run,
                     uint8_t *failed) {
  const kinetics *system = work->system;
  combine(work, method->weight, method->stages, run);
  for (size_t s = 0; s < system->count; s++) {
    const double *u = field(work, s);
    for (size_t i = run.begin; i < run.end; i++) {
      double error = 0, size = fabs(work->start[s][i]) + fabs(u[i]) + system->floor[s];
      for (int k = 0; k < method->stages; k++) error += method->error[k] * work->slope[k][s][i];
      bool good = fabs(error) <= 0.5 * system->tolerance * size + DBL_MIN && size < INFINITY;
      if (!good && !failed[i]) failed[i] = 1 + s;
    }
  }
  for (size_t s = 0; s < system->count; s++)
    for (size_t i = run.begin; i < run.end; i++)
      if (failed[i]) field(work, s)[i] = work->start[s][i];
}

static void try_explicit(const workspace *work, double time, double dt, anisph_range run,
                         uint8_t *failed) {
  size_t bytes = (run.end - run.begin) * sizeof(double);
  for (size_t s = 0; s < work->system->count; s++)
    memcpy(work->start[s] + run.begin, field(work, s) + run.begin, bytes);
  for (int k = 0; k < merson.stages; k++) {
    if (k) combine(work, merson.reach[k], k, run);
    sample(work, time + merson.when[k] * dt, dt, run, work->slope[k]);
  }
  conclude(work, &merson, run, failed);
}

/* By differences, and times dt: jacobian[c * count + r] is that of rate r by species c. */
static void linearise(const workspace *work, double time, double dt, anisph_range run) {
  const kinetics *system = work->system;
  sample(work, time, dt, run, work->rate);
  for (size_t c = 0; c < system->count; c++) {
    double *u = field(work, c), *start = work->start[c];
    rows column = work->jacobian + c * system->count;
    for (size_t i = run.begin; i < run.end; i++)
      u[i] += NUDGE * fabs(u[i]) + FLOOR_NUDGE * system->floor[c] + LEAST_NUDGE;
    sample(work, time, dt, run, column);
    for (size_t i = run.begin; i < run.end; i++) {
      for (size_t r = 0; r < system->count; r++)
        column[r][i] = (column[r][i] - work->rate[r][i]) / (u[i] - start[i]);
      u[i] = start[i];
    }
  }
  double nudge = (time + TIME_NUDGE * dt) - time;
  bool drifts = system->uses_time && nudge > 0;
  if (drifts) sample(work, time + nudge, dt, run, work->drift);
  for (size_t s = 0; s < system->count; s++)
    for (size_t i = run.begin; i < run.end; i++)
      work->drift[s][i] = drifts ? (work->drift[s][i] - work->rate[s][i]) * dt / nudge : 0;
}

/* Turns the rates in slope k of particle i into that slope. */
static void solve_stage(const workspace *work, int k, size_t i, uint8_t *failed) {
  size_t count = work->system->count;
  double right[SPECIES_LIMIT];
  for (size_t r = 0; r < count; r++) {
    right[r] = (k < 2 ? work->rate : work->slope[k])[r][i] + rodas_drift[k] * work->drift[r][i];
    for (int j = 0; j < k; j++) right[r] += rodas_carry[k][j] * work->slope[j][r][i];
    for (size_t c = 0; c < count; c++)
      work->matrix[r * count + c] = (r == c) * rodas_diagonal - work->jacobian[c * count + r][i];
    /* The method would damp fast growth from a seed too small for the error test to see. */
    if (work->jacobian[r * count + r][i] > 1 && work->start[r][i] != 0) failed[i] = 1 + r;
  }
  bool solved = anisph_dense_solve(count, work->matrix, 1, right) > 0;
  for (size_t r = 0; r < count; r++) work->slope[k][r][i] = solved ? right[r] : NAN;
}

static void try_implicit(const workspace *work, double time, double dt, anisph_range run,
                         uint8_t *failed) {
  linearise(work, time, dt, run);
  memset(failed + run.begin, 0, run.end - run.begin);
  for (int k = 0; k < rodas.stages; k++) {
    if (k >= 2) {
      combine(work, rodas.reach[k], k, run);
      sample(work, time + rodas.when[k] * dt, dt, run, work->slope[k]);
    }
    for (size_t i = run.begin; i < run.end; i++) solve_stage(work, k, i, failed);
  }
  conclude(work, &rodas, run, failed);
}

/* Moves `run` on to the next stretch of failed particles before `end`. */
static bool next_failed(const uint8_t *failed, size_t end, anisph_range *run) {
  for (run->begin = run->end; run->begin < end && !failed[run->begin];) run->begin++;
  for (run->end = run->begin; run->end < end && failed[run->end];) run->end++;
  return run->begin < end;
}

/* No relative tolerance can be met where a species leaves zero with a jump or as a power of t. A
 * few steps of the least length pass such a point; a singularity needs ever more. */
static bool force_step(const workspace *work, double time, anisph_range run,
                       const uint8_t *failed) {
  combine(work, merson.weight, merson.stages, run);
  for (size_t i = run.begin; i < run.end; i++) {
    size_t s = 0, count = work->system->count;
    while (s < count && isfinite(field(work, s)[i])) s++;
    if (s == count && ++work->forced[i] <= FORCED_LIMIT) continue;
    s = s < count ? s : failed[i] - 1u;
    *work->failure = (kinetics_failure){s, work->first + i, time, work->start[s][i]};
    return false;
  }
  return true;
}

static bool advance_run(const workspace *work, double time, double dt, anisph_range all,
                        int halvings) {
  uint8_t failed[ROW] = {0};
  bool last = halvings == HALVING_LIMIT;
  try_explicit(work, time, dt, all, failed);
  for (anisph_range run = {.end = all.begin}; !last && next_failed(failed, all.end, &run);)
    try_implicit(work, time, dt, run, failed);
  for (anisph_range run = {.end = all.begin}; next_failed(failed, all.end, &run);)
    ANISPH_TRY(last ? force_step(work, time, run, failed)
                    : advance_run(work, time, dt / 2, run, halvings + 1) &&
                          advance_run(work, time + dt / 2, dt / 2, run, halvings + 1));
  return true;
}

bool kinetics_advance(const kinetics *system, double time, double dt, anisph_range range,
                      double *scratch, kinetics_failure *failure) {
  double margin = fmin(dt / 4, anisph_step_shortest(fabs(time) + dt, dt) / 4);
  rows next = (rows)scratch;
  uint8_t forced[ROW] = {0};
  workspace work = {.system = system,
                    .first = range.begin,
                    .earliest = time + margin,
                    .latest = time + dt - margin,
                    .start = next,
                    .forced = forced,
                    .failure = failure};
  work.rate = next += system->count;
  work.drift = next += system->count;
  for (int k = 0; k < STAGES; k++) work.slope[k] = next += system->count;
  work.jacobian = next += system->count;
  work.matrix = next[system->count * system->count];
  return advance_run(&work, time, dt, (anisph_range){0, range.end - range.begin}, 0);
}
