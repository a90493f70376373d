/* Walks parameter tables: keys, defaults, lists, maps and groups. */
#include "case/reader.h"

#include <stdlib.h>

#include "case/formula.h"

bool anisph_parameter_row(const anisph_parameter *table, size_t index, anisph_parameter *row,
                          size_t size) {
  if (!table) return false;
  const anisph_parameter *found = (const void *)((const char *)table + index * table->size);
  if (!found->size) return false;
  memset(row, 0, size);
  memcpy(row, found, MIN(size, found->size));
  return true;
}

case_reader *reader_create(void) {
  case_reader *reader = g_new0(case_reader, 1);
  reader->names = scope_create();
  reader->names->resolved = &reader->resolved;
  reader->members = g_hash_table_new_full(NULL, NULL, NULL, g_free);
  reader->trees = g_ptr_array_new_with_free_func((GDestroyNotify)node_free);
  return reader;
}

void reader_destroy(case_reader *reader) {
  scope_destroy(reader->names);
  g_hash_table_unref(reader->members);
  g_ptr_array_unref(reader->trees);
  node_free(reader->resolved);
  g_free(reader);
}

/* The defines may draw random numbers, so the seed is read before them, as a plain number. */
static void read_seed(scope *names, const node *root) {
  const node *seed = node_find(node_find(root, "body"), "seed");
  const node *defined =
      seed && seed->text ? node_find(node_find(root, "define"), seed->text) : NULL;
  if (defined) seed = defined;
  if (seed && seed->kind == NODE_SCALAR) names->seed = g_ascii_strtod(seed->text, NULL);
}

bool reader_open(case_reader *reader, const node *root, const char *folder, anisph_error **error) {
  reader->folder = folder;
  /* The table of the case refuses anything else in `units`. */
  for (size_t base = 0; base < UNIT_BASES; base++) {
    const node *unit = node_find(node_find(root, "units"), unit_dimensions[base]);
    if (unit && unit->kind == NODE_SCALAR &&
        !units_choose(&reader->names->units, base, unit->text, error))
      return place_error(unit->at, error);
  }
  read_seed(reader->names, root);
  return reader_open_tables(reader, root, error) &&
         scope_define(reader->names, node_find(root, "define"), error);
}

const node *reader_parse(case_reader *reader, const char *yaml, place at, anisph_error **error) {
  node *tree = node_parse(yaml, at, true, error);
  if (tree) g_ptr_array_add(reader->trees, tree);
  return tree;
}

void *reading_allocate(reading *self, size_t count, size_t size) {
  void *memory = calloc(MAX(count, 1), MAX(size, 1));
  if (!memory) g_error("out of memory for the parameters of a case");
  g_ptr_array_add(self->allocations, memory);
  return memory;
}

/* Of two things at one address, the first to be noted stands unless the second `replaces` it. */
static void note_origin(reading *self, const void *member, place at, bool given, bool replaces) {
  if (replaces || !g_hash_table_contains(self->reader->members, member))
    g_hash_table_insert(self->reader->members, (void *)member,
                        g_memdup2(&(member_origin){at, given}, sizeof(member_origin)));
}

static char *label_below(const char *label, const char *word) {
  return g_strconcat(label, *label ? "." : "", word, NULL);
}

static node *read_group(reading *self, slot into) {
  const anisph_parameter *row = into.row;
  if (row->shorthand && into.value->kind == NODE_SCALAR) {
    node *spelt_out = node_new(NODE_MAP, NULL, into.value->at);
    g_ptr_array_add(self->reader->trees, spelt_out);
    node_add(spelt_out, row->shorthand, node_copy(into.value));
    into.value = spelt_out;
  }
  const node *value = into.value, *word = value->kind == NODE_MAP ? node_find(value, "use") : value;
  bool worded = row->word && word && word->kind == NODE_SCALAR && !strcmp(word->text, row->word);
  g_autofree char *wanted = g_strdup_printf(
      "keys with values%s%s", row->word ? ", or the word " : "", row->word ? row->word : "");
  if (!worded && value->kind != NODE_EMPTY &&
      !node_expect(value, NODE_MAP, row->key, wanted, self->error))
    return NULL;
  g_autoptr(node) resolved = node_new(NODE_MAP, NULL, value->at);
  if (worded) node_add(resolved, "use", node_copy(word));
  if (!read_table(self, row->group, value, into.label, row->key, worded, into.member, resolved))
    return NULL;
  if (worded) *(bool *)into.member = true;
  return worded && value == word ? node_copy(word) : g_steal_pointer(&resolved);
}

static node *read_item(reading *self, slot into) {
  const node *value = into.value;
  /* Parameters alone are those of the default item. */
  if (value->kind == NODE_MAP && !node_find(value, "use") && into.row->fallback &&
      into.row->form == ANISPH_ONE) {
    const node *usual = reader_parse(self->reader, into.row->fallback, value->at, self->error);
    if (!usual) return NULL;
    node *completed = node_copy(value);
    g_ptr_array_add(self->reader->trees, completed);
    if (node_find(usual, "use")) usual = node_find(usual, "use");
    node_add(completed, "use", node_copy(usual));
    value = completed;
  }
  node *resolved = NULL;
  *(anisph_instance **)into.member =
      self->read_item(self->owner, into.row->registry, value, into.label, &resolved, self->error);
  return resolved;
}

static bool holds_formula(const anisph_parameter *row) {
  return (row->type >= ANISPH_FORMULA && row->type <= ANISPH_TENSOR_FORMULA) ||
         row->type == ANISPH_ANY_FORMULA;
}

/* The row's word reads as 0 where it stands for a component, unless the case defines it. */
static node *read_formula(reading *self, slot into) {
  const char *word = into.row->word;
  const symbol *defined = word ? g_hash_table_lookup(self->reader->names->named, word) : NULL;
  g_autoptr(node) value = node_copy(into.value);
  unsigned words = 0;
  for (size_t c = 0; word && !(defined && defined->source) && c < MIN(node_count(value), 3); c++) {
    node *component = node_at(value, c);
    if (g_strcmp0(component->text, word) != 0) continue;
    words |= 1U << c;
    g_free(component->text);
    component->text = g_strdup("0");
  }
  if (words) into.value = value;
  node *read = read_plain_value(self, into);
  if (read) formula_note_reading(*(anisph_formula **)into.member, read, words, word);
  return read;
}

static node *read_one(reading *self, slot into) {
  if (into.row->type == ANISPH_GROUP) return read_group(self, into);
  if (into.row->type == ANISPH_ITEM) return read_item(self, into);
  self->reader->names->draws = (draws){into.label, 0};
  node *read = holds_formula(into.row) ? read_formula(self, into) : read_plain_value(self, into);
  self->reader->names->draws = (draws){0};
  return read;
}

static size_t member_size(const anisph_parameter *row) {
  switch (row->type) {
  case ANISPH_NUMBER:
    return sizeof(double);
  case ANISPH_INTEGER:
    return sizeof(int64_t);
  case ANISPH_FLAG:
    return sizeof(bool);
  case ANISPH_CHOICE:
    return sizeof(int);
  case ANISPH_POINT:
    return sizeof(anisph_point);
  case ANISPH_GROUP:
    return row->group_size;
  default:
    return sizeof(void *);
  }
}

/* Whether a value of the form ANISPH_ONE_OR_LIST is the one. */
static bool stands_alone(const anisph_parameter *row, const node *value) {
  if (value->kind != NODE_LIST) return true;
  bool listed = row->type == ANISPH_POINT || row->type == ANISPH_VECTOR_FORMULA;
  return listed && node_count(value) && node_at(value, 0)->kind != NODE_LIST;
}

/* Appends one value to a list that has room for it. */
static node *read_entry(reading *self, slot into, const node *entry, const char *name, bool given) {
  anisph_list *list = into.member;
  g_autofree char *word = name ? g_strdup(name) : g_strdup_printf("%zu", list->count);
  g_autofree char *label = label_below(into.label, word);
  void *member = (char *)list->items + list->count * member_size(into.row);
  if (name) ((const char **)list->names)[list->count] = name;
  list->count++;
  node *read = read_one(self, (slot){into.row, entry, label, member});
  note_origin(self, member, entry->at, given, false);
  return read;
}

static node *read_entries(reading *self, slot into, const node *value, const char *name,
                          bool given) {
  bool map = !name && ((anisph_list *)into.member)->names;
  g_autoptr(node) resolved = node_new(map ? NODE_MAP : NODE_LIST, NULL, value->at);
  for (size_t i = 0; i < node_count(value); i++) {
    const node *entry = node_at(value, i);
    bool several = map && into.row->form == ANISPH_ONE_LIST_OR_MAP && entry->kind == NODE_LIST &&
                   !stands_alone(into.row, entry);
    node *read =
        (several ? read_entries : read_entry)(self, into, entry, map ? entry->key : name, given);
    if (!read) return NULL;
    node_add(resolved, entry->key, read);
  }
  return g_steal_pointer(&resolved);
}

static node *read_many(reading *self, slot into, bool given) {
  const anisph_parameter *row = into.row;
  const node *value = into.value;
  bool any = row->form == ANISPH_ONE_LIST_OR_MAP;
  bool map = row->form == ANISPH_MAP || (any && value->kind == NODE_MAP);
  bool alone = !map && (any || row->form == ANISPH_ONE_OR_LIST) && stands_alone(row, value);
  if (!alone && value->kind != NODE_EMPTY &&
      !node_expect(value, map ? NODE_MAP : NODE_LIST, row->key,
                   map ? "names with values, as {name: value}"
                       : "a list, as [a, b] or as lines that start with '- '",
                   self->error))
    return NULL;
  size_t room = 1 + node_count(value);
  for (size_t i = 0; i < node_count(value) && any; i++) room += node_count(node_at(value, i));
  anisph_list *list = into.member;
  list->items = reading_allocate(self, room, member_size(row));
  list->names = map ? reading_allocate(self, room, sizeof(char *)) : NULL;
  return (alone ? read_entry : read_entries)(self, into, value, NULL, given);
}

static bool check_keys(reading *self, const anisph_parameter *table, const node *map,
                       const char *name, bool item) {
  g_autoptr(GPtrArray) keys = g_ptr_array_new();
  anisph_parameter row;
  for (size_t i = 0; anisph_parameter_row(table, i, &row, sizeof row); i++) {
    g_ptr_array_add(keys, (char *)row.key);
    self->on_wall |= row.type == ANISPH_WALL;
  }
  for (size_t i = 0; i < node_count(map); i++) {
    const node *entry = node_at(map, i);
    if ((item && !strcmp(entry->key, "use")) ||
        g_ptr_array_find_with_equal_func(keys, entry->key, g_str_equal, NULL))
      continue;
    g_autofree char *advice =
        keys->len ? anisph_name_suggest(entry->key, (const char *const *)keys->pdata, keys->len)
                  : g_strdup("it has no parameters");
    return place_refuse(entry->key_at, self->error, "unknown key '%.60s' in %s; %s", entry->key,
                        name, advice);
  }
  return true;
}

/* `null` stands for an absent key. So does nothing at all, where all lines below may be comments.
 */
static bool is_absent(const anisph_parameter *row, const node *value) {
  if (!value || value->kind != NODE_EMPTY) return !value;
  bool holds_lines = row->type == ANISPH_GROUP || row->type == ANISPH_TEXT ||
                     row->form == ANISPH_LIST || row->form == ANISPH_MAP;
  return *value->text || holds_lines;
}

static bool read_row(reading *self, slot into, const node *map, const char *name, node *resolved) {
  const anisph_parameter *row = into.row;
  bool given = !is_absent(row, into.value);
  place at = given ? into.value->at : map->at;
  if (given || row->fallback) {
    if (!given) ANISPH_TRY(into.value = reader_parse(self->reader, row->fallback, at, self->error));
    node *read = row->form == ANISPH_ONE ? read_one(self, into) : read_many(self, into, given);
    ANISPH_TRY(read);
    node_add(resolved, row->key, read);
  } else if (!row->optional) {
    return place_refuse(at, self->error, "%s lacks the key '%s' (%s)", name, row->key,
                        row->help ? row->help : "it has no default");
  }
  note_origin(self, into.member, at, given, row->optional);
  return true;
}

bool read_table(reading *self, const anisph_parameter *table, const node *map, const char *label,
                const char *name, bool item, void *data, node *resolved) {
  reading inner = *self;
  g_autofree char *title = *label ? g_strdup_printf("'%s'", name) : g_strdup("the case");
  ANISPH_TRY(check_keys(&inner, table, map, title, item));
  anisph_parameter row;
  size_t formulas = self->formulas->len;
  const anisph_wall_choice *wall = NULL;
  for (size_t i = 0; anisph_parameter_row(table, i, &row, sizeof row); i++) {
    g_autofree char *below = label_below(label, row.key);
    slot into = {&row, node_find(map, row.key), below, (char *)data + row.offset};
    ANISPH_TRY(read_row(&inner, into, map, title, resolved));
    if (row.type == ANISPH_WALL && row.form == ANISPH_ONE)
      wall = *(anisph_wall_choice **)into.member;
  }
  while (wall && formulas < self->formulas->len)
    formula_binding_of(self->formulas->pdata[formulas++])->wall = wall;
  return true;
}
