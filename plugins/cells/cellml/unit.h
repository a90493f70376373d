/* The units of CellML, reduced to a factor and powers of the SI base units. */
#ifndef CELLML_UNIT_H
#define CELLML_UNIT_H

#include "xml.h"

/* Base units that a model invents share the last entry, each with a power made from its name. */
enum { METRE, KILOGRAM, SECOND, AMPERE, KELVIN, MOLE, CANDELA, INVENTED, BASE_COUNT };

typedef struct {
  double factor, offset; /* the SI value is factor (value + offset) */
  double power[BASE_COUNT];
} cellml_unit;

/* Finds the <model> that an <import> refers to. */
typedef const xml_node *(*import_opener)(void *context, const xml_node *import,
                                         anisph_error **error);

/* The unit that the attribute `units` of `user` names, where that element stands. */
bool unit_resolve(const xml_node *user, import_opener open, void *context, cellml_unit *unit,
                  anisph_error **error);
bool units_are_alike(const cellml_unit *a, const cellml_unit *b);

extern const cellml_unit MILLIVOLT, MILLISECOND, MILLIMOLAR, DIMENSIONLESS;

#endif
