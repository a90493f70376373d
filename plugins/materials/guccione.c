/* Guccione's law as Land et al. (2015) state it, with axis 1 along the fibre, and a volume term:
 *   W = (c / 2) (exp Q - 1) + (bulk / 4) (J^2 - 1 - 2 ln J)
 *   Q = b_f E11^2 + b_t (E22^2 + E33^2 + 2 E23^2) + 2 b_fs (E12^2 + E13^2)
 * Example: cases/heart/land-beam.yaml. */
#include "constants.h"

typedef struct {
  law_header header;
  material_constant c, b_f, b_t, b_fs, bulk;
} guccione;

static const anisph_parameter parameters[] = {
    MATERIAL_CONSTANT(guccione, c, "The scale of the stress", .fallback = "2 kPa",
                      .range = "(0, inf)", .unit = "Pa"),
    MATERIAL_CONSTANT(guccione, b_f, "The exponent along the fibre", .fallback = "8",
                      .range = "(0, inf)"),
    MATERIAL_CONSTANT(guccione, b_t, "The exponent across the fibre", .fallback = "2",
                      .range = "(0, inf)"),
    MATERIAL_CONSTANT(guccione, b_fs, "The exponent of shear along the fibre", .fallback = "4",
                      .range = "(0, inf)"),
    MATERIAL_CONSTANT(guccione, bulk, "The bulk modulus", .fallback = "200 kPa",
                      .range = "[0, inf)", .unit = "Pa"),
    {0}};

static bool prepare(void *data, anisph_instance *instance, anisph_error **error) {
  const guccione *self = data;
  const double b_t = constant_if_uniform(self->b_t);
  ANISPH_CHECK(
      anisph_field_values(self->header.fibre, 0) ||
          (constant_if_uniform(self->b_f) == b_t && constant_if_uniform(self->b_fs) == b_t),
      error, ANISPH_ERROR_INPUT,
      "guccione needs the field 'fibre' unless b_f, b_t and b_fs are equal numbers: add a "
      "`fibres` entry to `physics`");
  return constants_prepare(data, instance, error);
}

ANISPH_VECTORISED static void law(const void *data, const anisph_deformation *restrict d,
                                  anisph_stress *restrict sum) {
  const guccione self = *(const guccione *)data;
  for (size_t i = 0; i < d->count; i++) {
    /* Q = b_t E : E + shear |E f|^2 + along (f . E f)^2, which needs no axes across the fibre. */
    const double b_t = self.b_t.at[i], b_fs = self.b_fs.at[i];
    const double shear = 2 * (b_fs - b_t), along = self.b_f.at[i] - 2 * b_fs + b_t;
    const tensor E = green_strain(d, i);
    const vector f = direction_at(self.header.fibres, i), Ef = apply(E, f);
    const double stretch = dot(f, Ef);
    const double scale =
        self.c.at[i] * exp(b_t * contract(E, E) + shear * dot(Ef, Ef) + along * stretch * stretch);
    add(sum, i, scale * b_t, E);
    add(sum, i, scale * shear, dyad(f, Ef));
    add(sum, i, scale * along * stretch, dyad(f, f));
    add(sum, i, self.bulk.at[i] / 2 * (d->J[i] * d->J[i] - 1), tensor_at(d->C_inverse, i));
  }
}

static void stress(const void *self, const anisph_deformation *d, anisph_stress *sum) {
  constants_add_stress(self, law, d, sum);
}

static const anisph_material methods = {.size = sizeof methods,
                                        .declare = constants_declare_with_fibres,
                                        .prepare = prepare,
                                        .stress = stress,
                                        .feeds_back = constants_feed_back};
ANISPH_PLUGIN("material", "guccione",
              "Heart muscle that is exponential and stiffest along its fibres", guccione,
              parameters, .methods = &methods);
