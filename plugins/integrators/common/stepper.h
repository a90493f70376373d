/* What the bundled integrators share: the loop over steps, its state, and sums of arrays. */
#ifndef ANISPH_STEPPER_H
#define ANISPH_STEPPER_H

#include <anisph/integrator.h>
#include <glib.h>
#include <math.h>

typedef struct stepper stepper;

typedef struct {
  double error;  /* over what is allowed; not finite if the step broke down */
  double growth; /* a method may lower this bound on the next step over this one */
} step_outcome;

typedef struct {
  int index;                    /* among the methods */
  int order;                    /* the estimate goes with this power of the step */
  size_t arrays, source_arrays; /* work arrays; more for a source, of which a constant needs one */
  bool keeps_bounds;            /* on a monotone stencil, by construction */
  bool in_place;                /* `next` may be `u` when no estimate is wanted */
  bool on_ladder;               /* a change of step is costly, so it goes by factors of two */
  /* The longest step that round-off and the bound on a step's work allow. */
  double (*longest)(const stepper *self);
  /* The products that a step takes. */
  double (*products)(const stepper *self, double step);
  /* From `u` into `next`. */
  bool (*step)(stepper *self, double time, double step, step_outcome *outcome,
               anisph_error **error);
} method;

enum { SERIES, RKC, SSP, ESDIRK, METHOD_COUNT };
extern const method series_method, rkc_method, ssp_method, esdirk_method;

/* All that passes from one advance to the next. It lives in a block, so it holds only doubles. */
typedef struct {
  double step;       /* proposed; 0 before the first */
  double hold;       /* steps to go before it may grow again */
  double roughness;  /* rises while over a quarter of the steps are refused, as at jumps */
  double size;       /* the largest of u so far */
  double excess;     /* how far u has outgrown what its sources can explain; as a logarithm */
  double low, high;  /* the bounds that the last step kept */
  double slope_step; /* the step for which `slope` was taken */
  double implicit;   /* the automatic choice has gone over to implicit steps */
  double steps[METHOD_COUNT], rejected, products, solves;
} stepper_state;

typedef struct {
  double low, high;
} extent;

/* What the sources seen in this step can do to the bounds of u. */
typedef struct {
  extent pull;  /* the values towards which walls draw it */
  extent drift; /* the rates at which it may move elsewhere */
  double gain;  /* the largest row sum, if above 0 */
} source_reach;

enum { WORK_ARRAYS = 12 };

struct stepper {
  anisph_instance *instance;
  const anisph_evolution *evolution;
  const anisph_particles *particles;
  const method *method;
  /* Picks the method for an advance, where that is not fixed. */
  bool (*choose)(stepper *self, double time, double dt, anisph_error **error);
  stepper_state *state;
  double duration;
  bool controlled; /* false: the caller's steps are short enough */
  bool checked;    /* the step in hand may be refused */
  bool monotone, source_varies;
  double *u, *next, *trial, *work[WORK_ARRAYS];
  extent times; /* sources are taken within these, which keeps them off a switch at either end */
  source_reach reach;
  anisph_field *slope; /* ds/du, as the implicit method last took it */

  /* Caches. */
  double *row_sum;
  bool row_sum_known;
  double least_size; /* of u, judging by the sources; NAN until known */
  anisph_resolvent *resolvent;
  double factored_step, *factored_slope, factorisations;
};

bool stepper_prepare(stepper *self, anisph_instance *instance, const anisph_evolution *evolution,
                     const method *first, anisph_error **error);
bool stepper_refresh(void *data, anisph_error **error);
double stepper_step_limit(void *data, double time);
bool stepper_advance(void *data, double time, double dt, anisph_error **error);
void stepper_destroy(void *data);
double stepper_tolerance(const stepper *self);

/* Defines the plugin, whose `prepare` calls stepper_prepare. */
#define STEPPER_PLUGIN(name, summary, prepare)                                                     \
  static const anisph_integrator methods = {sizeof methods, prepare, stepper_refresh,              \
                                            stepper_step_limit, stepper_advance};                  \
  static const anisph_parameter parameters[] = {{0}};                                              \
  ANISPH_PLUGIN("integrator", name, summary, stepper, parameters, .methods = &methods,             \
                .destroy = stepper_destroy)

static inline const anisph_stencil_measures *stepper_measures(const stepper *self) {
  return anisph_stencil_measure(self->evolution->stencil);
}

/* The step over which a flow turns the fastest wave by `angle`, in radians. */
static inline double stepper_turning_step(const stepper *self, double angle) {
  const anisph_evolution *evolution = self->evolution;
  bool sways = evolution->size > offsetof(anisph_evolution, sway) && evolution->sway > 0;
  return sways ? angle / evolution->sway : INFINITY;
}

/* In weights: a row costs about eight beyond its own. */
static inline double stepper_product_work(const stepper *self) {
  const double row_overhead = 8;
  return self->particles->total * (stepper_measures(self)->mean_width + row_overhead);
}

/* The products that take a second or two. A count, so that every machine takes the same steps. */
static inline double stepper_product_budget(const stepper *self) {
  const double weights = 1.5e10, fewest = 128;
  return fmax(fewest, weights / stepper_product_work(self));
}

/* arrays.c */

enum { TERMS = 7 };

/* out = base + product * A base + sum of factor * term + sum of share * (other - base). A NULL base
 * reads as zeros; a term or other that is NULL, or whose number is 0, is left out. */
typedef struct {
  double *out;
  const double *base;
  double product;
  double factor[TERMS], share[3];
  const double *term[TERMS], *other[3];
  bool without_base; /* leaves out the leading `base +` */
} combination;

/* `out` may be any of the arrays, but not `base` if there is a product. */
void combine(stepper *self, const combination *sum);
bool stepper_allocate(stepper *self, double **array, anisph_error **error);
/* The array of A's row sums. */
bool stepper_know_row_sums(stepper *self, anisph_error **error);
extent extent_of(const stepper *self, const double *values);
double root_mean_square(const stepper *self, const double *values);
/* What errors in `u` are measured against. */
double stepper_scale(const stepper *self, const double *u);

/* sources.c */

/* rate = s(time, u), noted in `reach`. */
bool stepper_source(stepper *self, double time, const double *u, double *rate,
                    anisph_error **error);
/* The fastest rate at which the source damps u. Overwrites the first two work arrays. */
bool stepper_stiffness(stepper *self, double time, double *stiffness, anisph_error **error);
bool stepper_know_least_size(stepper *self, anisph_error **error);
/* The bounds that the exact solution keeps over the step just taken, from the extent of u. */
bool stepper_bounds(stepper *self, double time, double step, extent *bounds, anisph_error **error);
/* Ends the run, naming the field, the place and the time. */
bool stepper_fail(stepper *self, double time, const char *cause, anisph_error **error);

#endif
