/* An `at`: the names and conditions that pick some of the wall. */
#ifndef ANISPH_CASE_WALL_CHOICE_H
#define ANISPH_CASE_WALL_CHOICE_H

#include <anisph/error.h>
#include <anisph/formula.h>
#include <anisph/parameter.h>

/* A component of the shape's data on the wall. */
typedef struct {
  size_t field, component, components;
} wall_input;

/* Any text may be the name of a part, so what a term means is settled only with the body. */
typedef struct {
  const char *text;
  anisph_formula *condition; /* NULL for a bare word that `define` does not know */
  anisph_error *fault;       /* why the text is no condition either, or NULL */

  /* Set when the body is known. */
  enum { WALL_ALL, WALL_PARTS, WALL_CONDITION } meaning;
  bool *parts;        /* for each part, whether it is picked */
  wall_input *inputs; /* of the condition; with none, the one field that the text names */
} wall_term;

/* A wall point is picked if any of the terms picks it. */
struct anisph_wall_choice {
  wall_term *terms;
  size_t count;
  const void *member; /* for anisph_parameter_refuse */
  const void *shape;  /* whose wall it picks from; NULL until that is known */
  bool is_shapes_own; /* it picks from another wall than the body's */
};

#endif
