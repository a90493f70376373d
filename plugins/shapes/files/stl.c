/* STL, as text or binary. The normals in the file are ignored, and named solids become parts. */
#include "mesh_data.h"

#include <string.h>

enum { HEADER_BYTES = 84, TRIANGLE_BYTES = 50, NORMAL_BYTES = 12, SNIFFED_BYTES = 1024 };

static void add_last_points(cursor *in, mesh_data *mesh, int part) {
  const double end = mesh->points->len;
  mesh_add_cell(in, mesh, CELL_TRIANGLE, (double[]){end - 3, end - 2, end - 1}, 3, part);
}

static void read_binary(cursor *in, mesh_data *mesh) {
  const size_t room = (size_t)(in->end - in->at - HEADER_BYTES) / TRIANGLE_BYTES;
  in->binary = true;
  in->at += HEADER_BYTES - 4;
  size_t count = cursor_count(in, SCALAR_UNSIGNED + 4, UINT32_MAX, "triangles");
  if (count > room)
    cursor_fail(in,
                "as binary STL the file claims %zu triangles, but it has room for %zu; it may be "
                "cut short, or not be STL",
                count, room);
  /* Some programs never go back to fill the count in. */
  if (count == 0) count = room;
  for (size_t t = 0; t < count && !in->failed; t++) {
    const char *next = in->at + TRIANGLE_BYTES;
    in->at += NORMAL_BYTES;
    for (int k = 0; k < 3; k++) mesh_read_point(in, mesh, SCALAR_FLOAT);
    add_last_points(in, mesh, 0);
    in->at = next;
  }
}

static void read_text(cursor *in, mesh_data *mesh) {
  char text[WORD_SIZE];
  int part = 0;
  bool ended = false;
  cursor_decode(in);
  while (cursor_more(in)) {
    if (cursor_accept(in, "solid")) {
      part = mesh_part(mesh, cursor_line(in, text));
    } else if (cursor_accept(in, "endsolid") || cursor_accept(in, "end")) {
      ended = true;
      cursor_skip_line(in);
    } else if (*in->at == '#' || *in->at == '\x1a' || cursor_accept(in, "color")) {
      cursor_skip_line(in);
    } else if (cursor_expect(in, "facet")) {
      for (int k = cursor_accept(in, "normal") ? 0 : 3; k < 3; k++) cursor_word(in, text);
      if (!cursor_expect(in, "outer") || !cursor_expect(in, "loop")) return;
      for (int k = 0; k < 3 && cursor_expect(in, "vertex"); k++)
        mesh_read_point(in, mesh, SCALAR_NONE);
      if (cursor_expect(in, "endloop") && cursor_expect(in, "endfacet"))
        add_last_points(in, mesh, part);
      ended = false;
    }
  }
  if (!ended) cursor_expect(in, "endsolid");
}

/* Binary headers may start with "solid" too, so the content decides: text has no control bytes. */
static bool is_binary(const cursor *in) {
  const size_t length = (size_t)(in->end - in->at);
  if (length < HEADER_BYTES) return false;
  uint32_t count;
  memcpy(&count, in->at + HEADER_BYTES - 4, sizeof count);
  if (length == HEADER_BYTES + (size_t)TRIANGLE_BYTES * GUINT32_FROM_LE(count)) return true;
  return memmem(in->at + HEADER_BYTES - 4, MIN(length - HEADER_BYTES + 4, SNIFFED_BYTES), "\0\0",
                2) != NULL;
}

void read_stl(cursor *in, mesh_data *mesh) { (is_binary(in) ? read_binary : read_text)(in, mesh); }
