/* Second-order explicit methods whose stages follow a three-term recurrence, so that any number of
 * them needs three arrays. */
#include "stepper.h"

enum { ODD, EVEN, FIRST, SOURCE };
enum { RKC_STAGE_LIMIT = 200, SSP_STAGE_LIMIT = 2000 };

/* Methods of second order amplify a wave that turns by the angle a in a step by a^4/8 at most. */
static const double LARGEST_TURN = 0.25;

/* The damping d for a stencil that is not symmetric; see rkc_shift. */
static const double ROUGH_DAMPING = 0.1;
/* An Euler step takes this share of its limit, and the source's stiffness may grow by this factor
 * within a step. */
static const double EULER_SHARE = 0.9, STIFFNESS_MARGIN = 1.2;
/* Up to this tolerance a run has few steps, and each may use all of it. The other is round-off. */
static const double LOOSE_TOLERANCE = 1e-4, LEAST_ERROR = 1e-12;

/* Y_j = Y_(j-1) + rate h F(Y_(j-1)), moved by the shares towards Y_0, Y_1 and Y_(j-2). */
typedef struct {
  double rate, start, first, earlier;
} stage;

typedef struct {
  double value, slope, curvature;
} chebyshev;

/* T_0 to T_count at x. */
static void evaluate_chebyshev(size_t count, double x, chebyshev *t) {
  t[0] = (chebyshev){1, 0, 0};
  t[1] = (chebyshev){x, 1, 0};
  for (size_t j = 2; j <= count; j++)
    t[j] = (chebyshev){2 * x * t[j - 1].value - t[j - 2].value,
                       2 * t[j - 1].value + 2 * x * t[j - 1].slope - t[j - 2].slope,
                       4 * t[j - 1].slope + 2 * x * t[j - 1].curvature - t[j - 2].curvature};
}

/* With w0 = cosh d, the stable region holds an ellipse whose axes are as tanh d to 1. Eigenvalues
 * of rough clouds lie up to 4% of the radius off the real axis, which asks for d = 0.08. */
static double rkc_shift(const stepper *self, size_t count) {
  bool real = self->evolution->traits & ANISPH_SYMMETRIC;
  return cosh(fmax(1.0 / count, real ? 0 : ROUGH_DAMPING));
}

/* The largest step times radius that `count` stages keep stable. */
static double rkc_reach(const stepper *self, size_t count) {
  double w0 = rkc_shift(self, count), d = acosh(w0);
  return 2 * w0 * (count * sinh(d) / tanh(count * d) - w0) / (w0 * w0 - 1);
}

static size_t rkc_count(const stepper *self, double step, double stiffness) {
  double needed = step * (stepper_measures(self)->radius + stiffness);
  size_t count = fmin(fmax(2, sqrt(1.5 * needed)), 2 * RKC_STAGE_LIMIT + 1);
  while (count <= 2 * RKC_STAGE_LIMIT && rkc_reach(self, count) < needed) count++;
  return count;
}

static void rkc_stages(const stepper *self, size_t count, stage *stages) {
  chebyshev t[2 * RKC_STAGE_LIMIT + 1] = {0};
  double w0 = rkc_shift(self, count), b[2 * RKC_STAGE_LIMIT + 1] = {0};
  evaluate_chebyshev(count, w0, t);
  double w1 = t[count].slope / t[count].curvature;
  for (size_t j = 0; j <= count; j++) b[j] = t[MAX(j, 2)].curvature / pow(t[MAX(j, 2)].slope, 2);
  stages[1] = (stage){.rate = b[1] * w1};
  for (size_t j = 2; j <= count; j++) {
    double rate = 2 * b[j] * w1 / b[j - 1], earlier = -b[j] / b[j - 2];
    double first = (b[j - 1] * t[j - 1].value - 1) * rate / stages[1].rate;
    stages[j] = (stage){rate, 1 - rate * w0 / w1 - earlier - first, first, earlier};
  }
}

/* Each stage is a forward Euler step within the limit that leaves no weight negative. */
static double euler_rate(const stepper *self, double stiffness) {
  const anisph_stencil_measures *measures = stepper_measures(self);
  return (fmax(measures->diagonal, measures->radius / 2) + stiffness) / EULER_SHARE;
}

/* With an even count, a jump of the source in mid-step would look like the trapezoidal rule,
 * against which the error is judged. */
static size_t ssp_count(const stepper *self, double step, double stiffness) {
  size_t count = 1 + fmin(fmax(1, ceil(step * euler_rate(self, stiffness))), 2 * SSP_STAGE_LIMIT);
  return count | (self->controlled && self->evolution->source_uses_time);
}

static void ssp_stages(size_t count, stage *stages) {
  for (size_t j = 1; j < count; j++) stages[j] = (stage){.rate = 1.0 / (count - 1)};
  stages[count] = (stage){.rate = 1.0 / count, .start = 1.0 / count};
}

/* How far the step is from the trapezoidal rule. The tolerance is for the whole run, whose error
 * goes with the power 2/3 of a step's. */
static bool estimate(stepper *self, double time, double step, double first_rate,
                     step_outcome *outcome, anisph_error **error) {
  double *source = self->evolution->add_source ? self->work[SOURCE] : NULL,
         *defect = self->work[ODD];
  if (source && self->source_varies)
    ANISPH_TRY(stepper_source(self, time + step, self->next, source, error));
  double share = 0.5 / first_rate;
  combine(self, &(combination){defect, self->next, step / 2, .factor = {step / 2}, .term = {source},
                               .without_base = true, .share = {1 - share, share},
                               .other = {self->u, self->work[FIRST]}});
  double allowed =
      stepper_tolerance(self) * fmin(1, sqrt(stepper_tolerance(self) / LOOSE_TOLERANCE));
  outcome->error = root_mean_square(self, defect) /
                   (fmax(allowed, LEAST_ERROR) * stepper_scale(self, self->next));
  return true;
}

static bool run_stages(stepper *self, double time, double step, const stage *stages, size_t count,
                       step_outcome *outcome, anisph_error **error) {
  double *source = self->evolution->add_source ? self->work[SOURCE] : NULL;
  const double *latest = self->u, *earlier = NULL;
  double at = 0, at_earlier = 0;
  for (size_t j = 1; j <= count; j++) {
    const stage *s = &stages[j];
    if (source && (j == 1 || self->source_varies))
      ANISPH_TRY(stepper_source(self, time + at * step, latest, source, error));
    double *out = j == count ? self->next : self->work[j == 1 ? FIRST : j % 2 ? ODD : EVEN];
    combination sum = {out,
                       latest,
                       s->rate * step,
                       .factor = {s->rate * step},
                       .term = {source},
                       .share = {s->start, s->first, s->earlier},
                       .other = {self->u, self->work[FIRST], earlier}};
    /* Early on, some of these arrays are one and the same. */
    if (j == 2 || j == 3) sum.share[j - 2] += s->earlier, sum.share[2] = 0;
    if (j == 2) sum.share[1] = 0;
    combine(self, &sum);
    double reached = at + s->rate - s->start * at + s->first * (stages[1].rate - at) +
                     s->earlier * (at_earlier - at);
    at_earlier = at;
    at = reached;
    earlier = latest;
    latest = out;
  }
  if (self->controlled) return estimate(self, time, step, stages[1].rate, outcome, error);
  if (self->checked && isnan(stepper_scale(self, self->next))) outcome->error = INFINITY;
  return true;
}

static bool step_either(stepper *self, bool ssp, double time, double step, step_outcome *outcome,
                        anisph_error **error) {
  double stiffness;
  ANISPH_TRY(stepper_stiffness(self, time, &stiffness, error));
  size_t count = (ssp ? ssp_count : rkc_count)(self, step, STIFFNESS_MARGIN * stiffness);
  size_t limit = ssp ? SSP_STAGE_LIMIT : RKC_STAGE_LIMIT;
  if (count > limit) outcome->growth = 1;
  if (count > 2 * limit) {
    outcome->error = INFINITY;
    return true;
  }
  g_autofree stage *stages = g_new(stage, count + 1);
  if (ssp)
    ssp_stages(count, stages);
  else
    rkc_stages(self, count, stages);
  return run_stages(self, time, step, stages, count, outcome, error);
}

static bool step_rkc(stepper *self, double time, double step, step_outcome *outcome,
                     anisph_error **error) {
  return step_either(self, false, time, step, outcome, error);
}

static bool step_ssp(stepper *self, double time, double step, step_outcome *outcome,
                     anisph_error **error) {
  return step_either(self, true, time, step, outcome, error);
}

static double rkc_longest(const stepper *self) {
  double reach = rkc_reach(self, fmin(RKC_STAGE_LIMIT, stepper_product_budget(self)));
  return fmin(reach / stepper_measures(self)->radius, stepper_turning_step(self, LARGEST_TURN));
}

static double ssp_longest(const stepper *self) {
  double step = (fmin(SSP_STAGE_LIMIT, stepper_product_budget(self)) - 2) / euler_rate(self, 0);
  return self->monotone ? step : fmin(step, stepper_turning_step(self, LARGEST_TURN));
}

static double rkc_products(const stepper *self, double step) { return rkc_count(self, step, 0); }
static double ssp_products(const stepper *self, double step) { return ssp_count(self, step, 0); }

const method rkc_method = {RKC,
                           .order = 3,
                           .arrays = SOURCE,
                           .source_arrays = 1,
                           .in_place = true,
                           .longest = rkc_longest,
                           .products = rkc_products,
                           .step = step_rkc};
const method ssp_method = {SSP,
                           .order = 3,
                           .arrays = SOURCE,
                           .source_arrays = 1,
                           .keeps_bounds = true,
                           .in_place = true,
                           .longest = ssp_longest,
                           .products = ssp_products,
                           .step = step_ssp};
