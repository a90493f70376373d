/* The scheme's operator for J C^-1 D, the contact and the held walls, assembled again whenever one
 * of them changes. */
#include "porous.h"

#include <glib.h>
#include <math.h>
#include <string.h>

void operator_free(porous_operator *flow) {
  anisph_diffusion_destroy(flow->diffusion);
  if (flow->edge) anisph_stencil_destroy(flow->edge);
  flow->diffusion = NULL;
  flow->edge = NULL;
}

static anisph_diffusion *create_diffusion(const porous *self, double time, anisph_error **error) {
  const size_t count = self->particles->count;
  const double *cover = porous_values(self->cover, COVER_SHARE);
  const bool varies = self->assembled || anisph_formula_uses_place(self->diffusivity);
  g_autofree double *tensor = varies ? g_new(double, 6 * count + 1) : NULL;
  g_autofree uint8_t *held = cover ? g_new(uint8_t, count + 1) : NULL;
  anisph_diffusion_problem problem = {.size = sizeof problem,
                                      .held = held,
                                      .boundaries = self->walls.for_scheme,
                                      .boundary_count = self->walls.in_force,
                                      .time = time};
  for (size_t i = 0; cover && i < count; i++) held[i] = cover[i] == 1;
  for (size_t c = 0; varies && c < 6; c++) {
    const double *strain = porous_values(self->assembled, c);
    for (size_t i = 0; i < count; i++)
      tensor[c * count + i] = self->local_diffusivity[i] * value_or(strain, i, c < 3);
    problem.tensor[c] = tensor + c * count;
  }
  for (size_t c = 0; !varies && c < 3; c++)
    problem.uniform[c] = anisph_formula_value(self->diffusivity, 0, 0, NULL, NULL);
  return anisph_diffusion_create(self->scheme, &problem, error);
}

/* The diagonal of a monotone row, and half a bound on the eigenvalues of any other. */
static void measure_rows(void *context, anisph_range range) {
  const porous_operator *flow = context;
  const size_t width = anisph_stencil_width(flow->stencil) + 1;
  g_autofree uint32_t *columns = g_new(uint32_t, width);
  g_autofree double *weights = g_new(double, width);
  for (size_t i = range.begin; i < range.end; i++) {
    const size_t count = anisph_stencil_row(flow->stencil, i, columns, weights);
    double sizes = 0, to_walls = 0;
    for (size_t k = 0; k < count; k++) sizes += fabs(weights[k]), to_walls -= weights[k];
    flow->stiffness[i] = flow->scale[i] * (sizes + MAX(to_walls, 0)) / 2;
    flow->soak[i] = 0;
  }
}

/* A scheme's own volumes change with the tensor. Water is counted in those of the body at rest, so
 * the rows are scaled to carry the same fluxes. */
static bool assemble(porous *self, double time, anisph_evolution *evolution, anisph_error **error) {
  porous_operator *flow = &self->flow;
  operator_free(flow);
  ANISPH_TRY(flow->diffusion = create_diffusion(self, time, error));
  anisph_diffusion_describe(flow->diffusion, evolution);
  flow->stencil = evolution->stencil;
  for (size_t i = 0; i < self->particles->owned; i++) {
    if (self->volume[i] == 0) self->volume[i] = evolution->volume[i];
    flow->scale[i] = evolution->volume[i] / self->volume[i];
  }
  anisph_ranges_run(self->particles->owned, measure_rows, flow);
  walls_measure(self);
  return contact_build_edge(self, error);
}

/* Whether a field differs from its copy at *copy, which is renewed and moves on to the next. */
static bool renew_copy(const porous *self, const anisph_field *field, double **copy) {
  const size_t owned = self->particles->owned;
  bool changed = false;
  for (size_t c = 0; field && c < anisph_field_describe(field)->components; c++, *copy += owned) {
    const double *values = anisph_field_values(field, c);
    for (size_t i = 0; i < owned; i++) {
      changed |= (*copy)[i] != values[i];
      (*copy)[i] = values[i];
    }
  }
  return changed;
}

static bool inputs_changed(const porous *self) {
  double *copy = self->flow.made_from;
  double changed = renew_copy(self, self->cover, &copy);
  changed += renew_copy(self, self->assembled, &copy);
  anisph_ranks_reduce(self->particles, ANISPH_MAX, &changed, 1);
  return changed > 0;
}

bool operator_prepare(porous *self, double time, anisph_error **error) {
  porous_operator *flow = &self->flow;
  const anisph_particles *particles = self->particles;
  const size_t copies = (self->cover ? COVER_COMPONENTS : 0) + (self->assembled ? 6 : 0);
  double *memory = anisph_instance_allocate(self->instance, (3 + copies) * particles->owned + 1,
                                            sizeof(double), error);
  ANISPH_TRY(anisph_ranks_agree(particles, memory, error));
  flow->scale = memory;
  flow->soak = flow->scale + particles->owned;
  flow->stiffness = flow->soak + particles->owned;
  flow->made_from = flow->stiffness + particles->owned;
  inputs_changed(self);
  walls_select(self, time);

  anisph_evolution evolution = {.size = sizeof evolution};
  ANISPH_TRY(assemble(self, time, &evolution, error));
  const unsigned wanted = ANISPH_SYMMETRIC | ANISPH_MONOTONE;
  self->keeps_bounds = (evolution.traits & wanted) == wanted;
  double stiffest = 0;
  for (size_t i = 0; i < particles->owned; i++) stiffest = MAX(stiffest, flow->stiffness[i]);
  anisph_ranks_reduce(particles, ANISPH_MAX, &stiffest, 1);
  self->cell_time = 1 / (stiffest * (self->flux_law == LAW_LINEAR ? 1 : self->porosity));
  return anisph_diffusion_publish_volume(flow->diffusion, self->instance, self->saturation, error);
}

bool operator_update(porous *self, double time, anisph_error **error) {
  const bool other_walls = walls_select(self, time);
  if (!inputs_changed(self) && !other_walls && self->flow.diffusion) return true;
  if (self->cover) anisph_field_exchange(self->cover);
  if (self->assembled) anisph_field_exchange(self->assembled);
  return assemble(self, time, &(anisph_evolution){.size = sizeof(anisph_evolution)}, error);
}

void operator_apply(const porous *self, anisph_range range, double *rate) {
  const porous_operator *flow = &self->flow;
  const size_t count = range.end - range.begin;
  anisph_stencil_apply_range(flow->stencil, self->potential, range, rate);
  if (flow->edge) {
    double correction[ANISPH_RANGE_MAX];
    anisph_stencil_apply_range(flow->edge, self->potential, range, correction);
    for (size_t k = 0; k < count; k++) rate[k] += correction[k];
  }
  for (size_t k = 0; k < count; k++) rate[k] *= flow->scale[range.begin + k];
}
