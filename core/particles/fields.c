/* Fields and blocks: their storage, and the record of who uses them. */
#include "particles/fields.h"

#include "particles/shape_fields.h"
#include "particles/usage.h"

#include <string.h>

enum { COMPONENT_LIMIT = 1024, LINE_DOUBLES = 8, PAGE_DOUBLES = 512 };

static void field_free(void *pointer) {
  anisph_field *field = pointer;
  g_free((char *)field->info.name);
  g_free((char *)field->info.unit);
  g_array_unref(field->uses);
  g_free(field->memory);
  g_free(field);
}

static void block_free(void *pointer) {
  anisph_block *block = pointer;
  g_free((char *)block->name);
  g_free(block->values);
  g_free(block);
}

void fields_init(body *self) {
  self->fields = g_ptr_array_new_with_free_func(field_free);
  self->blocks = g_ptr_array_new_with_free_func(block_free);
}

static anisph_field *field_named(const anisph_particles *particles, const char *name) {
  GPtrArray *fields = body_of(particles)->fields;
  for (size_t i = 0; i < fields->len; i++)
    if (!strcmp(((anisph_field *)fields->pdata[i])->info.name, name)) return fields->pdata[i];
  return NULL;
}

anisph_field *anisph_field_use(anisph_instance *instance, const char *name, size_t components,
                               unsigned access) {
  const anisph_particles *particles = instance->world->particles;
  anisph_field *field = field_named(particles, name);
  if (!field) {
    field = g_new0(anisph_field, 1);
    field->info = (anisph_field_info){.size = sizeof field->info, .name = g_strdup(name)};
    field->particles = particles;
    field->uses = g_array_new(FALSE, FALSE, sizeof(usage));
    g_ptr_array_add(body_of(particles)->fields, field);
  }
  usage_add(field->uses, instance, components, access);
  return field;
}

/* Arrays start on different cache lines of a page, or a loop over many would evict its own data. */
static bool field_allocate(anisph_field *field, size_t components, anisph_error **error) {
  size_t count = field->particles->count, serial = body_of(field->particles)->fields->len;
  size_t lead = serial * 3 * LINE_DOUBLES % PAGE_DOUBLES;
  field->stride = ((count / LINE_DOUBLES + 1) | 1) * LINE_DOUBLES;
  field->memory = g_try_malloc0_n(components * field->stride + lead + LINE_DOUBLES, sizeof(double));
  ANISPH_CHECK(field->memory, error, ANISPH_ERROR_SYSTEM,
               "out of memory for the field '%s' on %zu particles; use a wider spacing",
               field->info.name, count);
  size_t misalignment = (uintptr_t)field->memory / sizeof(double) % LINE_DOUBLES;
  field->values = (double *)field->memory + LINE_DOUBLES - misalignment + lead;
  return true;
}

static bool check_name(const char *name, anisph_error **error) {
  const char *taken[] = {"id", "volume", "x", "y", "z", "t", "nx", "ny", "nz", "pi", NULL};
  ANISPH_CHECK(name && *name && g_utf8_validate(name, -1, NULL), error, ANISPH_ERROR_INPUT,
               "a field needs a name");
  ANISPH_CHECK(!g_strv_contains(taken, name), error, ANISPH_ERROR_INPUT,
               "'%s' means something else in formulas or results; give the field another name",
               name);
  for (const char *c = name; *c; c++)
    ANISPH_CHECK(!g_ascii_iscntrl(*c), error, ANISPH_ERROR_INPUT,
                 "a field's name must be one line of text");
  return true;
}

static bool field_define(anisph_field *field, anisph_instance *instance,
                         const anisph_field_info *info, anisph_error **error) {
  ANISPH_CHECK(info->components <= COMPONENT_LIMIT, error, ANISPH_ERROR_INPUT,
               "the field '%s' has %zu components, and the limit is %d", info->name,
               info->components, COMPONENT_LIMIT);
  if (field->source) {
    ANISPH_CHECK(field->info.components == info->components, error, ANISPH_ERROR_INPUT,
                 "the field '%s' has %zu components here, but %zu in '%s'; rename one", info->name,
                 info->components, field->info.components, field->source->item->name);
    /* A field is constant, or derived, only if it is so for everyone who writes it. */
    field->info.flags &= info->flags | ~(unsigned)(ANISPH_FIELD_CONSTANT | ANISPH_FIELD_DERIVED);
    return true;
  }
  ANISPH_TRY(field_allocate(field, info->components, error));
  field->source = instance;
  field->info.components = info->components;
  field->info.flags = info->flags;
  field->info.unit = g_strdup(info->unit);
  field->info.volume = info->volume;
  return true;
}

static char *scoped_name(const anisph_instance *instance, const char *name) {
  return g_strconcat(*instance->label ? instance->label : "host", "/", name, NULL);
}

anisph_field *anisph_field_add(anisph_instance *instance, const anisph_field_info *given,
                               anisph_error **error) {
  anisph_field_info info = {0};
  memcpy(&info, given, MIN(given->size, sizeof info));
  info.components = MAX(info.components, 1);
  bool private = info.flags & ANISPH_FIELD_PRIVATE;
  if (!private && !check_name(info.name, error)) return NULL;
  g_autofree char *name = private ? scoped_name(instance, info.name) : g_strdup(info.name);
  shape_fields_give_way(body_of(instance->world->particles), name, info.components);
  anisph_field *field = anisph_field_use(instance, name, 0, ANISPH_WRITE);
  return field_define(field, instance, &info, error) ? field : NULL;
}

double *anisph_field_values(const anisph_field *field, size_t component) {
  return field && field->values ? field->values + component * field->stride : NULL;
}

const anisph_field_info *anisph_field_describe(const anisph_field *field) { return &field->info; }

void anisph_field_exchange(const anisph_field *field) {
  for (size_t c = 0; c < field->info.components; c++)
    anisph_halo_exchange(field->particles, anisph_field_values(field, c), 1);
}

void anisph_field_set_volume(anisph_field *field, const anisph_field *volume) {
  field->info.volume = volume;
}

void anisph_field_set_held(anisph_field *field, const anisph_field *share) { field->held = share; }

unsigned anisph_field_access(const anisph_field *field, const anisph_instance *instance) {
  return usage_access(field->uses, instance);
}

bool anisph_field_is_shared(const anisph_field *field, const anisph_instance *instance) {
  return usage_is_shared(field->uses, instance);
}

anisph_field *anisph_field_at(const anisph_particles *particles, size_t index) {
  GPtrArray *fields = body_of(particles)->fields;
  for (size_t i = 0; i < fields->len; i++)
    if (((anisph_field *)fields->pdata[i])->source && index-- == 0) return fields->pdata[i];
  return NULL;
}

anisph_field *anisph_field_find(const anisph_particles *particles, const char *name) {
  anisph_field *field = field_named(particles, name);
  return field && field->source ? field : NULL;
}

anisph_field *anisph_field_find_component(const anisph_particles *particles, const char *name,
                                          size_t *component) {
  anisph_field *field = anisph_field_find(particles, name);
  const char *dot = strrchr(name, '.');
  *component = 0;
  if (field || !dot) return field;
  g_autofree char *stem = g_strndup(name, dot - name);
  field = anisph_field_find(particles, stem);
  for (; field && field->info.components > 1 && *component < field->info.components; ++*component) {
    g_autofree char *suffix = component_name(field->info.components, *component);
    if (!strcmp(dot + 1, suffix)) return field;
  }
  return NULL;
}

GPtrArray *fields_names(const anisph_particles *particles) {
  GPtrArray *names = g_ptr_array_new();
  const anisph_field *field;
  for (size_t i = 0; (field = anisph_field_at(particles, i)); i++)
    if (!field_has(field, ANISPH_FIELD_PRIVATE)) g_ptr_array_add(names, (char *)field->info.name);
  return names;
}

char *fields_explain_absence(const anisph_particles *particles, const char *name) {
  g_autoptr(GPtrArray) names = fields_names(particles);
  if (!names->len)
    return g_strdup_printf("there is no field '%s': nothing in this case adds one", name);
  g_autofree char *hint = anisph_name_suggest(name, (const char *const *)names->pdata, names->len);
  return g_strdup_printf("nothing in this case adds a field '%s'; %s", name, hint);
}

static bool check_use(const anisph_field *field, const usage *use, anisph_error **error) {
  const char *user = use->instance->item->name, *name = field->info.name;
  if (!field->source) {
    if (use->access & ANISPH_OPTIONAL) return true;
    g_autofree char *why = fields_explain_absence(field->particles, name);
    return anisph_error_set(error, ANISPH_ERROR_INPUT, "'%s' needs a field, but %s", user, why);
  }
  ANISPH_CHECK(!use->components || use->components == field->info.components, error,
               ANISPH_ERROR_INPUT, "'%s' needs the field '%s' with %zu components, but it has %zu",
               user, name, use->components, field->info.components);
  return true;
}

bool fields_check_uses(const body *self, anisph_error **error) {
  for (size_t i = 0; i < self->fields->len; i++) {
    anisph_field *field = self->fields->pdata[i];
    for (size_t k = 0; k < field->uses->len; k++) {
      const usage *use = &g_array_index(field->uses, usage, k);
      if (!check_use(field, use, error)) return instance_place_error(use->instance, error);
      if (field->source && use->access & ANISPH_WRITE && use->components)
        field->info.flags &= ~(unsigned)ANISPH_FIELD_CONSTANT;
    }
  }
  return true;
}

char *component_name(size_t components, size_t component) {
  static const char *const axes[] = {"x", "y", "z"};
  static const char *const pairs[] = {"xx", "yy", "zz", "xy", "yz", "xz"};
  if (components <= ANISPH_VECTOR) return g_strdup(axes[component]);
  return components == ANISPH_TENSOR ? g_strdup(pairs[component])
                                     : g_strdup_printf("%zu", component);
}

double *anisph_block_add(anisph_instance *instance, const char *name, size_t count) {
  anisph_block *block = g_new(anisph_block, 1);
  *block = (anisph_block){scoped_name(instance, name), g_new0(double, count), count};
  g_ptr_array_add(body_of(instance->world->particles)->blocks, block);
  return block->values;
}

const anisph_block *anisph_block_at(const anisph_particles *particles, size_t index) {
  GPtrArray *blocks = body_of(particles)->blocks;
  return index < blocks->len ? blocks->pdata[index] : NULL;
}
