/* The volumes, moments, faces and wall points of a shell's cells. Each is a fan of wedges, from its
 * column to each of its sides. In 2D, what the ribbon gives is divided by the ribbon's width. */
#include "columns.h"

#include <anisph/tensor.h>

static double per_width(const shell_body *self) {
  return self->wall->dimension == 2 ? 1 / self->surface.spacing : 1;
}

/* A layer's cut through one cell. */
typedef struct {
  double centre[3], area[3]; /* on the column; along the normal */
} section;

static section section_at(const shell_body *self, uint32_t cell, double layer) {
  section made = {0};
  span_point(self, &self->at_sites, cell, layer, made.centre);
  for (uint32_t s = self->cells.side_first[cell]; s < self->cells.side_first[cell + 1]; s++) {
    double ends[2][3], twice[3];
    for (int end = 0; end < 2; end++)
      span_point(self, &self->at_corners, side_at(&self->cells, s)->corner[end], layer, ends[end]);
    triangle_normal(twice, made.centre, ends[0], ends[1]);
    add_scaled(made.area, made.area, per_width(self) / 2, twice);
  }
  return made;
}

/* The face between two layers, or of the wall. A fan of flat triangles leans a little against the
 * true surface, so the normal is the surface's, tilted by as much as the fan tilts from there. */
static anisph_face level_face(const shell_body *self, uint32_t cell, size_t level) {
  section cut = section_at(self, cell, (double)level);
  const sheet_point *foot = &site_at(&self->cells, cell)->at;
  anisph_face face = {.area = normalise(cut.area)};
  copy_vector(face.position, cut.centre);
  copy_vector(face.normal, foot->normal);
  if (self->wall->is_even) return face;
  double flat[3] = {0}, twice[3];
  for (uint32_t s = self->cells.side_first[cell]; s < self->cells.side_first[cell + 1]; s++) {
    const cell_side *side = side_at(&self->cells, s);
    triangle_normal(twice, foot->x, end_of(&self->cells, side, 0)->at.x,
                    end_of(&self->cells, side, 1)->at.x);
    add_scaled(flat, flat, 1, twice);
  }
  normalise(flat);
  for (int a = 0; a < 3; a++) face.normal[a] += cut.area[a] - flat[a];
  normalise(face.normal);
  return face;
}

anisph_face side_face(const shell_body *self, const cell_side *side, size_t layer) {
  double x[2][2][3], diagonals[2][3], chord[3], turn[3], up[3]; /* by end and level */
  anisph_face face = {.neighbour = side->neighbour};
  for (int k = 0; k < 4; k++) {
    span_point(self, &self->at_corners, side->corner[k / 2], (double)layer + k % 2,
               x[k / 2][k % 2]);
    add_scaled(face.position, face.position, 0.25, x[k / 2][k % 2]);
  }
  subtract(diagonals[0], x[1][1], x[0][0]);
  subtract(diagonals[1], x[0][1], x[1][0]);
  cross(face.normal, diagonals[0], diagonals[1]);
  face.area = normalise(face.normal) / 2 * per_width(self);
  /* The middle of the arc lies above that of the chord, by what can be much of a thin layer. */
  const double *first = end_of(&self->cells, side, 0)->at.normal,
               *last = end_of(&self->cells, side, 1)->at.normal;
  subtract(chord, diagonals[0], diagonals[1]);
  subtract(turn, last, first);
  add_scaled(up, first, 1, last);
  add_scaled(up, up, -dot(up, face.normal), face.normal);
  normalise(up);
  add_scaled(face.position, face.position, dot(turn, chord) / 16, up);
  if (self->wall->dimension == 2) face.position[2] = face.normal[2] = 0;
  return face;
}

/* Gauss's two points across the layer are exact for the volume of straight wedges. */
static double measure_cell(const shell_body *self, uint32_t cell, size_t layer,
                           const double column[3], anisph_moments *moments) {
  double centre[3], volume = 0, *first = moments->centroid, *second = moments->second;
  span_point(self, &self->at_sites, cell, (double)layer + 0.5, centre);
  *moments = (anisph_moments){0};
  for (uint32_t s = self->cells.side_first[cell]; s < self->cells.side_first[cell + 1]; s++) {
    double low[3][3], rise[3][3], mean_rise[3] = {0};
    for (int k = 0; k < 3; k++) {
      const span_table *table = k ? &self->at_corners : &self->at_sites;
      const uint32_t index = k ? side_at(&self->cells, s)->corner[k - 1] : cell;
      span_point(self, table, index, (double)layer, low[k]);
      span_point(self, table, index, (double)layer + 1, rise[k]);
      subtract(rise[k], rise[k], low[k]);
      subtract(low[k], low[k], centre);
      add_scaled(mean_rise, mean_rise, 1.0 / 3, rise[k]);
    }
    for (int g = 0; g < 2; g++) {
      const double share = 0.5 + (g - 0.5) / sqrt(3);
      double r[4][3] = {{0}}, twice[3];
      for (int k = 0; k < 3; k++) add_scaled(r[k], low[k], share, rise[k]);
      triangle_normal(twice, r[0], r[1], r[2]);
      const double weight = dot(twice, mean_rise) / 4;
      for (int k = 0; k < 3; k++) {
        /* Laid flat: the middle of the layer comes to lie in the plane across the column. */
        add_scaled(r[k], r[k], (share - 0.5) * dot(rise[k], column) - dot(r[k], column), column);
        add_scaled(r[3], r[3], 1, r[k]);
      }
      volume += weight;
      /* Where the thickness varies, more of the wedge lies towards its thick end. */
      for (int k = 0; k < 3; k++)
        add_scaled(first, first, (dot(twice, rise[k]) / 4 - weight) / 12, r[k]);
      add_scaled(first, first, weight / 3, r[3]);
      for (int a = 0; a < 3; a++)
        for (int b = a; b < 3; b++)
          for (int k = 0; k < 4; k++)
            second[anisph_tensor_index(a, b)] += weight * r[k][a] * r[k][b] / 12;
    }
  }
  for (int a = 0; a < 3; a++) first[a] = a < self->wall->dimension ? first[a] / volume : 0;
  for (int a = 0; a < 3; a++)
    for (int b = a; b < 3; b++) {
      double *entry = &second[anisph_tensor_index(a, b)];
      *entry = b < self->wall->dimension ? *entry / volume - first[a] * first[b] : 0;
    }
  return volume * per_width(self);
}

static void add_wall(GArray *walls, const anisph_filling *result, size_t particle,
                     const anisph_face *face, int part) {
  anisph_wall_point wall = {.area = face->area, .particle = particle, .part = part};
  for (int a = 0; a < 3; a++) {
    wall.position[a] = face->position[a];
    wall.normal[a] = part == INNER ? -face->normal[a] : face->normal[a];
    wall.distance += wall.normal[a] * (wall.position[a] - result->position[a][particle]);
  }
  g_array_append_val(walls, wall);
}

/* Gives a face to both of its cells, so that what leaves one enters the other exactly. `face_first`
 * holds where each particle's next face goes. */
static void add_face(anisph_filling *result, uint32_t from, uint32_t to, anisph_face face) {
  face.neighbour = to;
  result->faces[result->face_first[from + 1]++] = face;
  face.neighbour = from;
  for (int a = 0; a < 3; a++) face.normal[a] = -face.normal[a];
  result->faces[result->face_first[to + 1]++] = face;
}

static bool makes_face(const cell_side *side) {
  return side->cell < side->neighbour && side->neighbour < EDGE;
}

static void allocate_faces(const shell_body *self, anisph_filling *result) {
  g_autofree uint32_t *beside = g_new0(uint32_t, self->cells.sites->len);
  for (guint s = 0; s < self->cells.sides->len; s++) {
    const cell_side *side = side_at(&self->cells, s);
    if (makes_face(side)) beside[side->cell]++, beside[side->neighbour]++;
  }
  result->face_first = g_new0(uint32_t, result->count + 1);
  size_t total = 0;
  for (size_t i = 0; i < result->count; i++) {
    result->face_first[i + 1] = total;
    total +=
        beside[i / self->layers] + (i % self->layers > 0) + (i % self->layers + 1 < self->layers);
  }
  result->faces = g_new(anisph_face, total + 1);
}

static void fill_column(const shell_body *self, uint32_t cell, anisph_filling *result,
                        GArray *walls) {
  double *column = result->column_normal + 3 * (size_t)cell, x[3];
  subtract(column, self->at_sites.ends[cell][1], self->at_sites.ends[cell][0]);
  normalise(column);
  if (self->wall->is_even) copy_vector(column, site_at(&self->cells, cell)->at.normal);
  for (size_t layer = 0; layer < self->layers; layer++) {
    const size_t i = cell * self->layers + layer;
    span_point(self, &self->at_sites, cell, (double)layer + 0.5, x);
    for (int a = 0; a < 3; a++) result->position[a][i] = x[a];
    result->volume[i] = measure_cell(self, cell, layer, column, &result->moments[i]);
    if (layer == 0) {
      const anisph_face inner = level_face(self, cell, 0);
      add_wall(walls, result, i, &inner, INNER);
    }
    const anisph_face above = level_face(self, cell, layer + 1);
    if (layer + 1 < self->layers)
      add_face(result, i, i + 1, above);
    else
      add_wall(walls, result, i, &above, OUTER);
    for (uint32_t s = self->cells.side_first[cell]; s < self->cells.side_first[cell + 1]; s++) {
      const cell_side *side = side_at(&self->cells, s);
      if (side->neighbour != EDGE && !makes_face(side)) continue;
      const anisph_face face = side_face(self, side, layer);
      if (side->neighbour == EDGE)
        add_wall(walls, result, i, &face, EDGE_PART);
      else
        add_face(result, i, side->neighbour * self->layers + layer, face);
    }
  }
}

void columns_fill(const shell_body *self, anisph_filling *result) {
  const size_t columns = self->cells.sites->len;
  result->layers = self->layers;
  result->count = columns * self->layers;
  for (int a = 0; a < 3; a++) result->position[a] = g_new(double, result->count);
  result->volume = g_new(double, result->count);
  result->moments = g_new(anisph_moments, result->count);
  result->column_normal = g_new(double, 3 * columns);
  allocate_faces(self, result);
  GArray *walls = g_array_sized_new(false, false, sizeof(anisph_wall_point), 2 * columns);
  for (uint32_t cell = 0; cell < columns; cell++) fill_column(self, cell, result, walls);
  result->wall_count = walls->len;
  result->walls = (anisph_wall_point *)g_array_free(walls, false);

  bounds box = EMPTY_BOUNDS;
  for (size_t k = 0; k < 2 * columns; k++) bounds_include(&box, self->at_sites.ends[k / 2][k % 2]);
  for (size_t k = 0; k < 2 * (size_t)self->cells.corners->len; k++)
    bounds_include(&box, self->at_corners.ends[k / 2][k % 2]);
  memcpy(result->low, box.low, self->wall->dimension * sizeof *box.low);
  memcpy(result->high, box.high, self->wall->dimension * sizeof *box.high);
}
