/* The constants of the bundled laws. Each is a formula of the position, the time, fields and
 * scalars. A law is handed a copy of its struct in which they have become arrays over the batch. */
#ifndef ANISPH_MATERIALS_CONSTANTS_H
#define ANISPH_MATERIALS_CONSTANTS_H

#include "algebra.h"

enum { CONSTANTS_MAX = 9, LAW_BYTES_MAX = 256 };

typedef union {
  anisph_formula *formula; /* as the host reads it from the case */
  const double *at;        /* in the copy: the value at each particle of the batch */
} material_constant;

#define MATERIAL_CONSTANT(owner, member, ...)                                                      \
  ANISPH_PARAMETER(owner, member, ANISPH_FORMULA, __VA_ARGS__, .reads_fields = true)

/* The first member of a law's struct. */
typedef struct {
  struct constant_table *table;
  anisph_field *fibre, *sheet;
  directions fibres, sheets; /* in the copy; zeros where the case has no such field */
} law_header;

/* Room for the copy, and for the values that it points to. */
typedef struct {
  double values[CONSTANTS_MAX][ANISPH_BATCH];
  max_align_t copy[LAW_BYTES_MAX / sizeof(max_align_t)];
} bound_law;

/* These serve as methods of a material. */
bool constants_declare(void *self, anisph_instance *instance, anisph_error **error);
bool constants_declare_with_fibres(void *self, anisph_instance *instance, anisph_error **error);
bool constants_prepare(void *self, anisph_instance *instance, anisph_error **error);
bool constants_feed_back(const void *self);

/* NAN unless it is one number everywhere and at all times. */
double constant_if_uniform(material_constant given);

/* The copy of `self` for a batch. Where a constant jumps within a cell, it has the cell's mean. */
void *constants_bind(const void *self, const anisph_deformation *d, bound_law *room);

/* Adds the stress of the copy `law`, from its constants and directions alone. */
typedef void (*elastic_law)(const void *law, const anisph_deformation *d, anisph_stress *sum);
/* Adds the stress of a law without a history. A cell in which a constant jumps is a laminate. */
void constants_add_stress(const void *self, elastic_law law, const anisph_deformation *d,
                          anisph_stress *sum);

#endif
