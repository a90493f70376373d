/* dx(), dy() and dz(). A first derivative of a first derivative would reach over every other
 * particle and obey no wall, so the derivative of a flux is cut into second derivatives. */
#include "model.h"

/* Sums that share their terms could double the work with each level. */
enum { REWRITE_LIMIT = 100000 };

anisph_term gradient_of(model *self, int axis, anisph_term operand) {
  if (axis >= self->particles->dimension || term_info(self, operand)->uniform)
    return number(self, 0);
  if (!self->gradient[axis])
    self->gradient[axis] = fitted_stencil(self, (stencil_recipe){STENCIL_FIRST, .axis = axis});
  return model_apply(self,
                     (linear_operator){OPERATOR_STENCIL, self->gradient[axis], .operand = operand,
                                       .order = 1, .gain = self->direction[axis]});
}

/* The axis if `term` is a first derivative; else -1. */
static int axis_of(const model *self, anisph_term term) {
  const linear_operator *op = model_producer(self, term);
  for (int axis = 0; op && op->stencil && axis < 3; axis++)
    if (op->stencil == self->gradient[axis]) return axis;
  return -1;
}

/* For each term up to `last`: whether it is a sum of which some part has a first derivative as a
 * factor. Free with g_free. */
static bool *find_fluxes(const model *self, anisph_term last) {
  bool *is_flux = g_new0(bool, last + 1);
  for (anisph_term term = 0; term <= last; term++) {
    const anisph_term_info *info = term_info(self, term);
    bool first = is_flux[info->arguments[0]];
    if (info->operation == ANISPH_OP_INPUT) is_flux[term] = axis_of(self, term) >= 0;
    if (info->operation == ANISPH_OP_NEGATE || info->operation == ANISPH_OP_DIVIDE)
      is_flux[term] = first;
    if (info->operation >= ANISPH_OP_ADD && info->operation <= ANISPH_OP_MULTIPLY)
      is_flux[term] = first || is_flux[info->arguments[1]];
  }
  return is_flux;
}

/* The derivative of factor times flux. */
static anisph_term divergence(model *self, int axis, const bool *is_flux, anisph_term factor,
                              anisph_term flux) {
  if (!is_flux[flux] || ++self->rewrites > REWRITE_LIMIT)
    return gradient_of(self, axis, times(self, factor, flux));
  const anisph_term_info *info = term_info(self, flux);
  anisph_term a = info->arguments[0], b = info->arguments[1];
  switch (info->operation) {
  case ANISPH_OP_INPUT:
    return second_derivative_of(self, axis, factor, axis_of(self, flux),
                                model_producer(self, flux)->operand);
  case ANISPH_OP_MULTIPLY:
    if (!is_flux[a] || axis_of(self, b) >= 0) a = b, b = info->arguments[0];
    return divergence(self, axis, is_flux, times(self, factor, b), a);
  case ANISPH_OP_DIVIDE:
    return divergence(self, axis, is_flux,
                      anisph_graph_apply(self->graph, ANISPH_OP_DIVIDE, factor, b), a);
  default:
    a = divergence(self, axis, is_flux, factor, a);
    b = info->count == 2 ? divergence(self, axis, is_flux, factor, b) : a;
    return anisph_graph_apply(self->graph, info->operation, a, b);
  }
}

anisph_term derivative_of(model *self, int axis, anisph_term operand) {
  if (axis >= self->particles->dimension) return number(self, 0);
  g_autofree bool *is_flux = find_fluxes(self, operand);
  return divergence(self, axis, is_flux, number(self, 1), operand);
}
