/* What the measures integral, mean, min and max share: a formula over the body or over a wall. */
#ifndef MEASURES_REDUCTION_H
#define MEASURES_REDUCTION_H

#include "wall_values.h"

#include <anisph/average.h>
#include <anisph/measure.h>

typedef enum { INTEGRAL, MEAN, LEAST, GREATEST } reduction_kind;

enum { FORMULA_FIELDS_MAX = 64 };

/* A formula, with the arrays behind the fields that it names. */
typedef struct {
  anisph_formula *formula;
  double *inputs[FORMULA_FIELDS_MAX];
  size_t input_count;
  anisph_averages *rough; /* NULL on a wall, and for extremes */
} term;

typedef struct {
  anisph_formula *of, *where;
  anisph_wall_choice *at;

  reduction_kind kind;
  anisph_instance *instance;
  const anisph_particles *particles;
  term value, region;
  const double *volume; /* that the field's scheme conserves with, or else the particles' */
  wall_values wall;
} reduction;

extern const anisph_parameter reduction_parameters[];
bool reduction_declare(void *self, anisph_instance *instance, anisph_scalar_info *result,
                       anisph_error **error);
bool reduction_prepare(reduction *self, reduction_kind kind, anisph_instance *instance,
                       anisph_error **error);
bool reduction_measure(void *self, double time, double *values, anisph_error **error);
void reduction_destroy(void *self);

#define REDUCTION_PLUGIN(name, kind, summary)                                                      \
  static bool prepare(void *self, anisph_instance *instance, anisph_error **error) {               \
    return reduction_prepare(self, kind, instance, error);                                         \
  }                                                                                                \
  static const anisph_measure methods = {.size = sizeof methods,                                   \
                                         .declare = reduction_declare,                             \
                                         .prepare = prepare,                                       \
                                         .measure = reduction_measure};                            \
  ANISPH_PLUGIN("measure", name, summary, reduction, reduction_parameters, .methods = &methods,    \
                .destroy = reduction_destroy)

#endif
