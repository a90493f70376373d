/* PLY, as text or binary of either byte order: the vertices and the faces. Their other properties
 * become fields for a case that names them. */
#include "mesh_data.h"

enum { MOST_ELEMENTS = 16, MOST_PROPERTIES = 64 };
typedef enum { ROLE_X, ROLE_Y, ROLE_Z, ROLE_NODES, ROLE_NONE } property_role;
enum { COORDINATES = 1 << ROLE_X | 1 << ROLE_Y | 1 << ROLE_Z };

typedef struct {
  scalar_type type, count_type; /* the second for a list only */
  property_role role;
  char name[WORD_SIZE];
} property;

typedef struct {
  size_t count;
  bool is_vertex, is_face;
  int property_count;
  unsigned roles;
  property properties[MOST_PROPERTIES];
} element;

static void read_property(cursor *in, element *owner) {
  char word[WORD_SIZE];
  property made = {.role = ROLE_NONE};
  if (cursor_accept(in, "list")) made.count_type = cursor_type(in, cursor_word(in, word));
  made.type = cursor_type(in, cursor_word(in, word));
  for (int a = 0; a < 3 && owner->is_vertex && !made.count_type && made.role == ROLE_NONE; a++)
    if (cursor_accept(in, (char[]){"xyz"[a], '\0'})) made.role = (property_role)a;
  if (owner->is_face && made.count_type &&
      (cursor_accept(in, "vertex_indices") || cursor_accept(in, "vertex_index")))
    made.role = ROLE_NODES;
  if (made.role == ROLE_NONE && cursor_more_on_line(in)) cursor_word(in, made.name);
  if (owner->property_count == MOST_PROPERTIES)
    cursor_fail(in, "an element has more than the limit of %d properties", MOST_PROPERTIES);
  else
    owner->properties[owner->property_count++] = made;
  owner->roles |= 1U << made.role;
}

static int read_header(cursor *in, element *elements) {
  int count = 0;
  cursor_expect(in, "ply");
  while (!in->failed && !cursor_accept(in, "end_header")) {
    char word[WORD_SIZE];
    if (!cursor_more(in)) cursor_expect(in, "end_header");
    if (cursor_accept(in, "element")) {
      if (count == MOST_ELEMENTS)
        return cursor_fail(in, "the file has more than the limit of %d elements", MOST_ELEMENTS);
      cursor_word(in, word);
      elements[count++] =
          (element){.count = cursor_claim(in, SCALAR_NONE, MOST_ITEMS, "vertices or faces"),
                    .is_vertex = !g_ascii_strcasecmp(word, "vertex"),
                    .is_face = !g_ascii_strcasecmp(word, "face")};
    } else if (count > 0 && cursor_accept(in, "property")) {
      read_property(in, &elements[count - 1]);
    }
    cursor_skip_line(in);
  }
  cursor_skip_line(in);
  return count;
}

/* Where the values of a property go; NULL for one that is no field. */
static GArray *values_of(mesh_data *mesh, const element *kind, const property *item) {
  if (item->role != ROLE_NONE || item->count_type || !(kind->is_vertex || kind->is_face))
    return NULL;
  mesh_field *field = mesh_field_named(mesh, item->name, 1, kind->is_face);
  if (field) field->on_demand = true;
  return field ? field->values : NULL;
}

static void read_element(cursor *in, mesh_data *mesh, const element *kind) {
  if (kind->is_vertex && (kind->roles & COORDINATES) != COORDINATES)
    cursor_fail(in, "the vertices lack one of the properties x, y and z");
  g_autoptr(GArray) list = numbers_create();
  GArray *fields[MOST_PROPERTIES];
  for (int k = 0; k < kind->property_count; k++)
    fields[k] = values_of(mesh, kind, &kind->properties[k]);
  for (size_t i = 0; i < kind->count && kind->property_count && !in->failed; i++) {
    double point[3] = {0};
    for (const property *item = kind->properties; item < kind->properties + kind->property_count;
         item++) {
      const size_t count =
          item->count_type
              ? cursor_count(in, item->count_type, MOST_POLYGON_CORNERS, "entries in a list")
              : 1;
      cursor_numbers(in, item->type, count, g_array_set_size(list, 0));
      if (in->failed) return;
      if (item->role <= ROLE_Z) point[item->role] = g_array_index(list, double, 0);
      if (fields[item - kind->properties])
        g_array_append_vals(fields[item - kind->properties], list->data, 1);
      if (item->role == ROLE_NODES)
        mesh_add_cell(in, mesh, CELL_POLYGON, (double *)list->data, count, 0);
    }
    if (kind->is_vertex) mesh_add_point(in, mesh, point);
  }
}

void read_ply(cursor *in, mesh_data *mesh) {
  g_autofree element *elements = g_new(element, MOST_ELEMENTS);
  in->big_endian = cursor_header_has(in, "format binary_big_endian");
  in->binary = in->big_endian || cursor_header_has(in, "format binary_little_endian");
  if (!in->binary) cursor_decode(in);
  const int count = read_header(in, elements);
  for (int k = 0; k < count; k++) read_element(in, mesh, &elements[k]);
}
