/* The wall between its points, and the slits that it makes between particles. */
#include "particles/body.h"
#include <anisph/wall.h>

#include <math.h>

/* Two walls face each other if the cosine between their normals is below this. */
static const double facing = -0.5;
/* In spacings: no neighbour search reaches across a wider gap. */
static const double widest_slit = 3;
enum { MOST_STEPS = 64 };

bool anisph_wall_nearest(const anisph_particles *particles, const double position[3],
                         anisph_wall_point *point) {
  const body *host = body_of(particles);
  if (host->placement.methods.nearest)
    return host->placement.methods.nearest(host->placement.self, position, point);
  if (!host->shape.methods.locate) return false;
  host->shape.methods.locate(host->shape.self, 1, position, point);
  return isfinite(point->distance);
}

static double dot(const double a[3], const double b[3]) {
  return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

/* Sphere tracing (Hart, 1996): the distance to the wall is a step that cannot cross it. Within a
 * short step of the wall it goes to just beyond the tangent plane, so that no slit is too thin. */
bool anisph_wall_separates(const anisph_particles *particles, const double position[3],
                           const double offset[3]) {
  if (!body_of(particles)->by_slit) return false;
  const double length = sqrt(dot(offset, offset)), short_step = 2.0 / MOST_STEPS, past = 1e-9;
  anisph_wall_point wall, exit = {0};
  bool outside = false;
  double share = 0;
  for (int step = 0; step < MOST_STEPS && length > 0; step++) {
    double at[3];
    for (int a = 0; a < 3; a++) at[a] = position[a] + share * offset[a];
    ANISPH_TRY(anisph_wall_nearest(particles, at, &wall));
    const double outwards = dot(wall.normal, offset);
    if (wall.distance < 0 && !outside && outwards > 0) exit = wall;
    if (wall.distance >= 0 && outside && dot(wall.normal, exit.normal) < facing) return true;
    outside = wall.distance < 0;
    if (share == 1) break;
    const double to_plane = wall.distance * outwards >= 0 ? wall.distance / outwards : INFINITY;
    share = fmin(1, share + fmax(fabs(wall.distance) / length, fmin(to_plane + past, short_step)));
  }
  return false;
}

/* Whether a ray along the normal of a wall point soon meets another wall. */
static bool faces_wall(const anisph_particles *particles, const anisph_wall_point *wall) {
  double spacing = 0, at[3];
  for (int a = 0; a < 3; a++) spacing = hypot(spacing, wall->normal[a] * particles->spacing[a]);
  /* If the wall itself is nearest to a point half way, the ball about that point is empty. */
  const double half = widest_slit * spacing / 2, slack = 0.98;
  for (int a = 0; a < 3; a++) at[a] = wall->position[a] + half * wall->normal[a];
  anisph_wall_point other;
  if (!anisph_wall_nearest(particles, at, &other) || -other.distance > slack * half) return false;
  return other.distance > 0 || dot(other.normal, wall->normal) < facing;
}

static void mark_slits(void *context, anisph_range range) {
  body *self = context;
  const anisph_particles *view = &self->view;
  for (size_t i = range.begin; i < range.end; i++)
    for (size_t w = view->wall_first[i]; w < view->wall_first[i + 1] && !self->by_slit[i]; w++)
      self->by_slit[i] = view->face_first || faces_wall(view, &view->walls[w]);
}

void walls_find_slits(body *self) {
  if (self->shape.outline.fills_bounds) return;
  self->by_slit = g_new0(bool, self->view.count + 1);
  anisph_ranges_run(self->view.count, mark_slits, self);
  double any = 0;
  for (size_t i = 0; i < self->view.count; i++) any += self->by_slit[i];
  anisph_ranks_reduce(&self->view, ANISPH_SUM, &any, 1);
  if (any == 0) g_clear_pointer(&self->by_slit, g_free);
}

/* With faces, what is visible is what they join to the nearest particle without leaving the list.
 */
static void keep_joined(const anisph_particles *particles, const double position[3],
                        anisph_neighbours *found) {
  anisph_neighbour *items = found->items;
  size_t nearest = 0, reached = 0;
  for (size_t n = 0; n < found->count; n++)
    if (items[n].distance2 < items[nearest].distance2) nearest = n;
  /* A search from a particle leaves that particle out. */
  uint32_t start = items[nearest].index;
  for (size_t n = 0; n < found->count; n++)
    for (size_t f = particles->face_first[items[n].index];
         f < particles->face_first[items[n].index + 1]; f++) {
      const uint32_t j = particles->faces[f].neighbour;
      if (j != ANISPH_NO_PARTICLE && particles->position[0][j] == position[0] &&
          particles->position[1][j] == position[1] && particles->position[2][j] == position[2])
        start = j;
    }
  g_autofree uint32_t *queue = g_new(uint32_t, found->count + 1);
  g_autofree bool *joined = g_new0(bool, found->count);
  joined[nearest] = start == items[nearest].index;
  queue[reached++] = start;
  for (size_t next = 0; next < reached; next++)
    for (size_t f = particles->face_first[queue[next]]; f < particles->face_first[queue[next] + 1];
         f++) {
      size_t n = 0;
      while (n < found->count && items[n].index != particles->faces[f].neighbour) n++;
      if (n == found->count || joined[n]) continue;
      joined[n] = true;
      queue[reached++] = items[n].index;
    }
  size_t kept = 0;
  for (size_t n = 0; n < found->count; n++)
    if (joined[n]) items[kept++] = items[n];
  found->count = kept;
}

void anisph_neighbours_keep_visible(const anisph_particles *particles, const double position[3],
                                    anisph_neighbours *found) {
  const bool *by_slit = body_of(particles)->by_slit;
  size_t n = 0, kept = 0;
  while (by_slit && n < found->count && !by_slit[found->items[n].index]) n++;
  if (!by_slit || n == found->count) return;
  if (particles->face_first) {
    keep_joined(particles, position, found);
    return;
  }
  for (n = 0; n < found->count; n++)
    if (!anisph_wall_separates(particles, position, found->items[n].offset))
      found->items[kept++] = found->items[n];
  found->count = kept;
}
