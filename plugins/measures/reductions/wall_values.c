/* u(wall) = u + d . grad u + d . H d / 2, with the offset d from the particle, as weights. */
#include "wall_values.h"

#include <anisph/derivatives.h>

typedef struct {
  uint32_t index;
  double weight; /* of the difference from the site's own particle */
} wall_term;

static void add_terms(wall_values *self, const anisph_particles *particles,
                      const anisph_wall_point *point, const anisph_derivatives *found) {
  double offset[3];
  for (int a = 0; a < 3; a++)
    offset[a] = point->position[a] - particles->position[a][point->particle];
  for (size_t n = 0; n < found->neighbours.count; n++) {
    const anisph_weight *weight = &found->weights[n];
    const wall_term term = {found->neighbours.items[n].index,
                            anisph_vector_dot(weight->gradient, offset) +
                                anisph_tensor_form(weight->hessian, offset, offset) / 2};
    g_array_append_val(self->terms, term);
  }
}

void wall_values_prepare(wall_values *self, const anisph_instance *instance,
                         const anisph_wall_choice *at) {
  const anisph_particles *particles = anisph_instance_particles(instance);
  *self = (wall_values){g_array_new(FALSE, FALSE, sizeof(wall_site)),
                        g_array_new(FALSE, FALSE, sizeof(wall_term))};
  anisph_derivatives found = {0};
  size_t fitted = SIZE_MAX;
  for (size_t w = 0; w < particles->wall_first[particles->owned]; w++) {
    const anisph_wall_point *point = &particles->walls[w];
    if (!anisph_wall_chosen(at, point)) continue;
    if (fitted != point->particle)
      anisph_derivatives_find_smooth(instance, point->particle, &found);
    fitted = point->particle;
    const size_t first = self->terms->len;
    add_terms(self, particles, point, &found);
    g_array_append_vals(self->sites, &(wall_site){point, first, self->terms->len}, 1);
  }
  anisph_derivatives_free(&found);
}

double wall_values_read(const wall_values *self, const wall_site *site, const double *values) {
  const double own = values[site->point->particle];
  double change = 0;
  for (size_t k = site->first; k < site->end; k++) {
    const wall_term *term = &g_array_index(self->terms, wall_term, k);
    change += term->weight * (values[term->index] - own);
  }
  return own + change;
}

void wall_values_clear(wall_values *self) {
  g_clear_pointer(&self->sites, g_array_unref);
  g_clear_pointer(&self->terms, g_array_unref);
}
