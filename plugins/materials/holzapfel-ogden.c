/* The law of Holzapfel and Ogden (2009), as Tang, Haidn and Hu state it, with I_f = f . C f,
 * I_s = s . C s and I_fs = f . C s. Fibres and sheets bear tension only.
 *   S = a exp(b (tr C - 3)) I + (lambda ln J - a) C^-1
 *     + 2 a_f (I_f - 1) exp(b_f (I_f - 1)^2) f f + the same for s
 *     + a_fs I_fs exp(b_fs I_fs^2) (f s + s f)
 * The variant of Arostica et al. (2025) has J^(-2/3) tr C in the first term's energy, the volume
 * energy (lambda / 4) (J^2 - 1 - 2 ln J), and the fibre and sheet energies times a logistic switch.
 * Examples: cases/heart/ventricle.yaml and cases/heart/arostica.yaml. */
#include "constants.h"

enum { PAPER, AROSTICA };

/* Of the benchmark's logistic switch, for each unit of the invariant. */
static const double STEEPNESS = 100;
/* With this floor on b, (exp(b x) - 1) / b tends to its limit for b = 0. */
static const double LEAST_EXPONENT = 1e-6;

typedef struct {
  law_header header;
  material_constant a, b, a_f, b_f, a_s, b_s, a_fs, b_fs, lambda;
  int variant;
} holzapfel;

#define MODULUS(member, help, value)                                                               \
  MATERIAL_CONSTANT(holzapfel, member, help, .fallback = (value), .range = "[0, inf)", .unit = "Pa")
#define EXPONENT(member, help, value)                                                              \
  MATERIAL_CONSTANT(holzapfel, member, help, .fallback = (value), .range = "[0, inf)")

static const anisph_parameter parameters[] = {
    MODULUS(a, "The modulus of the matrix", "0.059 kPa"),
    EXPONENT(b, "The exponent of the matrix", "8.023"),
    MODULUS(a_f, "The modulus of the fibres", "18.472 kPa"),
    EXPONENT(b_f, "The exponent of the fibres", "16.026"),
    MODULUS(a_s, "The modulus of the sheets", "2.481 kPa"),
    EXPONENT(b_s, "The exponent of the sheets", "11.12"),
    MODULUS(a_fs, "The modulus of fibre-sheet shear", "0.216 kPa"),
    EXPONENT(b_fs, "The exponent of fibre-sheet shear", "11.436"),
    MODULUS(lambda, "The modulus against a change of volume", "500 kPa"),
    ANISPH_PARAMETER(
        holzapfel, variant, ANISPH_CHOICE,
        "`arostica` has an isochoric matrix and a smooth switch between tension and compression",
        .fallback = "paper", .range = "paper|arostica"),
    {0}};

static bool prepare(void *data, anisph_instance *instance, anisph_error **error) {
  const holzapfel *self = data;
  const double a_fs = constant_if_uniform(self->a_fs);
  ANISPH_CHECK(anisph_field_values(self->header.fibre, 0) ||
                   constant_if_uniform(self->a_f) + a_fs == 0,
               error, ANISPH_ERROR_INPUT,
               "holzapfel-ogden needs the field 'fibre' unless a_f and a_fs are 0: add a `fibres` "
               "entry to `physics`");
  ANISPH_CHECK(
      anisph_field_values(self->header.sheet, 0) || constant_if_uniform(self->a_s) + a_fs == 0,
      error, ANISPH_ERROR_INPUT,
      "holzapfel-ogden needs the field 'sheet' unless a_s and a_fs are 0: give `fibres` a `sheet`");
  return constants_prepare(data, instance, error);
}

/* Twice the derivative of a family's energy by its invariant, which is 1 + excess. */
ALGEBRA double tension(int variant, double a, double b, double excess) {
  if (variant == PAPER) {
    const double pulled = excess > 0 ? excess : 0;
    return 2 * a * pulled * exp(b * pulled * pulled);
  }
  const double on = 1 / (1 + exp(-STEEPNESS * excess));
  const double rate = b > LEAST_EXPONENT ? b : LEAST_EXPONENT, growth = exp(rate * excess * excess);
  return a * on * (2 * excess * growth + STEEPNESS * (1 - on) * (growth - 1) / rate);
}

ALGEBRA void add_variant(int variant, holzapfel self, const anisph_deformation *restrict d,
                         anisph_stress *restrict sum) {
  const directions fibres = self.header.fibres, sheets = self.header.sheets;
  for (size_t i = 0; i < d->count; i++) {
    const tensor C = tensor_at(d->C, i);
    const double J = d->J[i], isochoric = variant == PAPER ? 1 : exp(-2.0 / 3 * log(J));
    const double matrix = self.a.at[i] * isochoric * exp(self.b.at[i] * (isochoric * trace(C) - 3));
    add(sum, i, matrix, identity);
    add(sum, i,
        variant == PAPER ? self.lambda.at[i] * log(J) - self.a.at[i]
                         : self.lambda.at[i] / 2 * (J * J - 1) - matrix * trace(C) / 3,
        tensor_at(d->C_inverse, i));

    const vector f = direction_at(fibres, i), s = direction_at(sheets, i), Cf = apply(C, f);
    const double shear = dot(s, Cf);
    add(sum, i, tension(variant, self.a_f.at[i], self.b_f.at[i], dot(f, Cf) - 1), dyad(f, f));
    add(sum, i, tension(variant, self.a_s.at[i], self.b_s.at[i], dot(s, apply(C, s)) - 1),
        dyad(s, s));
    add(sum, i, 2 * self.a_fs.at[i] * shear * exp(self.b_fs.at[i] * shear * shear), dyad(f, s));
  }
}

ANISPH_VECTORISED static void law(const void *data, const anisph_deformation *restrict d,
                                  anisph_stress *restrict sum) {
  const holzapfel *self = data;
  if (self->variant == PAPER)
    add_variant(PAPER, *self, d, sum);
  else
    add_variant(AROSTICA, *self, d, sum);
}

static void stress(const void *self, const anisph_deformation *d, anisph_stress *sum) {
  constants_add_stress(self, law, d, sum);
}

static const anisph_material methods = {.size = sizeof methods,
                                        .declare = constants_declare_with_fibres,
                                        .prepare = prepare,
                                        .stress = stress,
                                        .feeds_back = constants_feed_back};
ANISPH_PLUGIN("material", "holzapfel-ogden", "Heart muscle with a matrix, fibres and sheets",
              holzapfel, parameters, .methods = &methods);
