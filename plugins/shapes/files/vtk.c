/* Legacy VTK up to version 5.1, as text or binary: unstructured grids, polygonal data, and
 * structured points, structured grids and rectilinear grids. */
#include "vtk_cells.h"

typedef struct {
  cursor *in;
  mesh_data *mesh;
  GArray *nodes, *ends; /* of the cells read last */
  enum { ON_NOTHING, ON_POINTS, ON_CELLS } data;
  size_t rows;
  vtk_grid grid;
} reader;

static void skip_metadata(cursor *in) {
  if (!cursor_accept(in, "METADATA")) return;
  char line[WORD_SIZE];
  cursor_skip_line(in);
  while (*cursor_line(in, line)) continue;
}

/* Binary data starts on the line after its keyword. */
static void read_array(reader *self, scalar_type type, size_t count, GArray *values) {
  g_autoptr(GArray) unwanted = numbers_create();
  if (self->in->binary) cursor_skip_line(self->in);
  cursor_numbers(self->in, type, count, values ? values : unwanted);
  skip_metadata(self->in);
}

static scalar_type read_type(reader *self) {
  char word[WORD_SIZE];
  return cursor_type(self->in, cursor_word(self->in, word));
}

static void read_points(reader *self) {
  const size_t count = cursor_claim(self->in, SCALAR_NONE, MOST_ITEMS, "points");
  g_autoptr(GArray) values = numbers_create();
  read_array(self, read_type(self), 3 * count, values);
  g_array_append_vals(g_array_set_size(self->mesh->points, 0), values->data, values->len / 3);
}

static void read_cells(reader *self) {
  cursor *in = self->in;
  const size_t count = cursor_claim(in, SCALAR_NONE, MOST_ITEMS, "cells");
  const size_t total = cursor_claim(in, SCALAR_NONE, MOST_NUMBERS, "numbers in its cells");
  g_array_set_size(self->nodes, 0);
  g_array_set_size(self->ends, 0);
  if (cursor_accept(in, "OFFSETS")) {
    read_array(self, read_type(self), count, self->ends);
    if (self->ends->len) g_array_remove_index(self->ends, 0);
    if (cursor_expect(in, "CONNECTIVITY")) read_array(self, read_type(self), total, self->nodes);
    return;
  }
  if (in->binary) cursor_skip_line(in);
  for (size_t c = 0; c < count && !in->failed; c++) {
    cursor_numbers(in, SCALAR_INT, cursor_claim(in, SCALAR_INT, total, "points in a cell"),
                   self->nodes);
    const double end = self->nodes->len;
    g_array_append_val(self->ends, end);
  }
}

/* With a `type` of 0 the file lists the types. */
static void add_cells(reader *self, int type) {
  g_autoptr(GArray) types = type ? NULL : numbers_create();
  if (types)
    read_array(self, SCALAR_INT, cursor_claim(self->in, SCALAR_NONE, MOST_ITEMS, "cell types"),
               types);
  vtk_add_cells(self->in, self->mesh, self->nodes, self->ends, types, type);
  g_array_set_size(self->ends, 0);
}

static void read_field(reader *self, const char *name, size_t components, size_t rows,
                       scalar_type type) {
  g_autofree char *plain = g_uri_unescape_string(name, NULL);
  mesh_field *field = self->data ? mesh_field_named(self->mesh, plain ? plain : name, components,
                                                    self->data == ON_CELLS)
                                 : NULL;
  read_array(self, type, components * rows, field ? g_array_set_size(field->values, 0) : NULL);
}

/* In binary, each string follows its length, whose first two bits tell how many bytes that takes.
 */
static void skip_strings(cursor *in, size_t count) {
  cursor_skip_line(in);
  for (size_t k = 0; k < count && in->at < in->end; k++) {
    if (!in->binary) {
      cursor_skip_line(in);
      continue;
    }
    const int bytes = 8 >> ((uint8_t)*in->at >> 6);
    const double length =
        fmod(cursor_number(in, (scalar_type)(SCALAR_UNSIGNED + bytes)), ldexp(1, 8 * bytes - 2));
    in->at += (size_t)fmin(length, (double)(in->end - in->at));
  }
  skip_metadata(in);
}

static void read_field_list(reader *self) {
  char name[WORD_SIZE];
  cursor_word(self->in, name);
  for (size_t left = cursor_count(self->in, SCALAR_NONE, MOST_ITEMS, "fields");
       left > 0 && !self->in->failed; left--) {
    if (cursor_accept(self->in, "NULL_ARRAY")) continue;
    cursor_word(self->in, name);
    const size_t components = cursor_count(self->in, SCALAR_NONE, MOST_ITEMS, "components");
    const size_t rows = cursor_count(self->in, SCALAR_NONE, MOST_ITEMS, "rows");
    if (cursor_accept(self->in, "string") || cursor_accept(self->in, "utf8_string"))
      skip_strings(self->in, components * rows);
    else
      read_field(self, name, components, rows, read_type(self));
  }
}

static bool read_attribute(reader *self) {
  static const struct {
    const char *keyword;
    size_t components;
  } kinds[] = {
      {"SCALARS", 1},       {"VECTORS", 3},     {"NORMALS", 3},      {"TENSORS", 9},
      {"TENSORS6", 6},      {"GLOBAL_IDS", 1},  {"PEDIGREE_IDS", 1}, {"TEXTURE_COORDINATES", 0},
      {"COLOR_SCALARS", 0}, {"LOOKUP_TABLE", 0}};
  enum { SCALARS = 0, COLOURS = 8, TABLE = 9 };
  cursor *in = self->in;
  size_t k = 0;
  while (k < G_N_ELEMENTS(kinds) && !cursor_accept(in, kinds[k].keyword)) k++;
  if (k == G_N_ELEMENTS(kinds)) return false;
  char name[WORD_SIZE], table[WORD_SIZE];
  cursor_word(in, name);
  size_t components = kinds[k].components ? kinds[k].components
                                          : cursor_count(in, SCALAR_NONE, MOST_ITEMS, "components");
  if (k >= COLOURS) {
    read_array(self, SCALAR_UNSIGNED + 1, components * (k == TABLE ? 4 : self->rows), NULL);
    return true;
  }
  if (cursor_accept(in, "string")) {
    skip_strings(in, self->rows);
    return true;
  }
  const scalar_type type = read_type(self);
  if (k == SCALARS && cursor_more_on_line(in))
    components = cursor_count(in, SCALAR_NONE, MOST_ITEMS, "components");
  if (k == SCALARS && cursor_accept(in, "LOOKUP_TABLE")) cursor_word(in, table);
  read_field(self, name, components, self->rows, type);
  return true;
}

static void read_triple(cursor *in, double values[3]) {
  for (int a = 0; a < 3; a++) values[a] = cursor_number(in, SCALAR_NONE);
}

static bool read_grid_keyword(reader *self) {
  static const char *const axes[] = {"X_COORDINATES", "Y_COORDINATES", "Z_COORDINATES"};
  cursor *in = self->in;
  vtk_grid *grid = &self->grid;
  for (int a = 0; a < 3; a++) {
    if (!cursor_accept(in, axes[a])) continue;
    const size_t count = cursor_claim(in, SCALAR_NONE, MOST_ITEMS, "coordinates");
    if (!grid->coordinates[a]) grid->coordinates[a] = numbers_create();
    read_array(self, read_type(self), count, grid->coordinates[a]);
    return true;
  }
  if (cursor_accept(in, "DIMENSIONS"))
    for (int a = 0; a < 3; a++)
      grid->count[a] = cursor_count(in, SCALAR_NONE, MOST_ITEMS, "points along an axis");
  else if (cursor_accept(in, "ORIGIN"))
    read_triple(in, grid->origin);
  else if (cursor_accept(in, "SPACING") || cursor_accept(in, "ASPECT_RATIO"))
    read_triple(in, grid->spacing);
  else
    return false;
  return true;
}

static void read_section(reader *self) {
  cursor *in = self->in;
  char word[WORD_SIZE];
  const bool on_points = cursor_accept(in, "POINT_DATA");
  if (on_points || cursor_accept(in, "CELL_DATA")) {
    self->data = on_points ? ON_POINTS : ON_CELLS;
    self->rows = cursor_count(in, SCALAR_NONE, MOST_ITEMS, "rows");
  } else if (cursor_accept(in, "POINTS"))
    read_points(self);
  else if (cursor_accept(in, "CELLS"))
    read_cells(self);
  else if (cursor_accept(in, "CELL_TYPES"))
    add_cells(self, 0);
  else if (cursor_accept(in, "VERTICES"))
    read_cells(self), add_cells(self, VTK_VERTEX);
  else if (cursor_accept(in, "LINES"))
    read_cells(self), add_cells(self, VTK_POLY_LINE);
  else if (cursor_accept(in, "TRIANGLE_STRIPS"))
    read_cells(self), add_cells(self, VTK_TRIANGLE_STRIP);
  else if (cursor_accept(in, "POLYGONS"))
    read_cells(self), add_cells(self, VTK_POLYGON);
  else if (cursor_accept(in, "FIELD"))
    read_field_list(self);
  else if (!read_grid_keyword(self) && !read_attribute(self))
    cursor_fail(in, "found '%.40s' where a keyword of VTK should come", cursor_word(in, word));
}

void read_vtk(cursor *in, mesh_data *mesh) {
  char line[WORD_SIZE];
  in->big_endian = true;
  in->binary = cursor_header_has(in, "\nBINARY\n") || cursor_header_has(in, "\nBINARY\r\n");
  if (!in->binary) cursor_decode(in);
  cursor_more(in);
  if (g_ascii_strncasecmp(cursor_line(in, line), "# vtk", 5) != 0) {
    in->has_lines = false;
    cursor_fail(in, "a legacy VTK file starts with '# vtk DataFile Version'; an XML one needs the "
                    "extension .vtu");
  }
  cursor_skip_line(in);
  if (!cursor_expect(in, in->binary ? "BINARY" : "ASCII") || !cursor_expect(in, "DATASET")) return;
  const bool implies_points =
      cursor_accept(in, "STRUCTURED_POINTS") || cursor_accept(in, "RECTILINEAR_GRID");
  const bool implies_cells = implies_points || cursor_accept(in, "STRUCTURED_GRID");
  if (!implies_cells && !cursor_accept(in, "POLYDATA")) cursor_expect(in, "UNSTRUCTURED_GRID");
  g_autoptr(GArray) nodes = numbers_create();
  g_autoptr(GArray) ends = numbers_create();
  reader self = {.in = in, .mesh = mesh, .nodes = nodes, .ends = ends, .grid = VTK_UNIT_GRID};
  while (cursor_more(in)) read_section(&self);
  in->has_lines = false;
  if (implies_points) vtk_add_grid_points(in, mesh, &self.grid);
  if (implies_cells) vtk_add_grid_cells(in, mesh, &self.grid, 0);
  for (int a = 0; a < 3; a++) g_clear_pointer(&self.grid.coordinates[a], g_array_unref);
}
