/* The sheet on the wall of a solid. Its rims, where the wall has a crease or the choice ends, are
 * found by walking over the true wall, so they are sharp and lie where they should to round-off. */
#include "sheet.h"

/* In spacings: the step of the grid; how near a walk comes to the rim; how far the rim may stray
 * from a straight edge. */
static const double grid_step = 1.4, walk_tolerance = 1e-9, straight = 2e-3;

/* In spacings: how far off a shape may place its own wall. */
static const double wall_noise = 1e-4;

static anisph_wall_point locate(const sheet *self, const double x[3]) {
  return self->wall->nearest(self->wall->context, x);
}

static bool is_on_patch(const sheet *self, const anisph_wall_point *found,
                        const sheet_point *near) {
  return dot(found->normal, near->normal) > crease_cosine &&
         self->wall->picks(self->wall->context, found);
}

/* On a ribbon, the foot of `x` keeps its z. */
static void move_to(const sheet *self, sheet_point *point, const double x[3],
                    const anisph_wall_point *foot) {
  point->x[2] = x[2];
  memcpy(point->x, foot->position, self->wall->dimension * sizeof *point->x);
  copy_vector(point->normal, foot->normal);
}

/* Walks up to `length` over the patch of `*point`. Returns how far it came. */
static double walk(const sheet *self, sheet_point *point, const double way[3], double length) {
  enum { MOST_STEPS = 200 };
  const double least_step = walk_tolerance * self->spacing;
  double heading[3] = {way[0], way[1], way[2]}, gone = 0, step = length;
  for (int k = 0; k < MOST_STEPS && gone < length && step > least_step; k++) {
    double ahead[3];
    add_scaled(heading, heading, -dot(heading, point->normal), point->normal);
    if (!(normalise(heading) > 0)) break;
    step = fmin(step, length - gone);
    add_scaled(ahead, point->x, step, heading);
    const anisph_wall_point found = locate(self, ahead);
    /* Beyond a hollow crease, the nearest point may be back on the own face. */
    if (fabs(found.distance) < step / 4 + wall_noise * self->spacing &&
        is_on_patch(self, &found, point)) {
      move_to(self, point, ahead, &found);
      gone = step == length - gone ? length : gone + step;
    } else {
      step /= 2;
    }
  }
  return gone;
}

/* Follows the feet of the chord to `to` for as long as they are on the patch of `*point`, which
 * keeps the points of a rim in the order of their chords. Gives the foot that stopped it; false if
 * none. */
static bool follow_chord(const sheet *self, sheet_point *point, const sheet_point *to,
                         anisph_wall_point *stop) {
  const sheet_point from = *point;
  const double least_step = walk_tolerance * self->spacing / separation(from.x, to->x);
  double share = 0, step = 0.25, ahead[3];
  while (share < 1 && step > least_step) {
    interpolate(ahead, from.x, to->x, share + step);
    const anisph_wall_point found = locate(self, ahead);
    if (is_on_patch(self, &found, point)) {
      move_to(self, point, ahead, &found);
      share += step;
      step = fmin(step, 1 - share);
    } else {
      *stop = found;
      step /= 2;
    }
  }
  return share < 1;
}

static bool picks(const sheet *self, const sheet_point *point, int part) {
  (void)part;
  const anisph_wall_point found = locate(self, point->x);
  return self->wall->picks(self->wall->context, &found);
}

static bool joined(const sheet *self, const sheet_point *a, const sheet_point *b) {
  if (dot(a->normal, b->normal) > crease_cosine) return true;
  sheet_point reached = *a;
  anisph_wall_point stop;
  follow_chord(self, &reached, b, &stop);
  return dot(reached.normal, b->normal) > crease_cosine;
}

static sheet_point rim(const sheet *self, const sheet_point *from, const sheet_point *to,
                       int part) {
  (void)part;
  sheet_point reached = *from;
  anisph_wall_point stop = {0};
  if (!follow_chord(self, &reached, to, &stop) || dot(stop.normal, reached.normal) > crease_cosine)
    return reached;
  /* A chord cuts across a crease, and its foot jumps short of it. The rest is straight towards it:
   * along the other face's normal if the crease is convex, and else against that. */
  double gap[3], way[3] = {0};
  subtract(gap, to->x, from->x);
  add_scaled(way, way, dot(gap, stop.normal) > dot(gap, reached.normal) ? 1 : -1, stop.normal);
  const sheet_point short_of_it = reached;
  const double reach = 2 * sqrt(dot(gap, gap));
  return walk(self, &reached, way, reach) < reach ? reached : short_of_it;
}

/* The true rim beside a point of an edge, as reached from inside the edge's triangle. */
static bool rim_beside(const sheet *self, const sheet_point ends[3], double share,
                       sheet_point *found) {
  double along[3], outward[3], target[3], way[3];
  subtract(along, ends[1].x, ends[0].x);
  const double length = normalise(along);
  /* The third corner is well on the patch. A hollow rim lies between it and the edge. */
  interpolate(target, ends[0].x, ends[1].x, share);
  *found = ends[2];
  subtract(way, target, found->x);
  const double distance = (1 - 1e-3) * normalise(way);
  if (walk(self, found, way, distance) < distance) return true;
  cross(outward, along, found->normal);
  const double reach = 2 * length + 1e-2 * self->spacing;
  return walk(self, found, outward, reach) < reach;
}

/* An edge that cuts off a corner of the rim: the corner is where the rim's tangents meet. */
static bool find_corner(const sheet *self, const sheet_point ends[3], const sheet_point *middle,
                        sheet_point *corner) {
  static const double near_end = 0.02;
  sheet_point beside[2];
  double tangent[2][3], gap[3], turn[3], lever[3], foot[3];
  for (int k = 0; k < 2; k++) {
    ANISPH_TRY(rim_beside(self, ends, k ? 1 - near_end : near_end, &beside[k]));
    subtract(tangent[k], beside[k].x, ends[k].x);
    normalise(tangent[k]);
  }
  subtract(gap, ends[1].x, ends[0].x);
  cross(turn, tangent[0], tangent[1]);
  cross(lever, gap, tangent[1]);
  const double along = dot(lever, turn) / dot(turn, turn);
  if (-dot(tangent[0], tangent[1]) > crease_cosine ||
      !(along > 0 && along < 4 * sqrt(dot(gap, gap))))
    return false;
  add_scaled(corner->x, ends[0].x, along, tangent[0]);
  const double miss = sqrt(fmin(segment_nearest(ends[0].x, corner->x, middle->x, foot),
                                segment_nearest(ends[1].x, corner->x, middle->x, foot)));
  ANISPH_TRY(miss < 0.25 * sqrt(segment_nearest(ends[0].x, ends[1].x, middle->x, foot)));
  /* On a curved wall the tangents miss the surface a little. The last of the way is walked. */
  copy_vector(corner->normal, middle->normal);
  sheet_refine_point(self, corner);
  return true;
}

/* Adds a point of the true rim to edge k of a triangle, if the edge strays from it. False if there
 * is no rim, so that the edge is that of a tear. */
static bool follow_rim(sheet *self, uint32_t t, int k) {
  const sheet_triangle old = *triangle_at(self, t);
  const uint32_t from = old.node[k], to = old.node[(k + 1) % 3], apex = old.node[(k + 2) % 3];
  const sheet_point ends[3] = {*point_at(self, from), *point_at(self, to), *point_at(self, apex)};
  const double length = separation(ends[0].x, ends[1].x), least = straight * self->spacing;
  if (length < 4 * least || triangle_is_folded(self, t)) return true;
  sheet_point added, corner, foot;
  if (!rim_beside(self, ends, 0.5, &added)) return length < self->spacing / 4;
  double bulge[3];
  triangle_normal(bulge, ends[0].x, added.x, ends[1].x);
  const double outwards = dot(bulge, added.normal) / length;
  if (fabs(outwards) < least) return true;
  if (outwards > 0) {
    const uint32_t made =
        sheet_add_point(self, find_corner(self, ends, &added, &corner) ? corner : added);
    sheet_add_triangle(self, from, made, to, 0);
  } else if (triangle_project(self, t, added.x, added.normal, &foot) < 0) {
    const uint32_t made = sheet_add_point(self, added);
    triangle_at(self, t)->node[(k + 1) % 3] = made;
    triangle_at(self, t)->across[(k + 1) % 3] = self->triangles->len;
    sheet_add_triangle(self, made, to, apex, 0);
  }
  return true;
}

static bool follow_rims(sheet *self, double where[3]) {
  enum { PASSES = 3 };
  bool whole = true;
  for (int pass = 0; pass < PASSES; pass++) {
    const uint32_t count = self->triangles->len;
    for (uint32_t t = 0; t < count; t++)
      for (int k = 0; k < 3; k++) {
        if (triangle_at(self, t)->across[k] != NONE || follow_rim(self, t, k)) continue;
        copy_vector(where, corner_at(self, t, k)->x);
        whole = false;
      }
    if (self->triangles->len == count) break;
    sheet_link(self);
  }
  return whole;
}

bool sheet_from_solid(sheet *self, double where[3]) {
  enum { ATTEMPTS = 3 };
  static const sheet_cutter cutter = {picks, joined, rim};
  for (int attempt = 0; attempt < ATTEMPTS; attempt++) {
    g_array_set_size(self->points, 0);
    g_array_set_size(self->triangles, 0);
    /* A curve is cheap to follow closely, and its ribbon's triangles are too narrow to mend. */
    const bool is_curve = self->wall->dimension == 2;
    sheet_contour(self, ldexp(grid_step * self->spacing, is_curve ? -3 - attempt : -attempt));
    sheet_cut(self, &cutter);
    if ((is_curve || follow_rims(self, where)) && self->triangles->len) return true;
  }
  return false;
}
