/* Gmsh 2.2 and 4.1, as text or binary, whole or partitioned: the "MSH file format" of its manual.
 */
#include "gmsh_groups.h"

#include <string.h>

enum { MOST_TAG = INT32_MAX, MOST_KEPT_NODES = 16, MOST_DATA_TAGS = 16, MOST_DATA_COMPONENTS = 9 };

typedef struct {
  cursor *in;
  mesh_data *mesh;
  bool modern;
  scalar_type size_type;
  GHashTable *nodes, *elements; /* tag to index + 1 */
  GHashTable *entities;         /* dimension and tag to part */
  gmsh_groups *groups;
} reader;

static void *key_of(size_t dimension, size_t tag) { return GSIZE_TO_POINTER(4 * tag + dimension); }

static size_t look_up(GHashTable *table, size_t dimension, size_t tag) {
  return GPOINTER_TO_SIZE(g_hash_table_lookup(table, key_of(dimension, tag)));
}

static void store(GHashTable *table, size_t dimension, size_t tag, size_t value) {
  g_hash_table_insert(table, key_of(dimension, tag), GSIZE_TO_POINTER(value));
}

/* A sign gives a direction, which is of no use here. */
static size_t read_tag(reader *self, scalar_type type) {
  const double tag = fabs(cursor_number(self->in, type));
  return tag <= MOST_TAG ? (size_t)tag
                         : cursor_fail(self->in, "a tag is past the limit of %d", MOST_TAG);
}

static size_t read_dimension(reader *self, scalar_type type) {
  return cursor_count(self->in, type, 3, "dimensions");
}

static void skip_numbers(reader *self, scalar_type type, size_t count) {
  for (size_t k = 0; k < count && !self->in->failed; k++) cursor_number(self->in, type);
}

static char *read_quoted(reader *self, char text[WORD_SIZE]) {
  cursor_more(self->in);
  return g_strstrip(g_strdelimit(cursor_line(self->in, text), "\"", ' '));
}

static void read_names(reader *self) {
  for (size_t left = cursor_claim(self->in, SCALAR_NONE, MOST_PARTS, "physical names");
       left > 0 && !self->in->failed; left--) {
    char name[WORD_SIZE];
    const size_t dimension = read_dimension(self, SCALAR_NONE);
    const size_t tag = read_tag(self, SCALAR_NONE);
    gmsh_groups_name(self->groups, dimension, tag, read_quoted(self, name));
  }
}

/* The border between two partitions lists the groups of the volume or surface that it cuts, but is
 * not in them. */
static void read_entity(reader *self, size_t dimension, bool partitioned) {
  cursor *in = self->in;
  const size_t tag = read_tag(self, SCALAR_INT);
  bool is_border = false;
  if (partitioned) {
    is_border = read_tag(self, SCALAR_INT) != dimension;
    read_tag(self, SCALAR_INT);
    skip_numbers(self, SCALAR_INT, cursor_claim(in, self->size_type, MOST_ITEMS, "partitions"));
  }
  skip_numbers(self, SCALAR_DOUBLE, dimension ? 6 : 3);
  int part = 0;
  for (size_t left = cursor_claim(in, self->size_type, MOST_PARTS, "physical tags");
       left > 0 && !in->failed; left--) {
    const size_t physical = read_tag(self, SCALAR_INT);
    if (!is_border) part = gmsh_groups_join(self->groups, part, dimension, physical);
  }
  store(self->entities, dimension, tag, (size_t)part);
  if (dimension)
    skip_numbers(self, SCALAR_INT,
                 cursor_claim(in, self->size_type, MOST_ITEMS, "bounding entities"));
}

static void read_entities(reader *self, bool partitioned) {
  if (partitioned) {
    skip_numbers(self, self->size_type, 1);
    skip_numbers(self, SCALAR_INT,
                 2 * cursor_claim(self->in, self->size_type, MOST_ITEMS, "ghost entities"));
  }
  size_t counts[4];
  for (int d = 0; d < 4; d++)
    counts[d] = cursor_claim(self->in, self->size_type, MOST_ITEMS, "entities");
  for (size_t d = 0; d < 4; d++)
    for (size_t k = 0; k < counts[d] && !self->in->failed; k++) read_entity(self, d, partitioned);
}

/* The first count of a section: of its items in version 2.2, and of its blocks in 4.1. */
static size_t read_section_size(reader *self, const char *what) {
  const size_t count =
      cursor_claim(self->in, self->modern ? self->size_type : SCALAR_NONE, MOST_ITEMS, what);
  if (self->modern) cursor_claim(self->in, self->size_type, MOST_ITEMS, what);
  if (self->modern)
    skip_numbers(self, self->size_type, 2);
  else
    cursor_skip_line(self->in);
  return count;
}

static void read_nodes(reader *self) {
  cursor *in = self->in;
  for (size_t left = read_section_size(self, "nodes"); left > 0 && !in->failed; left--) {
    size_t count = 1, parameters = 0;
    if (self->modern) {
      const size_t dimension = read_dimension(self, SCALAR_INT);
      read_tag(self, SCALAR_INT);
      parameters = read_tag(self, SCALAR_INT) ? dimension : 0;
      count = cursor_claim(in, self->size_type, MOST_ITEMS, "nodes");
    }
    for (size_t k = 0; k < count && !in->failed; k++)
      store(self->nodes, 0, read_tag(self, self->size_type), self->mesh->points->len + k + 1);
    for (size_t k = 0; k < count && !in->failed; k++) {
      mesh_read_point(in, self->mesh, SCALAR_DOUBLE);
      skip_numbers(self, SCALAR_DOUBLE, parameters);
    }
  }
}

typedef struct {
  cell_kind kind;
  uint8_t dimension, nodes;
} element_type;

/* By Gmsh's number; up to the fourth order, complete or not. All list their corners first. */
static element_type type_of(reader *self, size_t number) {
  static const struct {
    cell_kind kind;
    uint8_t dimension, orders[7][2]; /* pairs of a number and a count of nodes */
  } families[] = {
      {CELL_IGNORED, 0, {{15, 1}}},
      {CELL_LINE, 1, {{1, 2}, {8, 3}, {26, 4}, {27, 5}}},
      {CELL_TRIANGLE, 2, {{2, 3}, {9, 6}, {20, 9}, {21, 10}, {22, 12}, {23, 15}}},
      {CELL_QUADRILATERAL, 2, {{3, 4}, {16, 8}, {10, 9}, {39, 12}, {36, 16}, {40, 16}, {37, 25}}},
      {CELL_TETRAHEDRON, 3, {{4, 4}, {11, 10}, {137, 16}, {29, 20}, {32, 22}, {30, 35}}},
      {CELL_PYRAMID, 3, {{7, 5}, {19, 13}, {14, 14}, {125, 21}, {118, 30}, {126, 29}, {119, 55}}},
      {CELL_WEDGE, 3, {{6, 6}, {18, 15}, {13, 18}, {111, 24}, {90, 40}, {112, 33}, {91, 75}}},
      {CELL_HEXAHEDRON, 3, {{5, 8}, {17, 20}, {12, 27}, {99, 32}, {92, 64}, {100, 44}, {93, 125}}}};
  for (size_t f = 0; f < G_N_ELEMENTS(families) && number; f++)
    for (size_t k = 0; k < G_N_ELEMENTS(families[f].orders); k++)
      if (families[f].orders[k][0] == number)
        return (element_type){families[f].kind, families[f].dimension, families[f].orders[k][1]};
  cursor_fail(self->in,
              "elements of Gmsh's type %zu are not read; mesh with Mesh.ElementOrder at 4 or less",
              number);
  return (element_type){0};
}

static void read_element(reader *self, element_type type, size_t tag, int part) {
  double nodes[MOST_KEPT_NODES] = {0};
  const size_t kept = MIN(type.nodes, MOST_KEPT_NODES);
  for (size_t k = 0; k < kept; k++)
    nodes[k] = (double)look_up(self->nodes, 0, read_tag(self, self->size_type)) - 1;
  skip_numbers(self, self->size_type, type.nodes - kept);
  store(self->elements, 0, tag, self->mesh->sources + 1);
  mesh_add_cell(self->in, self->mesh, type.kind, nodes, kept, part);
}

static void read_modern_elements(reader *self) {
  for (size_t blocks = read_section_size(self, "elements"); blocks > 0 && !self->in->failed;
       blocks--) {
    const size_t dimension = read_dimension(self, SCALAR_INT);
    const int part = (int)look_up(self->entities, dimension, read_tag(self, SCALAR_INT));
    const element_type type = type_of(self, read_tag(self, SCALAR_INT));
    for (size_t left = cursor_claim(self->in, self->size_type, MOST_ITEMS, "elements");
         left > 0 && !self->in->failed; left--)
      read_element(self, type, read_tag(self, self->size_type), part);
  }
}

/* In binary, a run of elements shares one header with their type and their number of tags. */
static void read_old_elements(reader *self) {
  cursor *in = self->in;
  size_t run = 0, tags = 0;
  element_type type = {0};
  for (size_t left = read_section_size(self, "elements"); left > 0 && !in->failed; left--, run--) {
    size_t tag = in->binary ? 0 : read_tag(self, SCALAR_INT);
    if (run == 0) {
      type = type_of(self, read_tag(self, SCALAR_INT));
      run = in->binary ? cursor_count(in, SCALAR_INT, left, "elements in a block") : 1;
      tags = cursor_claim(in, SCALAR_INT, MOST_PARTS, "tags on an element");
    }
    if (in->binary) tag = read_tag(self, SCALAR_INT);
    const size_t physical = tags ? read_tag(self, SCALAR_INT) : 0;
    skip_numbers(self, SCALAR_INT, MAX(tags, 1) - 1);
    read_element(self, type, tag, gmsh_groups_join(self->groups, 0, type.dimension, physical));
  }
  gmsh_groups_merge_copies(self->groups);
}

/* Of several time steps, the last stands. What the file leaves out is 0. */
static void read_data(reader *self, bool on_cells) {
  cursor *in = self->in;
  char name[WORD_SIZE] = "", other[WORD_SIZE];
  const size_t strings = cursor_count(in, SCALAR_NONE, MOST_DATA_TAGS, "string tags");
  for (size_t k = 0; k < strings; k++) read_quoted(self, k ? other : name);
  skip_numbers(self, SCALAR_NONE, cursor_count(in, SCALAR_NONE, MOST_DATA_TAGS, "real tags"));
  const size_t integers = cursor_count(in, SCALAR_NONE, MOST_DATA_TAGS, "integer tags");
  skip_numbers(self, SCALAR_NONE, 1);
  const size_t components = cursor_count(in, SCALAR_NONE, MOST_DATA_COMPONENTS, "components");
  size_t left = cursor_claim(in, SCALAR_NONE, MOST_ITEMS, "rows");
  skip_numbers(self, SCALAR_NONE, MAX(integers, 3) - 3);
  cursor_skip_line(in);
  const size_t rows = on_cells ? self->mesh->sources : self->mesh->points->len;
  mesh_field *field = mesh_field_named(self->mesh, name, components, on_cells);
  if (!field) cursor_fail(in, "the file has more than the limit of %d fields", MOST_FIELDS);
  if (!field || !cursor_reserve(in, 2 * sizeof(double) * rows * components)) return;
  field->of_body = true;
  g_array_set_size(field->values, (guint)(rows * components));
  for (; left > 0 && !in->failed; left--) {
    const size_t row =
        look_up(on_cells ? self->elements : self->nodes, 0, read_tag(self, SCALAR_INT)) - 1;
    if (row >= rows && !field->fault)
      field->fault = g_strdup("it has a value for a node or element that the file does not have");
    for (size_t k = 0; k < components; k++) {
      const double value = cursor_number(in, SCALAR_DOUBLE);
      if (row < rows) g_array_index(field->values, double, (row * components) + k) = value;
    }
  }
}

static void read_format(reader *self) {
  cursor *in = self->in;
  const double version = cursor_number(in, SCALAR_NONE);
  in->binary = read_tag(self, SCALAR_NONE) && !in->decoded;
  const size_t size = read_tag(self, SCALAR_NONE);
  self->modern = version >= 4.1 && version < 5;
  self->size_type =
      self->modern ? (scalar_type)(SCALAR_UNSIGNED + (size == 4 ? 4 : 8)) : SCALAR_INT;
  if (!self->modern && !(version >= 2 && version < 3))
    cursor_fail(in,
                "this version of the Gmsh format is not read; save the mesh as version 4.1 or 2.2");
  if (!in->binary) return;
  cursor_skip_line(in);
  in->big_endian = false;
  in->big_endian = cursor_number(in, SCALAR_INT) != 1;
}

static void read_section(reader *self) {
  cursor *in = self->in;
  char name[WORD_SIZE];
  if (cursor_line(in, name)[0] != '$') return;
  g_autofree char *end = g_strconcat("$End", name + 1, NULL);
  if (g_str_equal(name, "$MeshFormat"))
    read_format(self);
  else if (!self->size_type && !g_str_equal(name, "$Comments"))
    cursor_fail(in, "a Gmsh file starts with $MeshFormat");
  else if (g_str_equal(name, "$PhysicalNames"))
    read_names(self);
  else if (g_str_equal(name, "$Entities"))
    read_entities(self, false);
  else if (g_str_equal(name, "$PartitionedEntities"))
    read_entities(self, true);
  else if (g_str_equal(name, "$Nodes"))
    read_nodes(self);
  else if (g_str_equal(name, "$Elements"))
    (self->modern ? read_modern_elements : read_old_elements)(self);
  else if (g_str_equal(name, "$NodeData"))
    read_data(self, false);
  else if (g_str_equal(name, "$ElementData"))
    read_data(self, true);
  else {
    const char *found = memmem(in->at, (size_t)(in->end - in->at), end, strlen(end));
    in->at = found ? found : in->end;
  }
  cursor_expect(in, end);
}

/* A binary file has the number 1 in four bytes after its version. */
static bool is_binary(const cursor *in) {
  enum { FORMAT_BYTES = 40 };
  const size_t length = (size_t)(in->end - in->at);
  const char *format = memmem(in->at, length, "$MeshFormat", strlen("$MeshFormat"));
  return format && memchr(format, '\0', MIN(in->end - format, FORMAT_BYTES));
}

void read_gmsh(cursor *in, mesh_data *mesh) {
  if (!is_binary(in)) cursor_decode(in);
  if (cursor_more(in) && *in->at == '(')
    cursor_fail(in, "this is a mesh of Fluent, not of Gmsh; convert it, as with 'meshio convert "
                    "--input-format ansys FILE body.vtu'");
  g_autoptr(GHashTable) nodes = g_hash_table_new(NULL, NULL);
  g_autoptr(GHashTable) elements = g_hash_table_new(NULL, NULL);
  g_autoptr(GHashTable) entities = g_hash_table_new(NULL, NULL);
  g_auto(gmsh_groups) groups = gmsh_groups_create(in, mesh);
  reader self = {in, mesh, false, SCALAR_NONE, nodes, elements, entities, &groups};
  while (cursor_more(in)) read_section(&self);
  if (!self.size_type) cursor_fail(in, "a Gmsh file starts with $MeshFormat");
  gmsh_groups_finish(&groups);
}
