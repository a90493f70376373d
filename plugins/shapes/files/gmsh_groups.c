/* Turns Gmsh's physical groups into parts of the wall and fields of the body. */
#include "gmsh_groups.h"

#include "matching.h"

gmsh_groups gmsh_groups_create(cursor *in, mesh_data *mesh) {
  gmsh_groups self = {in, mesh, g_hash_table_new(NULL, NULL), g_hash_table_new(NULL, NULL),
                      g_ptr_array_new_with_free_func((GDestroyNotify)g_array_unref)};
  g_ptr_array_add(self.members, g_array_new(false, false, sizeof(int)));
  return self;
}

void gmsh_groups_free(gmsh_groups *self) {
  g_hash_table_unref(self->numbers);
  g_hash_table_unref(self->joined);
  g_ptr_array_unref(self->members);
}

static int group_of(gmsh_groups *self, size_t dimension, size_t tag) {
  void *key = GSIZE_TO_POINTER(4 * tag + dimension);
  const int known = GPOINTER_TO_INT(g_hash_table_lookup(self->numbers, key));
  if (known) return known - 1;
  const mesh_group group = {g_strdup_printf("group_%zu", tag), false, (int)dimension, (int)tag,
                            g_array_new(false, false, sizeof(int))};
  g_array_append_val(self->mesh->groups, group);
  if (self->mesh->groups->len > MOST_PARTS)
    cursor_fail(self->in, "the file has more than the limit of %d physical groups", MOST_PARTS);
  g_hash_table_insert(self->numbers, key, GUINT_TO_POINTER(self->mesh->groups->len));
  return (int)self->mesh->groups->len - 1;
}

void gmsh_groups_name(gmsh_groups *self, size_t dimension, size_t tag, const char *name) {
  const int index = group_of(self, dimension, tag);
  mesh_group *group = mesh_group_at(self->mesh, index);
  if (!*name) return;
  g_free(group->name);
  group->name = g_utf8_make_valid(name, -1);
  group->is_named = true;
}

static int add_part(gmsh_groups *self, const GArray *earlier, int group) {
  GPtrArray *names = self->mesh->parts;
  if (names->len == MOST_PARTS)
    return cursor_fail(self->in, "the physical groups overlap in more than the limit of %d ways",
                       MOST_PARTS);
  const int part = (int)names->len;
  GArray *members = g_array_copy((GArray *)earlier);
  g_ptr_array_add(self->members, g_array_append_val(members, group));
  GString *name = g_string_new(NULL);
  for (guint k = 0; k < members->len; k++) {
    mesh_group *member = mesh_group_at(self->mesh, g_array_index(members, int, k));
    g_array_append_val(member->parts, part);
    g_string_append_printf(name, "%s%s", k ? " + " : "", member->name);
  }
  g_ptr_array_add(names, g_string_free(name, false));
  return part;
}

static int join(gmsh_groups *self, int part, int group) {
  const GArray *members = self->members->pdata[part];
  for (guint k = 0; k < members->len; k++)
    if (g_array_index(members, int, k) == group) return part;
  void *key = GSIZE_TO_POINTER((size_t)group * MOST_PARTS + (size_t)part);
  int joined = GPOINTER_TO_INT(g_hash_table_lookup(self->joined, key));
  if (!joined)
    g_hash_table_insert(self->joined, key,
                        GINT_TO_POINTER(joined = add_part(self, members, group)));
  return joined;
}

int gmsh_groups_join(gmsh_groups *self, int part, size_t dimension, size_t tag) {
  return tag && !self->in->failed ? join(self, part, group_of(self, dimension, tag)) : part;
}

void gmsh_groups_merge_copies(gmsh_groups *self) {
  mesh_data *mesh = self->mesh;
  if (mesh->groups->len < 2 || self->in->failed) return;
  g_autofree uint32_t *original = mesh_find_copies(mesh, NULL);
  g_autofree int *parts = g_new0(int, mesh->sources + 1);
  for (guint e = 0; e < mesh->elements->len; e++) {
    const GArray *members = self->members->pdata[mesh_element_at(mesh, e)->part];
    uint16_t *part = &mesh_element_at(mesh, original[e])->part;
    for (guint k = 0; k < members->len; k++)
      *part = (uint16_t)join(self, *part, g_array_index(members, int, k));
  }
  for (guint e = 0; e < mesh->elements->len; e++) {
    mesh_element *element = mesh_element_at(mesh, e);
    parts[element->source] = element->part = mesh_element_at(mesh, original[e])->part;
  }
  for (guint c = 0; c < mesh->cells->len; c++)
    mesh_cell_at(mesh, c)->part = parts[mesh_cell_at(mesh, c)->source];
}

/* A cell field of the body that takes its values from the cells' parts, unless the file has it. */
static void add_field(gmsh_groups *self, const char *name, const double *by_part, bool on_demand) {
  mesh_data *mesh = self->mesh;
  mesh_field *field = mesh_field_named(mesh, name, 1, true);
  if (!field || field->values->len || !cursor_reserve(self->in, mesh->sources * sizeof(double)))
    return;
  field->of_body = true, field->on_demand = on_demand;
  g_array_set_size(field->values, mesh->sources);
  for (guint e = 0; e < mesh->elements->len; e++) {
    const mesh_element *element = mesh_element_at(mesh, e);
    g_array_index(field->values, double, element->source) = by_part[element->part];
  }
}

/* Where groups overlap, `region` is the tag of the one with the fewest elements, as an insert. */
static void add_region(gmsh_groups *self) {
  const mesh_data *mesh = self->mesh;
  g_autofree size_t *counts = g_new0(size_t, mesh->parts->len);
  g_autofree size_t *fewest = g_new0(size_t, mesh->parts->len);
  g_autofree double *tags = g_new0(double, mesh->parts->len);
  for (guint e = 0; e < mesh->elements->len; e++) counts[mesh_element_at(mesh, e)->part]++;
  for (guint g = 0; g < mesh->groups->len; g++) {
    const mesh_group *group = mesh_group_at(mesh, g);
    const int *parts = (const int *)group->parts->data;
    size_t size = 0;
    for (guint k = 0; k < group->parts->len; k++) size += counts[parts[k]];
    for (guint k = 0; k < group->parts->len; k++)
      if (!fewest[parts[k]] || size < fewest[parts[k]])
        fewest[parts[k]] = size, tags[parts[k]] = group->tag;
  }
  add_field(self, "region", tags, false);
}

void gmsh_groups_finish(gmsh_groups *self) {
  const mesh_data *mesh = self->mesh;
  if (mesh->groups->len == 0 || self->in->failed) return;
  add_region(self);
  for (guint g = 0; g < mesh->groups->len; g++) {
    const mesh_group *group = mesh_group_at(mesh, g);
    if (group->dimension != mesh->dimension || !group->is_named) continue;
    g_autofree double *is_member = g_new0(double, mesh->parts->len);
    for (guint k = 0; k < group->parts->len; k++)
      is_member[g_array_index(group->parts, int, k)] = 1;
    add_field(self, group->name, is_member, true);
  }
}
