/* The unit fibre and sheet directions of muscle: from formulas, from the fields of a mesh, or by
 * the helix rule of helix.h. Examples: cases/heart/niederer.yaml and cases/heart/ventricle.yaml. */
#include "helix.h"
#include "vectors.h"

#include <anisph/physics.h>
#include <glib.h>
#include <string.h>

enum { FIBRE, SHEET };
static const char *const NAMES[] = {"fibre", "sheet"};

typedef struct {
  anisph_formula *fibre, *sheet;
  anisph_list from;
  helix_rule helix;

  anisph_field *fields[2], *sources[2];
  anisph_field
      *directions[2]; /* of the sources, where a mesh interpolates them without their signs */
  double *values[2][3];
} fibres;

static const anisph_parameter parameters[] = {
    ANISPH_PARAMETER(fibres, fibre, ANISPH_VECTOR_FORMULA, "The fibre direction, of any length",
                     .optional = true, .reads_fields = true),
    ANISPH_PARAMETER(fibres, sheet, ANISPH_VECTOR_FORMULA,
                     "The sheet direction, of which the part across the fibre is taken; by "
                     "default z cross the fibre",
                     .optional = true, .reads_fields = true),
    ANISPH_PARAMETER(fibres, from, ANISPH_TEXT,
                     "Vector fields of the mesh: f0, [f0, s0] or {fibre: f0, sheet: s0}",
                     .optional = true, .form = ANISPH_ONE_LIST_OR_MAP),
    ANISPH_PARAMETER(fibres, helix, ANISPH_GROUP, "Fibres that turn through the wall",
                     .optional = true, .group = helix_parameters, .group_size = sizeof(helix_rule)),
    {0}};

static bool use_sources(fibres *self, anisph_instance *instance, anisph_error **error) {
  const char *const *names = self->from.items;
  for (size_t k = 0; k < self->from.count; k++) {
    size_t role = k;
    if (self->from.names)
      for (role = FIBRE; role <= SHEET && strcmp(self->from.names[k], NAMES[role]) != 0;) role++;
    if (role > SHEET)
      return anisph_parameter_refuse(instance, &names[k], error,
                                     "`from` takes a field for `fibre` and one for `sheet`");
    self->sources[role] = anisph_field_use(instance, names[k], ANISPH_VECTOR, ANISPH_READ);
    g_autofree char *twin = g_strconcat(names[k], ".direction", NULL);
    self->directions[role] =
        anisph_field_use(instance, twin, ANISPH_VECTOR, ANISPH_READ | ANISPH_OPTIONAL);
  }
  return self->sources[FIBRE] ||
         anisph_parameter_refuse(instance, &self->from, error, "`from` needs a field for `fibre`");
}

static bool declare(void *data, anisph_instance *instance, anisph_error **error) {
  fibres *self = data;
  const bool from = anisph_parameter_given(instance, &self->from);
  const bool helix = anisph_parameter_given(instance, &self->helix);
  ANISPH_CHECK((self->fibre != NULL) + from + helix == 1, error, ANISPH_ERROR_INPUT,
               "fibres takes exactly one of `fibre`, `helix` and `from`");
  if (from) ANISPH_TRY(use_sources(self, instance, error));
  if (self->sheet && (helix || self->sources[SHEET]))
    return anisph_formula_refuse(self->sheet, error, "`%s` gives the sheet already",
                                 helix ? "helix" : "from");
  for (int role = FIBRE; role <= SHEET; role++)
    ANISPH_TRY(self->fields[role] =
                   ANISPH_FIELD_ADD(instance, error, .name = NAMES[role],
                                    .components = ANISPH_VECTOR, .flags = ANISPH_FIELD_CONSTANT));
  if (helix)
    ANISPH_TRY(self->helix.transmural = ANISPH_FIELD_ADD(instance, error, .name = "transmural",
                                                         .flags = ANISPH_FIELD_CONSTANT));
  return true;
}

static bool fill(fibres *self, int role, const anisph_particles *particles, anisph_error **error) {
  const anisph_formula *formula = role == FIBRE ? self->fibre : self->sheet;
  const anisph_field *source =
      anisph_field_values(self->directions[role], 0) ? self->directions[role] : self->sources[role];
  for (size_t a = 0; a < 3 && source; a++)
    memmove(self->values[role][a], anisph_field_values(source, a),
            particles->count * sizeof(double));
  if (!formula) return true;
  if (anisph_formula_uses_time(formula))
    return anisph_formula_refuse(formula, error, "the %s is fixed in the body, and cannot use t",
                                 NAMES[role]);
  if ((int)anisph_formula_components(formula) < particles->dimension)
    return anisph_formula_refuse(formula, error, "the %s of a %dD body needs %s components",
                                 NAMES[role], particles->dimension,
                                 particles->dimension == 3 ? "three" : "two");
  for (size_t a = 0; a < anisph_formula_components(formula); a++)
    ANISPH_TRY(anisph_formula_fill(formula, a, 0, self->values[role][a], error));
  return true;
}

/* Makes the pair orthonormal, and counts for each role the directions that had to be made up. */
static void orthonormalise(void *context, anisph_range range, double *missing) {
  const fibres *self = context;
  for (size_t i = range.begin; i < range.end; i++) {
    double f[3], s[3];
    for (int a = 0; a < 3; a++) {
      f[a] = self->values[FIBRE][a][i];
      s[a] = self->values[SHEET][a][i];
    }
    if (!vector_normalise(f, 0)) {
      memcpy(f, (double[]){1, 0, 0}, sizeof f);
      missing[FIBRE]++;
    }
    vector_normalise(s, 0);
    const double overlap = anisph_vector_dot(f, s);
    for (int a = 0; a < 3; a++) s[a] -= overlap * f[a];
    if (!vector_normalise(s, PARALLEL)) {
      vector_across(f, s);
      missing[SHEET]++;
    }
    for (int a = 0; a < 3; a++) {
      self->values[FIBRE][a][i] = f[a];
      self->values[SHEET][a][i] = s[a];
    }
  }
}

/* A field of directions may have singular points, but not be singular all over. */
static bool judge_missing(const fibres *self, anisph_instance *instance, const double missing[2],
                          anisph_error **error) {
  const double total = (double)anisph_instance_particles(instance)->total;
  if (missing[FIBRE] == total)
    return anisph_parameter_refuse(instance, self->fibre ? (void *)&self->fibre : &self->from,
                                   error, "the fibre is zero everywhere: give it a direction");
  if (missing[FIBRE] > 0)
    anisph_instance_warn(instance, "the fibre is zero at %.0f particles, where x stands in for it",
                         missing[FIBRE]);
  if (!self->sheet && !self->sources[SHEET]) return true;
  if (missing[SHEET] == total)
    return anisph_parameter_refuse(instance, self->sheet ? (void *)&self->sheet : &self->from,
                                   error,
                                   "the sheet is zero or along the fibre: it must point across it");
  if (missing[SHEET] > 0)
    anisph_instance_warn(instance,
                         "the sheet is zero or along the fibre at %.0f particles, where z cross "
                         "the fibre stands in for it",
                         missing[SHEET]);
  return true;
}

static bool prepare(void *data, anisph_instance *instance, anisph_error **error) {
  fibres *self = data;
  const anisph_particles *particles = anisph_instance_particles(instance);
  for (int role = FIBRE; role <= SHEET; role++)
    for (size_t a = 0; a < 3; a++)
      self->values[role][a] = anisph_field_values(self->fields[role], a);
  if (self->helix.transmural)
    return helix_apply(&self->helix, instance, self->values[FIBRE], self->values[SHEET], error);

  ANISPH_TRY(fill(self, FIBRE, particles, error));
  ANISPH_TRY(fill(self, SHEET, particles, error));
  double missing[2];
  anisph_particles_reduce(particles, ANISPH_SUM, orthonormalise, self, missing, 2);
  return judge_missing(self, instance, missing, error);
}

static const anisph_physics methods = {
    .size = sizeof methods, .declare = declare, .prepare = prepare};
ANISPH_PLUGIN("physics", "fibres", "The fibre and sheet directions of muscle", fibres, parameters,
              .methods = &methods);
