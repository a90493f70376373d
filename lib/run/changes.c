/* What has changed between the case of a checkpoint and the one that wants to resume it. */
#include "run/settings.h"

#include <string.h>

/* The saved case is resolved again, so that keys added by a later version take their defaults. */
static anisph_case *read_saved(anisph_plugins *plugins, const char *text) {
  anisph_case *saved = anisph_case_parse(text, "checkpoint", NULL);
  if (!saved) return NULL;
  world *scratch = world_create(plugins);
  anisph_error *error = NULL;
  g_autofree char *resolved =
      world_read(scratch, saved, &case_item, &error) ? world_resolved_case(scratch) : NULL;
  anisph_error_clear(&error);
  world_destroy(scratch);
  if (!resolved) return saved;
  anisph_case_destroy(saved);
  return anisph_case_parse(resolved, "checkpoint", NULL);
}

typedef struct {
  const anisph_case *saved, *current;
  bool is_older; /* the run began with an earlier release */
} case_pair;

static char *table_change(const case_pair *cases, const char *path, const anisph_parameter *table,
                          const void *data);

/* The change within one group or item. */
static char *inner_change(const case_pair *cases, const char *path, const anisph_parameter *row,
                          const void *value) {
  const anisph_parameter use[] = {{.size = sizeof *use, .key = "use", .type = ANISPH_TEXT}, {0}};
  char *change = table_change(cases, path, use, value);
  if (change || row->type == ANISPH_GROUP)
    return change ? change : table_change(cases, path, row->group, value);
  const anisph_instance *instance = *(anisph_instance *const *)value;
  return table_change(cases, path, instance->item->parameters, instance->data);
}

static char *row_change(const case_pair *cases, const char *path, const anisph_parameter *row,
                        const void *value) {
  /* A file may move, or be copied to another machine; the body's fingerprint covers its content. */
  if (row && row->type == ANISPH_PATH && g_str_has_prefix(path, "body.")) return NULL;
  g_autofree char *before = anisph_case_get(cases->saved, path);
  g_autofree char *now = anisph_case_get(cases->current, path);
  if (!g_strcmp0(before, now)) return NULL;
  /* An earlier release spelt out a default that is now left to the plugin, which knows its origin.
   */
  if (cases->is_older && !now && row && row->type == ANISPH_ITEM && row->optional) return NULL;
  bool nested = row && before && now && (row->type == ANISPH_GROUP || row->type == ANISPH_ITEM) &&
                strchr("[{", *before) && *before == *now;
  if (nested && row->form == ANISPH_ONE) return inner_change(cases, path, row, value);
  if (!nested || *now != '[')
    return g_strdup_printf("%s changed from %.200s to %.200s", path, before ? before : "nothing",
                           now ? now : "nothing");
  const anisph_list *list = value;
  size_t stride = row->type == ANISPH_GROUP ? row->group_size : sizeof(anisph_instance *);
  anisph_parameter element = {.type = row->type, .group = row->group};
  char *change = NULL;
  for (size_t k = 0; k <= list->count && !change; k++) {
    g_autofree char *deeper = g_strdup_printf("%s.%zu", path, k);
    change = k < list->count
                 ? row_change(cases, deeper, &element, (const char *)list->items + k * stride)
                 : row_change(cases, deeper, NULL, NULL);
  }
  return change;
}

static char *table_change(const case_pair *cases, const char *path, const anisph_parameter *table,
                          const void *data) {
  static const char *const free_to_change[] = {
      "title",    "define",    "exact",          "expect",      "output", "body.halo",
      "time.end", "time.step", "time.tolerance", "time.solver", NULL};
  anisph_parameter row;
  for (size_t k = 0; anisph_parameter_row(table, k, &row, sizeof row); k++) {
    g_autofree char *deeper = g_strconcat(path, *path ? "." : "", row.key, NULL);
    char *change = g_strv_contains(free_to_change, deeper)
                       ? NULL
                       : row_change(cases, deeper, &row, (const char *)data + row.offset);
    if (change) return change;
  }
  return NULL;
}

/* Only names that the body, physics or measures use count; each can use only those defined before
 * it. */
static char *definition_change(const case_pair *cases, const anisph_list *definitions) {
  g_autofree char *body_text = anisph_case_get(cases->current, "body");
  g_autofree char *physics_text = anisph_case_get(cases->current, "physics");
  g_autofree char *measures_text = anisph_case_get(cases->current, "measures");
  g_autoptr(GString) users = g_string_new(body_text);
  g_string_append_printf(users, " %s %s", physics_text, measures_text);
  for (size_t k = definitions->count; k-- > 0;) {
    g_autofree char *pattern = g_strdup_printf("\\b%s\\b", definitions->names[k]);
    g_autofree char *path = g_strconcat("define.", definitions->names[k], NULL);
    if (!g_regex_match_simple(pattern, users->str, 0, 0)) continue;
    char *change = row_change(cases, path, NULL, NULL);
    if (change) return change;
    g_autofree char *text = anisph_case_get(cases->current, path);
    g_string_append_printf(users, " %s", text);
  }
  return NULL;
}

char *case_change(const anisph_instance *root, const char *saved_text) {
  g_autofree char *resolved = world_resolved_case(root->world);
  anisph_case *saved = read_saved(root->world->plugins, saved_text),
              *current = anisph_case_parse(resolved, "case", NULL);
  case_pair cases = {saved, current, root->world->origin < ANISPH_ABI_MINOR};
  char *change = saved && current ? definition_change(&cases, &settings_of(root)->define)
                                  : g_strdup("its case cannot be read");
  if (!change) change = table_change(&cases, "", case_item.parameters, root->data);
  if (!change) change = row_change(&cases, "output.probes", NULL, NULL);
  anisph_case_destroy(saved);
  anisph_case_destroy(current);
  return change;
}
