/* The names by which formulas know the arrays and columns of a file. */
#ifndef SHAPES_FIELD_NAMES_H
#define SHAPES_FIELD_NAMES_H

#include <anisph/instance.h>

#include <glib.h>

typedef struct {
  const char *text; /* as in the file */
  bool on_cells;
  bool on_demand; /* also set here, for "id", "volume" and no name, which results have anyway */
} field_title;

/* Each run of characters that a formula cannot hold becomes "_". Free with g_free. */
char *identifier_from(const char *text);
/* A name for each title, no two alike. An `instance` is warned of those that had to give way. */
GPtrArray *field_names_choose(field_title *titles, size_t count, anisph_instance *instance);

#endif
