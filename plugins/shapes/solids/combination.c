/* Opens the shapes of a union, intersection or difference, and takes over their parts and data. */
#include "combination.h"

/* Fewer operands than this are asked faster one by one than through a tree. */
enum { FEWEST_INDEXED = 8 };
/* A shape's bounds may be a little tight, so the index widens them by this share. */
static const double INDEX_MARGIN = 0.05;

typedef struct {
  size_t operand, field;
} field_source;

static const anisph_list *listed_shapes(const combination *self) {
  return self->shapes.count ? &self->shapes : &self->of;
}

/* Parts of one name become one part, but a hole does not join the wall that it is cut from. */
static void adopt_parts(combination *self, operand *solid, const anisph_shape_outline *child,
                        guint first_count) {
  int *map = g_new(int, child->part_count + 1);
  g_ptr_array_add(self->part_maps, map);
  solid->parts = map;
  for (size_t k = 0; k <= child->part_count; k++) {
    const char *name = child->name ? child->name : k ? child->parts[k - 1] : NULL;
    map[k] = -1;
    if (!name) continue;
    guint number = GPOINTER_TO_UINT(g_hash_table_lookup(self->part_numbers, name));
    if (solid->inverted && !child->name && number && number <= first_count)
      number = GPOINTER_TO_UINT(g_hash_table_lookup(self->part_numbers, name = "hole"));
    if (!number) {
      g_ptr_array_add(self->parts, (char *)name);
      number = self->parts->len;
      g_hash_table_insert(self->part_numbers, (char *)name, GUINT_TO_POINTER(number));
    }
    map[k] = (int)number - 1;
  }
}

/* A part that has become `hole`, or that of its shape's `name`, has left its groups. */
static void adopt_groups(combination *self, const operand *solid, const anisph_shape_outline *child,
                         const anisph_shape_extras *extras) {
  for (size_t g = 0; g < extras->group_count && !child->name; g++) {
    const anisph_shape_group *group = &extras->groups[g];
    int *parts = g_new(int, group->part_count + 1);
    anisph_shape_group own = {group->name, parts, 0};
    for (size_t k = 0; k < group->part_count; k++) {
      const int part = parts[own.part_count] = solid->parts[group->parts[k] + 1];
      own.part_count += g_str_equal(self->parts->pdata[part], child->parts[group->parts[k]]);
    }
    g_ptr_array_add(self->part_maps, parts);
    g_array_append_val(self->groups, own);
  }
}

static field_list field_list_create(void) {
  return (field_list){g_array_new(false, false, sizeof(anisph_shape_field)),
                      g_array_new(false, false, sizeof(field_source)), g_ptr_array_new()};
}

static void field_list_free(field_list *list) {
  g_array_unref(list->fields);
  g_array_unref(list->sources);
  g_ptr_array_unref(list->faults);
}

/* `first` is the source of the first of them. */
static void adopt_fields(field_list *list, const anisph_shape_field *fields,
                         const char *const *faults, size_t count, field_source first) {
  const guint earlier = list->fields->len;
  for (size_t f = 0; f < count; f++, first.field++) {
    bool known = false;
    for (guint k = 0; k < earlier; k++)
      known |= g_str_equal(g_array_index(list->fields, anisph_shape_field, k).name, fields[f].name);
    if (known) continue;
    g_array_append_val(list->fields, fields[f]);
    g_array_append_val(list->sources, first);
    g_ptr_array_add(list->faults, faults ? (char *)faults[f] : NULL);
  }
}

static void adopt_data(combination *self, size_t index, const anisph_shape_outline *child) {
  const operand *solid = &self->solid.operands[index];
  const anisph_shape_extras extras = anisph_shape_extras_of(&solid->methods, solid->self);
  adopt_groups(self, solid, child, &extras);
  adopt_fields(&self->wall_fields, extras.wall_fields, extras.wall_faults, extras.wall_field_count,
               (field_source){index, 0});
  if (solid->inverted) return;
  adopt_fields(&self->fields, child->fields, NULL, child->field_count, (field_source){index, 0});
  adopt_fields(&self->spare_fields, extras.spare_fields, extras.spare_faults,
               extras.spare_field_count, (field_source){index, child->field_count});
}

static bounds widened_bounds(const anisph_shape_outline *child) {
  bounds box;
  double size[3];
  subtract(size, child->high, child->low);
  add_scaled(box.low, child->low, -INDEX_MARGIN, size);
  add_scaled(box.high, child->high, INDEX_MARGIN, size);
  return box;
}

static void measure_operand(const void *boxes, size_t item, bounds *box) {
  bounds_include(box, ((const bounds *)boxes)[item].low);
  bounds_include(box, ((const bounds *)boxes)[item].high);
}

static void describe(combination *self, anisph_shape_outline *outline) {
  outline->dimension = self->solid.dimension;
  outline->name = self->name;
  outline->parts = (const char *const *)self->parts->pdata;
  outline->part_count = self->parts->len;
  outline->fields = (const anisph_shape_field *)self->fields.fields->data;
  outline->field_count = self->fields.fields->len;
  self->extras = (anisph_shape_extras){
      .size = sizeof self->extras,
      .groups = (const anisph_shape_group *)self->groups->data,
      .group_count = self->groups->len,
      .spare_fields = (const anisph_shape_field *)self->spare_fields.fields->data,
      .spare_faults = (const char *const *)self->spare_fields.faults->pdata,
      .spare_field_count = self->spare_fields.fields->len,
      .wall_fields = (const anisph_shape_field *)self->wall_fields.fields->data,
      .wall_faults = (const char *const *)self->wall_fields.faults->pdata,
      .wall_field_count = self->wall_fields.fields->len};
}

static bool open_operand(combination *self, size_t index, anisph_instance *instance,
                         anisph_shape_outline *child, anisph_error **error) {
  anisph_instance **item = (anisph_instance **)listed_shapes(self)->items + index;
  operand *solid = &self->solid.operands[index];
  ANISPH_TRY(operand_open(solid, instance, item, child, error));
  const void *source;
  const char *placement =
      solid->methods.placement ? solid->methods.placement(solid->self, &source) : NULL;
  if (placement)
    return anisph_parameter_refuse(instance, item, error,
                                   "this shape places its own particles, as `%s`, so it cannot be "
                                   "combined with others",
                                   placement);
  if (index > 0 && child->dimension != self->solid.dimension)
    return anisph_parameter_refuse(
        instance, item, error,
        "this shape is %dD but the first is %dD; give all the same number of coordinates",
        child->dimension, self->solid.dimension);
  self->solid.dimension = child->dimension;
  return true;
}

bool combination_open(combination *self, combination_kind kind, anisph_instance *instance,
                      anisph_shape_outline *outline, anisph_error **error) {
  const anisph_list *shapes = listed_shapes(self);
  if (shapes->count == 0 || (self->of.count && self->shapes.count))
    return anisph_parameter_refuse(instance, shapes, error,
                                   "give one list of at least one shape, as 'of: [SHAPE, ...]'");
  self->solid =
      (composite){g_new0(operand, shapes->count), shapes->count, .is_union = kind == UNION};
  self->parts = g_ptr_array_new();
  self->part_maps = g_ptr_array_new_with_free_func(g_free);
  self->part_numbers = g_hash_table_new(g_str_hash, g_str_equal);
  self->groups = g_array_new(false, false, sizeof(anisph_shape_group));
  self->fields = field_list_create();
  self->spare_fields = field_list_create();
  self->wall_fields = field_list_create();
  operand_index *index = &self->index;
  *index = (operand_index){.first = kind == DIFFERENCE, .own = g_new(bounds, shapes->count)};
  guint first_count = 0;
  for (size_t k = 0; k < shapes->count; k++) {
    anisph_shape_outline child = {0};
    ANISPH_TRY(open_operand(self, k, instance, &child, error));
    const bool inverted = self->solid.operands[k].inverted = kind == DIFFERENCE && k > 0;
    adopt_parts(self, &self->solid.operands[k], &child, first_count);
    if (k == 0) first_count = self->parts->len;
    adopt_data(self, k, &child);
    if (k >= index->first) index->own[k - index->first] = widened_bounds(&child);
    if (inverted) continue;
    for (int a = 0; a < child.dimension; a++) {
      outline->low[a] =
          k == 0 ? child.low[a] : (kind == UNION ? fmin : fmax)(outline->low[a], child.low[a]);
      outline->high[a] =
          k == 0 ? child.high[a] : (kind == UNION ? fmax : fmin)(outline->high[a], child.high[a]);
      if (!(outline->high[a] > outline->low[a]))
        return anisph_parameter_refuse(
            instance, shapes, error,
            "these shapes do not overlap along %c, so their intersection is empty", "xyz"[a]);
    }
  }
  self->solid.size = separation(outline->low, outline->high);
  describe(self, outline);
  if (kind == INTERSECTION || shapes->count < FEWEST_INDEXED) return true;
  index->boxes = tree_build(shapes->count - index->first, measure_operand, index->own);
  self->solid.index = index;
  return true;
}

void combination_sample(const void *data, size_t field, size_t count, const double *positions,
                        double *values) {
  const combination *self = data;
  const size_t carried = self->fields.sources->len;
  const field_source source =
      field < carried ? g_array_index(self->fields.sources, field_source, field)
                      : g_array_index(self->spare_fields.sources, field_source, field - carried);
  const operand *solid = &self->solid.operands[source.operand];
  solid->methods.sample(solid->self, source.field, count, positions, values);
}

const anisph_shape_extras *combination_extras(const void *data) {
  return &((const combination *)data)->extras;
}

/* A label is that of the operand whose wall the point is on, and 0 if that has no such label. */
void combination_sample_wall(const void *data, size_t field, const anisph_wall_point *point,
                             double *values) {
  const combination *self = data;
  const anisph_shape_field wanted =
      g_array_index(self->wall_fields.fields, anisph_shape_field, field);
  const operand *solid = composite_nearest_operand(&self->solid, point->position);
  const anisph_shape_extras extras = anisph_shape_extras_of(&solid->methods, solid->self);
  memset(values, 0, wanted.components * sizeof *values);
  for (size_t f = 0; f < extras.wall_field_count; f++)
    if (g_str_equal(extras.wall_fields[f].name, wanted.name) &&
        extras.wall_fields[f].components == wanted.components)
      solid->methods.sample_wall(solid->self, f, point, values);
}

void combination_destroy(void *data) {
  combination *self = data;
  if (!self->parts) return;
  g_free(self->solid.operands);
  g_ptr_array_unref(self->parts);
  g_ptr_array_unref(self->part_maps);
  g_hash_table_unref(self->part_numbers);
  g_array_unref(self->groups);
  field_list_free(&self->fields);
  field_list_free(&self->spare_fields);
  field_list_free(&self->wall_fields);
  tree_free(&self->index.boxes);
  g_free(self->index.own);
}
