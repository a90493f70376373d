/* What the instances of a simulation share: the case, warnings, figures and offers. */
#include "plugin/world.h"

#include "case/reader.h"

typedef struct {
  const anisph_instance *owner;
  char *topic, *needed_by;
  const void *service;
  bool taken;
} offer;

static void offer_free(void *memory) {
  offer *self = memory;
  g_free(self->topic);
  g_free(self->needed_by);
  g_free(self);
}

static int by_text(const void *a, const void *b, void *unused) {
  (void)unused;
  return strcmp(a, b);
}

world *world_create(anisph_plugins *plugins) {
  world *shared = g_new0(world, 1);
  shared->plugins = plugins;
  shared->reader = reader_create();
  shared->instances = g_ptr_array_new_with_free_func((GDestroyNotify)instance_free);
  shared->labels = g_hash_table_new(g_str_hash, g_str_equal);
  shared->offers = g_ptr_array_new_with_free_func(offer_free);
  shared->warnings = g_ptr_array_new_with_free_func(g_free);
  shared->warned = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
  shared->diagnostics = g_tree_new_full(by_text, NULL, g_free, g_free);
  shared->scalars = g_ptr_array_new();
  shared->origin = ANISPH_ABI_MINOR;
  g_mutex_init(&shared->lock);
  return shared;
}

void world_destroy(world *shared) {
  if (!shared) return;
  for (size_t i = 0; i < shared->instances->len; i++) {
    const anisph_instance *instance = shared->instances->pdata[i];
    if (instance->item->destroy) instance->item->destroy(instance->data);
  }
  g_ptr_array_unref(shared->instances);
  g_hash_table_unref(shared->labels);
  g_ptr_array_unref(shared->offers);
  g_ptr_array_unref(shared->warnings);
  g_hash_table_unref(shared->warned);
  g_tree_unref(shared->diagnostics);
  g_ptr_array_unref(shared->scalars);
  reader_destroy(shared->reader);
  g_mutex_clear(&shared->lock);
  g_free(shared);
}

anisph_instance *world_read(world *shared, const anisph_case *input, const anisph_item *item,
                            anisph_error **error) {
  /* Parameters point into this copy, so that the caller may go on changing its case. */
  node *root = node_copy(input->root);
  g_ptr_array_add(shared->reader->trees, root);
  if (!reader_open(shared->reader, root, input->folder, error)) return NULL;
  shared->reader->resolved = node_new(NODE_MAP, NULL, root->at);
  return instance_read(shared, NULL, item, root, "", shared->reader->resolved, error);
}

char *world_resolved_case(const world *shared) {
  return node_to_yaml(shared->reader->resolved, false);
}

const char *world_base_unit(const world *shared, const char *dimension) {
  const node *unit = node_find(node_find(shared->reader->resolved, "units"), dimension);
  for (size_t base = 0; base < UNIT_BASES && !unit; base++)
    if (!strcmp(dimension, unit_dimensions[base])) return unit_si[base];
  return unit ? unit->text : NULL;
}

void anisph_instance_warn(anisph_instance *instance, const char *format, ...) {
  world *shared = instance->world;
  g_autoptr(GMutexLocker) held G_GNUC_UNUSED = g_mutex_locker_new(&shared->lock);
  if (g_hash_table_contains(shared->warned, format)) return;
  g_hash_table_add(shared->warned, g_strdup(format));
  va_list arguments;
  va_start(arguments, format);
  char *message = g_strdup_vprintf(format, arguments);
  va_end(arguments);
  g_ptr_array_add(shared->warnings, message);
  if (shared->listener.on_warning) shared->listener.on_warning(shared->listener.context, message);
}

void anisph_instance_report(anisph_instance *instance, const char *name, double value) {
  char *path = g_strconcat(instance->label, *instance->label ? "." : "", name, NULL);
  g_tree_replace(instance->world->diagnostics, path, g_memdup2(&value, sizeof value));
}

void anisph_offer_add(anisph_instance *instance, const char *topic, const void *service,
                      const char *needed_by) {
  offer made = {instance, g_strdup(topic), g_strdup(needed_by), service, false};
  g_ptr_array_add(instance->world->offers, g_memdup2(&made, sizeof made));
}

const void *anisph_offer_take(anisph_instance *instance, const char *topic, size_t index) {
  const GPtrArray *offers = instance->world->offers;
  for (size_t i = 0; i < offers->len; i++) {
    offer *one = offers->pdata[i];
    if (strcmp(one->topic, topic) != 0 || index-- > 0) continue;
    one->taken = true;
    if (!g_ptr_array_find(instance->providers, one->owner, NULL))
      g_ptr_array_add(instance->providers, (void *)one->owner);
    return one->service;
  }
  return NULL;
}

bool world_check_offers(const world *shared, anisph_error **error) {
  for (size_t i = 0; i < shared->offers->len; i++) {
    const offer *one = shared->offers->pdata[i];
    if (one->needed_by && !one->taken)
      return place_refuse(
          one->owner->source->at, error,
          "'%s' has no effect without '%s'; add an entry with 'use: %s' to 'physics'",
          one->owner->item->name, one->needed_by, one->needed_by);
  }
  return true;
}
