/* An idealised left ventricle: the wall between two spheroids, cut off at the base, as in Land et
 * al. (2015). With rims at two heights the base is a cone, as in Arostica et al. (2025).
 *
 *     shape: {use: ventricle, inner: [7, 17], outer: [10, 20], base: 5} */
#include "layered.h"

enum { ENDOCARDIUM, EPICARDIUM, BASE };

typedef struct {
  anisph_point inner, outer;
  anisph_list base;
  int axis;
  int64_t layers;
  const char *name;
  double rim[2][3];                                 /* radius and height, inner and then outer */
  double middle[3], rim_angle[2], middle_rim_angle; /* with `layers`: half-axes; from the apex */
  layered_wall wall;
} ventricle;

static const anisph_parameter parameters[] = {
    ANISPH_PARAMETER(ventricle, inner, ANISPH_POINT,
                     "The short and the long half-axis of the endocardium", .unit = "m"),
    ANISPH_PARAMETER(ventricle, outer, ANISPH_POINT,
                     "The short and the long half-axis of the epicardium", .unit = "m"),
    ANISPH_PARAMETER(
        ventricle, base, ANISPH_NUMBER,
        "The height of the base above the centre, or those of the inner and the outer rim",
        .unit = "m", .form = ANISPH_ONE_OR_LIST, .fallback = "0"),
    ANISPH_PARAMETER(ventricle, axis, ANISPH_CHOICE,
                     "The long axis, with the apex on its negative side", .range = "x|y|z",
                     .fallback = "z"),
    ANISPH_PARAMETER(ventricle, layers, ANISPH_INTEGER,
                     "Particles from endocardium to epicardium, in place of the lattice; "
                     "body.spacing is then that along the wall",
                     .range = "[1, 1000]", .optional = true),
    SHAPE_NAME_PARAMETER(ventricle),
    {0}};

static const double *radii_of(const ventricle *self, int part) {
  return part == ENDOCARDIUM ? self->inner.x : self->outer.x;
}

static meridian meridian_of(const ventricle *self, const double x[3]) {
  const double origin[3] = {0}, axis[3] = {self->axis == 0, self->axis == 1, self->axis == 2};
  return meridian_through(origin, axis, x);
}

/* With `layers`, the columns stand on the spheroid half way through the wall. Each joins the points
 * of the two faces that are the same share of the way from the apex to their rims, by angle. */
static anisph_wall_point nearest_on_middle(const void *data, const double x[3]) {
  const ventricle *self = data;
  const meridian plane = meridian_of(self, x);
  return meridian_lift(&plane, ellipsoid_nearest(2, self->middle, plane.at));
}

static double share_to_rim(const ventricle *self, const meridian *plane) {
  return atan2(plane->at[0] / self->middle[0], -plane->at[1] / self->middle[1]) /
         self->middle_rim_angle;
}

static bool is_below_base(const void *data, const anisph_wall_point *point) {
  const meridian plane = meridian_of(data, point->position);
  return share_to_rim(data, &plane) < 1;
}

static bool span(const void *data, const double x[3], const double director[3], wall_span *made) {
  (void)director;
  const ventricle *self = data;
  const meridian plane = meridian_of(self, x);
  for (int part = ENDOCARDIUM; part <= EPICARDIUM; part++) {
    const double angle = share_to_rim(self, &plane) * self->rim_angle[part],
                 *radii = radii_of(self, part);
    for (int a = 0; a < 3; a++)
      (part == ENDOCARDIUM ? made->inner : made->outer)[a] =
          radii[0] * sin(angle) * plane.outward[a] - radii[1] * cos(angle) * plane.axis[a];
  }
  made->ply_end[0] = 1;
  return true;
}

static void offer_layers(ventricle *self, anisph_shape_outline *outline) {
  static const anisph_shape_field fields[] = {{"normal", 3}, {"depth", 1}};
  for (int k = 0; k < 2; k++) {
    self->middle[k] = (self->inner.x[k] + self->outer.x[k]) / 2;
    self->rim_angle[k] = acos(-self->rim[k][1] / radii_of(self, k)[1]);
  }
  self->middle_rim_angle = (self->rim_angle[0] + self->rim_angle[1]) / 2;
  self->wall = (layered_wall){.context = self,
                              .dimension = 3,
                              .nearest = nearest_on_middle,
                              .picks = is_below_base,
                              .span = span,
                              .plies = 1,
                              .layers = &self->layers,
                              .surface_key = &self->inner,
                              .choice_key = &self->base,
                              .thickness_key = &self->outer};
  for (int a = 0; a < 3; a++) {
    self->wall.box.high[a] = self->middle[a == self->axis];
    self->wall.box.low[a] = -self->wall.box.high[a];
  }
  outline->fields = fields;
  outline->field_count = G_N_ELEMENTS(fields);
}

static const char *placement(const void *data, const void **source) {
  const ventricle *self = data;
  *source = &self->wall;
  return self->layers ? "shell" : NULL;
}

static bool open_ventricle(void *data, anisph_instance *instance, anisph_shape_outline *outline,
                           anisph_error **error) {
  static const char *const parts[] = {"endocardium", "epicardium", "base"};
  ventricle *self = data;
  const double *inner = self->inner.x, *outer = self->outer.x, *heights = self->base.items;
  if (self->inner.dimension != 2 || !(inner[0] > 0 && inner[1] > 0))
    return anisph_parameter_refuse(instance, &self->inner, error,
                                   "inner must be [short, long], both above 0");
  if (self->outer.dimension != 2 || !(outer[0] > inner[0] && outer[1] > inner[1]))
    return anisph_parameter_refuse(instance, &self->outer, error,
                                   "outer must be [short, long], each larger than that of inner");
  if (self->base.count != 1 && self->base.count != 2)
    return anisph_parameter_refuse(instance, &self->base, error,
                                   "base must be one height, or [inner rim, outer rim]");
  for (int part = ENDOCARDIUM; part <= EPICARDIUM; part++) {
    const double *radii = radii_of(self, part), height = heights[part % self->base.count];
    self->rim[part][0] = radii[0] * sqrt(1 - pow(height / radii[1], 2));
    self->rim[part][1] = height;
  }
  if (!(self->rim[0][0] > 0 && self->rim[1][0] > self->rim[0][0]))
    return anisph_parameter_refuse(instance, &self->base, error,
                                   "base must cut both walls, nearer to 0 than the inner long "
                                   "half-axis, and leave the outer rim the wider");
  *outline =
      (anisph_shape_outline){.dimension = 3, .parts = parts, .part_count = 3, .name = self->name};
  for (int a = 0; a < 3; a++) {
    outline->high[a] = self->rim[1][1] < 0 ? self->rim[1][0] : outer[0];
    outline->low[a] = -outline->high[a];
  }
  outline->low[self->axis] = -outer[1];
  outline->high[self->axis] = fmax(self->rim[0][1], self->rim[1][1]);
  if (self->layers) offer_layers(self, outline);
  return true;
}

/* The nearest point of one face, with the depth below its whole, uncut, surface as the distance. */
static anisph_wall_point nearest_on(const ventricle *self, int part, const double at[3]) {
  anisph_wall_point wall = {0};
  if (part == BASE) {
    double along[3], offset[3];
    subtract(along, self->rim[1], self->rim[0]);
    subtract(offset, at, self->rim[0]);
    const double width = normalise(along);
    add_scaled(wall.position, self->rim[0], fmin(fmax(dot(offset, along), 0), width), along);
    wall.normal[0] = -along[1], wall.normal[1] = along[0];
    wall.distance = plane_depth(&wall, at);
  } else {
    const double sign = part == EPICARDIUM ? 1 : -1, *radii = radii_of(self, part);
    wall = ellipsoid_nearest(2, radii, at);
    const bool past_rim = wall.position[1] > self->rim[part][1];
    for (int a = 0; a < 2; a++) {
      if (past_rim) wall.position[a] = self->rim[part][a];
      wall.normal[a] = sign * wall.position[a] / (radii[a] * radii[a]);
    }
    normalise(wall.normal);
    wall.distance *= sign;
  }
  wall.part = part;
  return wall;
}

static anisph_wall_point nearest_in_profile(const ventricle *self, const double at[3]) {
  const double tie = 1e-12 * self->outer.x[1];
  anisph_wall_point best = {0};
  double least = INFINITY;
  bool inside = true;
  for (int part = ENDOCARDIUM; part <= BASE; part++) {
    const anisph_wall_point wall = nearest_on(self, part, at);
    const double distance = separation(wall.position, at);
    inside = inside && wall.distance > 0;
    if (distance < least - tie ||
        (distance < least + tie && plane_depth(&wall, at) < plane_depth(&best, at)))
      best = wall, least = distance;
  }
  best.distance = inside ? least : -least;
  return best;
}

static void locate(const void *data, size_t count, const double *positions,
                   anisph_wall_point *nearest) {
  const ventricle *self = data;
  for (size_t i = 0; i < count; i++) {
    const meridian plane = meridian_of(self, positions + 3 * i);
    nearest[i] = meridian_lift(&plane, nearest_in_profile(self, plane.at));
  }
}

static const anisph_shape methods = {
    .size = sizeof methods, .open = open_ventricle, .locate = locate, .placement = placement};

ANISPH_PLUGIN("shape", "ventricle", "A left ventricle between two spheroids", ventricle, parameters,
              .methods = &methods);
