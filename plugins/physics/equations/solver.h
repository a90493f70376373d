/* Advances a model in time, or finds its steady state. All calls are collective. */
#ifndef ANISPH_EQUATIONS_SOLVER_H
#define ANISPH_EQUATIONS_SOLVER_H

#include "jacobian.h"
#include "survey.h"

/* From the cheapest step to the most stable. */
enum { EXPLICIT, STABILISED, IMPLICIT, METHODS };
enum { WORK_VECTORS = 9, SUM_TERMS = 7 };

/* All that passes from one advance to the next. It lives in a block, so it holds only doubles. */
typedef struct {
  double method, step;         /* the next; the step is 0 before the first */
  double largest[STATE_LIMIT]; /* of each state's root mean square so far */
  double forced;               /* steps in a row that missed the tolerance at the least length */
  double surveys, next_growth_check;
  double cut_advances; /* in a row, that were much shorter than it asked for */
  double window_steps, window_work, window_span,
      windows;                                /* since the last survey; in this method */
  double costs[METHODS];                      /* of a unit of time, as last measured; 0 if never */
  double waits[METHODS], next_tries[METHODS]; /* in work, after a method has lost */
  double work;                                /* in evaluations of the rates */
  /* The Jacobian was taken at this time and at the field `linearised`, for this step; 0 for none.
   */
  double linear_time, linear_step, linear_is_stale;
  double steps[METHODS], rejected, evaluations, factorisations;
} march_state;

typedef struct {
  model *model;
  plan *rates;
  survey survey;
  jacobian *jacobian;
  bool jacobian_is_whole;
  int chosen; /* the method that the case asks for, or METHODS */
  double tolerance;
  double factor_work, solve_work, evaluation_work; /* the first two in units of the last */
  double earliest, latest; /* rates are taken within these, which keeps them off a switch */
  double *y, *next, *work[WORK_VECTORS];
  march_state *state;
  anisph_field *linearised;
  double sizes[STATE_LIMIT]; /* of the states that were last judged */
  size_t worst;              /* among those */
  double factored[3];        /* the time, the step and the count of the factorisation in hand */
} solver;

/* out = base + the sum of factor (vector - base). A NULL base reads as zeros, and the list ends at
 * a NULL vector. */
typedef struct {
  double *out;
  double factor[SUM_TERMS];
  const double *vector[SUM_TERMS];
  double rate; /* the factor of the rates, in solver_evaluate */
  const double *base;
} vector_sum;

/* vectors.c */

bool solver_reserve(solver *self, size_t vectors, anisph_error **error);
void solver_sum(const solver *self, const vector_sum *sum);
/* The rates at `y` go to `rates` unless that is NULL, and into `sum` unless that is NULL. The sum
 * may not overwrite `y`. */
void solver_evaluate(solver *self, double time, double *y, double *rates, const vector_sum *sum);
/* Of each state in a vector: the root mean square, and, unless NULL, the standard deviation. */
void solver_measure(const solver *self, const double *vector, double *sizes, double *spreads);
/* The size of `change` over the error that is allowed in `y`, for the `worst` state. Infinite if
 * either is not finite. */
double solver_judge(solver *self, const double *change, const double *y, double step);
/* solver_evaluate and solver_judge in one sweep. The change is `share` times the difference between
 * `y` and the sum. */
double solver_evaluate_and_judge(solver *self, double time, double *y, const vector_sum *sum,
                                 double share, double step);
/* Ends the run, naming a state and its worst place. */
bool solver_fail(solver *self, size_t state, double time, const char *cause, anisph_error **error);

/* methods.c */

/* From `y` into `next`. `excess` is the error over what is allowed, and infinite if the step broke
 * down. */
bool method_step(solver *self, int method, double time, double step, double *excess,
                 anisph_error **error);
double method_order(int method);
double method_longest_step(const solver *self, int method);

/* march.c */

double solver_step_limit(const solver *self);
bool solver_advance(solver *self, double time, double dt, anisph_error **error);

/* steady.c */

bool solver_find_steady(solver *self, anisph_error **error);

#endif
