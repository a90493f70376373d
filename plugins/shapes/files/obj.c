/* Wavefront OBJ: vertices and faces. Groups and objects become parts. */
#include "mesh_data.h"

#include <string.h>

static void read_face(cursor *in, mesh_data *mesh, int part) {
  double nodes[MOST_POLYGON_CORNERS + 1];
  size_t count = 0;
  while (count <= MOST_POLYGON_CORNERS && cursor_more_on_line(in)) {
    char word[WORD_SIZE];
    double index;
    if (g_str_equal(cursor_word(in, word), "\\")) {
      cursor_skip_line(in);
      continue;
    }
    word[strcspn(word, "/")] = '\0';
    if (!anisph_number_parse(word, &index))
      cursor_fail(in, "found '%.40s' where the number of a vertex should come", word);
    nodes[count++] = index < 0 ? mesh->points->len + index : index - 1;
  }
  mesh_add_cell(in, mesh, CELL_POLYGON, nodes, count, part);
}

void read_obj(cursor *in, mesh_data *mesh) {
  char name[WORD_SIZE];
  int part = 0;
  cursor_decode(in);
  while (cursor_more(in)) {
    if (cursor_accept(in, "g") || cursor_accept(in, "o")) {
      part = mesh_part(mesh, cursor_line(in, name));
      continue;
    }
    if (cursor_accept(in, "v"))
      mesh_read_point(in, mesh, SCALAR_NONE);
    else if (cursor_accept(in, "f"))
      read_face(in, mesh, part);
    cursor_skip_line(in);
  }
}
