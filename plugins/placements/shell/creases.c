/* Joining patches. The cells of each were made apart, and end in a crease with sides that do not
 * match. Each such side is divided where the sides beyond it end, and its corners lean so that the
 * two walls meet in a mitre. */
#include "tessellation.h"

#include <anisph/tensor.h>

/* In spacings: how far apart the chords of a curved crease may be; the least overlap that counts.
 */
static const double crease_gap = 0.12, least_overlap = 2e-3;
/* Cosines: sides run against each other below the first; faces differ below the second; below the
 * third they are folded too sharply to be joined. */
static const double opposed = -0.8, distinct = 0.9, folded = -0.95;

/* The shares of a side along which one cell lies beyond it. */
typedef struct {
  double begin, end;
  uint32_t cell;
} overlap;

typedef struct {
  tessellation *cells;
  double spacing;
  GArray *rim; /* of cell_side: those that have no neighbour yet */
  tree index;
  /* Of the query at hand. */
  const cell_side *own;
  GArray *overlaps;
  const cell_corner *corner;
  double normals[3][3];
  int normal_count;
  double reach; /* within which a face meets the corner */
} joiner;

static void measure_side(const void *context, size_t item, bounds *box) {
  const joiner *self = context;
  for (int end = 0; end < 2; end++)
    bounds_include(box, end_of(self->cells, &g_array_index(self->rim, cell_side, item), end)->at.x);
}

static cell_corner corner_along(const tessellation *cells, const cell_side *side, double share) {
  const sheet_point *a = &end_of(cells, side, 0)->at, *b = &end_of(cells, side, 1)->at;
  cell_corner made;
  interpolate(made.at.x, a->x, b->x, share);
  interpolate(made.at.normal, a->normal, b->normal, share);
  normalise(made.at.normal);
  copy_vector(made.director, made.at.normal);
  return made;
}

/* Whether a side passes a point of another face. Sets the side's normal there. */
static bool passes(const joiner *self, const cell_side *side, const sheet_point *point,
                   double normal[3]) {
  const double *a = end_of(self->cells, side, 0)->at.x, *b = end_of(self->cells, side, 1)->at.x;
  double foot[3];
  ANISPH_TRY(segment_nearest(a, b, point->x, foot) < pow(crease_gap * self->spacing, 2));
  const cell_corner there = corner_along(self->cells, side, separation(a, foot) / separation(a, b));
  copy_vector(normal, there.at.normal);
  return dot(normal, point->normal) < distinct && dot(normal, point->normal) > folded;
}

static double visit_overlap(void *context, size_t item) {
  joiner *self = context;
  const cell_side *other = &g_array_index(self->rim, cell_side, item);
  const double *start = end_of(self->cells, self->own, 0)->at.x;
  double way[3], ends[2][3], back[3], normal[3];
  subtract(way, end_of(self->cells, self->own, 1)->at.x, start);
  const double length = normalise(way), reach = length / 2 + crease_gap * self->spacing;
  for (int end = 0; end < 2; end++)
    subtract(ends[end], end_of(self->cells, other, end)->at.x, start);
  subtract(back, ends[1], ends[0]);
  normalise(back);
  const overlap found = {fmax(dot(ends[1], way) / length, 0), fmin(dot(ends[0], way) / length, 1),
                         other->cell};
  const cell_corner middle = corner_along(self->cells, self->own, (found.begin + found.end) / 2);
  if (other->cell != self->own->cell && dot(way, back) < opposed &&
      (found.end - found.begin) * length > least_overlap * self->spacing &&
      passes(self, other, &middle.at, normal))
    g_array_append_val(self->overlaps, found);
  return reach * reach;
}

static int by_beginning(const void *a, const void *b) {
  const double first = ((const overlap *)a)->begin, second = ((const overlap *)b)->begin;
  return (first > second) - (first < second);
}

/* Adds the piece of `own` from where the last one ended up to the share `end`. */
static void add_piece(joiner *self, uint32_t *from, double end, uint32_t neighbour) {
  cell_side piece = {self->own->cell, neighbour, {*from, self->own->corner[1]}};
  if (end < 1) {
    const cell_corner made = corner_along(self->cells, self->own, end);
    piece.corner[1] = g_array_append_val(self->cells->corners, made)->len - 1;
  }
  *from = piece.corner[1];
  g_array_append_val(self->cells->sides, piece);
}

static void divide_side(joiner *self, const cell_side *side) {
  const cell_corner middle = corner_along(self->cells, side, 0.5);
  self->own = side;
  g_array_set_size(self->overlaps, 0);
  tree_search(&self->index, middle.at.x, visit_overlap, self);
  g_array_sort(self->overlaps, by_beginning);
  const overlap *all = (const overlap *)self->overlaps->data;
  const double slack = crease_gap * self->spacing /
                       (2 * separation(middle.at.x, end_of(self->cells, side, 0)->at.x));
  uint32_t from = side->corner[0];
  double done = 0;
  for (guint k = 0; k < self->overlaps->len && done < 1; k++) {
    if (all[k].end <= done) continue;
    if (all[k].begin > done + slack) add_piece(self, &from, all[k].begin, EDGE);
    done = k + 1 == self->overlaps->len && all[k].end > 1 - slack ? 1 : all[k].end;
    add_piece(self, &from, done, all[k].cell);
  }
  if (done < 1) add_piece(self, &from, 1, EDGE);
}

static double visit_face(void *context, size_t item) {
  joiner *self = context;
  double normal[3];
  bool is_new = self->normal_count < 3 &&
                passes(self, &g_array_index(self->rim, cell_side, item), &self->corner->at, normal);
  for (int k = 1; k < self->normal_count; k++)
    is_new = is_new && dot(normal, self->normals[k]) < distinct;
  if (is_new) {
    const cell_side *side = &g_array_index(self->rim, cell_side, item);
    double foot[3];
    const double gap2 =
        segment_nearest(end_of(self->cells, side, 0)->at.x, end_of(self->cells, side, 1)->at.x,
                        self->corner->at.x, foot);
    if (gap2 < pow(self->reach, 2)) copy_vector(self->normals[self->normal_count++], normal);
  }
  return pow(self->reach, 2);
}

/* The shortest director that is 1 along the normal of each face that meets in the corner. */
static void mitre(joiner *self, cell_corner *corner) {
  self->corner = corner;
  copy_vector(self->normals[0], corner->at.normal);
  self->normal_count = 1;
  for (int attempt = 0; attempt < 2 && self->normal_count == 1; attempt++) {
    self->reach = (attempt ? crease_gap : 4 * least_overlap) * self->spacing;
    tree_search(&self->index, corner->at.x, visit_face, self);
  }
  for (int count = self->normal_count; count > 1; count--) {
    double gram[9], share[3] = {1, 1, 1};
    for (int k = 0; k < count * count; k++)
      gram[k] = dot(self->normals[k / count], self->normals[k % count]);
    if (anisph_dense_solve(count, gram, 1, share) < 1e-2) continue;
    memset(corner->director, 0, sizeof corner->director);
    for (int k = 0; k < count; k++)
      add_scaled(corner->director, corner->director, share[k], self->normals[k]);
    return;
  }
}

void join_creases(tessellation *self, double spacing) {
  g_autoptr(GArray) rim = g_array_new(false, false, sizeof(cell_side));
  for (guint s = 0; s < self->sides->len; s++)
    if (side_at(self, s)->neighbour == EDGE) g_array_append_vals(rim, side_at(self, s), 1);
  if (!rim->len) return;
  g_autoptr(GArray) old = self->sides;
  g_autoptr(GArray) overlaps = g_array_new(false, false, sizeof(overlap));
  joiner work = {.cells = self, .spacing = spacing, .rim = rim, .overlaps = overlaps};
  work.index = tree_build(rim->len, measure_side, &work);
  self->sides = g_array_new(false, false, sizeof(cell_side));
  for (guint cell = 0, s = 0; cell < self->sites->len; self->side_first[++cell] = self->sides->len)
    for (; s < old->len && g_array_index(old, cell_side, s).cell == cell; s++) {
      const cell_side *side = &g_array_index(old, cell_side, s);
      if (side->neighbour != EDGE) {
        g_array_append_vals(self->sides, side, 1);
        continue;
      }
      const guint first = self->sides->len;
      divide_side(&work, side);
      for (guint k = 2 * first; k < 2 * self->sides->len; k++)
        if (side_at(self, k / 2)->neighbour != EDGE)
          mitre(&work, end_of(self, side_at(self, k / 2), k % 2));
    }
  tree_free(&work.index);
}
