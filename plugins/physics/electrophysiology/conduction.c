/* Assembles div(D grad v), again whenever the body has deformed, and steps it. */
#include "conduction.h"

#include "cable.h"
#include "formulas.h"
#include "resolution.h"
#include "sharpen.h"

#include <math.h>

/* A change of F that calls for a new assembly. It changes the speed by about as much. */
static const double NOTABLE_STRAIN = 0.02;

static bool is_zero(const anisph_formula *formula) {
  if (!formula) return true;
  if (anisph_formula_uses_place(formula) || anisph_formula_uses_time(formula)) return false;
  for (size_t c = 0; c < anisph_formula_components(formula); c++)
    if (anisph_formula_value(formula, c, 0, NULL, NULL) != 0) return false;
  return true;
}

static bool check_keys(const conduction *self, anisph_error **error) {
  ANISPH_CHECK(
      self->d_iso || self->conductivity, error, ANISPH_ERROR_INPUT,
      "electrophysiology needs `d_iso`, a diffusivity, or `conductivity`; write `d_iso: 0` "
      "for unconnected cells");
  if (self->conductivity && (self->d_iso || !is_zero(self->d_ani)))
    return anisph_formula_refuse(self->conductivity, error,
                                 "`conductivity` stands in place of `d_iso` and `d_ani`: give only "
                                 "one of the two forms");
  return true;
}

bool conduction_declare(conduction *self, anisph_instance *owner, size_t directions,
                        anisph_error **error) {
  self->owner = owner;
  ANISPH_TRY(check_keys(self, error));
  if (self->conductivity)
    directions = MAX(directions, anisph_formula_components(self->conductivity));
  const unsigned if_present = ANISPH_READ | ANISPH_OPTIONAL;
  if (directions > 1 || !is_zero(self->d_ani))
    self->frame.fibre = anisph_field_use(owner, "fibre", ANISPH_VECTOR, if_present);
  if (directions > 2)
    self->frame.sheet = anisph_field_use(owner, "sheet", ANISPH_VECTOR, if_present);
  if (!self->deformed) return true;
  self->deformation = anisph_field_use(owner, "deformation_gradient", 9, if_present);
  return (self->frame.deformation =
              ANISPH_FIELD_ADD(owner, error, .name = "assembled_deformation", .components = 9,
                               .flags = ANISPH_FIELD_PRIVATE));
}

bool conduction_per_current(const conduction *self, double *rate, anisph_error **error) {
  double centimetre, millisecond;
  ANISPH_TRY(anisph_instance_convert(self->owner, "1 cm", &centimetre, error) &&
             anisph_instance_convert(self->owner, "1 ms", &millisecond, error));
  *rate = 1 / (self->chi * centimetre * self->cm * millisecond); /* uA/uF is mV/ms */
  return true;
}

/* D = sigma / (chi Cm), where (S/m) / (uF/cm2) is 100 m/s. */
static bool read_conductivity(const conduction *self, tensor_field *diffusivity,
                              anisph_error **error) {
  double speed;
  ANISPH_TRY(anisph_instance_convert(self->owner, "100 m/s", &speed, error) &&
             tensor_field_read(diffusivity, "a conductivity", error));
  for (int k = ALONG_FIBRE; k <= ALONG_NORMAL; k++)
    for (size_t i = 0; i < diffusivity->particles->count; i++)
      diffusivity->component[k][i] *= speed / (self->chi * self->cm);
  return true;
}

static bool read_diffusivities(const conduction *self, tensor_field *diffusivity,
                               anisph_error **error) {
  const anisph_particles *particles = diffusivity->particles;
  double *const *along = diffusivity->component;
  ANISPH_TRY(
      formula_fill_fixed(self->d_iso, 0, particles, "a diffusivity", along[ALONG_NORMAL], error) &&
      formula_fill_fixed(self->d_ani, 0, particles, "a diffusivity", along[ALONG_FIBRE], error));
  for (size_t i = 0; i < particles->count; i++) {
    along[ALONG_FIBRE][i] += along[ALONG_NORMAL][i];
    along[ALONG_SHEET][i] = along[ALONG_NORMAL][i];
  }
  return true;
}

bool conduction_diffusivity(const conduction *self, tensor_field *diffusivity,
                            anisph_error **error) {
  return tensor_field_create(diffusivity, anisph_instance_particles(self->owner),
                             self->conductivity ? self->conductivity : self->d_iso, error) &&
         (self->conductivity ? read_conductivity : read_diffusivities)(self, diffusivity, error) &&
         tensor_field_compose(diffusivity, &self->frame, true, error);
}

anisph_instance *conduction_compact_scheme(conduction *self, anisph_error **error) {
  const char *name = anisph_instance_particles(self->owner)->faces ? "hessian" : "monotone";
  if (!self->compact) self->compact = anisph_instance_create(self->owner, "scheme", name, error);
  return self->compact;
}

void conduction_destroy(conduction *self) {
  g_clear_pointer(&self->sharpened, anisph_stencil_destroy);
  g_clear_pointer(&self->balanced, anisph_diffusion_destroy);
  g_clear_pointer(&self->diffusion, anisph_diffusion_destroy);
}

static bool resolve_front(conduction *self, const tensor_field *diffusivity, anisph_error **error) {
  const bool first = !self->integrator;
  coarseness found = {0};
  if (first) found = resolution_survey(diffusivity, self->samples);
  double lined = -1;
  if (self->sharpens) {
    if (!resolution_is_fine(found.greatest)) cable_measure_waves(self->samples, true);
    ANISPH_TRY(self->sharpened =
                   sharpen_stencil(&self->evolution, diffusivity, self->samples, &lined, error));
    self->evolution.stencil = self->sharpened;
    self->evolution.traits &= ~(unsigned)ANISPH_MONOTONE;
  }
  if (first)
    resolution_judge(self->owner, self->samples, found.typical, lined, self->evolution.order);
  return true;
}

static bool assemble(conduction *self, anisph_error **error) {
  conduction_destroy(self);
  tensor_field diffusivity;
  bool ok = conduction_diffusivity(self, &diffusivity, error) &&
            (self->diffusion = tensor_field_assemble(&diffusivity, self->scheme, error));
  if (ok) anisph_diffusion_describe(self->diffusion, &self->evolution);
  ok = ok && (!self->carries_front || resolve_front(self, &diffusivity, error));
  tensor_field_clear(&diffusivity);
  return ok;
}

enum { CHECKSUM, STRAINED, SURVEY_COUNT };

static void compare_deformations(void *context, anisph_range range, double *found) {
  const conduction *self = context;
  for (size_t m = 0; m < 9; m++) {
    const double *now = anisph_field_values(self->deformation, m);
    const double *then = anisph_field_values(self->frame.deformation, m);
    for (size_t i = range.begin; i < range.end; i++) {
      found[CHECKSUM] += (double)(m + 1) * then[i] * then[i];
      found[STRAINED] += fabs(now[i] - then[i]) > NOTABLE_STRAIN;
    }
  }
}

static void survey_deformation(conduction *self, double found[SURVEY_COUNT]) {
  anisph_particles_reduce(anisph_instance_particles(self->owner), ANISPH_SUM, compare_deformations,
                          self, found, SURVEY_COUNT);
}

static bool check_fields(conduction *self, anisph_error **error) {
  if (self->frame.fibre && !anisph_field_values(self->frame.fibre, 0)) {
    const char *key = !is_zero(self->d_ani) ? "d_ani" : "a value for each direction";
    return anisph_parameter_refuse(
        self->owner, self->conductivity ? &self->conductivity : &self->d_ani, error,
        "%s needs fibres: add an entry such as {use: fibres, fibre: [1, 0, 0]} to `physics`", key);
  }
  if (!self->deformed) return true;
  if (!anisph_field_values(self->deformation, 0))
    return anisph_parameter_refuse(self->owner, &self->deformed, error,
                                   "conduction in the deformed body needs a `solid` in `physics`");
  for (size_t a = 0; a < 3; a++)
    for (size_t i = 0; i < anisph_instance_particles(self->owner)->count; i++)
      anisph_field_values(self->frame.deformation, 4 * a)[i] = 1;
  double found[SURVEY_COUNT];
  survey_deformation(self, found);
  self->assembled_sum = found[CHECKSUM];
  return true;
}

/* A run that an earlier release began keeps the scheme that was the default then. */
static bool choose_scheme(conduction *self, anisph_error **error) {
  if (self->scheme) return true;
  self->sharpens = anisph_instance_origin(self->owner) > 0;
  self->scheme = self->sharpens ? conduction_compact_scheme(self, error)
                                : anisph_instance_create(self->owner, "scheme", "hessian", error);
  return self->scheme;
}

bool conduction_prepare(conduction *self, anisph_field *v, cell_samples *samples,
                        double typical_step, anisph_error **error) {
  ANISPH_TRY(check_fields(self, error));
  if (is_zero(self->d_iso) && is_zero(self->d_ani) && is_zero(self->conductivity)) return true;
  self->samples = samples;
  self->evolution =
      (anisph_evolution){.size = sizeof self->evolution, .field = v, .typical_step = typical_step};
  ANISPH_TRY(choose_scheme(self, error) && assemble(self, error));
  if (!self->sharpens)
    ANISPH_TRY(anisph_diffusion_publish_volume(self->diffusion, self->owner, v, error));
  self->integrator = anisph_integrator_create(self->owner, &self->evolution, error);
  return self->integrator;
}

/* The operator is a function of the saved deformation alone, so a restart finds the same one. */
static bool match_saved_deformation(conduction *self, double checksum, anisph_error **error) {
  if (checksum == self->assembled_sum || !self->diffusion) return true;
  self->assembled_sum = checksum;
  anisph_field_exchange(self->frame.deformation);
  return assemble(self, error) && anisph_integrator_refresh(self->integrator, error);
}

bool conduction_follow(conduction *self, double *version, anisph_error **error) {
  *version = 0;
  if (!self->deformed) return true;
  double found[SURVEY_COUNT];
  survey_deformation(self, found);
  if (found[STRAINED] > 0) {
    for (size_t m = 0; m < 9; m++)
      memcpy(anisph_field_values(self->frame.deformation, m),
             anisph_field_values(self->deformation, m),
             anisph_instance_particles(self->owner)->owned * sizeof(double));
    survey_deformation(self, found);
  }
  *version = found[CHECKSUM];
  return match_saved_deformation(self, found[CHECKSUM], error);
}

bool conduction_advance(conduction *self, double time, double dt, anisph_error **error) {
  return !self->integrator || anisph_integrator_advance(self->integrator, time, dt, error);
}

static bool describe_symmetric(conduction *self, anisph_evolution *balance, anisph_error **error) {
  anisph_diffusion_describe(self->diffusion, balance);
  if (balance->traits & ANISPH_SYMMETRIC || self->scheme == self->compact) return true;
  if (!self->balanced) {
    tensor_field diffusivity;
    if (conduction_diffusivity(self, &diffusivity, error) && conduction_compact_scheme(self, error))
      self->balanced = tensor_field_assemble(&diffusivity, self->compact, error);
    tensor_field_clear(&diffusivity);
    ANISPH_TRY(self->balanced);
  }
  anisph_diffusion_describe(self->balanced, balance);
  return true;
}

/* By parts, and by the operator's symmetry, the weights are V div(D grad potential). */
bool conduction_weigh(void *context, double *potential, double *weights, anisph_error **error) {
  conduction *self = context;
  const size_t owned = anisph_instance_particles(self->owner)->owned;
  memset(weights, 0, owned * sizeof *weights);
  if (!self->diffusion) return true;
  if (self->deformed) {
    double found[SURVEY_COUNT];
    survey_deformation(self, found);
    ANISPH_TRY(match_saved_deformation(self, found[CHECKSUM], error));
  }
  anisph_evolution balance = {.size = sizeof balance};
  ANISPH_TRY(describe_symmetric(self, &balance, error));
  anisph_stencil_apply(balance.stencil, potential, weights);
  for (size_t i = 0; i < owned; i++) weights[i] *= balance.volume[i];
  return true;
}
