/* Formulas at the particles, and the fields and scalars that they name. */
#include "case/binding.h"
#include "case/inference.h"
#include "case/reader.h"
#include "particles/fields.h"
#include "particles/scalars.h"
#include "particles/shape_fields.h"
#include "run/binding.h"

#include <math.h>
#include <string.h>

static void formulas_place(const body *self, anisph_instance *instance) {
  for (size_t f = 0; f < instance->formulas->len; f++)
    formula_binding_of(instance->formulas->pdata[f])->particles = &self->view;
}

/* The component that `suffix`, as ".x" or NULL, picks of a field or scalar; else SIZE_MAX. */
static size_t find_component(const anisph_formula *formula, const char *stem, size_t components,
                             const char *suffix, anisph_error **error) {
  if (!suffix && components == 1) return 0;
  for (size_t c = 0; suffix && components > 1 && c < components; c++) {
    g_autofree char *component = component_name(components, c);
    if (!strcmp(suffix + 1, component)) return c;
  }
  g_autofree char *first = component_name(components, 0);
  if (components == 1)
    anisph_formula_refuse(formula, error, "'%s' is a scalar, so write it without '%s'", stem,
                          suffix);
  else
    anisph_formula_refuse(formula, error, "'%s' has %zu components; name one, as %s.%s", stem,
                          components, stem, first);
  return SIZE_MAX;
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
    scalars_add_names(instance, names);
    g_autofree char *hint =
        formula_suggest(formula, stem, (const char *const *)names->pdata, names->len);
    anisph_formula_refuse(
        formula, error, "unknown name '%s', which is no field and not in `define`; %s", name, hint);
    return NULL;
  }
  anisph_field_use(instance, stem, 0, ANISPH_READ);
  /* A tensor field may stand for a whole tensor, which its reader then takes from the field. */
  if (!dot && field->info.components >= 4 && anisph_formula_components(formula) == 1 &&
      !anisph_formula_input(formula, 1))
    return field->values;
  size_t component = find_component(formula, stem, field->info.components, dot, error);
  return component == SIZE_MAX ? NULL : anisph_field_values(field, component);
}

static anisph_scalar *scalar_behind(const anisph_instance *instance, const char *name) {
  g_autofree char *stem = g_strndup(name, strcspn(name, "."));
  return anisph_scalar_find(instance, stem);
}

static const double *scalar_value(anisph_instance *instance, const anisph_scalar *scalar,
                                  const anisph_formula *formula, const char *name,
                                  anisph_error **error) {
  size_t component =
      find_component(formula, scalar->info.name, scalar->info.components, strchr(name, '.'), error);
  anisph_scalar_use(instance, scalar->info.name, ANISPH_READ);
  return component == SIZE_MAX ? NULL : scalar->values + component;
}

/* Binds the scalars that exist so far. With `all_declared`, a name that is none is an error. */
static bool formulas_bind_scalars(anisph_instance *instance, bool all_declared,
                                  anisph_error **error) {
  for (size_t f = 0; f < instance->formulas->len; f++) {
    anisph_formula *formula = instance->formulas->pdata[f];
    const double **values = formula_binding_of(formula)->scalars;
    const char *name;
    for (size_t k = 0; (name = anisph_formula_input(formula, k));) {
      if (scalar_behind(instance, name))
        formula_make_scalar(formula, k);
      else
        k++;
    }
    for (size_t k = 0; (name = formula_scalar(formula, k)); k++) {
      const anisph_scalar *scalar = values[k] ? NULL : scalar_behind(instance, name);
      if (scalar) ANISPH_TRY(values[k] = scalar_value(instance, scalar, formula, name, error));
      if (values[k] || !all_declared) continue;
      g_autoptr(GPtrArray) names = g_ptr_array_new();
      scalars_add_names(instance, names);
      return formula_refuse_name(formula, name, names, error);
    }
  }
  return true;
}

static bool refuse_scalars(const anisph_formula *formula, anisph_error **error) {
  const char *name = formula ? formula_scalar(formula, 0) : NULL;
  return !name || formula_refuse_name(formula, name, NULL, error);
}

bool formulas_check_geometry(const anisph_instance *instance, anisph_error **error) {
  for (size_t f = 0; g_str_has_prefix(instance->label, "body.") && f < instance->formulas->len; f++)
    ANISPH_TRY(refuse_scalars(instance->formulas->pdata[f], error));
  return true;
}

/* A unit such as "mV", as against one of the case's, such as "length/time". */
static const char *fixed_unit(void *particles, const char *name) {
  const anisph_field *field = anisph_field_find(particles, name);
  const char *unit = field ? field->info.unit : NULL;
  return unit && !g_regex_match_simple("length|time|mass|current", unit, 0, 0) ? unit : NULL;
}

static bool check_dimensions(anisph_instance *instance, anisph_error **error) {
  scope *names = instance->world->reader->names;
  ANISPH_TRY(dimensions_check(names, fixed_unit, instance->world->particles, error));
  for (size_t k = 0; k < names->warnings->len; k++) {
    /* A format is shown once, so each message is its own. */
    g_autoptr(GString) format = g_string_new(names->warnings->pdata[k]);
    g_string_replace(format, "%", "%%", 0);
    anisph_instance_warn(
        instance, g_string_chunk_insert(names->texts, g_string_append(format, "%s")->str), "");
  }
  g_ptr_array_set_size(names->warnings, 0);
  return true;
}

static bool check_lone_units(const anisph_instance *instance, const anisph_formula *formula,
                             anisph_error **error) {
  for (size_t c = 0; c < anisph_formula_components(formula); c++) {
    const char *unit = formula_lone_unit(formula, c);
    if (unit &&
        (anisph_field_find(instance->world->particles, unit) || anisph_scalar_find(instance, unit)))
      return anisph_formula_refuse(formula, error,
                                   "'%s' is both a unit and a name in this case; write '*' for a "
                                   "product, or spell the unit out, as in 2 kelvin",
                                   unit);
  }
  return true;
}

static bool formulas_bind(const body *self, anisph_instance *instance, anisph_error **error) {
  ANISPH_TRY(formulas_bind_scalars(instance, true, error) && check_dimensions(instance, error));
  ANISPH_TRY(shape_fields_supply(self, instance, error));
  for (size_t f = 0; f < instance->formulas->len; f++) {
    const anisph_formula *formula = instance->formulas->pdata[f];
    formula_binding *binding = formula_binding_of(formula);
    const char *name;
    ANISPH_TRY(check_lone_units(instance, formula, error));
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

const anisph_field *anisph_formula_input_field(const anisph_formula *formula, size_t index,
                                               size_t *component) {
  const formula_binding *binding = formula_binding_of(formula);
  const anisph_field *field;
  for (size_t f = 0;
       anisph_formula_input(formula, index) && (field = anisph_field_at(binding->particles, f));
       f++)
    for (*component = 0; *component < field->info.components; ++*component)
      if (anisph_field_values(field, *component) == binding->inputs[index]) return field;
  return NULL;
}

bool bind_case(anisph_instance *root, set_up_stage stage, anisph_error **error) {
  const body *host = body_of(root->world->particles);
  const GPtrArray *instances = root->world->instances;
  for (size_t k = 0; k < instances->len; k++) {
    anisph_instance *instance = instances->pdata[k];
    formulas_place(host, instance);
    ANISPH_TRY(stage == NONE_DECLARED   ? walls_bind(host, instance, error)
               : stage == SOME_DECLARED ? formulas_bind_scalars(instance, false, error)
                                        : formulas_bind(host, instance, error));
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
  formula_evaluate_fixed(formula, component, &points, range.begin, binding->particles->count,
                         values);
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
