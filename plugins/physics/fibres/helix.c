/* Finds the two walls and the long axis of a ventricle, and turns the fibre between the walls (the
 * rule of Streeter and others 1969, in the coordinate of transmural.h). */
#include "helix.h"

#include "vectors.h"

#include <glib.h>
#include <string.h>

/* The mean normal of the endocardium is 1 long for a slab, and 0 for a tube or a closed shell. */
static const double SLAB_OPENNESS = 0.95, CUP_OPENNESS = 0.03;
/* x serves as a slab's circumference unless the sine of its angle to the normal is below this. */
static const double ACROSS_THE_SLAB = 0.1;

/* The cosine above which the gradient counts as running along a column of layers. */
static const double ALONG_THE_COLUMN = 0.9;

#define ANGLE(member, ...)                                                                         \
  ANISPH_PARAMETER(helix_rule, member, ANISPH_NUMBER, __VA_ARGS__, .range = "[-180, 180]",         \
                   .unit = "degree")

const anisph_parameter helix_parameters[] = {
    ANGLE(endocardium, "The helix angle on the inner wall, in degrees from the circumference; "
                       "positive for a right-handed helix"),
    ANGLE(epicardium, "The helix angle on the outer wall"),
    ANGLE(sheet_angle, "Turns the sheet about the fibre: 0 is across the wall, 90 along it",
          .fallback = "0"),
    ANISPH_PARAMETER(helix_rule, inner, ANISPH_WALL,
                     "The endocardium; by default the parts with \"endo\" in their names",
                     .optional = true),
    ANISPH_PARAMETER(helix_rule, outer, ANISPH_WALL,
                     "The epicardium; by default the parts with \"epi\" in their names",
                     .optional = true),
    ANISPH_PARAMETER(helix_rule, base, ANISPH_WALL,
                     "For an unlabelled surface: the base. The rest splits into connected parts, "
                     "of which the outermost is the epicardium",
                     .optional = true),
    ANISPH_PARAMETER(helix_rule, axis, ANISPH_POINT,
                     "The direction of the long axis; by default found from the endocardium",
                     .optional = true),
    ANISPH_PARAMETER(helix_rule, scheme, ANISPH_ITEM,
                     "The scheme for Laplace's equation; by default plain differences on a "
                     "lattice, and else hessian",
                     .optional = true, .registry = "scheme"),
    {0}};

/* A ventricle's parts are named after the endocardium and the epicardium, and a shell's are `inner`
 * and `outer`. */
static wall_side named_side(const helix_rule *rule, const anisph_wall_point *point) {
  const char *name = point->part < 0 ? NULL : anisph_wall_part_name(rule->particles, point->part);
  if (!name) return SIDE_NONE;
  const bool layered = rule->particles->layers > 0;
  if (strcasestr(name, "endo") || (layered && g_str_equal(name, "inner"))) return SIDE_INNER;
  if (strcasestr(name, "epi") || (layered && g_str_equal(name, "outer"))) return SIDE_OUTER;
  return SIDE_NONE;
}

/* What the case says comes before what the shape's names or its surfaces suggest. */
static wall_side side_of(const void *context, const anisph_wall_point *point) {
  const helix_rule *rule = context;
  if (rule->base && anisph_wall_chosen(rule->base, point)) return SIDE_NONE;
  if (rule->inner && anisph_wall_chosen(rule->inner, point)) return SIDE_INNER;
  if (rule->outer && anisph_wall_chosen(rule->outer, point)) return SIDE_OUTER;
  const wall_side side =
      rule->surfaces ? surfaces_side(rule->surfaces, point) : named_side(rule, point);
  return (side == SIDE_INNER ? rule->inner : rule->outer) ? SIDE_NONE : side;
}

/* Integrals over the wall: the two areas, and n and n n over the endocardium. */
enum { INNER_AREA, OUTER_AREA, NORMAL, SPREAD = NORMAL + 3, MOMENT_COUNT = SPREAD + 6 };

static void add_moments(void *context, anisph_range range, double *moments) {
  const helix_rule *rule = context;
  const uint32_t *first = rule->particles->wall_first;
  for (uint32_t w = first[range.begin]; w < first[range.end]; w++) {
    const anisph_wall_point *point = &rule->particles->walls[w];
    const wall_side side = side_of(rule, point);
    if (side == SIDE_OUTER) moments[OUTER_AREA] += point->area;
    if (side != SIDE_INNER) continue;
    moments[INNER_AREA] += point->area;
    for (int a = 0; a < 3; a++) {
      const double part = point->area * point->normal[a];
      moments[NORMAL + a] += part;
      moments[SPREAD + ANISPH_XX + a] += part * point->normal[a];
      moments[SPREAD + ANISPH_XY + a] += part * point->normal[(a + 1) % 3];
    }
  }
}

static bool find_sides(helix_rule *rule, anisph_instance *instance, double *moments,
                       anisph_error **error) {
  anisph_particles_reduce(rule->particles, ANISPH_SUM, add_moments, rule, moments, MOMENT_COUNT);
  if (rule->base && (moments[INNER_AREA] == 0 || moments[OUTER_AREA] == 0)) {
    ANISPH_TRY(rule->surfaces = surfaces_find(instance, rule->base, error));
    if (surfaces_count(rule->surfaces) < 2)
      return anisph_parameter_refuse(instance, &rule->base, error,
                                     "the wall does not fall apart without this base: it must "
                                     "cover the whole rim between endocardium and epicardium");
    anisph_particles_reduce(rule->particles, ANISPH_SUM, add_moments, rule, moments, MOMENT_COUNT);
    anisph_instance_report(instance, "surfaces", (double)surfaces_count(rule->surfaces));
  }
  if (moments[INNER_AREA] > 0 && moments[OUTER_AREA] > 0) return true;
  return anisph_parameter_refuse(instance, &rule->endocardium, error,
                                 "the helix rule finds no %s on this body: pick the walls with "
                                 "`inner` and `outer`, or give a condition for the `base`",
                                 moments[INNER_AREA] > 0 ? "epicardium" : "endocardium");
}

static bool find_axis(const helix_rule *rule, anisph_instance *instance, const double *moments,
                      double axis[3], anisph_error **error) {
  if (rule->axis.dimension) {
    memcpy(axis, rule->axis.x, sizeof rule->axis.x);
    return vector_normalise(axis, 0) ||
           anisph_parameter_refuse(instance, &rule->axis, error, "the axis must not be zero");
  }
  const double *normal = moments + NORMAL;
  const double openness = sqrt(anisph_vector_dot(normal, normal)) / moments[INNER_AREA];
  if (rule->particles->dimension == 2) {
    memcpy(axis, (double[]){0, 0, 1}, 3 * sizeof *axis);
  } else if (openness > SLAB_OPENNESS) {
    /* A slab: the angles count from x, or from y if x is across it. */
    anisph_vector_cross((double[]){1, 0, 0}, normal, axis);
    if (!vector_normalise(axis, ACROSS_THE_SLAB * moments[INNER_AREA]))
      memcpy(axis, (double[]){0, 0, 1}, 3 * sizeof *axis);
  } else if (openness > CUP_OPENNESS) {
    /* A cup: the normals of its inside add up to that of its opening. */
    memcpy(axis, normal, 3 * sizeof *axis);
  } else {
    /* A tube or a closed shell: the direction that its normals shun. */
    double values[3], vectors[3][3];
    anisph_tensor_eigen(3, moments + SPREAD, values, vectors);
    memcpy(axis, vectors[2], 3 * sizeof *axis);
  }
  vector_normalise(axis, 0);
  return true;
}

/* On entry the sheet holds the gradient of the transmural coordinate. */
static void turn_fibre(const helix_rule *rule, const double axis[3], size_t i,
                       double *const fibre[3], double *const sheet[3]) {
  double outward[3] = {sheet[0][i], sheet[1][i], sheet[2][i]}, around[3], along[3];
  if (!vector_normalise(outward, 0)) vector_across(axis, outward);
  /* On a thin curved wall, the columns know the way across better than a fitted gradient does. */
  if (rule->particles->layers) {
    const double *column = rule->particles->column_normal + 3 * (i / rule->particles->layers);
    const double cosine = anisph_vector_dot(column, outward);
    for (int a = 0; a < 3 && fabs(cosine) > ALONG_THE_COLUMN; a++)
      outward[a] = copysign(1, cosine) * column[a];
  }
  anisph_vector_cross(axis, outward, around);
  /* At the apex every direction in the wall is circumferential. */
  if (!vector_normalise(around, PARALLEL)) vector_across(outward, around);
  anisph_vector_cross(outward, around, along);

  const double depth = CLAMP(anisph_field_values(rule->transmural, 0)[i], 0, 1);
  const double helix = (rule->endocardium * (1 - depth) + rule->epicardium * depth) * M_PI / 180;
  const double tilt = rule->sheet_angle * M_PI / 180;
  for (int a = 0; a < 3; a++) {
    fibre[a][i] = cos(helix) * around[a] + sin(helix) * along[a];
    const double beside = cos(helix) * along[a] - sin(helix) * around[a];
    sheet[a][i] = cos(tilt) * outward[a] + sin(tilt) * beside;
  }
}

bool helix_apply(helix_rule *rule, anisph_instance *instance, double *const fibre[3],
                 double *const sheet[3], anisph_error **error) {
  double moments[MOMENT_COUNT], axis[3];
  rule->particles = anisph_instance_particles(instance);
  ANISPH_TRY(find_sides(rule, instance, moments, error));
  ANISPH_TRY(find_axis(rule, instance, moments, axis, error));
  anisph_instance_report(instance, "axis_x", axis[0]);
  anisph_instance_report(instance, "axis_y", axis[1]);
  anisph_instance_report(instance, "axis_z", axis[2]);

  rule->problem = (transmural_problem){instance, rule->scheme, side_of, rule};
  ANISPH_TRY(transmural_solve(&rule->problem, rule->transmural, sheet, error));
  for (size_t i = 0; i < rule->particles->owned; i++) turn_fibre(rule, axis, i, fibre, sheet);
  return true;
}
