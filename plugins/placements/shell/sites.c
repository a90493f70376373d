/* Where the columns stand. A patch that takes rows and columns gets them. Any other gets one site
 * for each square spacing, and Lloyd's iteration then moves each to the centroid of its Voronoi
 * cell (Du, Faber and Gunzburger, 1999), which makes the cells near-regular hexagons. */
#include "tessellation.h"

/* Sites move this many times as far as the centroid is, which speeds the iteration up. */
static const double over_relaxation = 1.8;
/* A patch below this many square spacings is a crumb that cutting left. */
static const double least_patch = 1e-4;
enum { ITERATIONS = 24, PLAIN_ITERATIONS = 2, LIKELY_RIVALS = 14 };

typedef struct {
  const sheet *surface;
  const patch *piece;
} patch_view;

static void measure_triangle(const void *context, size_t item, bounds *box) {
  const patch_view *view = context;
  for (int k = 0; k < 3; k++)
    bounds_include(box, corner_at(view->surface, view->piece->triangles[item], k)->x);
}

/* The leaves of a tree pass through the patch without long jumps, so equal shares of the area along
 * them give an even start. */
static void scatter(const sheet *surface, const patch *piece, GArray *sites) {
  const double count = fmax(1, round(piece->area / pow(surface->spacing, 2))),
               share = piece->area / count;
  tree order = tree_build(piece->count, measure_triangle, &(patch_view){surface, piece});
  double due = share / 2;
  for (size_t k = 0; k < piece->count; k++) {
    const uint32_t t = piece->triangles[order.items[k]];
    due -= triangle_size(surface, t);
    while (due < 0) {
      due += share;
      /* Roberts' sequence in the unit square, folded into the triangle. */
      double u = fmod(0.7548776662 * (sites->len + 1), 1),
             v = fmod(0.5698402910 * (sites->len + 1), 1), x[3];
      if (u + v > 1) u = 1 - u, v = 1 - v;
      for (int a = 0; a < 3; a++)
        x[a] = u * corner_at(surface, t, 0)->x[a] + v * corner_at(surface, t, 1)->x[a] +
               (1 - u - v) * corner_at(surface, t, 2)->x[a];
      site made = {.home = t};
      triangle_project(surface, t, x, corner_at(surface, t, 0)->normal, &made.at);
      g_array_append_val(sites, made);
    }
  }
  tree_free(&order);
}

typedef struct {
  rivals *near;
  site *moved;
  uint32_t first;
  int iteration;
} relaxation;

static void relax_site(void *context, voronoi *work, uint32_t index) {
  const relaxation *job = context;
  rivals *near = &job->near[index - job->first];
  /* Sites move less and less, so their rivals are sought ever more seldom. */
  if (job->iteration == 0 || job->iteration == 2 || job->iteration == 8)
    voronoi_find_rivals(work, index, near);
  near->count = MIN(near->count, LIKELY_RIVALS);
  site *moved = &job->moved[index - job->first];
  *moved = g_array_index(work->sites, site, index);
  double centroid[3], target[3];
  voronoi_centroid(work, index, near, centroid);
  const bool plain = job->iteration == 0 || job->iteration >= ITERATIONS - PLAIN_ITERATIONS;
  interpolate(target, moved->at.x, centroid,
              plain          ? 1
              : near->by_rim ? (1 + over_relaxation) / 2
                             : over_relaxation);
  site_move(work->surface, moved, target);
}

static void relax(const sheet *surface, GArray *sites, uint32_t first) {
  const size_t count = sites->len - first;
  g_autofree rivals *near = g_new(rivals, count);
  g_autofree site *moved = g_new(site, count);
  for (int iteration = 0; iteration < ITERATIONS && count; iteration++) {
    voronoi_run(surface, sites, first, relax_site, &(relaxation){near, moved, first, iteration});
    memcpy(&g_array_index(sites, site, first), moved, count * sizeof *moved);
  }
}

static patch flood_patch(const sheet *surface, uint32_t first, bool *seen, uint32_t *queue) {
  patch piece = {.triangles = queue};
  seen[queue[piece.count++] = first] = true;
  for (size_t next = 0; next < piece.count; next++) {
    piece.area += triangle_size(surface, queue[next]);
    for (int k = 0; k < 3; k++) {
      const uint32_t t = triangle_at(surface, queue[next])->across[k];
      if (t != NONE && !seen[t]) seen[queue[piece.count++] = t] = true;
    }
  }
  return piece;
}

GArray *sites_spread(const sheet *surface) {
  const uint32_t triangles = surface->triangles->len;
  GArray *sites = g_array_new(false, false, sizeof(site));
  g_autoptr(GArray) scattered = g_array_new(false, false, sizeof(site));
  g_autofree bool *seen = g_new0(bool, triangles);
  g_autofree uint32_t *queue = g_new(uint32_t, triangles);
  for (uint32_t t = 0; t < triangles; t++) {
    if (seen[t]) continue;
    const patch piece = flood_patch(surface, t, seen, queue);
    if (piece.area > least_patch * pow(surface->spacing, 2) &&
        !sites_in_rows(surface, &piece, sites))
      scatter(surface, &piece, scattered);
  }
  const uint32_t in_rows = sites->len;
  g_array_append_vals(sites, scattered->data, scattered->len);
  relax(surface, sites, in_rows);
  for (uint32_t i = 0; i < sites->len; i++)
    sheet_refine_point(surface, &g_array_index(sites, site, i).at);
  return sites;
}
