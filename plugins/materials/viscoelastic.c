/* A generalised Maxwell solid at large strain, after Lubliner (1985). Each arm has a share g of the
 * shear modulus and a share k of the bulk modulus, and a memory that trails the deformation:
 *   S = mu J^(-2/3) DEV(I + sum g (A - I)) + K (ln J - sum k v) C^-1
 *   dA/dt = (J^(2/3) C^-1 - A) / time,   dv/dt = (ln J - v) / time,   DEV X = X - (X : C / 3) C^-1
 * At small strain the shear modulus is then mu (1 - sum g (1 - exp(-t / time))), a Prony series.
 * Example: cases/solid/creep.yaml. */
#include "isotropic.h"

typedef struct {
  double time, shear, bulk;
} arm;

typedef struct {
  isotropic elastic;
  anisph_list arms;
  material_constant shift;
  /* J^(2/3) C^-1 - I and ln J as last accepted, and then A - I and v of each arm. */
  anisph_field *memory;
} viscoelastic;

enum { LOG_VOLUME = 6, MEMORY_SIZE, ARMS_MAX = 8 };

static const anisph_parameter arm_parameters[] = {
    ANISPH_PARAMETER(arm, time, ANISPH_NUMBER, "Its relaxation time", .range = "(0, inf)",
                     .unit = "s"),
    ANISPH_PARAMETER(arm, shear, ANISPH_NUMBER, "The share of the shear modulus that it relaxes",
                     .range = "[0, 1]"),
    ANISPH_PARAMETER(arm, bulk, ANISPH_NUMBER, "The share of the bulk modulus that it relaxes",
                     .fallback = "0", .range = "[0, 1)"),
    {0}};

static const anisph_parameter parameters[] = {
    ISOTROPIC_CONSTANTS,
    ANISPH_PARAMETER(viscoelastic, arms, ANISPH_GROUP,
                     "The terms of the Prony series; young and poisson are the instant response",
                     .form = ANISPH_ONE_OR_LIST, .group = arm_parameters,
                     .group_size = sizeof(arm)),
    MATERIAL_CONSTANT(viscoelastic, shift,
                      "Multiplies every relaxation time, as a temperature does", .fallback = "1",
                      .range = "(0, inf)"),
    {0}};

static bool declare(void *data, anisph_instance *instance, anisph_error **error) {
  viscoelastic *self = data;
  const arm *arms = self->arms.items;
  double shear = 0, bulk = 0;
  for (size_t a = 0; a < self->arms.count; a++) shear += arms[a].shear, bulk += arms[a].bulk;
  if ((float)shear > 1 || bulk >= 1 || self->arms.count > ARMS_MAX)
    return anisph_parameter_refuse(
        instance, &self->arms, error,
        "there may be %d arms, whose shares add up to at most 1 in shear "
        "and under 1 in bulk; these %zu add up to %g and %g",
        ARMS_MAX, self->arms.count, shear, bulk);
  self->memory = ANISPH_FIELD_ADD(instance, error, .name = "viscous_memory",
                                  .components = MEMORY_SIZE * (self->arms.count + 1),
                                  .flags = ANISPH_FIELD_PRIVATE);
  return self->memory && constants_declare(data, instance, error);
}

/* The memory is integrated exactly, for a deformation that changes evenly over the step. */
static void evolve(const void *data, const anisph_deformation *d, const anisph_increment *increment,
                   anisph_stress *sum) {
  bound_law room;
  const viscoelastic *self = constants_bind(data, d, &room);
  const arm *arms = self->arms.items;
  tensors shapes[ARMS_MAX + 1];
  double *volumes[ARMS_MAX + 1];
  for (size_t a = 0; a <= self->arms.count; a++) {
    shapes[a] = tensors_of(self->memory, a * MEMORY_SIZE, d);
    volumes[a] = anisph_field_values(self->memory, a * MEMORY_SIZE + LOG_VOLUME) + d->first;
  }
  for (size_t i = 0; i < d->count; i++) {
    const tensor inverse = tensor_at(d->C_inverse, i), last_shape = stored(shapes[0], i);
    const double volume = log(d->J[i]), scale = exp(2.0 / 3 * volume);
    const tensor shape = combine(scale, inverse, -1, identity);
    tensor elastic = identity;
    double compression = volume;
    for (size_t a = 1; a <= self->arms.count; a++) {
      const double x = increment->step / (arms[a - 1].time * self->shift.at[i]);
      const double kept = exp(-x), mean = x == 0 ? 1 : -expm1(-x) / x;
      const tensor A =
          combine(kept, stored(shapes[a], i), 1, combine(mean - kept, last_shape, 1 - mean, shape));
      const double v = kept * volumes[a][i] + (mean - kept) * volumes[0][i] + (1 - mean) * volume;
      elastic = combine(1, elastic, arms[a - 1].shear, A);
      compression -= arms[a - 1].bulk * v;
      if (increment->accepted) store(shapes[a], i, A), volumes[a][i] = v;
    }
    if (increment->accepted) store(shapes[0], i, shape), volumes[0][i] = volume;
    const double mu = shear_modulus(&self->elastic, i) / scale;
    add(sum, i, mu, elastic);
    add(sum, i,
        bulk_modulus(&self->elastic, i) * compression -
            mu * contract(elastic, tensor_at(d->C, i)) / 3,
        inverse);
  }
}

static const anisph_material methods = {.size = sizeof methods,
                                        .declare = declare,
                                        .prepare = constants_prepare,
                                        .tangent = isotropic_elastic_tangent,
                                        .evolve = evolve,
                                        .feeds_back = constants_feed_back};
ANISPH_PLUGIN("material", "viscoelastic", "A solid that creeps and relaxes, by a Prony series",
              viscoelastic, parameters, .methods = &methods);
