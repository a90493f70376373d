#include "helix.h"

#include "vectors.h"

#include <anisph/derivatives.h>
#include <anisph/diffusion.h>
#include <glib.h>
#include <string.h>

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
    ANISPH_PARAMETER(helix_rule, scheme, ANISPH_ITEM, "The scheme for Laplace's equation",
                     .fallback = "hessian", .registry = "scheme"),
    {0}};

static bool part_is(const helix_rule *rule, const anisph_wall_point *point, const char *word) {
  const char *name = point->part < 0 ? NULL : anisph_wall_part_name(rule->particles, point->part);
  return name && strcasestr(name, word);
}

/* What the case says comes before what the shape's names or its surfaces suggest. */
static wall_side side_of(const helix_rule *rule, const anisph_wall_point *point) {
  if (rule->base && anisph_wall_chosen(rule->base, point)) return SIDE_NONE;
  if (rule->inner && anisph_wall_chosen(rule->inner, point)) return SIDE_INNER;
  if (rule->outer && anisph_wall_chosen(rule->outer, point)) return SIDE_OUTER;
  const wall_side side = rule->surfaces                 ? surfaces_side(rule->surfaces, point)
                         : part_is(rule, point, "endo") ? SIDE_INNER
                         : part_is(rule, point, "epi")  ? SIDE_OUTER
                                                        : SIDE_NONE;
  return (side == SIDE_INNER ? rule->inner : rule->outer) ? SIDE_NONE : side;
}

static bool is_inner(const void *rule, const anisph_wall_point *point) {
  return side_of(rule, point) == SIDE_INNER;
}

static bool is_outer(const void *rule, const anisph_wall_point *point) {
  return side_of(rule, point) == SIDE_OUTER;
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
  } else if (openness > 0.95) {
    /* A slab: the angles count from x, or from y if x is across it. */
    vector_cross((double[]){1, 0, 0}, normal, axis);
    if (!vector_normalise(axis, 0.1 * moments[INNER_AREA]))
      memcpy(axis, (double[]){0, 0, 1}, 3 * sizeof *axis);
  } else if (openness > 0.03) {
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

static bool add_walls(void *context, double time, const double *u, double *rate,
                      anisph_error **error) {
  (void)u, (void)error;
  anisph_diffusion_add_walls(context, time, rate);
  return true;
}

static bool solve_transmural(helix_rule *rule, anisph_instance *instance, anisph_error **error) {
  anisph_boundary walls[] = {{.at = anisph_wall_choice_create(instance, is_inner, rule)},
                             {.at = anisph_wall_choice_create(instance, is_outer, rule)}};
  ANISPH_TRY(walls[0].value = anisph_formula_create(instance, "0", error));
  ANISPH_TRY(walls[1].value = anisph_formula_create(instance, "1", error));
  const anisph_diffusion_problem problem = {
      .size = sizeof problem, .uniform = {1, 1, 1}, .boundaries = walls, .boundary_count = 2};
  anisph_diffusion *laplace = anisph_diffusion_create(rule->scheme, &problem, error);
  ANISPH_TRY(laplace);

  anisph_evolution evolution = {.size = sizeof evolution,
                                .field = rule->transmural,
                                .add_source = add_walls,
                                .context = laplace};
  anisph_diffusion_describe(laplace, &evolution);
  const bool solved = anisph_evolution_solve_steady(instance, &evolution, 0, error);
  anisph_diffusion_destroy(laplace);
  return solved;
}

/* On entry the sheet holds the gradient of the transmural coordinate. */
static void turn_fibre(const helix_rule *rule, const double axis[3], size_t i,
                       double *const fibre[3], double *const sheet[3]) {
  double outward[3] = {sheet[0][i], sheet[1][i], sheet[2][i]}, around[3], along[3];
  if (!vector_normalise(outward, 0)) vector_across(axis, outward);
  vector_cross(axis, outward, around);
  /* At the apex every direction in the wall is circumferential. */
  if (!vector_normalise(around, 1e-6)) vector_across(outward, around);
  vector_cross(outward, around, along);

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

  ANISPH_TRY(solve_transmural(rule, instance, error));
  ANISPH_TRY(anisph_derivatives_evaluate(
      instance, ANISPH_LINEAR, anisph_field_values(rule->transmural, 0), sheet, NULL, error));
  for (size_t i = 0; i < rule->particles->owned; i++) turn_fibre(rule, axis, i, fibre, sheet);
  return true;
}
