/* Formulas at the particles, and the fields that they name. */
#include "case/binding.h"
#include "particles/fields.h"

#include <math.h>
#include <string.h>

void formulas_place(const body *self, anisph_instance *instance) {
  for (size_t f = 0; f < instance->formulas->len; f++)
    formula_binding_of(instance->formulas->pdata[f])->particles = &self->view;
}

/* NAME, or NAME.x for one component. */
static const double *find_input(anisph_instance *instance, const anisph_formula *formula,
                                const char *name, anisph_error **error) {
  const anisph_particles *particles = instance->world->particles;
  const char *dot = anisph_field_find(particles, name) ? NULL : strrchr(name, '.');
  g_autofree char *stem = dot ? g_strndup(name, dot - name) : g_strdup(name);
  const anisph_field *field = anisph_field_find(particles, stem);
  if (!field) {
    g_autoptr(GPtrArray) names = fields_names(particles);
    g_autofree char *hint =
        formula_suggest(formula, stem, (const char *const *)names->pdata, names->len);
    anisph_formula_refuse(
        formula, error, "unknown name '%s', which is no field and not in `define`; %s", name, hint);
    return NULL;
  }
  anisph_field_use(instance, stem, 0, ANISPH_READ);
  if (!dot && field->info.components == 1) return field->values;
  for (size_t c = 0; dot && field->info.components > 1 && c < field->info.components; c++) {
    g_autofree char *component = field_component_name(field, c);
    if (!strcmp(dot + 1, component)) return anisph_field_values(field, c);
  }
  /* A tensor field may stand for a whole tensor, which its reader then takes from the field. */
  if (!dot && field->info.components >= 4 && anisph_formula_components(formula) == 1 &&
      !anisph_formula_input(formula, 1))
    return field->values;
  g_autofree char *first = field_component_name(field, 0);
  if (field->info.components == 1)
    anisph_formula_refuse(formula, error, "'%s' is a scalar, so write it without '%s'", stem, dot);
  else
    anisph_formula_refuse(formula, error, "'%s' has %zu components; name one, as %s.%s", stem,
                          field->info.components, stem, first);
  return NULL;
}

bool formulas_bind(const body *self, anisph_instance *instance, anisph_error **error) {
  formulas_place(self, instance);
  for (size_t f = 0; f < instance->formulas->len; f++) {
    const anisph_formula *formula = instance->formulas->pdata[f];
    formula_binding *binding = formula_binding_of(formula);
    const char *name;
    for (size_t k = 0; (name = formula_define(formula, k)); k++)
      if (anisph_field_find(&self->view, name))
        anisph_instance_warn(instance,
                             "'%s' is both a field and a name in `define`; formulas take the "
                             "define, so rename it if you mean the field",
                             name);
    for (size_t k = 0; (name = anisph_formula_input(formula, k)); k++) {
      if (!binding->inputs[k]) binding->inputs[k] = find_input(instance, formula, name, error);
      ANISPH_TRY(binding->inputs[k]);
    }
  }
  return true;
}

void anisph_formula_sample(const anisph_formula *formula, size_t component, double time,
                           anisph_range range, double *values) {
  const formula_binding *binding = formula_binding_of(formula);
  const double *inputs[FORMULA_INPUT_LIMIT];
  for (size_t k = 0; anisph_formula_input(formula, k); k++)
    inputs[k] = binding->inputs[k] ? binding->inputs[k] + range.begin : NULL;
  anisph_formula_points points = {
      .size = sizeof points, .count = range.end - range.begin, .time = time, .inputs = inputs};
  for (int a = 0; a < binding->particles->dimension; a++)
    points.position[a] = binding->particles->position[a] + range.begin;
  anisph_formula_evaluate(formula, component, &points, values);
}

typedef struct {
  const anisph_formula *formula;
  size_t component;
  double time;
  double *values;
} fill_job;

/* Gives the greatest value and the negative of the least; both infinite if any is not finite. */
static void fill_range(void *context, anisph_range range, double *extremes) {
  const fill_job *job = context;
  anisph_formula_sample(job->formula, job->component, job->time, range, job->values + range.begin);
  for (size_t i = range.begin; i < range.end; i++) {
    double value = isfinite(job->values[i]) ? job->values[i] : INFINITY;
    extremes[0] = MAX(extremes[0], value);
    extremes[1] = MAX(extremes[1], -value);
  }
}

static bool find_bad_value(const fill_job *job, const anisph_particles *particles,
                           anisph_error **error) {
  char where[ANISPH_PLACE_TEXT_SIZE];
  for (size_t i = 0; i < particles->owned; i++) {
    double value = job->values[i];
    if (!isfinite(value))
      return anisph_formula_refuse(job->formula, error,
                                   "the formula is not finite at %s, t = %g; look for a division "
                                   "by zero, or a root or logarithm of a negative number",
                                   anisph_particles_place(particles, i, where), job->time);
    const char *range = formula_range_missed(job->formula, value);
    if (range)
      return anisph_formula_refuse(job->formula, error,
                                   "the formula gives %g at %s, t = %g, and must lie in %s", value,
                                   anisph_particles_place(particles, i, where), job->time, range);
  }
  return true;
}

bool anisph_formula_fill(const anisph_formula *formula, size_t component, double time,
                         double *values, anisph_error **error) {
  const anisph_particles *particles = formula_binding_of(formula)->particles;
  fill_job job = {formula, component, time, values};
  double extremes[2];
  anisph_particles_reduce(particles, ANISPH_MAX, fill_range, &job, extremes, 2);
  if (!isfinite(extremes[0]) || formula_range_missed(formula, extremes[0]) ||
      formula_range_missed(formula, -extremes[1]))
    return anisph_ranks_agree(particles, find_bad_value(&job, particles, error), error);
  anisph_halo_exchange(particles, values, 1);
  return true;
}
