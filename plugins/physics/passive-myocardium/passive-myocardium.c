/* The stress of resting heart muscle: a law of the "material" registry, added to the solid's
 * stress. Example: cases/heart/land-beam.yaml. */
#include <anisph/material.h>

typedef struct {
  anisph_instance *law;
  anisph_stress_term term;
} myocardium;

static const anisph_parameter parameters[] = {
    ANISPH_PARAMETER(myocardium, law, ANISPH_ITEM,
                     "holzapfel-ogden, guccione or any other material",
                     .fallback = "holzapfel-ogden", .registry = "material"),
    {0}};

static bool declare(void *data, anisph_instance *instance, anisph_error **error) {
  myocardium *self = data;
  ANISPH_TRY(anisph_material_declare(self->law, &self->term, error));
  anisph_offer_add(instance, ANISPH_STRESS_TOPIC, &self->term, "solid");
  return true;
}

static bool prepare(void *data, anisph_instance *instance, anisph_error **error) {
  (void)instance;
  const myocardium *self = data;
  return anisph_material_prepare(self->law, &self->term, error);
}

static const anisph_physics methods = {
    .size = sizeof methods, .declare = declare, .prepare = prepare};
ANISPH_PLUGIN("physics", "passive-myocardium", "The elastic stress of heart muscle at rest",
              myocardium, parameters, .methods = &methods);
