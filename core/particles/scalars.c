/* Named scalars. Their values are blocks, so they are saved and restored with all other state. */
#include "particles/scalars.h"

#include "case/scope.h"
#include "particles/fields.h"
#include "particles/usage.h"

enum { COMPONENT_LIMIT = 64 };

static void scalar_free(void *memory) {
  anisph_scalar *scalar = memory;
  g_free((char *)scalar->info.name);
  g_free((char *)scalar->info.unit);
  g_array_unref(scalar->uses);
  g_free(scalar);
}

static anisph_scalar *scalar_named(const world *shared, const char *name) {
  for (size_t s = 0; s < shared->scalars->len; s++)
    if (!strcmp(((anisph_scalar *)shared->scalars->pdata[s])->info.name, name))
      return shared->scalars->pdata[s];
  return NULL;
}

anisph_scalar *anisph_scalar_use(anisph_instance *instance, const char *name, unsigned access) {
  anisph_scalar *scalar = scalar_named(instance->world, name);
  if (!scalar) {
    scalar = g_new0(anisph_scalar, 1);
    scalar->info = (anisph_scalar_info){.size = sizeof scalar->info, .name = g_strdup(name)};
    scalar->uses = g_array_new(FALSE, FALSE, sizeof(usage));
    g_ptr_array_set_free_func(instance->world->scalars, scalar_free);
    g_ptr_array_add(instance->world->scalars, scalar);
  }
  usage_add(scalar->uses, instance, 0, access);
  return scalar;
}

static bool check_info(const anisph_instance *instance, const anisph_scalar_info *info,
                       anisph_error **error) {
  static const char *const taken[] = {"x", "y", "z", "t", "nx", "ny", "nz", "pi", "time", NULL};
  const char *name = info->name ? info->name : "";
  ANISPH_CHECK(*name && g_utf8_validate(name, -1, NULL) && !name[name_length(name)] &&
                   !strchr(name, '.'),
               error, ANISPH_ERROR_INPUT,
               "a formula could not use '%.60s': a name is a letter, and then letters, digits or "
               "'_'",
               name);
  ANISPH_CHECK(!g_strv_contains(taken, name), error, ANISPH_ERROR_INPUT,
               "'%s' means something else in formulas or results; choose another name", name);
  ANISPH_CHECK(info->components <= COMPONENT_LIMIT, error, ANISPH_ERROR_INPUT,
               "the scalar '%s' has %zu components, and the limit is %d", name, info->components,
               COMPONENT_LIMIT);
  const anisph_scalar *earlier = anisph_scalar_find(instance, name);
  ANISPH_CHECK(!earlier, error, ANISPH_ERROR_INPUT,
               "%s ('%s') has a scalar named '%s' already; rename one", earlier->source->label,
               earlier->source->item->name, name);
  return true;
}

anisph_scalar *anisph_scalar_add(anisph_instance *instance, const anisph_scalar_info *given,
                                 anisph_error **error) {
  anisph_scalar_info info = {0};
  memcpy(&info, given, MIN(given->size, sizeof info));
  if (!check_info(instance, &info, error)) return NULL;
  anisph_scalar *scalar = anisph_scalar_use(instance, info.name, ANISPH_WRITE);
  g_autofree char *block = g_strconcat("scalar.", info.name, NULL);
  scalar->source = instance;
  scalar->info.components = MAX(info.components, 1);
  scalar->info.flags = info.flags;
  scalar->info.unit = g_strdup(info.unit);
  scalar->values = anisph_block_add(instance, block, scalar->info.components);
  return scalar;
}

double *anisph_scalar_values(const anisph_scalar *scalar) { return scalar ? scalar->values : NULL; }

const anisph_scalar_info *anisph_scalar_describe(const anisph_scalar *scalar) {
  return &scalar->info;
}

unsigned anisph_scalar_access(const anisph_scalar *scalar, const anisph_instance *instance) {
  return usage_access(scalar->uses, instance);
}

bool anisph_scalar_is_shared(const anisph_scalar *scalar, const anisph_instance *instance) {
  return usage_is_shared(scalar->uses, instance);
}

anisph_scalar *anisph_scalar_at(const anisph_instance *instance, size_t index) {
  const GPtrArray *scalars = instance->world->scalars;
  for (size_t s = 0; s < scalars->len; s++)
    if (((anisph_scalar *)scalars->pdata[s])->source && index-- == 0) return scalars->pdata[s];
  return NULL;
}

anisph_scalar *anisph_scalar_find(const anisph_instance *instance, const char *name) {
  anisph_scalar *scalar = scalar_named(instance->world, name);
  return scalar && scalar->source ? scalar : NULL;
}

void scalars_add_names(const anisph_instance *instance, GPtrArray *names) {
  const anisph_scalar *scalar;
  for (size_t s = 0; (scalar = anisph_scalar_at(instance, s)); s++)
    g_ptr_array_add(names, (char *)scalar->info.name);
}

static bool check_use(const anisph_scalar *scalar, const usage *use, anisph_error **error) {
  const char *name = scalar->info.name;
  ANISPH_CHECK(!scalar->source || use->instance != scalar->source ||
                   !anisph_field_find(use->instance->world->particles, name),
               error, ANISPH_ERROR_INPUT, "'%s' is the name of a field too; rename the scalar",
               name);
  if (scalar->source || use->access & ANISPH_OPTIONAL) return true;
  g_autoptr(GPtrArray) names = g_ptr_array_new();
  scalars_add_names(use->instance, names);
  g_autofree char *hint = anisph_name_suggest(name, (const char *const *)names->pdata, names->len);
  return anisph_error_set(
      error, ANISPH_ERROR_INPUT, "'%s' needs a scalar '%s', but nothing in this case adds one%s%s",
      use->instance->item->name, name, names->len ? "; " : "", names->len ? hint : "");
}

bool scalars_check_uses(const world *shared, anisph_error **error) {
  for (size_t s = 0; s < shared->scalars->len; s++) {
    const anisph_scalar *scalar = shared->scalars->pdata[s];
    for (size_t k = 0; k < scalar->uses->len; k++) {
      const usage *use = &g_array_index(scalar->uses, usage, k);
      if (!check_use(scalar, use, error)) return instance_place_error(use->instance, error);
    }
  }
  return true;
}
