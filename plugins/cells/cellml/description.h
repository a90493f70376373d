/* A CellML model (1.0, 1.1 or 2.0) with its imports resolved and its variables connected. */
#ifndef CELLML_DESCRIPTION_H
#define CELLML_DESCRIPTION_H

#include "unit.h"

typedef struct {
  const char *name;
  GHashTable *variables; /* by name */
} cellml_component;

/* Connected variables are one quantity, each in its own units. The `root` of such a set knows how
 * the quantity is defined. */
typedef struct cellml_variable {
  const char *name;
  const cellml_component *component;
  const xml_node *node;
  cellml_unit unit;
  size_t index; /* in the description */
  struct cellml_variable *root;

  /* Of a root. */
  const struct cellml_variable *defined; /* the member that an equation is written for, or NULL */
  const xml_node *right;                 /* the other side of that equation */
  const struct cellml_variable *clock; /* the variable that it is differentiated by, for a state */
  const struct cellml_variable *started; /* the member with an initial value, or NULL */
} cellml_variable;

typedef struct {
  GPtrArray *variables, *components;
  GHashTable *documents; /* by path */
  GHashTable *roles;     /* variables by their ids, and by terms of the Oxford metadata */
  const xml_node *model;
  bool may_import;
} cellml_description;

/* With `may_import` false, no other file is read. Clear it afterwards, on failure too. */
bool description_read(cellml_description *self, const char *path, const char *bytes, size_t length,
                      bool may_import, anisph_error **error);
void description_clear(cellml_description *self);

static inline const cellml_variable *description_variable(const cellml_description *self,
                                                          size_t index) {
  return index < self->variables->len ? self->variables->pdata[index] : NULL;
}

/* The member of a set that gives it its name and its units: the one that defines it. */
static inline const cellml_variable *variable_source(const cellml_variable *variable) {
  const cellml_variable *root = variable->root;
  return root->defined ? root->defined : root->started ? root->started : root;
}

/* The variable that a <ci> names in a component. */
cellml_variable *component_variable(const cellml_component *component, const xml_node *ci,
                                    anisph_error **error);
/* The two variables of an <apply> of <diff>. */
bool component_derivative(const cellml_component *component, const xml_node *apply,
                          cellml_variable **state, cellml_variable **clock, anisph_error **error);
/* The variable written as NAME or COMPONENT.NAME. The error, which has no place, lists near names.
 */
const cellml_variable *description_find(const cellml_description *self, const char *name,
                                        anisph_error **error);

enum { CELLML_FILE_LIMIT = 32 << 20 };

#endif
