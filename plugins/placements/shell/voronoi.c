/* The Voronoi cell of a site, restricted to its patch (Yan and others, 2009): each triangle near
 * the site is clipped by the planes half way to the other sites. Only sites that can be reached
 * over the patch compete, so a cell never jumps a fold, a slit or a crease. */
#include "tessellation.h"

/* In spacings: how far a cell's rivals are from its site; how far the cell reaches, at most; how
 * near the rim a site may come to meet it before its rivals are sought again. */
static const double rival_reach = 2, cell_reach = 1.1, rim_reach = 1.2;
/* In spacings. Planes lean by this towards the later site, so that none runs along an edge. */
static const double tie_break = 1e-8;

enum { MOST_CORNERS = MOST_RIVALS + 4 };

/* About the site. The edge that leaves a corner lies on the plane of a rival, or if `on` is
 * negative on edge -1 - on of the triangle. */
typedef struct {
  int count;
  struct polygon_corner {
    double x[3];
    int on;
  } corner[MOST_CORNERS];
} polygon;

typedef struct {
  int count;
  double offset[MOST_RIVALS][3], half[MOST_RIVALS]; /* the cell has x . offset <= half */
} bisectors;

static const site *site_of(const voronoi *work, uint32_t index) {
  return &g_array_index(work->sites, site, index);
}

void voronoi_run(const sheet *surface, const GArray *sites, uint32_t first, site_task task,
                 void *context) {
  enum { THREADED_COUNT = 2000 };
  const size_t triangles = surface->triangles->len;
  g_autofree uint32_t *head = g_new(uint32_t, triangles), *next = g_new(uint32_t, sites->len);
  memset(head, 0xff, triangles * sizeof *head);
  for (uint32_t i = first; i < sites->len; i++) {
    next[i] = head[g_array_index(sites, site, i).home];
    head[g_array_index(sites, site, i).home] = i;
  }
#pragma omp parallel if (sites->len - first > THREADED_COUNT)
  {
    voronoi work = {
        surface, sites, head, next, g_new0(uint32_t, triangles), 0, g_new(uint32_t, triangles), 0};
#pragma omp for schedule(dynamic, 256)
    for (uint32_t i = first; i < sites->len; i++) task(context, &work, i);
    g_free(work.stamp);
    g_free(work.queue);
  }
}

static void enqueue(voronoi *work, uint32_t triangle) {
  if (work->stamp[triangle] == work->now) return;
  work->stamp[triangle] = work->now;
  work->queue[work->queued++] = triangle;
}

static void start_flood(voronoi *work, uint32_t triangle) {
  work->now++;
  work->queued = 0;
  enqueue(work, triangle);
}

/* Whether an edge may pass within reach: no point of it is nearer than this. */
static inline bool may_pass(const double from[3], const double to[3], const double centre[3],
                            double reach2) {
  return MIN(separation2(from, centre), separation2(to, centre)) - separation2(from, to) / 4 <
         reach2;
}

void voronoi_find_rivals(voronoi *work, uint32_t index, rivals *near) {
  const sheet *surface = work->surface;
  const double *centre = site_of(work, index)->at.x,
               reach2 = pow(rival_reach * surface->spacing, 2);
  double distance2[MOST_RIVALS], foot[3];
  near->count = 0, near->by_rim = false;
  start_flood(work, site_of(work, index)->home);
  for (guint q = 0; q < work->queued; q++) {
    const uint32_t t = work->queue[q];
    for (uint32_t j = work->head[t]; j != NONE; j = work->next[j]) {
      const double gap2 = separation2(site_of(work, j)->at.x, centre);
      if (j == index || (near->count == MOST_RIVALS && gap2 >= distance2[MOST_RIVALS - 1]))
        continue;
      int k = near->count < MOST_RIVALS ? near->count++ : MOST_RIVALS - 1;
      for (; k > 0 && distance2[k - 1] > gap2; k--)
        distance2[k] = distance2[k - 1], near->site[k] = near->site[k - 1];
      distance2[k] = gap2, near->site[k] = j;
    }
    for (int k = 0; k < 3; k++) {
      const uint32_t beyond = triangle_at(surface, t)->across[k];
      if (beyond != NONE && work->stamp[beyond] == work->now) continue;
      const double *from = corner_at(surface, t, k)->x, *to = corner_at(surface, t, k + 1)->x;
      if (beyond == NONE)
        near->by_rim |=
            segment_nearest(from, to, centre, foot) < pow(rim_reach * surface->spacing, 2);
      else if (may_pass(from, to, centre, reach2))
        enqueue(work, beyond);
    }
  }
}

static void bisectors_of(const voronoi *work, uint32_t index, const rivals *near,
                         bisectors *planes) {
  const double lean = tie_break * work->surface->spacing * work->surface->spacing;
  planes->count = near->count;
  for (int k = 0; k < near->count; k++) {
    subtract(planes->offset[k], site_of(work, near->site[k])->at.x, site_of(work, index)->at.x);
    planes->half[k] =
        dot(planes->offset[k], planes->offset[k]) / 2 + (index < near->site[k] ? lean : -lean);
  }
}

/* Sutherland and Hodgman's clipping. */
static void clip(polygon *piece, const bisectors *planes) {
  for (int p = 0; p < planes->count && piece->count; p++) {
    double height[MOST_CORNERS];
    bool cuts = false;
    for (int k = 0; k < piece->count; k++)
      cuts |= (height[k] = dot(piece->corner[k].x, planes->offset[p]) - planes->half[p]) > 0;
    if (!cuts) continue;
    struct polygon_corner kept[2 * MOST_CORNERS];
    int count = 0;
    for (int k = 0; k < piece->count; k++) {
      const int next = k + 1 < piece->count ? k + 1 : 0;
      if (!(height[k] > 0)) kept[count++] = piece->corner[k];
      if ((height[k] > 0) == (height[next] > 0)) continue;
      interpolate(kept[count].x, piece->corner[k].x, piece->corner[next].x,
                  height[k] / (height[k] - height[next]));
      kept[count++].on = height[k] > 0 ? piece->corner[k].on : p;
    }
    piece->count = MIN(count, MOST_CORNERS);
    memcpy(piece->corner, kept, piece->count * sizeof *kept);
  }
}

typedef void (*piece_visit)(void *context, uint32_t triangle, const polygon *piece);

static void visit_pieces(voronoi *work, uint32_t index, const bisectors *planes, piece_visit visit,
                         void *context) {
  const sheet *surface = work->surface;
  bool begun = false;
  start_flood(work, site_of(work, index)->home);
  for (guint q = 0; q < work->queued; q++) {
    const uint32_t t = work->queue[q], *across = triangle_at(surface, t)->across;
    polygon piece;
    piece.count = 3;
    for (int k = 0; k < 3; k++) {
      subtract(piece.corner[k].x, corner_at(surface, t, k)->x, site_of(work, index)->at.x);
      piece.corner[k].on = -1 - k;
    }
    clip(&piece, planes);
    begun |= piece.count > 0;
    for (int k = 0; k < (begun ? piece.count : 3); k++) {
      const int edge = begun ? -1 - piece.corner[k].on : k;
      if (edge >= 0 && across[edge] != NONE) enqueue(work, across[edge]);
    }
    if (piece.count) visit(context, t, &piece);
  }
}

/* Adds to an area and its first moment. */
static void weigh_piece(void *context, uint32_t triangle, const polygon *piece) {
  (void)triangle;
  double *sums = context, twice[3];
  for (int k = 2; k < piece->count; k++) {
    const double *a = piece->corner[0].x, *b = piece->corner[k - 1].x, *c = piece->corner[k].x;
    triangle_normal(twice, a, b, c);
    const double weight = sqrt(dot(twice, twice));
    sums[3] += weight;
    for (int axis = 0; axis < 3; axis++) sums[axis] += weight * (a[axis] + b[axis] + c[axis]) / 3;
  }
}

/* Away from the rim, the tangent plane stands in for the triangles. Most of the time of Lloyd's
 * iteration goes here, so it has a clipping of its own, in two coordinates and with no branches. */
static void weigh_flat_cell(const bisectors *planes, const double normal[3], double reach,
                            double sums[4]) {
  double tangents[2][3], buffers[2][MOST_CORNERS + 2][2];
  double(*x)[2] = buffers[0], (*kept)[2] = buffers[1];
  int count = 4;
  for (int k = 0; k < 4; k++) x[k][0] = k % 3 ? -reach : reach, x[k][1] = k < 2 ? reach : -reach;
  tangents_of(normal, tangents);
  for (int p = 0; p < planes->count; p++) {
    const double u = dot(planes->offset[p], tangents[0]), v = dot(planes->offset[p], tangents[1]);
    double height[MOST_CORNERS + 2], highest = 0;
    x[count][0] = x[0][0], x[count][1] = x[0][1];
    for (int k = 0; k <= count; k++) {
      height[k] = u * x[k][0] + v * x[k][1] - planes->half[p];
      highest = MAX(highest, height[k]);
    }
    if (highest == 0) continue;
    int made = 0;
    for (int k = 0; k < count && made < MOST_CORNERS; k++) {
      const double share = height[k] / (height[k] - height[k + 1]);
      kept[made][0] = x[k][0], kept[made][1] = x[k][1];
      made += !(height[k] > 0);
      for (int a = 0; a < 2; a++) kept[made][a] = x[k][a] + share * (x[k + 1][a] - x[k][a]);
      made += (height[k] > 0) != (height[k + 1] > 0);
    }
    double(*spare)[2] = x;
    x = kept, kept = spare, count = MIN(made, MOST_CORNERS);
  }
  double moment[2] = {0};
  for (int k = 0, last = count - 1; k < count; last = k++) {
    const double weight = x[last][0] * x[k][1] - x[last][1] * x[k][0];
    sums[3] += weight;
    for (int a = 0; a < 2; a++) moment[a] += weight * (x[last][a] + x[k][a]) / 3;
  }
  for (int a = 0; a < 3; a++) sums[a] = moment[0] * tangents[0][a] + moment[1] * tangents[1][a];
}

void voronoi_centroid(voronoi *work, uint32_t index, const rivals *near, double centroid[3]) {
  const sheet_point *own = &site_of(work, index)->at;
  bisectors planes;
  bisectors_of(work, index, near, &planes);
  double sums[4] = {0};
  if (near->by_rim) {
    visit_pieces(work, index, &planes, weigh_piece, sums);
  } else {
    weigh_flat_cell(&planes, own->normal, cell_reach * work->surface->spacing, sums);
  }
  add_scaled(centroid, own->x, sums[3] > 0 ? 1 / sums[3] : 0, sums);
}

typedef struct {
  const sheet *surface;
  const sheet_point *centre;
  const rivals *near;
  GArray *segments;
} outlining;

static void outline_piece(void *context, uint32_t triangle, const polygon *piece) {
  const outlining *job = context;
  for (int k = 0; k < piece->count; k++) {
    const int on = piece->corner[k].on;
    if (on < 0 && triangle_at(job->surface, triangle)->across[-1 - on] != NONE) continue;
    segment made = {.neighbour = on < 0 ? EDGE : job->near->site[on]};
    for (int end = 0; end < 2; end++) {
      double x[3];
      add_scaled(x, job->centre->x, 1, piece->corner[(k + end) % piece->count].x);
      triangle_project(job->surface, triangle, x, corner_at(job->surface, triangle, 0)->normal,
                       &made.end[end]);
      copy_vector(made.end[end].x, x);
    }
    g_array_append_val(job->segments, made);
  }
}

void voronoi_outline(voronoi *work, uint32_t index, const rivals *near, GArray *segments) {
  bisectors planes;
  bisectors_of(work, index, near, &planes);
  visit_pieces(work, index, &planes, outline_piece,
               &(outlining){work->surface, &site_of(work, index)->at, near, segments});
}
