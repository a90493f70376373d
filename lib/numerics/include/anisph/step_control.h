/* The choice of a step's length from the error of the step before: the elementary controller of
 * Hairer, Nørsett and Wanner, Solving Ordinary Differential Equations I, section II.4.
 *
 * It sees only ratios, so it assumes no scale. The caller divides its estimate by the tolerance
 * times a size of the same unit, which it takes from the solution and never from a constant. All
 * functions are inline and keep no state. */
#ifndef ANISPH_STEP_CONTROL_H
#define ANISPH_STEP_CONTROL_H

#include <anisph/base.h>
#include <float.h>
#include <math.h>

typedef struct {
  double order;  /* the estimate goes with this power of the step */
  double safety; /* the share of the ideal step to take, so that few are refused; about 0.85 */
  double least;  /* bounds on the next step over this one, such as 0.1 and 4 */
  double most;
} anisph_step_control;

/* The next step over this one. `error` is the estimate over what is allowed, so the step stands if
 * it is at most 1. An error that is not a number counts as infinite. */
static inline double anisph_step_factor(anisph_step_control control, double error) {
  double root = control.order == 2   ? sqrt(error)
                : control.order == 3 ? cbrt(error)
                                     : pow(error, 1 / control.order);
  double factor = control.safety / root;
  return factor > control.most ? control.most : factor > control.least ? factor : control.least;
}

/* Rounds a factor down to a power of two, for methods in which a change of step is costly. */
static inline double anisph_step_ladder(double factor) { return exp2(floor(log2(factor))); }

/* The length of the fewest equal steps, of at most `wanted`, that cover `left`. They may be longer
 * by a millionth of a step, so that round-off adds no step. */
static inline double anisph_step_divide(double left, double wanted) {
  double count = ceil(left / wanted - 1e-6);
  return count > 1 ? left / count : left;
}

/* The shortest step that still moves the clock, at `time` in a run or an advance of length `span`.
 */
static inline double anisph_step_shortest(double time, double span) {
  return 64 * DBL_EPSILON * fmax(fabs(time), span);
}

#endif
