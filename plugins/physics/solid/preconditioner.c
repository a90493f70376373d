/* Choosing between a factorisation and multigrid, and deciding when to build either anew. */
#include "preconditioner.h"

#include "factorisation.h"
#include "multigrid.h"
#include "statics.h"

/* The alterations that are tried on a tangent that is not positive definite. */
enum { ALTERATIONS = 9 };

/* How each method is used. */
typedef struct {
  int directions, iterations;
  double pace;  /* iterations for a digit, until that has been seen */
  double price; /* of building it, in iterations */
} method;
static const method FACTORISING = {16, 16, 1, 20}, MULTIGRIDDING = {3, 500, 6, 25};

/* A factorisation is chosen while it takes fewer multiplications a particle than this, which is
 * about what assembling the matrix costs. */
static const double CHEAP_FACTOR = 3e5;
/* The same for layers, whose stretched particles the axes of a grid cannot follow. */
static const double LAYERED_FACTOR = 1e7;
/* Multigrid is given up when one solve takes a third of what a factorisation would: an iteration is
 * worth a third of these multiplications a particle. A factorisation that is worth more iterations
 * than the last number is never tried. */
static const double LEAST_ITERATIONS = 80, WORK_AN_ITERATION = 3e4, HOPELESS_ITERATIONS = 1000;
/* Any solve wastes this share of its iterations, so that no preconditioner is kept for ever. */
static const double WEAR = 0.03;
/* A solve that gains fewer digits than this says little of the pace. */
static const double TELLING_DIGITS = 0.7;

static bool factorises(const preconditioner *self) {
  return !self->multigrid || self->memory->factorises != 0;
}

static const method *method_of(const preconditioner *self) {
  return factorises(self) ? &FACTORISING : &MULTIGRIDDING;
}

bool preconditioner_prepare(preconditioner *self, solid *body, int choice, anisph_error **error) {
  const anisph_particles *particles = body->particles;
  self->memory = (preconditioner_memory *)anisph_block_add(body->instance, "preconditioner",
                                                           sizeof *self->memory / sizeof(double));
  ANISPH_TRY(frozen_prepare(&self->frozen, body, error));
  /* Two rows overlap within two spacings along each axis, but for the far corners. */
  const size_t row_width = (size_t[]){5, 25, 93}[particles->dimension - 1];
  const anisph_solver_cost cost =
      anisph_solver_estimate(particles, particles->dimension, row_width);
  const double work = cost.factor_work / (double)particles->total;
  double memory = anisph_instance_memory_limit(body->instance);
  anisph_ranks_reduce(particles, ANISPH_SUM, &memory, 1);
  const bool may_factorise =
      choice == AUTOMATIC && 2 * sizeof(double) * cost.factor_entries < memory;
  if (choice == FACTORISATION ||
      (choice == AUTOMATIC &&
       (anisph_solver_is_named(body->instance) ||
        (may_factorise &&
         (work < CHEAP_FACTOR || (particles->layers > 0 && work < LAYERED_FACTOR))))))
    return true;
  self->most_iterations =
      may_factorise ? fmax(LEAST_ITERATIONS, work / WORK_AN_ITERATION) : INFINITY;
  return multigrid_create(body, &self->multigrid, error);
}

void preconditioner_destroy(preconditioner *self) {
  factorisation_destroy(self->factorisation);
  multigrid_destroy(self->multigrid);
}

bool preconditioner_is_worn(const preconditioner *self) {
  return self->memory->fingerprint == 0 || self->memory->waste >= method_of(self)->price;
}

void preconditioner_wear_out(preconditioner *self) { self->memory->waste = method_of(self)->price; }

void preconditioner_expect_stiffening(preconditioner *self) {
  if (self->most_iterations < MULTIGRIDDING.iterations) self->memory->factorises = 1;
  preconditioner_wear_out(self);
}

bool preconditioner_iterates(const preconditioner *self) { return !factorises(self); }

bool preconditioner_is_ready(const preconditioner *self) {
  const preconditioner_memory *wanted = self->memory, *built = &self->built;
  return !preconditioner_is_worn(self) && built->fingerprint == wanted->fingerprint &&
         built->alteration == wanted->alteration && built->factorises == wanted->factorises;
}

void preconditioner_freeze(preconditioner *self, const trial *state, double rate) {
  preconditioner_memory *memory = self->memory;
  *memory = (preconditioner_memory){.fingerprint = frozen_keep(&self->frozen, state, rate),
                                    .factorises = memory->factorises,
                                    .latest_pace = memory->latest_pace};
}

anisph_factor_result preconditioner_build(preconditioner *self, anisph_error **error) {
  preconditioner_memory *memory = self->memory;
  self->built.fingerprint = 0;
  if (factorises(self) && !self->factorisation &&
      !factorisation_create(self->frozen.body, &self->factorisation, error))
    return ANISPH_FACTOR_FAILED;
  anisph_factor_result result;
  do {
    frozen_thaw(&self->frozen, (int)memory->alteration);
    result = factorises(self) ? factorisation_build(self->factorisation, &self->frozen, error)
                              : multigrid_build(self->multigrid, &self->frozen, error);
  } while (result == ANISPH_FACTOR_INDEFINITE && ++memory->alteration < ALTERATIONS);
  if (result == ANISPH_FACTOR_DONE)
    self->built = *memory;
  else
    memory->fingerprint = 0;
  return result;
}

bool preconditioner_apply(preconditioner *self, const quad *force, quad *result,
                          anisph_error **error) {
  if (self->built.factorises == 0 && self->multigrid)
    return multigrid_apply(self->multigrid, force, result, error);
  solid *body = self->frozen.body;
  anisph_factor_result solved;
  while ((solved = factorisation_solve(self->factorisation, force, result, error)) ==
         ANISPH_FACTOR_INDEFINITE) {
    const load now = body->loads->now;
    solved = ++self->memory->alteration < ALTERATIONS ? preconditioner_build(self, error)
                                                      : ANISPH_FACTOR_INDEFINITE;
    walls_load(body, now, (load){now.from, now.to, 0}, body->loads->rate, true);
    ANISPH_CHECK(solved != ANISPH_FACTOR_INDEFINITE, error, ANISPH_ERROR_RUN,
                 "the solid's linear solver does not converge at t = %g; leave `time.solver` out",
                 now.to);
    ANISPH_TRY(solved == ANISPH_FACTOR_DONE);
  }
  return solved == ANISPH_FACTOR_DONE;
}

int preconditioner_directions(const preconditioner *self) { return method_of(self)->directions; }

int preconditioner_iterations(const preconditioner *self) {
  return factorises(self) ? FACTORISING.iterations
                          : (int)fmin(self->most_iterations, MULTIGRIDDING.iterations);
}

double preconditioner_pace(const preconditioner *self) {
  return factorises(self) ? FACTORISING.pace : fmax(self->memory->latest_pace, MULTIGRIDDING.pace);
}

bool preconditioner_is_altered(const preconditioner *self) { return self->memory->alteration > 0; }

void preconditioner_note(preconditioner *self, int iterations, double digits, bool converged) {
  preconditioner_memory *memory = self->memory;
  const bool was_fresh = memory->pace == 0;
  if (digits >= TELLING_DIGITS || !converged) {
    memory->latest_pace = iterations / fmax(digits, TELLING_DIGITS);
    if (was_fresh) memory->pace = memory->latest_pace;
  }
  /* The last iterations of a solve only confirm it. */
  const double expected = fmax(memory->pace, method_of(self)->pace) * (fmax(digits, 0) + 0.5) + 1;
  memory->waste += WEAR * iterations + fmax(iterations - expected, 0);
  if (converged) return;
  /* It is given up only if it fails when fresh, and then once the solve in hand is over. */
  if (!factorises(self) && was_fresh && self->most_iterations < HOPELESS_ITERATIONS)
    memory->factorises = 1;
  preconditioner_wear_out(self);
}
