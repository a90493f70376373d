/* Cutting a lattice cell by a smooth wall. The depth below the wall is interpolated between the
 * corners, which neighbouring cells share, so their pieces of wall meet without gap or overlap. */
#include "cut.h"

#include <string.h>

typedef struct {
  double x[3], depth;
} sample;

/* The wall's outline on the cell's faces, and the volume of the cones from the centre to what is
 * inside of those faces. */
typedef struct {
  double from[24][3], to[24][3];
  int count;
  double volume;
} section;

static void cross_edge(const sample *a, const sample *b, double x[3]) {
  const double share = a->depth / (a->depth - b->depth);
  for (int k = 0; k < 3; k++) x[k] = a->x[k] + share * (b->x[k] - a->x[k]);
}

/* Returns the share that is inside of a triangle, which turns anticlockwise as seen from outside.
 */
static double cut_triangle(section *self, const sample *corner[3]) {
  const int inside = (corner[0]->depth > 0) + (corner[1]->depth > 0) + (corner[2]->depth > 0);
  if (inside % 3 == 0) return inside == 3;
  int k = 0;
  while (k < 2 && (corner[k]->depth > 0) != (inside == 1)) k++;
  const sample *lone = corner[k], *next = corner[(k + 1) % 3], *last = corner[(k + 2) % 3];
  cross_edge(lone, inside == 1 ? last : next, self->from[self->count]);
  cross_edge(lone, inside == 1 ? next : last, self->to[self->count++]);
  const double tip =
      lone->depth * lone->depth / ((lone->depth - next->depth) * (lone->depth - last->depth));
  return inside == 1 ? tip : 1 - tip;
}

/* As four triangles about its middle, so that no direction is preferred. */
static void cut_face(section *self, const sample corners[8], int axis, int upper, double volume) {
  const int u = 1 << (axis + 2 - upper) % 3, v = 1 << (axis + 1 + upper) % 3, base = upper << axis;
  const int ring[4] = {base, base | u, base | u | v, base | v};
  sample middle = {0};
  middle.x[axis] = corners[base].x[axis];
  middle.depth = ((corners[ring[0]].depth + corners[ring[2]].depth) +
                  (corners[ring[1]].depth + corners[ring[3]].depth)) /
                 4;
  for (int k = 0; k < 4; k++)
    self->volume += volume / 24 *
                    cut_triangle(self, (const sample *[]){&middle, &corners[ring[k]],
                                                          &corners[ring[(k + 1) % 4]]});
}

double cut_smoothly(const lattice *grid, const double depths[8], double *area, double centroid[3]) {
  sample corners[8];
  int inside = 0;
  for (int k = 0; k < 8; k++) {
    for (int a = 0; a < 3; a++) corners[k].x[a] = ((k >> a & 1) - 0.5) * grid->spacing[a];
    inside += (corners[k].depth = depths[k]) > 0;
  }
  *area = 0;
  if (inside % 8 == 0) return inside ? cell_volume(grid) : 0;
  section outline;
  outline.count = 0, outline.volume = 0;
  for (int face = 0; face < 6; face++)
    cut_face(&outline, corners, face / 2, face % 2, cell_volume(grid));
  double hub[3] = {0}, total[3] = {0}, moment[3] = {0}, fan = 0;
  for (int k = 0; k < outline.count; k++)
    for (int a = 0; a < 3; a++) hub[a] += outline.from[k][a] / outline.count;
  for (int k = 0; k < outline.count; k++) {
    double twice[3];
    const double size = triangle_area(hub, outline.from[k], outline.to[k], twice);
    fan += size;
    for (int a = 0; a < 3; a++) {
      total[a] += twice[a] / 2;
      moment[a] += size * (hub[a] + outline.from[k][a] + outline.to[k][a]) / 3;
    }
  }
  for (int a = 0; a < 3; a++) centroid[a] = moment[a] / fan;
  *area = sqrt(anisph_vector_dot(total, total));
  return outline.volume + anisph_vector_dot(hub, total) / 3;
}

anisph_tile whole_tile(const lattice *grid) {
  anisph_tile box = {.count = 1 << axes_of(grid)};
  for (int k = 0; k < box.count; k++)
    for (int a = 0; a < axes_of(grid); a++)
      box.corner[k][a] = (((a == 0 ? k ^ k >> 1 : k >> a) & 1) - 0.5) * grid->spacing[a];
  return box;
}

/* The polygon that is inside of a square; `on_wall` gathers its new corners. */
static int cut_square(const sample corners[8], const int ring[4], double polygon[6][3],
                      sample *on_wall) {
  int count = 0;
  for (int k = 0; k < 4; k++) {
    const int from = ring[k], to = ring[(k + 1) % 4];
    if (corners[from].depth > 0) memcpy(polygon[count++], corners[from].x, sizeof *polygon);
    if ((corners[from].depth > 0) == (corners[to].depth > 0)) continue;
    cross_edge(&corners[MIN(from, to)], &corners[MAX(from, to)], polygon[count]);
    for (int a = 0; a < 3; a++) on_wall->x[a] += polygon[count][a];
    on_wall->depth++;
    count++;
  }
  return count;
}

/* In 3D, cones from the middle of the wall to what is inside of each face. Their bases match the
 * faces of the whole cells beside them. */
void smooth_tiles(const lattice *grid, const double depths[8], anisph_tile_visit visit,
                  void *context) {
  const bool solid = grid->dimension == 3;
  sample corners[8] = {0}, hub = {0}; /* its `depth` counts the points in its sum */
  for (int k = 0; k < 8; k++) {
    for (int a = 0; a < axes_of(grid); a++)
      corners[k].x[a] = ((k >> a & 1) - 0.5) * grid->spacing[a];
    corners[k].depth = depths[k];
  }
  /* Anticlockwise as seen from inside; the first serves in 2D. */
  static const int rings[6][4] = {{0, 1, 3, 2}, {4, 6, 7, 5}, {0, 4, 5, 1},
                                  {2, 3, 7, 6}, {0, 2, 6, 4}, {1, 5, 7, 3}};
  double polygons[6][6][3];
  int counts[6] = {0};
  for (int face = 0; face < (solid ? 6 : 1); face++)
    counts[face] = cut_square(corners, rings[face], polygons[face], &hub);
  for (int face = 0; face < 6; face++)
    for (int next = 1; next + 1 < counts[face]; next += 2) {
      anisph_tile tile = {.count = next + 2 < counts[face] ? 4 : 3};
      for (int k = 0; k < tile.count; k++)
        memcpy(tile.corner[k], polygons[face][k ? next + k - 1 : 0], sizeof *tile.corner);
      for (int a = 0; a < 3 && solid; a++)
        tile.corner[tile.count][a] = hub.x[a] / fmax(hub.depth, 1);
      tile.count += solid;
      visit(context, &tile);
    }
}
