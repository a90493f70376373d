/* Evaluates some terms of a model at the owned particles, with the operators that they need. */
#ifndef ANISPH_EQUATIONS_PLAN_H
#define ANISPH_EQUATIONS_PLAN_H

#include "model.h"

typedef struct plan plan;

/* Takes a range's values of each term, from values[term][0] on. On any thread. */
typedef void (*plan_task)(void *context, anisph_range range, double *const *values,
                          double *partial);

/* Where the values go. */
typedef struct {
  double *vector; /* takes each term's values, a stride apart; or NULL */
  plan_task task; /* or NULL */
  void *context;
  /* With a `width`, the task folds each range into `partial`, as in anisph_particles_reduce. */
  anisph_reduction reduction;
  double *results;
  size_t width;
  bool with_slopes;     /* also finds the slopes of the operators on walls */
  anisph_error **range; /* takes the error for a table that is read outside its range; or NULL */
} plan_sink;

/* A plan that runs `often` stores its costly terms of position. NULL if the model has failed.
 * Collective. Free with plan_destroy. */
plan *plan_create(model *owner, const anisph_term *terms, size_t count, bool often);
void plan_destroy(plan *self);
/* For the states in the vector `y`, whose halo it refreshes. Collective. */
void plan_run(const plan *self, double time, double *y, plan_sink sink);
bool plan_needs(const plan *self, const linear_operator *op);
bool plan_has_ranges(const plan *self);
/* The work of a run for each particle, in weights of a stencil. */
double plan_work(const plan *self);

#endif
