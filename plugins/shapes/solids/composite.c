/* The wall of solids combined. The least or greatest of the operands' distances has the right sign
 * and is never too large, but its wall point may be buried in another operand or lie on a face that
 * two of them share. Then the true wall is searched for around it. */
#include "composite.h"

/* Faces closer than this share of the size count as touching: files hold single precision. */
static const double touching = 1e-6;
/* A probe that must clear touching faces stands this many times that far off. */
static const double clear = 4;
/* Faces that meet at a smaller sine have no edge to speak of. */
static const double least_sine = 0.02;
/* The search around a hidden wall point starts at this share of the size. */
static const double first_radius = 2e-4;

/* The operands' distances, with the sign that makes the least of them decide. */
typedef struct {
  const composite *shape;
  const double *x;
  double least, runner_up;
  size_t decider;
  anisph_wall_point wall;
} poll;

/* Each asks one operand, and returns the distance within which others still matter. */
static double ask_for_wall(poll *self, size_t k) {
  const operand *solid = &self->shape->operands[k];
  anisph_wall_point wall = {.part = -1};
  solid->methods.locate(solid->self, 1, self->x, &wall);
  if (solid->parts) wall.part = solid->parts[wall.part + 1];
  if (solid->inverted) {
    wall.distance = -wall.distance;
    for (int a = 0; a < 3; a++) wall.normal[a] = 0 - wall.normal[a];
  }
  const double distance = self->shape->is_union ? -wall.distance : wall.distance;
  self->runner_up = fmin(self->runner_up, fmax(distance, self->least));
  if (distance < self->least || (distance == self->least && k < self->decider))
    self->least = distance, self->decider = k, self->wall = wall;
  return fabs(self->least) + clear * touching * self->shape->size;
}

static double ask_for_bound(poll *self, size_t k) {
  const operand *solid = &self->shape->operands[k];
  anisph_wall_point wall;
  if (solid->methods.bound)
    wall.distance = solid->methods.bound(solid->self, self->x);
  else
    solid->methods.locate(solid->self, 1, self->x, &wall);
  self->least =
      fmin(self->least, solid->inverted != self->shape->is_union ? -wall.distance : wall.distance);
  return fmax(self->least, 0);
}

typedef struct {
  poll *votes;
  double (*ask)(poll *, size_t);
  double reach;
} indexed_poll;

static double visit_operand(void *context, size_t item) {
  indexed_poll *self = context;
  const operand_index *index = self->votes->shape->index;
  if (bounds_gap2(&index->own[item], self->votes->x) <= self->reach * self->reach)
    self->reach = self->ask(self->votes, index->first + item);
  return self->reach * self->reach;
}

static poll ask_operands(const composite *self, const double x[3], double (*ask)(poll *, size_t)) {
  poll votes = {self,     x, INFINITY,
                INFINITY, 0, {.distance = self->is_union ? -INFINITY : INFINITY, .part = -1}};
  indexed_poll search = {&votes, ask, INFINITY};
  for (size_t k = 0; k < (self->index ? self->index->first : self->count); k++)
    search.reach = ask(&votes, k);
  if (self->index) tree_search(&self->index->boxes, x, visit_operand, &search);
  return votes;
}

/* The wall point of the operand that decides. `sure` tells whether no other can hide it. */
static anisph_wall_point deciding_wall(const composite *self, const double x[3], bool *sure) {
  const poll votes = ask_operands(self, x, ask_for_wall);
  if (sure)
    *sure =
        !self->self_crossing && votes.runner_up > fabs(votes.least) + clear * touching * self->size;
  return votes.wall;
}

const operand *composite_nearest_operand(const composite *self, const double x[3]) {
  return &self->operands[ask_operands(self, x, ask_for_wall).decider];
}

static double unbiased_bound(const composite *self, const double x[3]) {
  const double least = ask_operands(self, x, ask_for_bound).least;
  return self->is_union ? -least : least;
}

/* Touching faces leave neither a crack in a union nor a film in a difference. */
static double biased(const composite *self, double distance) {
  const double tolerance = touching * self->size;
  return fabs(distance) > tolerance ? distance
                                    : (self->is_union ? touching : -touching) * tolerance;
}

double composite_bound(const void *self, const double position[3]) {
  return biased(self, unbiased_bound(self, position));
}

static bool is_exposed(const composite *self, const anisph_wall_point *wall) {
  const double tolerance = touching * self->size;
  double x[3];
  add_scaled(x, wall->position, clear * tolerance, wall->normal);
  const double before = unbiased_bound(self, x);
  if (!(before < tolerance)) return false;
  add_scaled(x, wall->position, -clear * tolerance, wall->normal);
  const double behind = unbiased_bound(self, x);
  return behind > -tolerance && behind - before > tolerance;
}

typedef struct {
  const composite *shape;
  const double *x;
  anisph_wall_point best;
  double distance;
} search;

/* Takes the wall point of `probe` if it is on the true wall and the nearest so far. */
static bool try_probe(search *self, const double probe[3], anisph_wall_point *wall) {
  bool sure;
  *wall = deciding_wall(self->shape, probe, &sure);
  if (!isfinite(wall->distance) || !(sure || is_exposed(self->shape, wall))) return false;
  const double distance = separation(wall->position, self->x);
  if (distance < self->distance) self->best = *wall, self->distance = distance;
  return true;
}

/* Looks on the face of `hidden` just beside the edge where it meets the face that hides it. */
static void try_edge(search *self, const anisph_wall_point *hidden) {
  const double tolerance = touching * self->shape->size, side = self->shape->is_union ? 1 : -1;
  double probe[3], along[3];
  add_scaled(probe, hidden->position, side * clear * tolerance, hidden->normal);
  anisph_wall_point other = deciding_wall(self->shape, probe, NULL);
  add_scaled(along, other.normal, -dot(other.normal, hidden->normal), hidden->normal);
  const double sine = normalise(along);
  if (!(sine > least_sine)) return;
  const double way = plane_depth(&other, hidden->position) / sine;
  /* The faces may be curved, so each attempt overshoots the edge of their planes by more. */
  enum { ATTEMPTS = 4, GROWTH = 8 };
  const double overshoot = 1e-3 * fabs(way) + 2 * clear * tolerance;
  for (int attempt = 0; attempt < ATTEMPTS; attempt++) {
    const double beyond = pow(GROWTH, attempt) * overshoot;
    add_scaled(probe, hidden->position, way + copysign(beyond, way), along);
    if (try_probe(self, probe, &other)) return;
  }
}

/* Probes ever further out, and from each wall that it meets goes to the foot of the perpendicular.
 */
static void try_around(search *self, const anisph_wall_point *hidden, double side) {
  const composite *shape = self->shape;
  double axes[3][3] = {{hidden->normal[0], hidden->normal[1], hidden->normal[2]}}, probe[3];
  tangents_of(hidden->normal, axes + 1);
  double radius = fmax(fabs(hidden->distance), first_radius * shape->size);
  while (radius < fmin(self->distance, shape->size)) {
    radius *= 2;
    for (int k = 0; k < 2 * shape->dimension; k++) {
      anisph_wall_point wall;
      add_scaled(probe, self->x, k % 2 ? radius : -radius, axes[k / 2]);
      if (!try_probe(self, probe, &wall)) continue;
      const double depth = plane_depth(&wall, self->x);
      if (side * depth <= 0 || fabs(depth) >= self->distance) continue;
      add_scaled(probe, self->x, depth + side * clear * touching * shape->size, wall.normal);
      if (!try_probe(self, probe, &wall) && isfinite(wall.distance)) try_edge(self, &wall);
    }
  }
}

/* Beside an edge, the face that counts is the one whose plane is further away. */
static void choose_face(search *self, double side) {
  static const double squarely = 0.9, aside = 0.02; /* shares of the distance */
  const double depth = side * plane_depth(&self->best, self->x);
  if (depth > squarely * self->distance) return;
  search across = {self->shape, self->x, .distance = INFINITY};
  double probe[3];
  anisph_wall_point other;
  add_scaled(probe, self->best.position, side * aside * self->distance, self->best.normal);
  if (try_probe(&across, probe, &other) && side * plane_depth(&other, self->x) > depth)
    self->best = other;
}

static anisph_wall_point true_wall(const composite *shape, const double x[3]) {
  bool sure;
  const anisph_wall_point first = deciding_wall(shape, x, &sure);
  if (sure || !isfinite(first.distance) || is_exposed(shape, &first)) return first;
  const double side = biased(shape, first.distance) > 0 ? 1 : -1;
  search found = {shape, x, first, INFINITY};
  try_edge(&found, &first);
  try_around(&found, &first, side);
  if (isfinite(found.distance)) choose_face(&found, side);
  found.best.distance = side * (isfinite(found.distance) ? found.distance : fabs(first.distance));
  return found.best;
}

void composite_locate(const void *self, size_t count, const double *positions,
                      anisph_wall_point *nearest) {
  for (size_t i = 0; i < count; i++) nearest[i] = true_wall(self, positions + 3 * i);
}

bool operand_open(operand *solid, const anisph_instance *instance, anisph_instance *const *item,
                  anisph_shape_outline *child, anisph_error **error) {
  solid->self = anisph_instance_data(*item);
  anisph_instance_methods(*item, &solid->methods, sizeof solid->methods);
  if (!solid->methods.open || !solid->methods.locate)
    return anisph_parameter_refuse(instance, item, error,
                                   "this shape has no wall, so it cannot be combined");
  ANISPH_TRY(solid->methods.open(solid->self, *item, child, error));
  if (child->points)
    return anisph_parameter_refuse(
        instance, item, error, "a shape that brings its own points cannot be combined with others");
  return true;
}
