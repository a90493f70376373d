/* A solver's trial states may stray outside a table without harm. So a formula that names fields or
 * scalars is judged here, on the state that stands, if it was evaluated on the way to it. */
#include "run/table_ranges.h"

#include <anisph/wall.h>

#include "case/binding.h"
#include "case/reader.h"

static bool check_points(const anisph_formula *formula, anisph_formula_points points, size_t first,
                         anisph_error **error) {
  const double *inputs[FORMULA_INPUT_LIMIT], *const *bound = formula_binding_of(formula)->inputs;
  for (size_t k = 0; anisph_formula_input(formula, k); k++)
    inputs[k] = bound[k] ? bound[k] + first : NULL;
  points.inputs = inputs;
  return formula_check_at(formula, &points, error);
}

/* On a wall, the fields are taken at the particle behind each point. */
static bool check_state(const anisph_formula *formula, const anisph_particles *particles,
                        double time, anisph_error **error) {
  const anisph_wall_choice *at = formula_binding_of(formula)->wall;
  anisph_formula_points points = {sizeof points, at ? 1 : particles->owned, .time = time};
  for (int axis = 0; axis < particles->dimension; axis++)
    points.position[axis] = particles->position[axis];
  if (!at) return check_points(formula, points, 0, error);
  for (size_t k = 0; k < particles->wall_first[particles->owned]; k++) {
    const anisph_wall_point *point = &particles->walls[k];
    for (int axis = 0; axis < 3; axis++)
      points.position[axis] = &point->position[axis], points.normal[axis] = &point->normal[axis];
    ANISPH_TRY(!anisph_wall_chosen(at, point) ||
               check_points(formula, points, point->particle, error));
  }
  return true;
}

bool table_ranges_check(const world *shared, double time, anisph_error **error) {
  if (!shared->reader->names->tables->len) return true;
  bool within = true, doubtful;
  for (size_t k = 0; within && k < shared->instances->len; k++) {
    const GPtrArray *formulas = ((const anisph_instance *)shared->instances->pdata[k])->formulas;
    for (size_t f = 0; within && f < formulas->len; f++)
      within = formula_check_ranges(formulas->pdata[f], &doubtful, error) &&
               (!doubtful || check_state(formulas->pdata[f], shared->particles, time, error));
  }
  return anisph_ranks_agree(shared->particles, within, error);
}
