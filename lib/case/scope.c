/* The names of a case: built-in variables, defines and fields. */
#include "case/scope.h"

#include "case/table.h"

enum { SYMBOL_LIMIT = 1000, DEFINE_DEPTH_LIMIT = 100 };

static const char *const variables[SYMBOL_BUILT_IN] = {"x", "y", "z", "nx", "ny", "nz", "t"};

static void symbol_free(void *memory) {
  symbol *self = memory;
  expression_clear(&self->meaning);
  g_free(self);
}

static symbol *add_symbol(scope *names, const char *name, unsigned uses) {
  symbol *made = g_new0(symbol, 1);
  made->number = names->symbols->len;
  made->name = g_string_chunk_insert_const(names->texts, name);
  made->meaning.uses = uses;
  g_ptr_array_add(names->symbols, made);
  g_hash_table_insert(names->named, made->name, made);
  return made;
}

scope *scope_create(void) {
  scope *names = g_new0(scope, 1);
  names->units = (unit_system){{1, 1, 1, 1}};
  names->symbols = g_ptr_array_new_with_free_func(symbol_free);
  names->named = g_hash_table_new(g_str_hash, g_str_equal);
  names->texts = g_string_chunk_new(256);
  names->tables = g_ptr_array_new_with_free_func((GDestroyNotify)table_destroy);
  names->warnings = g_ptr_array_new_with_free_func(g_free);
  names->seed = 1;
  for (size_t i = 0; i < SYMBOL_BUILT_IN; i++)
    add_symbol(names, variables[i],
               i == SYMBOL_T    ? USES_TIME
               : i >= SYMBOL_NX ? USES_NORMAL
                                : USES_POSITION);
  return names;
}

void scope_destroy(scope *names) {
  g_ptr_array_unref(names->symbols);
  g_hash_table_unref(names->named);
  g_string_chunk_free(names->texts);
  g_ptr_array_unref(names->tables);
  g_ptr_array_unref(names->warnings);
  if (names->holds) g_array_unref(names->holds);
  g_free(names);
}

static bool check_room(const scope *names, place at, anisph_error **error) {
  return names->symbols->len < SYMBOL_BUILT_IN + SYMBOL_LIMIT ||
         place_refuse(at, error, "the formulas pass the limit of %d names", SYMBOL_LIMIT);
}

symbol *scope_symbol(scope *names, const char *name, place at, anisph_error **error) {
  symbol *found = g_hash_table_lookup(names->named, name);
  if (!found) {
    if (!check_room(names, at, error)) return NULL;
    found = add_symbol(names, name, USES_FIELDS);
    found->first_use = at;
  }
  if (found->state == SYMBOL_READY) return found;
  if (found->state == SYMBOL_READING)
    place_refuse(at, error, "'%s' is defined in terms of itself", name);
  else if (names->depth == DEFINE_DEPTH_LIMIT)
    place_refuse(at, error, "defines that use later ones nest past the limit of %d; reorder them",
                 DEFINE_DEPTH_LIMIT);
  else {
    found->state = SYMBOL_READING;
    names->depth++;
    value_rules rules = {.key = found->name, .unit = "*", .uses = USES_ANY | USES_DERIVATIVES};
    draws outer = names->draws;
    names->draws = (draws){found->name, 0};
    bool read = scope_read(names, found->source, rules, &found->meaning, error);
    names->draws = outer;
    names->depth--;
    found->rank = names->defines_read++;
    if (read) return found->state = SYMBOL_READY, found;
  }
  return NULL;
}

static int by_rank(const void *first, const void *second, void *named) {
  const symbol *a = g_hash_table_lookup(named, (*(node *const *)first)->key);
  const symbol *b = g_hash_table_lookup(named, (*(node *const *)second)->key);
  return (int)a->rank - (int)b->rank;
}

bool scope_check_name(const node *entry, anisph_error **error) {
  /* A define may hide nx, ny and nz, which people also use for counts. */
  static const char *const taken[] = {"x", "y", "z", "t", "pi", "π", "true", "false", NULL};
  if (g_strv_contains(taken, entry->key))
    return place_refuse(entry->key_at, error,
                        "'%s' has a meaning in every formula; define another name", entry->key);
  if (!*entry->key || entry->key[name_length(entry->key)] || strchr(entry->key, '.'))
    return place_refuse(entry->key_at, error,
                        "a formula could not use '%.60s': a name is a letter, and then letters, "
                        "digits or '_'",
                        entry->key);
  return true;
}

bool scope_define(scope *names, node *defines, anisph_error **error) {
  if (!defines || defines->kind == NODE_EMPTY) return true;
  ANISPH_TRY(node_expect(defines, NODE_MAP, "define", "names with values, as {a: 1}", error));
  for (size_t i = 0; i < node_count(defines); i++) {
    const node *entry = node_at(defines, i);
    ANISPH_TRY(scope_check_name(entry, error));
    ANISPH_TRY(check_room(names, entry->key_at, error));
    symbol *made = add_symbol(names, entry->key, 0);
    made->source = entry;
    made->state = SYMBOL_UNREAD;
  }
  for (size_t i = 0; i < node_count(defines); i++)
    ANISPH_TRY(scope_symbol(names, node_at(defines, i)->key, node_at(defines, i)->at, error));
  if (defines->children) g_ptr_array_sort_with_data(defines->children, by_rank, names->named);
  return true;
}

char *scope_suggest(const scope *names, const char *wrong, const char *const *more, size_t count) {
  if (!strcmp(wrong, "e")) return g_strdup("write exp(1) for Euler's number, and 1e-3 for 0.001");
  g_autoptr(GPtrArray) known = g_ptr_array_new();
  for (size_t i = 0; i < count; i++) g_ptr_array_add(known, (char *)more[i]);
  for (size_t i = 0; i < names->symbols->len; i++) {
    const symbol *one = names->symbols->pdata[i];
    if (one->source || one->meaning.uses & (USES_POSITION | USES_TIME))
      g_ptr_array_add(known, one->name);
  }
  g_ptr_array_add(known, "pi");
  if (function_find(wrong)) return g_strdup_printf("a function is called as %s(x)", wrong);
  for (size_t i = 0; i < names->tables->len; i++)
    if (!strcmp(wrong, ((case_table *)names->tables->pdata[i])->value.name))
      return g_strdup_printf("a table is called as %s(t)", wrong);
  return anisph_name_suggest(wrong, (const char *const *)known->pdata, known->len);
}

static void link_symbols(const scope *names, const GArray *code, bool deep, bool *seen,
                         GPtrArray *used) {
  for (size_t k = 0; code && k < code->len; k++) {
    const token *one = &g_array_index(code, token, k);
    if (one->kind != TOKEN_SYMBOL || seen[one->which]) continue;
    seen[one->which] = true;
    symbol *found = names->symbols->pdata[one->which];
    if (deep || found->meaning.uses) link_symbols(names, found->meaning.code, deep, seen, used);
    g_ptr_array_add(used, found);
  }
}

GPtrArray *scope_link(const scope *names, const expression *whole, bool deep) {
  g_autofree bool *seen = g_new0(bool, names->symbols->len);
  GPtrArray *used = g_ptr_array_new();
  link_symbols(names, whole->code, deep, seen, used);
  return used;
}

void scope_warn(scope *names, place at, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  g_autofree char *message = g_strdup_vprintf(format, arguments);
  va_end(arguments);
  anisph_error *placed = NULL;
  place_refuse(at, &placed, "%s", message);
  g_ptr_array_add(names->warnings, g_strdup(anisph_error_message(placed)));
  anisph_error_clear(&placed);
}
