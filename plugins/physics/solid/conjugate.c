/* Linear problems of Newton's method, by flexible conjugate directions (Notay 2000).
 *
 * Products with the tangent are differences of the true forces, so no matrix is stored, and
 * follower loads or an unsymmetric law need nothing more. A direction of negative stiffness shows
 * that the state is unstable. Directions are projected so that cavities keep their volumes (Gould,
 * Hribar and Nocedal 2001): a body that only its fluid holds, such as a balloon past its limit, is
 * then stable.
 */
#include "equilibrium.h"

/* A difference moves a particle by this share of a spacing, or of the displacement where that is
 * less: a law that acts in tension only has a kink at rest, which it must not reach across. Below
 * the least share, round-off would swamp it. */
static const double NUDGE = 3e-6, LEAST_NUDGE = 1e-9;
/* A direction is unstable if its stiffness is under this share of what the preconditioner expects.
 */
static const double LEAST_STIFFNESS = 1e-6;
/* Of the answer to a gain of volume, which Newton's next step mends. */
static const double RESPONSE_ACCURACY = 0.02;

enum { ITERATIONS_MAX = 512, REPORT_EVERY = 16 };

typedef struct {
  statics *self;
  double reach;
  double give[CAVITIES_MAX *
              CAVITIES_MAX]; /* the volumes that the preconditioner gains for each pressure */
} linear_solver;

/* image = K direction */
static bool multiply(const linear_solver *work, const quad *direction, double size, quad *image) {
  statics *self = work->self;
  const double nudge = work->reach / size;
  iterate_combine(self, self->displacement, nudge, direction, self->tried);
  if (!iterate_force(self, self->tried, true, image)) return false;
  for (size_t i = 0; i < self->body->particles->owned; i++)
    image[i] = (self->base_force[i] - image[i]) * (1 / nudge);
  return true;
}

static bool begin(statics *self, linear_solver *work, anisph_error **error) {
  const solid *body = self->body;
  const cavities *all = body->loads->cavities;
  const double moved = vectors_largest(body, self->displacement, NULL);
  work->self = self;
  work->reach = moved > 0 ? fmax(NUDGE * fmin(moved, body->shortest), LEAST_NUDGE * body->shortest)
                          : NUDGE * body->shortest;
  if (!all->count) return true;
  const trial now = iterate_trial(self, self->displacement, false);
  cavities_linearise(body, &now);
  for (size_t k = 0; k < all->count; k++) {
    ANISPH_TRY(
        preconditioner_apply(&self->tangent, all->each[k].gradient, self->yielding[k], error));
    for (size_t l = 0; l < all->count; l++)
      work->give[l * all->count + k] = vectors_dot(body, all->each[l].gradient, self->yielding[k]);
  }
  return true;
}

/* Adds to `move` the pressures that give the cavities the gains wanted, or none if that is NULL.
 * They go into `left` and into the result too. */
static void project(const linear_solver *work, const double *wanted, quad *move,
                    correction *result) {
  statics *self = work->self;
  const cavities *all = self->body->loads->cavities;
  double give[CAVITIES_MAX * CAVITIES_MAX], pressure[CAVITIES_MAX];
  if (!all->count) return;
  for (size_t k = 0; k < all->count; k++)
    pressure[k] = (wanted ? wanted[k] : 0) - vectors_dot(self->body, all->each[k].gradient, move);
  memcpy(give, work->give, sizeof give);
  anisph_dense_solve(all->count, give, 1, pressure);
  for (size_t k = 0; k < all->count; k++) {
    iterate_combine(self, move, pressure[k], self->yielding[k], move);
    iterate_combine(self, self->left, pressure[k], all->each[k].gradient, self->left);
    result->pressure[k] += pressure[k];
  }
}

/* What each iteration has gained in energy, and how far it has moved. */
typedef struct {
  int count;
  double gain[ITERATIONS_MAX], move[ITERATIONS_MAX], gained;
} convergence;

/* The error of some iterations ago is at least what has been gained since (Hestenes and Stiefel
 * 1952). The slower the method, the further one must look back for that to be most of it. */
static bool has_converged(const convergence *record, double pace, linear_problem *problem,
                          double *digits) {
  const int delay = (int)fmax(1 + record->count / 5.0, pace / 2);
  double gain = 0, move = 0;
  for (int k = record->count - 1; k >= 0 && k >= record->count - delay; k--) {
    gain += record->gain[k];
    move += record->move[k];
  }
  *digits = log10(record->gained / gain) / 2;
  problem->is_within_tolerance = record->count >= delay && move <= problem->tolerance;
  return problem->is_within_tolerance ||
         gain <= problem->accuracy * problem->accuracy * record->gained;
}

/* Makes the newest direction conjugate to those kept, and returns its stiffness. */
static double conjugate(const statics *self, int step, int kept, double *stiffness) {
  quad *direction = self->directions[step % kept], *image = self->images[step % kept];
  for (int earlier = step < kept ? 0 : step - kept + 1; earlier < step; earlier++) {
    const int j = earlier % kept;
    const double overlap = vectors_dot(self->body, self->directions[j], image) / stiffness[j];
    iterate_combine(self, direction, -overlap, self->directions[j], direction);
    iterate_combine(self, image, -overlap, self->images[j], image);
  }
  return stiffness[step % kept] = vectors_dot(self->body, direction, image);
}

/* Improves `result` until `left` is small enough. */
static outcome iterate(const linear_solver *work, linear_problem *problem, correction *result,
                       anisph_error **error) {
  statics *self = work->self;
  const solid *body = self->body;
  const int kept = preconditioner_directions(&self->tangent),
            most = preconditioner_iterations(&self->tangent);
  double stiffness[DIRECTIONS_MAX], digits = 0;
  convergence record = {0};
  bool converged = false;
  problem->unstable = NULL;
  problem->is_within_tolerance = false;
  while (!converged && record.count < most && record.count < ITERATIONS_MAX) {
    const int k = record.count;
    quad *direction = self->directions[k % kept], *image = self->images[k % kept];
    if (!preconditioner_apply(&self->tangent, self->left, direction, error) ||
        (k % REPORT_EVERY == 0 && !iterate_report(self, error)))
      return BROKEN;
    self->past->iterations++;
    project(work, NULL, direction, result);
    const double size = vectors_largest(body, direction, NULL),
                 expected = vectors_dot(body, direction, self->left);
    if (size == 0) converged = problem->is_within_tolerance = true;
    if (size == 0) break;
    if (!isfinite(size) || !multiply(work, direction, size, image)) return STUCK;
    if (!(conjugate(self, k, kept, stiffness) > LEAST_STIFFNESS * expected)) {
      /* Forces at round-off tell nothing of stability. */
      problem->is_within_tolerance = k == 0 && size <= problem->tolerance;
      problem->unstable = problem->is_within_tolerance ? NULL : direction;
      return CONVERGED;
    }
    const double length = vectors_dot(body, direction, self->left) / stiffness[k % kept];
    iterate_combine(self, result->move, length, direction, result->move);
    iterate_combine(self, self->left, -length, image, self->left);
    record.gained += record.gain[k] = length * length * stiffness[k % kept];
    record.move[k] = fmax(k == 0 ? size : 0, fabs(length) * vectors_largest(body, direction, NULL));
    record.count++;
    converged = has_converged(&record, preconditioner_pace(&self->tangent), problem, &digits);
  }
  preconditioner_note(&self->tangent, record.count, digits, converged);
  return CONVERGED;
}

static void clear(const statics *self, correction *result) {
  memset(result->move, 0, self->body->particles->owned * sizeof *result->move);
  memset(result->pressure, 0, sizeof result->pressure);
}

outcome linear_solve(statics *self, linear_problem *problem, anisph_error **error) {
  linear_solver work;
  clear(self, &self->step);
  return begin(self, &work, error) ? iterate(&work, problem, &self->step, error) : BROKEN;
}

/* For each cavity, the move and the pressures that add a unit to its volume and keep the others. */
static outcome find_responses(statics *self, anisph_error **error) {
  const solid *body = self->body;
  linear_solver work;
  if (!begin(self, &work, error)) return BROKEN;
  for (size_t k = 0; k < body->loads->cavities->count; k++) {
    correction *response = &self->responses[k];
    double wanted[CAVITIES_MAX] = {0};
    wanted[k] = 1;
    clear(self, response);
    memset(self->left, 0, body->particles->owned * sizeof(quad));
    project(&work, wanted, response->move, response);
    if (!multiply(&work, response->move, vectors_largest(body, response->move, NULL),
                  self->tried_force))
      return STUCK;
    iterate_combine(self, self->left, -1, self->tried_force, self->left);
    /* The start is already near, so accuracy is asked of the whole move, not of its improvement. */
    linear_problem problem = {.accuracy = RESPONSE_ACCURACY,
                              .tolerance = RESPONSE_ACCURACY / 10 *
                                           vectors_largest(body, response->move, NULL)};
    const outcome result = iterate(&work, &problem, response, error);
    if (result != CONVERGED) return result;
  }
  self->has_responses = true;
  return CONVERGED;
}

cavity_law linear_cavity_law(const statics *self, const cavity *one, load at) {
  return (cavity_law){one, at.to, self->duration, (1 - at.share) * one->lag};
}

/* The change of each volume along a move. The force of a unit pressure misses the work of a cap. */
static void find_gains(statics *self, const quad *move, const double *volumes, double *gains) {
  const solid *body = self->body;
  const cavities *all = body->loads->cavities;
  const double size = vectors_largest(body, move, NULL),
               nudge = size > 0 ? NUDGE * body->shortest / size : 1;
  iterate_combine(self, self->displacement, nudge, move, self->tried);
  const trial moved = iterate_trial(self, self->tried, false);
  for (size_t k = 0; k < all->count; k++)
    gains[k] = (enclosure_volume(body, &all->each[k].wall, &moved) - volumes[k]) / nudge;
}

/* The laws are solved exactly along the linear responses, so a valve opens or shuts in one step. */
outcome linear_fill_cavities(statics *self, load at, bool bold, double *gain,
                             anisph_error **error) {
  const solid *body = self->body;
  const cavities *all = body->loads->cavities;
  *gain = 0;
  if (!all->count) return CONVERGED;
  const outcome found = self->has_responses ? CONVERGED : find_responses(self, error);
  if (found != CONVERGED) return found;
  double now[CAVITIES_MAX] = {0}, volumes[CAVITIES_MAX] = {0}, amounts[CAVITIES_MAX] = {0};
  double slopes[CAVITIES_MAX][CAVITIES_MAX] = {{0}};
  const trial present = iterate_trial(self, self->displacement, false);
  for (size_t k = 0; k < all->count; k++)
    now[k] = enclosure_volume(body, &all->each[k].wall, &present);
  find_gains(self, self->step.move, now, volumes);
  for (size_t k = 0; k < all->count; k++) {
    volumes[k] += now[k];
    find_gains(self, self->responses[k].move, now, slopes[k]);
  }
  for (size_t turn = 0; all->count > 0 && turn < cavities_turns(all); turn++) {
    const size_t k = turn % all->count;
    const cavity_law law = linear_cavity_law(self, &all->each[k], at);
    double more;
    if (!cavity_root(&law, volumes[k], slopes[k][k], all->each[k].pressure + self->step.pressure[k],
                     self->responses[k].pressure[k], cavities_least_volume(body), &more)) {
      /* The fluid overcomes the wall, which gives way until it is stiff again. */
      if (!bold) return STUCK;
      more *= STRIDE / iterate_stride(self, self->responses[k].move);
    }
    amounts[k] += more;
    for (size_t l = 0; l < all->count; l++) {
      volumes[l] += more * slopes[k][l];
      self->step.pressure[l] += more * self->responses[k].pressure[l];
    }
  }
  for (size_t k = 0; k < all->count; k++) {
    iterate_combine(self, self->step.move, amounts[k], self->responses[k].move, self->step.move);
    *gain += fabs(amounts[k]) * vectors_largest(body, self->responses[k].move, NULL);
  }
  return CONVERGED;
}
