#include "combination.h"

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
    guint index;
    map[k] = -1;
    if (!name) continue;
    if (solid->inverted && !child->name &&
        g_ptr_array_find_with_equal_func(self->parts, name, g_str_equal, &index) &&
        index < first_count)
      name = "hole";
    if (!g_ptr_array_find_with_equal_func(self->parts, name, g_str_equal, &index)) {
      index = self->parts->len;
      g_ptr_array_add(self->parts, (char *)name);
    }
    map[k] = (int)index;
  }
}

/* A field comes from the first shape that has it. */
static void adopt_fields(combination *self, size_t index, const anisph_shape_outline *child) {
  for (size_t f = 0; f < child->field_count; f++) {
    bool known = false;
    for (guint k = 0; k < self->fields->len; k++)
      known |= g_str_equal(g_array_index(self->fields, anisph_shape_field, k).name,
                           child->fields[f].name);
    if (known) continue;
    g_array_append_val(self->fields, child->fields[f]);
    g_array_append_vals(self->sources, &(field_source){index, f}, 1);
  }
}

static bool open_operand(combination *self, size_t index, anisph_instance *instance,
                         anisph_shape_outline *child, anisph_error **error) {
  anisph_instance **item = (anisph_instance **)listed_shapes(self)->items + index;
  operand *solid = &self->solid.operands[index];
  ANISPH_TRY(operand_open(solid, instance, item, child, error));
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
  self->fields = g_array_new(false, false, sizeof(anisph_shape_field));
  self->sources = g_array_new(false, false, sizeof(field_source));
  guint first_count = 0;
  for (size_t k = 0; k < shapes->count; k++) {
    anisph_shape_outline child = {0};
    ANISPH_TRY(open_operand(self, k, instance, &child, error));
    const bool inverted = self->solid.operands[k].inverted = kind == DIFFERENCE && k > 0;
    adopt_parts(self, &self->solid.operands[k], &child, first_count);
    if (k == 0) first_count = self->parts->len;
    if (inverted) continue;
    adopt_fields(self, k, &child);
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
  outline->dimension = self->solid.dimension;
  outline->name = self->name;
  outline->parts = (const char *const *)self->parts->pdata;
  outline->part_count = self->parts->len;
  outline->fields = (const anisph_shape_field *)self->fields->data;
  outline->field_count = self->fields->len;
  return true;
}

void combination_sample(const void *data, size_t field, size_t count, const double *positions,
                        double *values) {
  const combination *self = data;
  const field_source source = g_array_index(self->sources, field_source, field);
  const operand *solid = &self->solid.operands[source.operand];
  solid->methods.sample(solid->self, source.field, count, positions, values);
}

void combination_destroy(void *data) {
  combination *self = data;
  if (!self->parts) return;
  g_free(self->solid.operands);
  g_ptr_array_unref(self->parts);
  g_ptr_array_unref(self->part_maps);
  g_array_unref(self->fields);
  g_array_unref(self->sources);
}
