/* What `anisph describe`, the schema and the reference pages are made from. */
#include "checks.h"

#include <string.h>

/* A table may hold itself, as that of a shape made of shapes does. */
enum { DEPTH_LIMIT = 8 };

static bool has_text(const char *text) { return text && text[strspn(text, " ")]; }

static bool check_table(const anisph_item *item, const anisph_parameter *table, int depth,
                        anisph_error **error) {
  anisph_parameter row;
  for (size_t i = 0; anisph_parameter_row(table, i, &row, sizeof row); i++) {
    ANISPH_CHECK(has_text(row.help), error, ANISPH_ERROR_EXPECT,
                 "the parameter '%s' of %s has no help text", row.key, item->name);
    if (row.type == ANISPH_GROUP && depth < DEPTH_LIMIT)
      ANISPH_TRY(check_table(item, row.group, depth + 1, error));
  }
  return true;
}

bool check_description(const anisph_plugin *plugin, anisph_error **error) {
  ANISPH_CHECK(has_text(plugin->summary), error, ANISPH_ERROR_EXPECT, "the plugin has no summary");
  for (size_t i = 0; i < plugin->item_count; i++) {
    const anisph_item *item = subject_item(plugin, i);
    ANISPH_CHECK(has_text(item->summary), error, ANISPH_ERROR_EXPECT, "%s has no summary",
                 item->name);
    ANISPH_CHECK(item->methods && *(const size_t *)item->methods > sizeof(size_t), error,
                 ANISPH_ERROR_EXPECT, "%s has no methods; their struct starts with its size",
                 item->name);
    ANISPH_TRY(check_table(item, item->parameters, 0, error));
  }
  return true;
}
