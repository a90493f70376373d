#include "conduction.h"

#include "formulas.h"

#include <math.h>

static bool is_zero(const anisph_formula *formula) {
  return !anisph_formula_uses_place(formula) && !anisph_formula_uses_time(formula) &&
         anisph_formula_value(formula, 0, 0, NULL, NULL) == 0;
}

void conduction_declare(conduction *self, anisph_instance *owner) {
  if (!is_zero(self->d_ani))
    self->fibre = anisph_field_use(owner, "fibre", ANISPH_VECTOR, ANISPH_READ | ANISPH_OPTIONAL);
}

static bool fill_fixed(const anisph_formula *formula, const anisph_particles *particles,
                       double *values, anisph_error **error) {
  if (!formula_is_fixed(formula, particles))
    return anisph_formula_refuse(formula, error,
                                 "a diffusivity may vary in space, but not with t or with a field "
                                 "that changes");
  return anisph_formula_fill(formula, 0, 0, values, error);
}

/* `tensor` is six zeroed arrays. */
static bool fill_tensor(const conduction *self, const anisph_particles *particles,
                        double *const tensor[6], anisph_error **error) {
  double *isotropic = tensor[ANISPH_XX], *along = tensor[ANISPH_XY];
  ANISPH_TRY(fill_fixed(self->d_iso, particles, isotropic, error));
  ANISPH_TRY(fill_fixed(self->d_ani, particles, along, error));

  const double *fibre[3] = {0};
  for (size_t a = 0; a < 3 && self->fibre; a++) fibre[a] = anisph_field_values(self->fibre, a);
  if (self->fibre && !fibre[0])
    return anisph_formula_refuse(self->d_ani, error,
                                 "d_ani needs fibres: add an entry such as {use: fibres, fibre: "
                                 "[1, 0, 0]} to `physics`, or leave d_ani out");

  /* Schemes need D to be positive definite, so a scar that does not conduct gets a trace. */
  double largest = 0;
  for (size_t i = 0; i < particles->owned; i++) largest = MAX(largest, isotropic[i]);
  anisph_ranks_reduce(particles, ANISPH_MAX, &largest, 1);
  if (largest == 0)
    return anisph_formula_refuse(
        self->d_iso, error, "d_iso must be above 0 somewhere, for the wave to cross the fibres");

  for (size_t i = 0; i < particles->count; i++) {
    const double d_iso = MAX(isotropic[i], 1e-9 * largest), d_ani = along[i];
    for (size_t a = 0; a < 3; a++) {
      const double weighted = fibre[0] ? d_ani * fibre[a][i] : 0;
      tensor[ANISPH_XX + a][i] = d_iso + (fibre[0] ? weighted * fibre[a][i] : 0);
      tensor[ANISPH_XY + a][i] = fibre[0] ? weighted * fibre[(a + 1) % 3][i] : 0;
    }
  }
  return true;
}

/* The greatest of each component, and then of its negative. */
static void find_bounds(void *context, anisph_range range, double *partial) {
  double *const *tensor = context;
  for (int c = 0; c < 6; c++)
    for (size_t i = range.begin; i < range.end; i++) {
      partial[c] = MAX(partial[c], tensor[c][i]);
      partial[6 + c] = MAX(partial[6 + c], -tensor[c][i]);
    }
}

static bool assemble(conduction *self, const anisph_particles *particles, anisph_error **error) {
  g_autofree double *storage = g_try_new0(double, 6 * particles->count + 1);
  if (!storage) anisph_error_set(error, ANISPH_ERROR_SYSTEM, "no memory for the diffusivity");
  ANISPH_TRY(anisph_ranks_agree(particles, storage, error));
  double *tensor[6];
  for (size_t c = 0; c < 6; c++) tensor[c] = storage + c * particles->count;
  ANISPH_TRY(fill_tensor(self, particles, tensor, error));

  /* One D for all lets the scheme share the rows of a lattice. */
  double bounds[12];
  anisph_particles_reduce(particles, ANISPH_MAX, find_bounds, tensor, bounds, 12);
  bool uniform = true;
  for (int c = 0; c < 6; c++) uniform &= bounds[c] == -bounds[6 + c];
  anisph_diffusion_problem problem = {.size = sizeof problem, .origin = self->d_iso};
  for (int c = 0; c < 6; c++) {
    problem.uniform[c] = bounds[c];
    problem.tensor[c] = uniform ? NULL : tensor[c];
  }
  self->diffusion = anisph_diffusion_create(self->scheme, &problem, error);
  return self->diffusion;
}

bool conduction_prepare(conduction *self, anisph_instance *owner, anisph_field *v,
                        double typical_step, anisph_error **error) {
  if (is_zero(self->d_iso) && is_zero(self->d_ani)) return true;
  ANISPH_TRY(assemble(self, anisph_instance_particles(owner), error));
  ANISPH_TRY(anisph_diffusion_publish_volume(self->diffusion, owner, v, error));
  self->evolution =
      (anisph_evolution){.size = sizeof self->evolution, .field = v, .typical_step = typical_step};
  anisph_diffusion_describe(self->diffusion, &self->evolution);
  self->integrator = anisph_integrator_create(owner, &self->evolution, error);
  return self->integrator;
}

bool conduction_advance(conduction *self, double time, double dt, anisph_error **error) {
  return !self->integrator || anisph_integrator_advance(self->integrator, time, dt, error);
}
