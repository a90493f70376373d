/* Makes instances from the case, and serves them. */
#include <stdlib.h>
#include <sys/mman.h>

#include "case/formula.h"
#include "case/reader.h"
#include "plugin/world.h"

enum { HUGE_PAGE = 2 << 20, ALIGNMENT = 64, INSTANCE_LIMIT = 10000 };

void instance_free(anisph_instance *instance) {
  g_ptr_array_unref(instance->formulas);
  g_ptr_array_unref(instance->wall_choices);
  g_ptr_array_unref(instance->allocations);
  g_ptr_array_unref(instance->providers);
  g_free(instance->label);
  g_free(instance);
}

void *anisph_instance_allocate(anisph_instance *instance, size_t count, size_t size,
                               anisph_error **error) {
  /* calloc leaves untouched pages unmapped, which aligned_alloc with memset would not. */
  size_t bytes;
  bool countable = g_size_checked_mul(&bytes, count, size) && bytes < PTRDIFF_MAX - ALIGNMENT;
  char *memory = countable ? calloc(1, bytes + ALIGNMENT) : NULL;
  if (!memory) {
    anisph_error_set(error, ANISPH_ERROR_SYSTEM,
                     "out of memory: '%s' needs another %.0f MB; try a larger spacing",
                     instance->item->name, 1e-6 * count * size);
    return NULL;
  }
  g_ptr_array_add(instance->allocations, memory);
  /* Filling a large array a small page at a time costs more than working out its values. */
  if (bytes >= 4 * HUGE_PAGE)
    madvise(memory + -(uintptr_t)memory % HUGE_PAGE, bytes - HUGE_PAGE, MADV_HUGEPAGE);
  return memory + -(uintptr_t)memory % ALIGNMENT;
}

static const node *item_name(const char *registry, const node *value, anisph_error **error) {
  const node *name = value->kind == NODE_MAP ? node_find(value, "use") : value;
  if (!name) {
    place_refuse(value->at, error,
                 "this entry lacks 'use', which names its %s, as {use: NAME, ...}", registry);
    return NULL;
  }
  bool named = node_expect(name, NODE_SCALAR, name == value ? registry : "use",
                           name == value ? "NAME or {use: NAME, ...}" : "a name", error);
  return named ? name : NULL;
}

static anisph_instance *read_item(anisph_instance *parent, const char *registry, const node *value,
                                  const char *label, node **resolved, anisph_error **error) {
  const node *name = item_name(registry, value, error);
  if (!name) return NULL;
  if (parent->world->instances->len > INSTANCE_LIMIT) {
    place_refuse(value->at, error, "the case passes the limit of %d items", INSTANCE_LIMIT);
    return NULL;
  }
  const anisph_item *item =
      anisph_plugins_find(parent->world->plugins, registry, name->text, error);
  if (!item) {
    place_error(name->at, error);
    return NULL;
  }
  g_autoptr(node) understood = node_new(NODE_MAP, NULL, value->at);
  node_add(understood, "use", node_new(NODE_SCALAR, item->name, name->at));
  anisph_instance *made =
      instance_read(parent->world, parent, item, value, label, understood, error);
  if (made && resolved) *resolved = g_steal_pointer(&understood);
  return made;
}

anisph_instance *instance_read(world *shared, anisph_instance *parent, const anisph_item *item,
                               const node *source, const char *label, node *resolved,
                               anisph_error **error) {
  anisph_instance *instance = g_new(anisph_instance, 1);
  *instance = (anisph_instance){
      .world = shared,
      .parent = parent,
      .item = item,
      .label = g_strdup(label),
      .formulas = g_ptr_array_new_with_free_func((GDestroyNotify)formula_destroy),
      .wall_choices = g_ptr_array_new(),
      .allocations = g_ptr_array_new_with_free_func(free),
      .providers = g_ptr_array_new(),
      .methods = item->methods,
      .source = source,
  };
  instance->data = anisph_instance_allocate(instance, 1, MAX(item->data_size, 1), error);
  if (!instance->data) {
    instance_free(instance);
    return NULL;
  }
  g_ptr_array_add(shared->instances, instance);
  g_hash_table_add(shared->labels, instance->label);
  reading task = {.reader = shared->reader,
                  .formulas = instance->formulas,
                  .wall_choices = instance->wall_choices,
                  .allocations = instance->allocations,
                  .owner = instance,
                  .read_item = read_item,
                  .error = error};
  bool read = read_table(&task, item->parameters, source, label, item->name, parent, instance->data,
                         resolved);
  return read ? instance : NULL;
}

static anisph_instance *read_unlisted(anisph_instance *parent, const char *registry,
                                      const node *source, anisph_error **error) {
  g_autoptr(GString) label = g_string_new(parent->label);
  g_string_append_printf(label, "%s%s", label->len ? "." : "", registry);
  size_t stem = label->len;
  for (size_t count = 2; g_hash_table_contains(parent->world->labels, label->str); count++)
    g_string_append_printf(g_string_truncate(label, stem), "%zu", count);
  return read_item(parent, registry, source, label->str, NULL, error);
}

anisph_instance *anisph_instance_create(anisph_instance *parent, const char *registry,
                                        const char *yaml, anisph_error **error) {
  const node *source = reader_parse(parent->world->reader, yaml, parent->source->at, error);
  return source ? read_unlisted(parent, registry, source, error) : NULL;
}

anisph_instance *instance_copy(anisph_instance *parent, const anisph_instance *pattern,
                               anisph_error **error) {
  return read_unlisted(parent, pattern->item->registry, pattern->source, error);
}

bool instance_place_error(const anisph_instance *instance, anisph_error **error) {
  return place_error(instance->source->at, error);
}

bool instance_is_within(const anisph_instance *instance, const anisph_instance *ancestor) {
  while (instance && instance != ancestor) instance = instance->parent;
  return instance != NULL;
}

const anisph_item *anisph_instance_item(const anisph_instance *instance) { return instance->item; }
void *anisph_instance_data(const anisph_instance *instance) { return instance->data; }
const char *anisph_instance_label(const anisph_instance *instance) { return instance->label; }

const anisph_timing *anisph_instance_timing(const anisph_instance *instance) {
  return &instance->world->timing;
}

int anisph_instance_origin(const anisph_instance *instance) { return instance->world->origin; }

double anisph_instance_memory_limit(const anisph_instance *instance) {
  return instance->world->memory_limit;
}

bool anisph_instance_progress(anisph_instance *instance, const char *activity, double fraction,
                              anisph_error **error) {
  const listener *caller = &instance->world->listener;
  return !caller->on_progress || caller->on_progress(caller->context, activity, fraction, error);
}

const anisph_particles *anisph_instance_particles(const anisph_instance *instance) {
  return instance->world->particles;
}

void anisph_instance_methods(const anisph_instance *instance, void *methods, size_t size) {
  memset(methods, 0, size);
  if (instance->methods)
    memcpy(methods, instance->methods, MIN(size, *(const size_t *)instance->methods));
}

bool anisph_instance_convert(anisph_instance *instance, const char *quantity, double *value,
                             anisph_error **error) {
  size_t sign = *quantity == '-', length = number_length(quantity + sign);
  const char *unit = length ? quantity + sign + length : quantity;
  unit += strspn(unit, " ");
  *value = length ? g_ascii_strtod(quantity, NULL) : 1;
  return !*unit || units_convert(&instance->world->reader->names->units, unit, "*", value, error);
}

anisph_formula *anisph_formula_create(anisph_instance *instance, const char *text,
                                      anisph_error **error) {
  scope *names = instance->world->reader->names;
  anisph_formula *formula = formula_new(names, instance->source->at, NULL);
  g_ptr_array_add(instance->formulas, formula);
  g_autoptr(node) value = node_new(NODE_SCALAR, text, instance->source->at);
  value_rules rules = {.key = instance->item->name, .unit = "*", .uses = USES_ANY & ~USES_FIELDS};
  g_auto(expression) read = {0};
  bool made =
      scope_read(names, value, rules, &read, error) && formula_append(formula, &read, error);
  if (made && formula_scalar(formula, 0))
    made = formula_refuse_name(formula, formula_scalar(formula, 0), NULL, error);
  if (!made) g_ptr_array_remove(instance->formulas, formula);
  return made ? formula : NULL;
}

bool anisph_parameter_given(const anisph_instance *instance, const void *member) {
  const member_origin *origin = g_hash_table_lookup(instance->world->reader->members, member);
  return origin && origin->given;
}

bool anisph_parameter_refuse(const anisph_instance *instance, const void *member,
                             anisph_error **error, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  g_autofree char *message = g_strdup_vprintf(format, arguments);
  va_end(arguments);
  const member_origin *origin = g_hash_table_lookup(instance->world->reader->members, member);
  return place_refuse(origin ? origin->at : instance->source->at, error, "%s", message);
}
