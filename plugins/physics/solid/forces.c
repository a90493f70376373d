/* The force loop: from the displacements, through each particle's jet, deformation and stress, to
 * the forces on its neighbours. It works on batches of consecutive particles. */
#include "lanes.h"
#include "solid.h"

#include <string.h>

/* A pore fluid of less than this share of a particle's mass carries no momentum. */
static const double DRY = 1e-9;

static void gather(const fit_rows *rows, const quad *values, size_t first, size_t count,
                   jet *jets) {
  rows_gather_run(rows, first, count, values, jets);
  for (size_t i = count; i < padded(count); i++) jets[i] = (jet){0};
}

INLINE bool is_held(const solid *self, size_t i) {
  for (size_t k = self->support_first[i]; k < self->support_first[i + 1]; k++)
    if (self->supports[k].is_held) return true;
  return false;
}

static bool has_dashpot(const solid *self, size_t i) {
  for (size_t k = self->support_first[i]; k < self->support_first[i + 1]; k++)
    if (self->supports[k].dashpot + self->supports[k].normal_dashpot != 0) return true;
  return false;
}

void batch_gather(const solid *self, const trial *state, size_t first, size_t count, batch *work) {
  work->deformation.first = first;
  work->deformation.count = count;
  work->deformation.time = state->time;
  work->moving = self->has_rates && state->velocity;
  work->with_pressure = true;
  gather(&self->points, state->displacement, first, count, work->shape);
  if (!work->moving) return;
  /* Away from the dashpots, only a viscous stress with no history needs the velocities. */
  const bool everywhere = self->viscosity > 0 && !state->without_viscosity &&
                          !(state->substep && state->substep->elapsed > 0);
  if (everywhere) gather(&self->points, state->velocity, first, count, work->rate);
  const bool supported = self->support_first[first + count] > self->support_first[first];
  for (size_t i = 0; i < count && supported && !everywhere; i++)
    if (has_dashpot(self, first + i))
      rows_gather(&self->points, first + i, state->velocity, &work->rate[i]);
}

/* The gradient of the displacement or of the velocity, with what the held walls add. */
INLINE void find_gradient(const solid *self, const batch *work, bool is_rate,
                          double gradient[3][3][ANISPH_BATCH]) {
  const jet *jets = is_rate ? work->rate : work->shape;
  const size_t first = work->deformation.first, count = work->deformation.count;
  for (size_t i = 0; i < count; i += 4) UNROLLED for (int b = 0; b < 3; b++) {
      quad column[3];
      take_channel(jets + i, GRADIENT + b, column);
      UNROLLED for (int a = 0; a < 3; a++) FOUR(gradient[a][b], i) =
          column[a] + (double)(a == b && !is_rate);
    }
  for (size_t i = 0; i < count; i++) {
    if (!is_held(self, first + i)) continue;
    quad columns[3] = {{0}};
    walls_lift(self, first + i, &jets[i], is_rate, columns);
    for (int a = 0; a < 3; a++)
      for (int b = 0; b < 3; b++) gradient[a][b][i] += columns[b][a];
  }
}

ANISPH_VECTORISED static void deform(const solid *self, batch *work) {
  const size_t count = work->deformation.count;
  find_gradient(self, work, false, work->deformation.F);
  work->deformation.count = padded(count);
  anisph_deformation_complete(&work->deformation);
  work->deformation.count = count;
}

void batch_deform(const solid *self, batch *work) { deform(self, work); }

void batch_stress(const solid *self, const trial *state, const anisph_deformation *deformation,
                  anisph_stress *stress) {
  (state->substep ? law_accept : law_stress)(self, state, deformation, stress);
  for (int a = 0; a < 6 && state->offset; a++)
    for (size_t i = 0; i < deformation->count; i++)
      stress->S[a][i] += state->offset_factor * state->offset[a][deformation->first + i];
}

ANISPH_VECTORISED static void find_rate(const solid *self, const batch *work,
                                        double gradient[3][3][ANISPH_BATCH]) {
  find_gradient(self, work, true, gradient);
}

void batch_velocity_gradient(const solid *self, const batch *work,
                             double gradient[3][3][ANISPH_BATCH]) {
  find_rate(self, work, gradient);
}

void batch_fetch(const anisph_field *field, size_t component, size_t rows,
                 const anisph_deformation *deformation, double (*result)[ANISPH_BATCH]) {
  const size_t count = deformation->count;
  for (size_t row = 0; row < rows; row++) {
    memcpy(result[row], anisph_field_values(field, component + row) + deformation->first,
           count * sizeof(double));
    for (size_t i = count; i < padded(count); i++) result[row][i] = 0;
  }
}

static void add_wall_forces(const solid *self, batch *work) {
  for (size_t i = 0; i < work->deformation.count; i++)
    if (rows_channels(&self->points, work->deformation.first + i) == CHANNELS)
      walls_respond(self, work, i);
}

void batch_respond(const solid *self, batch *work) {
  hourglass_respond(self, work);
  add_wall_forces(self, work);
}

/* The momentum that the pore fluid carries: its velocity times its flux J F^-1 q. */
static void add_momentum_flux(const solid *self, const trial *state, batch *work) {
  const anisph_deformation *d = &work->deformation;
  for (size_t k = 0; k < d->count; k++) {
    const size_t i = d->first + k;
    const double volume = self->particles->volume[i],
                 fluid_mass = self->mass[i] - self->dry_mass[i];
    if (!(fluid_mass > DRY * self->mass[i])) continue;
    const quad flux = d->J[k] * volume * self->fluid_flux[i],
               velocity = state->velocity[i] + flux / fluid_mass;
    for (int c = 0; c < 3; c++) {
      const double along =
          d->F[0][c][k] * flux[0] + d->F[1][c][k] * flux[1] + d->F[2][c][k] * flux[2];
      for (int b = 0; b < 3; b++)
        work->forces[k].of[GRADIENT + b] -= d->C_inverse[PAIR[b][c]][k] * along * velocity;
    }
  }
}

typedef struct {
  const solid *self;
  const trial *state;
  batch_task task;
  void *context;
} batch_runner;

/* The stiffness is more streams than the processor follows by itself. */
static void prefetch_stiffness(const solid *self, size_t first, size_t count) {
  enum { DOUBLES_A_LINE = 8 };
  for (int row = 0; row <= STRESS_SIZE; row++) {
    const double *values = anisph_field_values(self->stiffness, row) + first;
    for (size_t i = 0; i < count; i += DOUBLES_A_LINE) __builtin_prefetch(values + i, 0, 2);
  }
}

static void run_range(void *context, anisph_range range, double *largest) {
  const batch_runner *runner = context;
  _Alignas(64) batch work;
  /* A group is worked on whole, by the range in which it starts. */
  const size_t owned = runner->self->particles->owned,
               end = (range.end + GROUP - 1) / GROUP * GROUP;
  for (size_t first = (range.begin + GROUP - 1) / GROUP * GROUP; first < end && first < owned;
       first += ANISPH_BATCH) {
    const size_t count = owned - first < ANISPH_BATCH ? owned - first : ANISPH_BATCH;
    prefetch_stiffness(runner->self, first, count);
    batch_gather(runner->self, runner->state, first, count, &work);
    batch_deform(runner->self, &work);
    runner->task(runner->self, runner->state, &work, runner->context, largest);
  }
}

void batches_run(const solid *self, const trial *state, batch_task task, void *context,
                 double *largest, size_t width) {
  batch_runner runner = {self, state, task, context};
  anisph_particles_reduce(self->particles, ANISPH_MAX, run_range, &runner, largest, width);
}

enum { FAILED, STRESS_CHANGE, VISCOUS_SIZE2, VISCOUS_CHANGE2, REPORT_SIZE };

ANISPH_VECTORISED static void inspect(const solid *self, const batch *work, double *report) {
  const anisph_deformation *d = &work->deformation;
  const double *size = anisph_field_values(self->stiffness, STRESS_SIZE) + d->first;
  const double *bound = anisph_field_values(self->stiffness, MODULUS_BOUND) + d->first;
  double change[ANISPH_BATCH];
  int notable = 0;
  for (size_t i = 0; i < d->count; i++) {
    change[i] = fabs(stress_size(&work->stress, i) - size[i]);
    notable += !(d->J[i] > 0) | !(change[i] <= report[STRESS_CHANGE] * bound[i]);
  }
  for (size_t i = 0; i < d->count && notable; i++) {
    if (!(d->J[i] > 0 && stress_size(&work->stress, i) < INFINITY))
      report[FAILED] = (double)self->particles->id[d->first + i] + 1;
    else if (change[i] > report[STRESS_CHANGE] * bound[i])
      report[STRESS_CHANGE] = change[i] / bound[i];
  }
}

static void spread_batch(const solid *self, const trial *state, batch *work, void *context,
                         double *report) {
  (void)context;
  const anisph_deformation *d = &work->deformation;
  batch_stress(self, state, d, &work->stress);
  inspect(self, work, report);
  if (state->substep && self->viscous_history)
    batch_advance_viscosity(self, state, work, &report[VISCOUS_SIZE2], &report[VISCOUS_CHANGE2]);
  else if (!state->without_viscosity)
    batch_add_viscosity(self, work);
  batch_fetch(self->stiffness, 0, SHEAR_MODULUS + 1, d, work->stiffness);
  hourglass_respond(self, work);
  if (self->fluid_flux) add_momentum_flux(self, state, work);
  add_wall_forces(self, work);
  rows_spread_run(&self->points, d->first, d->count, work->forces);
  for (size_t i = 0; i < d->count && self->halo_forces; i++)
    memcpy(&self->halo_forces[d->first + i], &work->forces[i],
           rows_channels(&self->points, d->first + i) * sizeof(quad));
}

force_report forces_spread(const solid *self, const trial *state) {
  const anisph_particles *particles = self->particles;
  double report[REPORT_SIZE];
  loads_follow(self, state);
  batches_run(self, state, spread_batch, NULL, report, REPORT_SIZE);
  if (self->halo_forces) {
    anisph_halo_exchange(particles, (double *)self->halo_forces, sizeof(jet) / sizeof(double));
    rows_spread_run(&self->points, particles->owned, particles->count - particles->owned,
                    self->halo_forces + particles->owned);
  }
  return (force_report){report[FAILED], report[STRESS_CHANGE], sqrt(fmax(report[VISCOUS_SIZE2], 0)),
                        sqrt(fmax(report[VISCOUS_CHANGE2], 0))};
}

bool forces_check(const solid *self, force_report report, double time, anisph_error **error) {
  char place[ANISPH_PLACE_TEXT_SIZE];
  ANISPH_CHECK(
      !(report.failed > 0), error, ANISPH_ERROR_RUN,
      "the particle at %s is inverted, or its stress is not finite, at t = %g; try smaller "
      "or slower loads, some `viscosity`, a stiffer response to a change of volume, or a "
      "smaller body.spacing",
      results_place(self, report.failed - 1, place), time);
  return true;
}
