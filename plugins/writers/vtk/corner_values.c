/* The corrections, as weights on differences from each corner's nearest particle. */
#include "corner_values.h"

#include <anisph/derivatives.h>
#include <math.h>

/* A corner that is nearer than this, in spacings, to the mean of its particles is in their midst.
 */
static const double in_their_midst = 0.03;

typedef struct {
  uint32_t corner, particle;
  double weight;
} correction;

/* What the mean over a corner's particles misses, for each derivative at the nearest of them. */
typedef struct {
  double first[3], second[6];
} moment_defect;

static size_t range_count(const corner_values *self) {
  return self->mesh->corners->len / ANISPH_RANGE_MAX + 1;
}

static void add_moments(moment_defect *defect, const double offset[3], double weight) {
  for (int a = 0; a < 3; a++) {
    defect->first[a] += weight * offset[a];
    for (int b = a; b < 3; b++)
      defect->second[anisph_tensor_index(a, b)] += weight * offset[a] * offset[b] / 2;
  }
}

static moment_defect defect_at(const corner_values *self, size_t corner) {
  const tiling *mesh = self->mesh;
  const uint32_t *members = mesh->members + mesh->member_first[corner];
  const size_t count = mesh->member_first[corner + 1] - mesh->member_first[corner];
  moment_defect defect = {0};
  for (size_t m = 0; m < count; m++) {
    double offset[3];
    for (int a = 0; a < 3; a++)
      offset[a] = (m ? self->particles->position[a][members[m]] : tiling_corner(mesh, corner)[a]) -
                  self->particles->position[a][*members];
    add_moments(&defect, offset, m ? -1.0 / (double)count : 1);
  }
  return defect;
}

/* A thin curved wall sags by more than a layer between its particles, so across it the layers count
 * and not the distances. A corner that only one layer shares is on the wall: each of its particles
 * is carried out along its column. What is left of the defect lies along the wall. */
static void correct_across(const corner_values *self, size_t corner, moment_defect *defect,
                           GArray *list) {
  const anisph_particles *particles = self->particles;
  const uint32_t *members = self->mesh->members + self->mesh->member_first[corner];
  const size_t count = self->mesh->member_first[corner + 1] - self->mesh->member_first[corner];
  const size_t layers = particles->layers, layer = *members % layers;
  const double *normal = particles->column_normal + 3 * (*members / layers);
  const double across = anisph_vector_dot(defect->first, normal);
  for (int a = 0; a < 3; a++) defect->first[a] -= across * normal[a];
  for (int k = 0; k < 6; k++) defect->second[k] = 0;
  for (size_t m = 0; m < count; m++)
    if (layers == 1 || members[m] % layers != layer) return;
  for (size_t m = 0; m < count; m++) {
    const uint32_t own = members[m], next = layer == 0 ? own + 1 : own - 1;
    const double weight =
        particles->volume[own] / (particles->volume[own] + particles->volume[next]) / (double)count;
    g_array_append_vals(list, (correction[]){{corner, own, weight}, {corner, next, -weight}}, 2);
  }
}

static bool is_off_centre(const anisph_particles *particles, size_t nearest,
                          const double offset[3]) {
  double metric[6];
  anisph_particles_spacing2(particles, nearest, metric);
  anisph_tensor_invert(particles->dimension, metric, metric);
  return anisph_tensor_form(metric, offset, offset) > in_their_midst * in_their_midst;
}

static void prepare_range(void *context, anisph_range range) {
  const corner_values *self = context;
  const anisph_particles *particles = self->particles;
  GArray *list = g_array_new(FALSE, FALSE, sizeof(correction));
  anisph_derivatives found = {0};
  size_t fitted = SIZE_MAX;
  for (size_t k = range.begin; k < range.end; k++) {
    const size_t nearest = self->mesh->members[self->mesh->member_first[k]];
    moment_defect defect = defect_at(self, k);
    if (particles->layers) correct_across(self, k, &defect, list);
    self->is_centred[k] = !is_off_centre(particles, nearest, defect.first);
    if (self->is_centred[k]) continue;
    if (fitted != nearest) anisph_derivatives_find_smooth(self->instance, nearest, &found);
    fitted = nearest;
    for (size_t n = 0; n < found.neighbours.count; n++) {
      const correction term = {k, found.neighbours.items[n].index,
                               anisph_vector_dot(found.weights[n].gradient, defect.first) +
                                   anisph_tensor_contract(found.weights[n].hessian, defect.second)};
      g_array_append_val(list, term);
    }
  }
  anisph_derivatives_free(&found);
  self->corrections[range.begin / ANISPH_RANGE_MAX] = list;
}

void corner_values_prepare(corner_values *self, const tiling *mesh,
                           const anisph_instance *instance) {
  *self = (corner_values){mesh, instance, anisph_instance_particles(instance), NULL, NULL};
  self->is_centred = g_new(bool, mesh->corners->len);
  self->corrections = g_new0(GArray *, range_count(self));
  anisph_ranges_run(mesh->corners->len, prepare_range, self);
}

typedef struct {
  const corner_values *self;
  const double *field;
  bool is_label, may_be_unknown;
  double *values;
  size_t stride;
} finding;

static void find_range(void *context, anisph_range range) {
  const finding *job = context;
  const tiling *mesh = job->self->mesh;
  const GArray *list = job->self->corrections[range.begin / ANISPH_RANGE_MAX];
  const correction *term = (const correction *)list->data;
  for (size_t k = range.begin, left = list->len; k < range.end; k++) {
    const uint32_t *members = mesh->members + mesh->member_first[k];
    const size_t count = mesh->member_first[k + 1] - mesh->member_first[k];
    const double nearest = job->field[*members];
    double change = 0;
    bool meets_unknown = false;
    for (size_t m = 0; m < count; m++) {
      change += (job->field[members[m]] - nearest) / (double)count;
      meets_unknown |= job->field[members[m]] == -1;
    }
    for (; left > 0 && term->corner == k; left--, term++) {
      change += term->weight * (job->field[term->particle] - nearest);
      meets_unknown |= job->field[term->particle] == -1;
    }
    const bool stays = job->is_label || (job->may_be_unknown && meets_unknown);
    job->values[k * job->stride] = stays ? nearest : nearest + change;
  }
}

/* A mean lies above the field by its curvature times an eighth of the squared spacing, which would
 * shrink contours. The mean of a tile's corners lies twice as far above its particle: that measures
 * it. No corner leaves the range of its particles, so fronts do not overshoot. */
static void remove_blur(const corner_values *self, const double *field, double *values,
                        size_t stride) {
  const tiling *mesh = self->mesh;
  const size_t around = (size_t)1 << self->particles->dimension;
  g_autofree double *excess = g_new0(double, self->particles->count);
  g_autofree size_t *seen = g_new0(size_t, self->particles->count);
  for (size_t k = 0; k < mesh->corners->len; k++)
    for (size_t m = mesh->member_first[k]; self->is_centred[k] && m < mesh->member_first[k + 1];
         m++) {
      excess[mesh->members[m]] += values[k * stride] - field[mesh->members[m]];
      seen[mesh->members[m]]++;
    }
  for (size_t i = 0; i < self->particles->owned; i++)
    excess[i] = seen[i] == around ? excess[i] / (double)around : NAN;
  anisph_halo_exchange(self->particles, excess, 1);
  for (size_t k = 0; k < mesh->corners->len; k++) {
    double sum = 0, known = 0, lowest = INFINITY, highest = -INFINITY;
    for (size_t m = mesh->member_first[k]; self->is_centred[k] && m < mesh->member_first[k + 1];
         m++) {
      const uint32_t i = mesh->members[m];
      if (!isnan(excess[i])) sum += excess[i], known++;
      lowest = MIN(lowest, field[i]), highest = MAX(highest, field[i]);
    }
    if (known > 0)
      values[k * stride] = CLAMP(values[k * stride] - sum / (2 * known), lowest, highest);
  }
}

static void find_fractions(void *context, anisph_range range, double *found) {
  const double *values = context;
  for (size_t i = range.begin; i < range.end && !(*found > 0); i++)
    *found = values[i] != floor(values[i]);
}

void corner_values_find(const corner_values *self, const anisph_field *field, size_t component,
                        double *values, size_t stride) {
  double *source = anisph_field_values(field, component), has_fractions;
  const unsigned flags = anisph_field_describe(field)->flags;
  anisph_halo_exchange(self->particles, source, 1);
  /* Whole numbers that never change name something, such as a ply, and have nothing between them.
   */
  anisph_particles_reduce(self->particles, ANISPH_MAX, find_fractions, source, &has_fractions, 1);
  const bool is_label = flags & ANISPH_FIELD_CONSTANT && has_fractions <= 0;
  finding job = {self, source, is_label, flags & ANISPH_FIELD_MAY_BE_UNKNOWN, values, stride};
  anisph_ranges_run(self->mesh->corners->len, find_range, &job);
  if (!is_label && !job.may_be_unknown && !self->particles->layers)
    remove_blur(self, source, values, stride);
}

void corner_values_clear(corner_values *self) {
  for (size_t r = 0; self->corrections && r < range_count(self); r++)
    if (self->corrections[r]) g_array_unref(self->corrections[r]);
  g_free(self->corrections);
  g_free(self->is_centred);
}
