/* Composes T = n I + (f - n) fibre fibre + (s - n) sheet sheet, and pulls it back to the reference
 * body. A direction enters only through its square, so its sign does not matter. */
#include "tensor_field.h"

#include "formulas.h"

#include <anisph/tensor.h>
#include <math.h>

/* Schemes need a positive definite tensor, so a scar gets this share of the largest value. */
static const double TRACE = 1e-9;

bool tensor_field_create(tensor_field *self, const anisph_particles *particles,
                         const anisph_formula *origin, anisph_error **error) {
  double *storage = g_try_new0(double, 6 * particles->count + 1);
  *self = (tensor_field){.particles = particles, .origin = origin};
  for (size_t c = 0; c < 6 && storage; c++) self->component[c] = storage + c * particles->count;
  if (!storage) anisph_error_set(error, ANISPH_ERROR_SYSTEM, "no memory for the diffusivity");
  return anisph_ranks_agree(particles, storage, error);
}

void tensor_field_clear(tensor_field *self) { g_clear_pointer(&self->component[0], g_free); }

bool tensor_field_read(tensor_field *self, const char *what, anisph_error **error) {
  const size_t given = anisph_formula_components(self->origin);
  if (given > 3)
    return anisph_formula_refuse(self->origin, error,
                                 "%s takes one value, two (along and across the fibre) or three "
                                 "(along the fibre, the sheet and their normal)",
                                 what);
  for (size_t k = ALONG_FIBRE; k <= ALONG_NORMAL; k++)
    ANISPH_TRY(formula_fill_fixed(self->origin, MIN(k, given - 1), self->particles, what,
                                  self->component[k], error));
  return true;
}

typedef struct {
  tensor_field *self;
  const tissue_frame *frame;
  bool flux;
  double least;
} composition;

static void read_direction(const anisph_field *field, size_t i, double direction[3]) {
  for (size_t a = 0; a < 3; a++) {
    const double *values = anisph_field_values(field, a);
    direction[a] = values ? values[i] : 0;
  }
}

static void add_square(double weight, const double direction[3], double tensor[6]) {
  for (int a = 0; a < 3; a++) {
    tensor[ANISPH_XX + a] += weight * direction[a] * direction[a];
    tensor[ANISPH_XY + a] += weight * direction[a] * direction[(a + 1) % 3];
  }
}

/* Replaces the unit tensor and the directions by what their deformed, orthonormal counterparts are
 * in the reference body. Returns J. */
static double pull_back(const anisph_field *deformation, size_t i, double unit[6], double fibre[3],
                        double sheet[3]) {
  double column[3][3], cauchy_green[6];
  for (size_t m = 0; m < 9; m++) column[m % 3][m / 3] = anisph_field_values(deformation, m)[i];
  for (int a = 0; a < 3; a++) {
    cauchy_green[ANISPH_XX + a] = anisph_vector_dot(column[a], column[a]);
    cauchy_green[ANISPH_XY + a] = anisph_vector_dot(column[a], column[(a + 1) % 3]);
  }
  /* Gram-Schmidt in the inner product C = F^T F. */
  const double fibre_length = sqrt(anisph_tensor_form(cauchy_green, fibre, fibre));
  for (int a = 0; a < 3 && fibre_length > 0; a++) fibre[a] /= fibre_length;
  const double overlap = anisph_tensor_form(cauchy_green, fibre, sheet);
  for (int a = 0; a < 3; a++) sheet[a] -= overlap * fibre[a];
  const double sheet_length = sqrt(anisph_tensor_form(cauchy_green, sheet, sheet));
  for (int a = 0; a < 3 && sheet_length > 0; a++) sheet[a] /= sheet_length;
  return sqrt(anisph_tensor_invert(3, cauchy_green, unit));
}

static void compose_range(void *context, anisph_range range) {
  const composition *job = context;
  double *const *component = job->self->component;
  for (size_t i = range.begin; i < range.end; i++) {
    double value[3], fibre[3], sheet[3], tensor[6] = {1, 1, 1}, factor = 1;
    for (int k = 0; k < 3; k++) value[k] = MAX(component[k][i], job->least);
    read_direction(job->frame->fibre, i, fibre);
    read_direction(job->frame->sheet, i, sheet);
    if (job->frame->deformation) {
      const double jacobian = pull_back(job->frame->deformation, i, tensor, fibre, sheet);
      if (job->flux) factor = jacobian;
    }
    for (int c = 0; c < 6; c++) tensor[c] *= value[ALONG_NORMAL];
    add_square(value[ALONG_FIBRE] - value[ALONG_NORMAL], fibre, tensor);
    add_square(value[ALONG_SHEET] - value[ALONG_NORMAL], sheet, tensor);
    for (int c = 0; c < 6; c++) component[c][i] = factor * tensor[c];
  }
}

/* The greatest of each component, and then of its negative. */
static void find_bounds(void *context, anisph_range range, double *partial) {
  double *const *component = context;
  for (int c = 0; c < 6; c++)
    for (size_t i = range.begin; i < range.end; i++) {
      partial[c] = MAX(partial[c], component[c][i]);
      partial[6 + c] = MAX(partial[6 + c], -component[c][i]);
    }
}

bool tensor_field_compose(tensor_field *self, const tissue_frame *frame, bool flux,
                          anisph_error **error) {
  double bounds[12];
  anisph_particles_reduce(self->particles, ANISPH_MAX, find_bounds, self->component, bounds, 12);
  const double largest = fmin(bounds[ALONG_FIBRE], fmin(bounds[ALONG_SHEET], bounds[ALONG_NORMAL]));
  if (largest == 0)
    return anisph_formula_refuse(
        self->origin, error, "this must be above 0 somewhere, for the wave to cross the fibres");
  anisph_ranges_run(self->particles->count, compose_range,
                    &(composition){self, frame, flux, TRACE * largest});

  anisph_particles_reduce(self->particles, ANISPH_MAX, find_bounds, self->component, bounds, 12);
  self->uniform = true;
  for (int c = 0; c < 6; c++) self->uniform &= bounds[c] == -bounds[6 + c];
  return true;
}

anisph_diffusion *tensor_field_assemble(const tensor_field *self, anisph_instance *scheme,
                                        anisph_error **error) {
  anisph_diffusion_problem problem = {.size = sizeof problem, .origin = self->origin};
  /* One tensor for all lets the scheme share the rows of a lattice. */
  for (int c = 0; c < 6; c++) {
    problem.uniform[c] = self->particles->count > 0 ? self->component[c][0] : -INFINITY;
    problem.tensor[c] = self->uniform ? NULL : self->component[c];
  }
  anisph_ranks_reduce(self->particles, ANISPH_MAX, problem.uniform, 6);
  return anisph_diffusion_create(scheme, &problem, error);
}

void link_wrap(const anisph_particles *particles, const double metric[6], double offset[3]) {
  for (int a = 0; a < particles->dimension; a++) {
    if (!particles->periodic[a]) continue;
    const double period = particles->high[a] - particles->low[a];
    offset[a] -= period * round(offset[a] / period);
  }
  /* On a period of a few cells, an oblique link may be more than half of it long. */
  for (int a = 0; a < particles->dimension; a++) {
    if (!particles->periodic[a]) continue;
    const double period = particles->high[a] - particles->low[a];
    double image[3];
    anisph_tensor_apply(metric, offset, image);
    offset[a] -= period * round(image[a] / metric[a] / period);
  }
}

void link_offset(const anisph_particles *particles, size_t i, size_t j, const double metric[6],
                 double offset[3]) {
  for (int a = 0; a < 3; a++) offset[a] = particles->position[a][j] - particles->position[a][i];
  link_wrap(particles, metric, offset);
}
