/* Tension from calcium and length: the active part of Land et al., "A model of cardiac contraction
 * based on novel measurements of tension development in human cardiomyocytes" (2017). Calcium binds
 * troponin C, which frees blocked sites B. Free sites U bind weakly (W) and then strongly (S), and
 * a change of the fibre's stretch distorts those crossbridges (zeta): dC/dt = k_trpn ((calcium /
 * Ca50)^n_trpn (1 - C) - C),   Ca50 = ca50 + beta1 (stretch - 1) dB/dt = k_b C^(-n_tm / 2) U - k_u
 * C^(n_tm / 2) B,       U = 1 - B - W - S dW/dt = k_uw U - (k_wu + k_ws + gamma_w |zeta_w|) W dS/dt
 * = k_ws W - (k_su + gamma_s max(zeta_s, -1 - zeta_s, 0)) S dzeta/dt = a dstretch/dt - c zeta,   T
 * = h(stretch) (t_ref / r_s) ((1 + zeta_s) S + zeta_w W) The crossbridges are far stiffer than
 * resting muscle, so a lagged stretch would be unstable (Regazzoni and Quarteroni 2020). The last
 * line is therefore solved with the solid's balance, as a stress with a history. The others advance
 * with the host. Example: cases/heart/pump.yaml. */
#include "muscle.h"

#include <math.h>

/* glibc has vector forms of these, but declares them only under -ffast-math. */
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__)
__attribute__((simd("notinbranch"))) double exp(double);
__attribute__((simd("notinbranch"))) double log(double);
#endif

/* The paper's bounds on the stretch: its effect ends at the first, and doubles below the second. */
static const double LONGEST = 1.2, SHORT = 0.87;
/* Floors that keep the powers finite: on C, on calcium over Ca50, and on Ca50 over ca50. */
static const double LEAST_BOUND = 1e-12, LEAST_CALCIUM = 1e-8, LEAST_CA50 = 1e-3;
/* Steps in the time 1 / k_trpn: of the binding, and of the exchange with the solid. */
static const double BINDING_STEP = 0.05, COUPLING_STEP = 0.1;
/* The tolerance for which those steps are meant. */
static const double TOLERANCE = 1e-3;

/* The components of `states`. GAIN is t_ref / r_s. */
enum { TROPONIN, BLOCKED, WEAK, STRONG, GAIN, ZETA_W, ZETA_S, STATES };

#define RATE(member, help, value)                                                                  \
  ANISPH_PARAMETER(land_model, member, ANISPH_NUMBER, help, .fallback = (value),                   \
                   .range = "(0, inf)", .unit = "1/s")
#define NUMBER(member, help, value, interval)                                                      \
  ANISPH_PARAMETER(land_model, member, ANISPH_NUMBER, help, .fallback = (value),                   \
                   .range = (interval))

const anisph_parameter land_parameters[] = {
    ANISPH_PARAMETER(land_model, calcium, ANISPH_FORMULA,
                     "The free calcium in the cell, in mM: a state of the cell, or a transient",
                     .fallback = "ca_i", .range = "[0, inf)", .unit = "=mol/m3",
                     .reads_fields = true),
    ANISPH_PARAMETER(land_model, t_ref, ANISPH_FORMULA,
                     "The greatest tension at the resting length", .fallback = "120 kPa",
                     .range = "[0, inf)", .unit = "Pa", .reads_fields = true),
    ANISPH_PARAMETER(land_model, ca50, ANISPH_FORMULA,
                     "The calcium, in mM, that binds half of the troponin at the resting length",
                     .fallback = "0.805e-3", .range = "(0, inf)", .unit = "=mol/m3",
                     .reads_fields = true),
    RATE(k_trpn, "The rate at which calcium leaves troponin", "100 /s"),
    NUMBER(n_trpn, "The cooperativity of troponin", "2", "(0, inf)"),
    NUMBER(trpn50, "The share of troponin that frees half of the sites", "0.35", "(0, 1)"),
    RATE(k_u, "The rate at which blocked sites are freed", "1000 /s"),
    NUMBER(n_tm, "The cooperativity of tropomyosin", "5", "(0, 20]"),
    RATE(k_uw, "The rate of weak binding", "182 /s"),
    RATE(k_ws, "The rate of the power stroke", "12 /s"),
    NUMBER(r_w, "The weakly bound share of the crossbridges that are not strong", "0.5", "(0, 1)"),
    NUMBER(r_s, "The strongly bound share of the crossbridges", "0.25", "(0, 1)"),
    RATE(gamma_s, "The rate at which distortion detaches strong crossbridges", "8.5 /s"),
    RATE(gamma_w, "The rate at which distortion detaches weak crossbridges", "615 /s"),
    NUMBER(phi, "Scales the rates at which distortion fades", "2.23", "(0, inf)"),
    NUMBER(a_eff, "The tension's instant response to a change of stretch", "25", "[0, inf)"),
    NUMBER(beta0, "The rise of the greatest tension with the stretch", "2.3", "[0, inf)"),
    ANISPH_PARAMETER(land_model, beta1, ANISPH_NUMBER, "The change of ca50 with the stretch, in mM",
                     .fallback = "-2.4e-3", .unit = "=mol/m3"),
    {0}};

#define INLINE static inline __attribute__((always_inline))
INLINE double larger(double a, double b) { return a > b ? a : b; }
INLINE double smaller(double a, double b) { return a < b ? a : b; }

typedef struct {
  double blocked, weak, strong;
} sites;

/* The rates of the sites' equations, with troponin and the distortions frozen. */
typedef struct {
  double block, unblock, bind, leave_weak, stroke, leave_strong;
} site_rates;

/* (calcium / Ca50)^n_trpn */
INLINE double binding(const land_model *model, double calcium, double ca50, double stretch) {
  const double half =
      larger(ca50 + model->beta1 * (smaller(stretch, LONGEST) - 1), LEAST_CA50 * ca50);
  return exp(model->n_trpn * log(larger(calcium / half, LEAST_CALCIUM)));
}

INLINE site_rates rates_at(const land_model *model, double troponin, double zeta_w, double zeta_s) {
  const double power = exp(model->n_tm / 2 * log(larger(troponin, LEAST_BOUND)));
  return (site_rates){
      model->k_b / power, model->k_u * power,
      model->k_uw,        model->k_wu + model->k_ws + model->gamma_w * fabs(zeta_w),
      model->k_ws,        model->k_su + model->gamma_s * larger(larger(zeta_s, -1 - zeta_s), 0)};
}

/* A backward Euler step of length 1 / rate; a rate of 0 gives the steady state. Each share is
 * linear in U, and all add up to 1. */
INLINE sites implicit_step(site_rates k, sites from, double rate) {
  const double b = 1 / (rate + k.unblock), w = 1 / (rate + k.leave_weak);
  const double s = 1 / (rate + k.leave_strong);
  const sites kept = {b * rate * from.blocked, w * rate * from.weak,
                      s * rate * (from.strong + k.stroke * w * from.weak)};
  const sites gained = {b * k.block, w * k.bind, s * k.stroke * w * k.bind};
  const double unbound = (1 - kept.blocked - kept.weak - kept.strong) /
                         (1 + gained.blocked + gained.weak + gained.strong);
  return (sites){kept.blocked + gained.blocked * unbound, kept.weak + gained.weak * unbound,
                 kept.strong + gained.strong * unbound};
}

/* Alexander's two-stage method: second order, and L-stable however fast the sites block. */
INLINE sites step_sites(site_rates k, sites from, double dt) {
  const double gamma = 1 - M_SQRT1_2, ahead = (1 - gamma) / gamma;
  const sites first = implicit_step(k, from, 1 / (gamma * dt));
  const sites base = {from.blocked + ahead * (first.blocked - from.blocked),
                      from.weak + ahead * (first.weak - from.weak),
                      from.strong + ahead * (first.strong - from.strong)};
  return implicit_step(k, base, 1 / (gamma * dt));
}

INLINE double length_factor(const land_model *model, double stretch) {
  const double capped = smaller(stretch, LONGEST);
  return larger(1 + model->beta0 * (capped - 1 + smaller(capped - SHORT, 0)), 0);
}

/* The states of the particles from `first` on. */
typedef struct {
  double *of[STATES], *stretch;
} state_rows;

static state_rows rows_from(const land_model *model, size_t first) {
  state_rows rows = {.stretch = anisph_field_values(model->stretch, 0) + first};
  for (size_t c = 0; c < STATES; c++) rows.of[c] = anisph_field_values(model->states, c) + first;
  return rows;
}

INLINE double tension_of(const land_model *model, const state_rows *rows, size_t i, double stretch,
                         double zeta_w, double zeta_s) {
  return length_factor(model, stretch) * rows->of[GAIN][i] *
         ((1 + zeta_s) * rows->of[STRONG][i] + zeta_w * rows->of[WEAK][i]);
}

/* The values of the formulas over a range. */
typedef struct {
  double calcium[ANISPH_RANGE_MAX], ca50[ANISPH_RANGE_MAX], t_ref[ANISPH_RANGE_MAX];
} drive;

static void sample_drive(const land_model *model, double time, anisph_range range, drive *now) {
  anisph_formula_sample(model->calcium, 0, time, range, now->calcium);
  anisph_formula_sample(model->ca50, 0, time, range, now->ca50);
  anisph_formula_sample(model->t_ref, 0, time, range, now->t_ref);
}

/* Sets the binding of a range to rest at its `stretch`. */
static void rest(const land_model *model, double time, anisph_range range, const double *stretch,
                 const state_rows *rows) {
  drive now;
  sample_drive(model, time, range, &now);
  for (size_t i = 0; i < range.end - range.begin; i++) {
    const double bound = binding(model, now.calcium[i], now.ca50[i], stretch[i]);
    const double troponin = rows->of[TROPONIN][i] = bound / (1 + bound);
    const sites steady = implicit_step(rates_at(model, troponin, 0, 0), (sites){0}, 0);
    rows->of[BLOCKED][i] = steady.blocked;
    rows->of[WEAK][i] = steady.weak;
    rows->of[STRONG][i] = steady.strong;
    rows->of[GAIN][i] = now.t_ref[i] / model->r_s;
  }
}

ANISPH_VECTORISED static void step_binding(const land_model *given, const drive *now,
                                           const state_rows *states, size_t count, double dt) {
  const land_model model = *given;
  const state_rows rows = *states;
#pragma omp simd
  for (size_t i = 0; i < count; i++) {
    const double bound = binding(&model, now->calcium[i], now->ca50[i], rows.stretch[i]);
    const double steady = bound / (1 + bound), kept = exp(-model.k_trpn * (1 + bound) * dt / 2);
    const double midway = steady + kept * (rows.of[TROPONIN][i] - steady);
    const sites next =
        step_sites(rates_at(&model, midway, rows.of[ZETA_W][i], rows.of[ZETA_S][i]),
                   (sites){rows.of[BLOCKED][i], rows.of[WEAK][i], rows.of[STRONG][i]}, dt);
    rows.of[TROPONIN][i] = steady + kept * (midway - steady);
    rows.of[BLOCKED][i] = next.blocked;
    rows.of[WEAK][i] = next.weak;
    rows.of[STRONG][i] = next.strong;
    rows.of[GAIN][i] = now->t_ref[i] / model.r_s;
  }
}

static void advance_range(void *data, double time, double dt, anisph_range range) {
  const land_model *model = &((const muscle *)data)->land;
  const state_rows rows = rows_from(model, range.begin);
  const size_t count = (size_t)ceil(dt * model->k_trpn / BINDING_STEP);
  for (size_t k = 0; k < count; k++) {
    drive now;
    sample_drive(model, time + ((double)k + 0.5) * dt / (double)count, range, &now);
    step_binding(model, &now, &rows, range.end - range.begin, dt / (double)count);
  }
}

/* Over an even change of the stretch a distortion becomes kept zeta + gain change. */
typedef struct {
  double kept, gain;
} fading;

static fading fading_of(const land_model *model, double rate, double step) {
  const double x = rate * step;
  return (fading){exp(-x), model->a * (x == 0 ? 1 : -expm1(-x) / x)};
}

ANISPH_VECTORISED static void evolve(const void *data, const anisph_deformation *d,
                                     const anisph_increment *increment, anisph_stress *sum) {
  const muscle *self = data;
  const land_model model = self->land;
  const double *f[3];
  for (size_t a = 0; a < 3; a++) f[a] = anisph_field_values(self->fibre, a) + d->first;
  double stretch[ANISPH_BATCH], tension[ANISPH_BATCH], trial[STATES][ANISPH_BATCH];
#pragma omp simd
  for (size_t i = 0; i < d->count; i++) {
    const double x = f[0][i], y = f[1][i], z = f[2][i];
    stretch[i] = sqrt(
        d->C[ANISPH_XX][i] * x * x + d->C[ANISPH_YY][i] * y * y + d->C[ANISPH_ZZ][i] * z * z +
        2 * (d->C[ANISPH_XY][i] * x * y + d->C[ANISPH_YZ][i] * y * z + d->C[ANISPH_XZ][i] * x * z));
  }
  state_rows rows = rows_from(&model, d->first);
  if (increment->step == INFINITY) { // the binding too has come to rest, at the trial's length
    for (size_t c = 0; c <= GAIN && !increment->accepted; c++) rows.of[c] = trial[c];
    rest(&model, d->time, (anisph_range){d->first, d->first + d->count}, stretch, &rows);
  }
  const fading weak = fading_of(&model, model.c_w, increment->step);
  const fading strong = fading_of(&model, model.c_s, increment->step);
#pragma omp simd
  for (size_t i = 0; i < d->count; i++) {
    const double change = stretch[i] - rows.stretch[i];
    trial[ZETA_W][i] = weak.kept * rows.of[ZETA_W][i] + weak.gain * change;
    trial[ZETA_S][i] = strong.kept * rows.of[ZETA_S][i] + strong.gain * change;
    tension[i] = tension_of(&model, &rows, i, stretch[i], trial[ZETA_W][i], trial[ZETA_S][i]);
  }
  muscle_add_stress(self, d, tension, sum);
  if (!increment->accepted) return;
  memcpy(rows.of[ZETA_W], trial[ZETA_W], d->count * sizeof(double));
  memcpy(rows.of[ZETA_S], trial[ZETA_S], d->count * sizeof(double));
  memcpy(rows.stretch, stretch, d->count * sizeof(double));
}

/* The binding sees the stretch of the step before, which is first order. */
static double longest_step(const void *data) {
  const muscle *self = data;
  const double given = anisph_instance_timing(self->instance)->tolerance;
  return COUPLING_STEP / self->land.k_trpn * (given > 0 ? given / TOLERANCE : 1);
}

static double step_limit(void *data, double time) {
  (void)time;
  return longest_step(data);
}

static double next_event(void *data, double time) {
  const land_model *model = &((const muscle *)data)->land;
  return fmin(anisph_formula_next_switch(model->calcium, time),
              fmin(anisph_formula_next_switch(model->ca50, time),
                   anisph_formula_next_switch(model->t_ref, time)));
}

static void rest_range(void *data, anisph_range range) {
  const muscle *self = data;
  const state_rows rows = rows_from(&self->land, range.begin);
  rest(&self->land, anisph_instance_timing(self->instance)->start, range, rows.stretch, &rows);
}

static bool solve_steady(void *data, anisph_error **error) {
  (void)error;
  const muscle *self = data;
  anisph_ranges_run(anisph_instance_particles(self->instance)->owned, rest_range, data);
  return true;
}

static bool observe(void *data, double time, anisph_error **error) {
  (void)time, (void)error;
  const muscle *self = data;
  const state_rows rows = rows_from(&self->land, 0);
  double *tension = anisph_field_values(self->active_tension, 0);
  for (size_t i = 0; i < anisph_instance_particles(self->instance)->owned; i++)
    tension[i] =
        tension_of(&self->land, &rows, i, rows.stretch[i], rows.of[ZETA_W][i], rows.of[ZETA_S][i]);
  return true;
}

static void find_highest(void *context, anisph_range range, double *highest) {
  const land_model *model = &((const muscle *)context)->land;
  for (size_t i = range.begin; i < range.end; i++)
    *highest = fmax(*highest, anisph_field_values(model->states, TROPONIN)[i]);
}

static bool prepare(void *data, anisph_instance *instance, anisph_error **error) {
  /* No living cell rests at a calcium that binds this much, but one given in uM seems to. */
  static const double saturated = 0.9999;
  const muscle *self = data;
  const land_model *model = &self->land;
  const anisph_particles *particles = anisph_instance_particles(instance);
  const double start = anisph_instance_timing(instance)->start;
  ANISPH_TRY(muscle_check_fibres(self, error));
  // Filled for the check of their ranges alone.
  double *stretch = anisph_field_values(model->stretch, 0), highest;
  ANISPH_TRY(anisph_formula_fill(model->calcium, 0, start, stretch, error) &&
             anisph_formula_fill(model->ca50, 0, start, stretch, error) &&
             anisph_formula_fill(model->t_ref, 0, start, stretch, error));
  for (size_t i = 0; i < particles->count; i++) stretch[i] = 1;
  ANISPH_TRY(solve_steady(data, error));
  anisph_particles_reduce(particles, ANISPH_MAX, find_highest, data, &highest, 1);
  if (highest > saturated)
    anisph_instance_warn(instance, "the calcium at the start is over 100 times ca50, so the muscle "
                                   "is fully active; 'calcium' is in mM, and rests near 1e-4");
  return true;
}

bool land_declare(muscle *self, anisph_error **error) {
  static const anisph_physics methods = {.size = sizeof methods,
                                         .prepare = prepare,
                                         .step_limit = step_limit,
                                         .next_event = next_event,
                                         .advance_range = advance_range,
                                         .solve_steady = solve_steady,
                                         .observe = observe};
  land_model *model = &self->land;
  // The rates that give the shares r_w and r_s at full activation.
  const double weak = (1 - model->r_s) * model->r_w, unbound = 1 - model->r_s - weak;
  model->k_b = model->k_u * pow(model->trpn50, model->n_tm) / unbound;
  model->k_wu = model->k_uw * (1 / model->r_w - 1) - model->k_ws;
  model->k_su = model->k_ws * weak / model->r_s;
  model->c_w = model->phi * model->k_uw * unbound / weak;
  model->c_s = model->phi * model->k_su;
  model->a = model->a_eff * model->r_s / (weak + model->r_s);
  if (model->k_wu < 0)
    return anisph_parameter_refuse(self->instance, &model->k_ws, error,
                                   "k_ws can be at most k_uw (1 / r_w - 1), which is %g",
                                   model->k_wu + model->k_ws);
  anisph_physics_select(self->instance, &methods);
  self->term = (anisph_stress_term){
      sizeof self->term,
      self,
      {.size = sizeof self->term.methods, .evolve = evolve, .longest_step = longest_step}};
  ANISPH_TRY(model->stretch = ANISPH_FIELD_ADD(self->instance, error, .name = "fibre_stretch"));
  model->states = ANISPH_FIELD_ADD(self->instance, error, .name = "crossbridges",
                                   .components = STATES, .flags = ANISPH_FIELD_PRIVATE);
  return model->states;
}
