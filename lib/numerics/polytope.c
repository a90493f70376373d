/* Clipping a convex polytope by planes, on the graph of its corners (Powell and Abel, 2015). */
#include <anisph/polytope.h>
#include <anisph/tensor.h>
#include <string.h>

/* On a lattice many planes pass through one corner, and must leave no slivers there. */
static const double usual_round_off = 1e-10;

void anisph_polytope_start(anisph_polytope *solid, const double low[3], const double high[3],
                           int tag) {
  solid->plane_count = 6;
  solid->corner_count = 8;
  solid->round_off = usual_round_off;
  for (int axis = 0; axis < 3; axis++) {
    anisph_plane *sides = &solid->planes[2 * axis];
    sides[0] = (anisph_plane){.offset = -low[axis], .tag = tag};
    sides[1] = (anisph_plane){.offset = high[axis], .tag = tag};
    sides[0].normal[axis] = -1;
    sides[1].normal[axis] = 1;
  }
  for (int c = 0; c < 8; c++) {
    /* Each reflection reverses the order in which the axes wind round the corner. */
    const bool odd = (c ^ (c >> 1) ^ (c >> 2)) & 1;
    anisph_polytope_corner *at = &solid->corners[c];
    for (int k = 0; k < 3; k++) {
      const int along = odd ? k : 2 - k, across = odd ? (k + 2) % 3 : (3 - k) % 3;
      at->x[k] = (c >> k) & 1 ? high[k] : low[k];
      at->next[k] = (int16_t)(c ^ (1 << along));
      at->back[k] = (int16_t)(2 - k);
      at->face[k] = (int16_t)(2 * across + ((c >> across) & 1));
    }
  }
}

static double height(const anisph_plane *cut, const anisph_polytope_corner *at) {
  return anisph_vector_dot(cut->normal, at->x) - cut->offset;
}

bool anisph_polytope_is_cut(const anisph_polytope *solid, const anisph_plane *cut) {
  for (int c = 0; c < solid->corner_count; c++)
    if (height(cut, &solid->corners[c]) > solid->round_off) return true;
  return false;
}

static void join(anisph_polytope_corner *corners, int a, int edge_a, int b, int edge_b) {
  corners[a].next[edge_a] = (int16_t)b;
  corners[a].back[edge_a] = (int16_t)edge_b;
  corners[b].next[edge_b] = (int16_t)a;
  corners[b].back[edge_b] = (int16_t)edge_a;
}

/* Puts a corner where the cut meets an edge of `lost`. Its edge 0 leads to the corner that is kept,
 * and for now its edge 2 to the one that is lost. */
static void split_edge(anisph_polytope *solid, int lost, int edge, const double *heights) {
  anisph_polytope_corner *corners = solid->corners;
  const int made = solid->corner_count++;
  const int kept = corners[lost].next[edge], back = corners[lost].back[edge];
  const double share = heights[kept] < 0 ? heights[kept] / (heights[kept] - heights[lost]) : 0;
  for (int a = 0; a < 3; a++)
    corners[made].x[a] = corners[kept].x[a] + share * (corners[lost].x[a] - corners[kept].x[a]);
  corners[made].face[0] = corners[lost].face[edge];
  corners[made].face[1] = (int16_t)solid->plane_count;
  corners[made].face[2] = corners[kept].face[back];
  join(corners, made, 0, kept, back);
  join(corners, made, 2, lost, edge);
}

/* Follows the face beside a new corner, over the lost corners, to the next new one. Unlike a search
 * by position, this gives a closed surface whatever round-off has decided. */
static void close_face(anisph_polytope_corner *corners, int made, int first_made) {
  int at = made, edge = 2;
  do {
    const int arrival = corners[at].back[edge];
    at = corners[at].next[edge];
    edge = (arrival + 2) % 3;
  } while (at < first_made);
  join(corners, made, 2, at, 1);
}

void anisph_polytope_cut(anisph_polytope *solid, const anisph_plane *cut) {
  anisph_polytope_corner *corners = solid->corners;
  const int before = solid->corner_count;
  double heights[ANISPH_POLYTOPE_CORNERS];
  int lost[ANISPH_POLYTOPE_CORNERS], lost_count = 0;
  for (int c = 0; c < before; c++) {
    heights[c] = height(cut, &corners[c]);
    if (heights[c] > solid->round_off) lost[lost_count++] = c;
  }
  if (solid->plane_count == ANISPH_POLYTOPE_PLANES ||
      before + 3 * lost_count > ANISPH_POLYTOPE_CORNERS)
    return;

  for (int k = 0; k < lost_count; k++)
    for (int edge = 0; edge < 3; edge++)
      if (heights[corners[lost[k]].next[edge]] <= solid->round_off)
        split_edge(solid, lost[k], edge, heights);
  for (int made = before; made < solid->corner_count; made++) close_face(corners, made, before);
  solid->planes[solid->plane_count++] = *cut;

  while (lost_count > 0) {
    const int hole = lost[--lost_count], last = --solid->corner_count;
    if (hole == last) continue;
    corners[hole] = corners[last];
    for (int edge = 0; edge < 3; edge++)
      corners[corners[hole].next[edge]].next[corners[hole].back[edge]] = (int16_t)hole;
  }
}

/* The signed area of the triangle between an edge and the foot of the origin on the edge's face. */
static double edge_area(const anisph_polytope *solid, const anisph_polytope_corner *from,
                        int edge) {
  const double *a = from->x, *b = solid->corners[from->next[edge]].x;
  const double cross[3] = {a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2],
                           a[0] * b[1] - a[1] * b[0]};
  return anisph_vector_dot(cross, solid->planes[from->face[edge]].normal) / 2;
}

void anisph_polytope_measure(anisph_polytope *solid) {
  memset(solid->area, 0, solid->plane_count * sizeof *solid->area);
  for (int c = 0; c < solid->corner_count; c++)
    for (int edge = 0; edge < 3; edge++)
      solid->area[solid->corners[c].face[edge]] += edge_area(solid, &solid->corners[c], edge);
  for (int face = 0; face < solid->plane_count; face++)
    if (solid->area[face] < 10 * solid->round_off) solid->area[face] = 0;
}

void anisph_polytope_centroid(const anisph_polytope *solid, int face, double centroid[3]) {
  const anisph_plane *side = &solid->planes[face];
  for (int a = 0; a < 3; a++) centroid[a] = side->offset * side->normal[a] / 3;
  for (int c = 0; c < solid->corner_count; c++)
    for (int edge = 0; edge < 3; edge++) {
      const anisph_polytope_corner *from = &solid->corners[c],
                                   *to = &solid->corners[from->next[edge]];
      if (from->face[edge] != face) continue;
      const double share = edge_area(solid, from, edge) / (3 * solid->area[face]);
      for (int a = 0; a < 3; a++) centroid[a] += share * (from->x[a] + to->x[a]);
    }
}

void anisph_polytope_copy(anisph_polytope *copy, const anisph_polytope *solid) {
  copy->plane_count = solid->plane_count;
  copy->corner_count = solid->corner_count;
  copy->round_off = solid->round_off;
  memcpy(copy->planes, solid->planes, solid->plane_count * sizeof *solid->planes);
  memcpy(copy->corners, solid->corners, solid->corner_count * sizeof *solid->corners);
}

/* Each face is a fan about the first of its corners. */
void anisph_polytope_triangles(const anisph_polytope *solid, anisph_triangle_visit visit,
                               void *context) {
  int hub[ANISPH_POLYTOPE_PLANES];
  for (int face = 0; face < solid->plane_count; face++) hub[face] = -1;
  const anisph_polytope_corner *corners = solid->corners;
  for (int c = 0; c < solid->corner_count; c++)
    for (int edge = 0; edge < 3; edge++) {
      const int face = corners[c].face[edge], next = corners[c].next[edge];
      if (hub[face] < 0) hub[face] = c;
      if (c != hub[face] && next != hub[face])
        visit(context, &solid->planes[face],
              (const double *[]){corners[hub[face]].x, corners[c].x, corners[next].x});
    }
}
