/* Guccione's law as Land et al. (2015) state it, with axis 1 along the fibre, and a volume term:
 *   W = (c / 2) (exp Q - 1) + (bulk / 4) (J^2 - 1 - 2 ln J)
 *   Q = b_f E11^2 + b_t (E22^2 + E33^2 + 2 E23^2) + 2 b_fs (E12^2 + E13^2)
 * Example: cases/heart/land-beam.yaml. */
#include "algebra.h"

typedef struct {
  double c, b_f, b_t, b_fs, bulk;
  anisph_field *fibre;
} guccione;

static const anisph_parameter parameters[] = {
    ANISPH_PARAMETER(guccione, c, ANISPH_NUMBER, "The scale of the stress", .fallback = "2 kPa",
                     .range = "(0, inf)", .unit = "Pa"),
    ANISPH_PARAMETER(guccione, b_f, ANISPH_NUMBER, "The exponent along the fibre", .fallback = "8",
                     .range = "(0, inf)"),
    ANISPH_PARAMETER(guccione, b_t, ANISPH_NUMBER, "The exponent across the fibre", .fallback = "2",
                     .range = "(0, inf)"),
    ANISPH_PARAMETER(guccione, b_fs, ANISPH_NUMBER, "The exponent of shear along the fibre",
                     .fallback = "4", .range = "(0, inf)"),
    ANISPH_PARAMETER(guccione, bulk, ANISPH_NUMBER, "The bulk modulus", .fallback = "200 kPa",
                     .range = "[0, inf)", .unit = "Pa"),
    {0}};

static bool declare(void *data, anisph_instance *instance, anisph_error **error) {
  (void)error;
  guccione *self = data;
  self->fibre = anisph_field_use(instance, "fibre", ANISPH_VECTOR, ANISPH_READ | ANISPH_OPTIONAL);
  return true;
}

static bool prepare(void *data, anisph_instance *instance, anisph_error **error) {
  (void)instance;
  const guccione *self = data;
  ANISPH_CHECK(anisph_field_values(self->fibre, 0) ||
                   (self->b_f == self->b_t && self->b_fs == self->b_t),
               error, ANISPH_ERROR_INPUT,
               "guccione needs the field 'fibre' unless b_f, b_t and b_fs are equal: add a "
               "`fibres` entry to `physics`");
  return true;
}

ANISPH_VECTORISED static void stress(const void *data, const anisph_deformation *restrict d,
                                     anisph_stress *restrict sum) {
  const guccione law = *(const guccione *)data;
  const directions fibres = directions_of(law.fibre, d);
  /* Q = b_t E : E + shear |E f|^2 + along (f . E f)^2, which needs no axes across the fibre. */
  const double shear = 2 * (law.b_fs - law.b_t), along = law.b_f - 2 * law.b_fs + law.b_t;
  for (size_t i = 0; i < d->count; i++) {
    const tensor E = green_strain(d, i);
    const vector f = direction_at(fibres, i), Ef = apply(E, f);
    const double stretch = dot(f, Ef);
    const double scale =
        law.c * exp(law.b_t * trace(square(E)) + shear * dot(Ef, Ef) + along * stretch * stretch);
    add(sum, i, scale * law.b_t, E);
    add(sum, i, scale * shear, dyad(f, Ef));
    add(sum, i, scale * along * stretch, dyad(f, f));
    add(sum, i, law.bulk / 2 * (d->J[i] * d->J[i] - 1), tensor_at(d->C_inverse, i));
  }
}

static const anisph_material methods = {
    .size = sizeof methods, .declare = declare, .prepare = prepare, .stress = stress};
ANISPH_PLUGIN("material", "guccione",
              "Heart muscle that is exponential and stiffest along its fibres", guccione,
              parameters, .methods = &methods);
