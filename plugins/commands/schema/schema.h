/* What is generated from the parameter tables. `items` is from catalogue_load. */
#ifndef COMMAND_SCHEMA_H
#define COMMAND_SCHEMA_H

#include "catalogue.h"

/* The JSON Schema (draft 7) of a case. Free with g_string_free. */
GString *schema_json(const GPtrArray *items);
/* Writes README.md, case.md and one Markdown page for each registry. */
bool schema_write_pages(const GPtrArray *items, const char *folder, anisph_error **error);

#endif
