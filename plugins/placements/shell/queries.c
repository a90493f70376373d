/* What the host asks of a shell once it is filled: outlines, the nearest wall, and its fields. */
#include "columns.h"

void shell_tiles(const void *data, const anisph_particles *particles, size_t index,
                 anisph_tile_visit visit, void *context) {
  const shell_body *self = data;
  const size_t cell = particles->id[index] / self->layers,
               layer = particles->id[index] % self->layers;
  for (uint32_t s = self->cells.side_first[cell]; s < self->cells.side_first[cell + 1]; s++) {
    const cell_side *side = side_at(&self->cells, s);
    if (side->neighbour == NONE) continue;
    /* VTK's wedge turns clockwise as seen from its second triangle. */
    anisph_tile tile = {.count = 6};
    for (int k = 0; k < 6; k++)
      span_point(self, k % 3 ? &self->at_corners : &self->at_sites,
                 k % 3 ? side->corner[2 - k % 3] : cell, (double)layer + (k >= 3), tile.corner[k]);
    if (self->wall->dimension == 2) {
      static const int anticlockwise[2][4] = {{0, 1, 4, 3}, {0, 3, 4, 1}};
      const anisph_tile wedge = tile;
      const int *order = anticlockwise[wedge.corner[1][2] > wedge.corner[2][2]];
      tile = (anisph_tile){.count = 4};
      for (int k = 0; k < 4; k++) memcpy(tile.corner[k], wedge.corner[order[k]], sizeof(double[2]));
    }
    visit(context, &tile);
  }
}

typedef struct {
  const tessellation *cells;
  const double *x;
  double least;
  uint32_t best;
} site_query;

static double visit_site(void *context, size_t item) {
  site_query *query = context;
  const double distance2 = separation2(site_at(query->cells, item)->at.x, query->x);
  if (distance2 < query->least) query->least = distance2, query->best = item;
  return query->least;
}

/* The point of the true surface below `x`, near that of the sheet. */
static sheet_point surface_below(const shell_body *self, const double x[3],
                                 const sheet_point *near) {
  double offset[3];
  sheet_point foot = *near;
  subtract(offset, x, near->x);
  add_scaled(foot.x, x, -dot(offset, near->normal), near->normal);
  if (separation(foot.x, near->x) > self->surface.spacing) return *near;
  sheet_point refined = foot;
  sheet_refine_point(&self->surface, &refined);
  /* Beyond a convex crease the solid's nearest point is on the crease; the plane is better. */
  subtract(offset, refined.x, foot.x);
  add_scaled(foot.x, foot.x, dot(offset, refined.normal), refined.normal);
  copy_vector(foot.normal, refined.normal);
  return foot;
}

static void take_if_nearer(anisph_wall_point *point, const double x[3], const double on[3],
                           const double normal[3], int part) {
  anisph_wall_point other = {.part = part};
  copy_vector(other.position, on);
  for (int a = 0; a < 3; a++) other.normal[a] = part == INNER ? -normal[a] : normal[a];
  other.distance = plane_depth(&other, x);
  add_scaled(other.position, x, other.distance, other.normal);
  if (other.distance < point->distance) *point = other;
}

bool shell_nearest(const void *data, const double position[3], anisph_wall_point *point) {
  const shell_body *self = data;
  const anisph_placement_request *request = self->request;
  if (request->methods->locate) {
    request->methods->locate(anisph_instance_data(request->shape), 1, position, point);
    return true;
  }
  const sheet_point near = sheet_nearest(&self->surface, &self->triangle_index, position);
  const sheet_point foot = surface_below(self, position, &near);
  site_query query = {.cells = &self->cells, .x = near.x, .least = INFINITY};
  tree_search(&self->site_index, near.x, visit_site, &query);
  wall_span span;
  if (!self->wall->span(self->wall->context, foot.x, foot.normal, &span)) {
    copy_vector(span.inner, self->at_sites.ends[query.best][0]);
    copy_vector(span.outer, self->at_sites.ends[query.best][1]);
  }
  point->distance = INFINITY;
  take_if_nearer(point, position, span.inner, foot.normal, INNER);
  take_if_nearer(point, position, span.outer, foot.normal, OUTER);
  const cell_side *edge = NULL;
  double least = INFINITY, on_side[3];
  for (uint32_t s = self->cells.side_first[query.best]; s < self->cells.side_first[query.best + 1];
       s++) {
    const cell_side *side = side_at(&self->cells, s);
    const double distance2 =
        segment_nearest(end_of(&self->cells, side, 0)->at.x, end_of(&self->cells, side, 1)->at.x,
                        position, on_side);
    if (side->neighbour == EDGE && distance2 < least) least = distance2, edge = side;
  }
  if (edge) {
    const anisph_face face = side_face(self, edge, self->layers / 2);
    take_if_nearer(point, position, face.position, face.normal, EDGE_PART);
  }
  return true;
}

void shell_sample(const void *data, size_t field, uint64_t id, double *values) {
  enum { NORMAL, DEPTH, PLY };
  const shell_body *self = data;
  const size_t cell = id / self->layers, layer = id % self->layers;
  const double *level = self->at_sites.level + cell * (self->layers + 1) + layer;
  if (field == NORMAL) copy_vector(values, site_at(&self->cells, cell)->at.normal);
  if (field == DEPTH) *values = (level[0] + level[1]) / 2;
  if (field > PLY) {
    const double *x = site_at(&self->cells, cell)->at.x;
    self->request->methods->sample(anisph_instance_data(self->request->shape), field, 1, x, values);
  }
  if (field != PLY) return;
  size_t ply = 0;
  for (size_t passed = 0; passed <= layer; ply++) passed += self->wall->layers[ply];
  *values = (double)ply;
}
