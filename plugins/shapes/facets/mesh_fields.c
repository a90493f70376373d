/* Lists the arrays of a mesh as fields. Each vector on the points has a spare twin, NAME.direction,
 * which is interpolated as a fibre is: without regard to its sign. */
#include "mesh_fields.h"

#include "field_names.h"

/* Text files hold unit vectors to three digits or more. */
static const double UNIT_TOLERANCE = 0.01;
/* The cosine of 45 degrees. */
static const double NEARLY_PARALLEL = 0.707;
/* Signs count as random if at least this share of nearly parallel neighbours point opposite ways.
 */
static const double RANDOM_SIGNS = 0.1;

static bool is_point_vector(const mesh_field *array) {
  return !array->on_cells && !array->fault && (array->components == 2 || array->components == 3);
}

/* Vectors that all have the length 1, or 0, can only stand for directions. */
static bool holds_directions(const mesh_field *array) {
  if (!is_point_vector(array)) return false;
  const double *values = (const double *)array->values->data;
  for (size_t first = 0; first < array->values->len; first += array->components) {
    double length2 = 0;
    for (size_t c = 0; c < array->components; c++) length2 += values[first + c] * values[first + c];
    if (length2 > 0 && fabs(length2 - 1) > UNIT_TOLERANCE) return false;
  }
  return true;
}

/* Where signs come at random, as those of eigenvectors do, any obtuse angle between two corners is
 * a change of sign. Where most neighbours agree, the signs carry meaning: fibres that turn from -60
 * to 60 degrees within one cell pass through 0, not through 90. Then only a near reversal is one.
 */
static double opposite_cosine(const mesh_data *mesh, const mesh_field *array) {
  const double *rows = (const double *)array->values->data;
  const size_t width = array->components;
  double alike = 0, reversed = 0;
  for (guint e = 0; e < mesh->elements->len; e++) {
    const mesh_element *element = mesh_element_at(mesh, e);
    const uint32_t *nodes = mesh_corners(mesh, element);
    for (int k = 1; k < element->corners; k++) {
      const double cosine = cosine_between(rows + width * nodes[0], rows + width * nodes[k], width);
      alike += cosine > NEARLY_PARALLEL, reversed += cosine < -NEARLY_PARALLEL;
    }
  }
  return reversed < RANDOM_SIGNS * (alike + reversed) ? -NEARLY_PARALLEL : 0;
}

static void add_field(mesh_fields *self, const char *name, const mesh_field *array,
                      double opposite) {
  const size_t width = array->fault ? 1 : array->components == 2 ? 3 : array->components;
  g_array_append_vals(self->fields, &(anisph_shape_field){name, width}, 1);
  g_array_append_vals(self->sources, &(field_source){array, opposite}, 1);
  g_ptr_array_add(self->faults, array->fault);
}

mesh_fields mesh_fields_list(const mesh_data *mesh, anisph_instance *instance) {
  const guint count = mesh->fields->len;
  g_autofree field_title *titles = g_new(field_title, count + 1);
  for (guint k = 0; k < count; k++) {
    const mesh_field *array = mesh_field_at(mesh, k);
    titles[k] = (field_title){array->name, array->on_cells, array->on_demand};
  }
  mesh_fields self = {.fields = g_array_new(false, false, sizeof(anisph_shape_field)),
                      .sources = g_array_new(false, false, sizeof(field_source)),
                      .faults = g_ptr_array_new(),
                      .names = field_names_choose(titles, count, instance)};
  enum { ON_POINTS, ON_CELLS, SPARE };
  for (int kind = ON_POINTS; kind <= SPARE; kind++) {
    self.carried = self.fields->len;
    for (guint k = 0; k < count; k++) {
      const mesh_field *array = mesh_field_at(mesh, k);
      if (kind == (titles[k].on_demand || array->fault ? SPARE : array->on_cells))
        add_field(&self, self.names->pdata[k], array,
                  holds_directions(array) ? opposite_cosine(mesh, array) : NEVER_OPPOSITE);
    }
  }
  for (guint k = 0; k < count; k++) {
    if (!is_point_vector(mesh_field_at(mesh, k))) continue;
    char *name = g_strconcat(self.names->pdata[k], ".direction", NULL);
    g_ptr_array_add(self.names, name);
    add_field(&self, name, mesh_field_at(mesh, k), opposite_cosine(mesh, mesh_field_at(mesh, k)));
  }
  return self;
}

void mesh_fields_free(mesh_fields *self) {
  if (!self->fields) return;
  g_array_unref(self->fields);
  g_array_unref(self->sources);
  g_ptr_array_unref(self->faults);
  g_ptr_array_unref(self->names);
}

void mesh_fields_offer(const mesh_fields *self, anisph_shape_outline *outline,
                       anisph_shape_extras *extras) {
  if (self->fields->len == 0) return;
  outline->fields = (const anisph_shape_field *)self->fields->data;
  outline->field_count = self->carried;
  extras->spare_fields = outline->fields + self->carried;
  extras->spare_faults = (const char *const *)self->faults->pdata + self->carried;
  extras->spare_field_count = self->fields->len - self->carried;
}

void mesh_fields_offer_on_wall(const mesh_fields *self, anisph_shape_extras *extras) {
  extras->wall_fields = (const anisph_shape_field *)self->fields->data;
  extras->wall_faults = (const char *const *)self->faults->pdata;
  extras->wall_field_count = self->fields->len;
}

void mesh_fields_value(const mesh_fields *self, size_t field, const mesh_place *place,
                       double *values) {
  const field_source *source = &g_array_index(self->sources, field_source, field);
  values[mesh_fields_width(self, field) - 1] = 0;
  if (!source->array->fault) mesh_field_value(source->array, place, source->opposite, values);
}

void locator_sample(const mesh_locator *locator, const mesh_fields *fields, size_t field,
                    size_t count, const double *positions, double *values) {
  for (size_t i = 0; i < count; i++) {
    const mesh_place place = locator_find(locator, positions + 3 * i);
    mesh_fields_value(fields, field, &place, values + i * mesh_fields_width(fields, field));
  }
}
