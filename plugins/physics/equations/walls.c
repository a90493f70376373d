/* The operators that act on the wall alone. */
#include <float.h>

#include "model.h"

/* The most fields that a formula may name, and the most steps towards a law's root. */
enum { INPUT_LIMIT = 64, LAW_STEPS = 100 };
/* Relative. A short first secant is a tangent, which a steep law needs. */
static const double FIRST_SECANT = 1e-3;

const anisph_boundary *walls_entry(const field_walls *walls, const anisph_wall_point *point) {
  if (!walls) return NULL;
  anisph_diffusion_problem problem = {sizeof problem, .boundaries = walls->entries,
                                      .boundary_count = walls->count};
  return anisph_scheme_boundary(&problem, point);
}

/* Other fields are taken at the particle. */
static double on_wall(const model *self, const field_walls *walls, const anisph_formula *formula,
                      const anisph_wall_point *point, double own) {
  if (!formula) return 0;
  const double *inputs[INPUT_LIMIT];
  const anisph_field *field;
  for (size_t k = 0, component; (field = anisph_formula_input_field(formula, k, &component)); k++)
    inputs[k] =
        field == walls->field ? &own : anisph_field_values(field, component) + point->particle;
  anisph_formula_points at = {sizeof at, 1, self->time_now, .inputs = inputs};
  for (int axis = 0; axis < 3; axis++)
    at.position[axis] = &point->position[axis], at.normal[axis] = &point->normal[axis];
  double value = NAN;
  anisph_formula_evaluate(formula, 0, &at, &value);
  return value;
}

static double inflow_at(const model *self, const field_walls *walls, const anisph_boundary *entry,
                        const anisph_wall_point *point, double own) {
  if (entry->flux) return on_wall(self, walls, entry->flux, point, own);
  return on_wall(self, walls, entry->transfer, point, own) *
         (on_wall(self, walls, entry->ambient, point, own) - own);
}

/* The wall's value f solves q(f) = coefficient (f - beside)/distance, by the secant method. Where
 * the coefficient vanishes, as ahead of a front, the particle's own value has to do. */
double walls_law(const model *self, const field_walls *walls, const anisph_wall_point *point,
                 double beside, double coefficient) {
  const anisph_boundary *entry = walls_entry(walls, point);
  if (!entry || entry->value) return 0;
  double inflow = inflow_at(self, walls, entry, point, beside);
  const double resistance = fmax(point->distance, 0) / coefficient;
  if (!(resistance > 0 && resistance < INFINITY) || inflow == 0) return inflow;
  double f = beside, misfit = -resistance * inflow;
  double next =
      f - copysign(fmin(fabs(misfit), f != 0 ? FIRST_SECANT * fabs(f) : INFINITY), misfit);
  for (int step = 0; step < LAW_STEPS && fabs(next - f) > 4 * DBL_EPSILON * fabs(next); step++) {
    inflow = inflow_at(self, walls, entry, point, next);
    const double left = next - beside - resistance * inflow, slope = (left - misfit) / (next - f);
    f = next, misfit = left;
    next -= misfit / (slope > 0 ? slope : 1);
  }
  return inflow;
}

void walls_evaluate(const model *self, const linear_operator *op, const double *operand,
                    const double *coefficient, double *results) {
  const anisph_particles *particles = self->particles;
  memset(results, 0, particles->owned * sizeof *results);
  if (op->kind == OPERATOR_WALL_TERMS) {
    anisph_diffusion_add_terms(op->diffuser->assembly, self->time_now, operand, results);
    return;
  }
  for (size_t k = 0; k < particles->wall_first[particles->owned];) {
    const size_t i = particles->walls[k].particle;
    double area = 0;
    for (; k < particles->wall_first[i + 1]; k++) {
      const anisph_wall_point *point = &particles->walls[k];
      if (op->kind == OPERATOR_WALL_LAWS) {
        results[i] += point->area * walls_law(self, op->walls, point, operand[i], coefficient[i]) /
                      op->diffuser->described.volume[i];
        continue;
      }
      const anisph_boundary *entry = walls_entry(op->walls, point);
      if (!entry || !entry->value) continue;
      results[i] += point->area * on_wall(self, op->walls, entry->value, point, operand[i]);
      area += point->area;
    }
    if (area > 0) results[i] /= area;
  }
}

/* What the formulas that an operator reads change with, or false if it reads none. */
static bool find_changes(const model *self, const linear_operator *op, unsigned *changes) {
  bool any = false;
  for (size_t k = 0; k < op->walls->count; k++) {
    const anisph_boundary *entry = &op->walls->entries[k];
    bool values_only = op->kind == OPERATOR_WALL_VALUES ||
                       (op->kind == OPERATOR_WALL_TERMS && op->diffuser->values_only);
    if (entry->value ? op->kind == OPERATOR_WALL_LAWS : values_only) continue;
    any = true;
    unsigned transfer = anisph_dependence_of(entry->transfer, self->particles, op->walls->field);
    *changes |= transfer | anisph_dependence_of(anisph_boundary_formula(entry), self->particles,
                                                op->walls->field);
    if (entry->transfer &&
        (op->kind == OPERATOR_WALL_LAWS || anisph_formula_input(entry->transfer, 0)))
      *changes |= ANISPH_WITH_OWN_FIELD;
  }
  return any;
}

anisph_term walls_apply(model *self, linear_operator wanted) {
  unsigned changes = 0;
  wanted.gain = number(self, 0);
  if (!find_changes(self, &wanted, &changes)) return wanted.gain;
  self->uses_time |= changes & ANISPH_WITH_TIME;
  self->walls_read_fields |= changes & ANISPH_WITH_OTHER_FIELDS;
  wanted.changes = changes;
  anisph_term result = model_apply(self, wanted);
  linear_operator *op = model_producer(self, result);
  if (op && changes & ANISPH_WITH_OWN_FIELD && op->diffuser && !op->slopes &&
      (op->slopes = model_allocate(self, 1)))
    op->gain = model_add_slot(self, (slot){.values = op->slopes});
  return result;
}
