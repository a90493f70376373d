/* Chooses samples by farthest-point traversal (Gonzalez 1985) of the parameters that vary. */
#include "samples.h"

#include <glib.h>
#include <math.h>

/* Parameters that differ by less than this share of their size count as equal. */
static const double NEAR_ENOUGH = 1e-4;
/* How far a step in a dish may differ from Euler's, in mV. */
static const double DISH_TOLERANCE = 1;

static double value_at(const cell_parameter *parameter, size_t particle) {
  return parameter->values[parameter->uniform ? 0 : particle];
}

typedef struct {
  const cell_population *cells;
  size_t kind;
  const cell_model *model;
  double *size;     /* of each parameter: its greatest magnitude */
  double *distance; /* from each owned particle to its sample; -1 for those of other kinds */
} traversal;

static void start_traversal(traversal *self) {
  const anisph_particles *particles = self->cells->particles;
  for (size_t i = 0; i < particles->owned; i++)
    self->distance[i] = self->cells->kind_of[i] == self->kind ? INFINITY : -1;
  for (size_t k = 0; k < self->model->parameter_count; k++) {
    const cell_parameter *parameter = &self->model->parameters[k];
    for (size_t i = 0; i < particles->owned && !parameter->uniform; i++)
      if (self->distance[i] >= 0) self->size[k] = fmax(self->size[k], fabs(parameter->values[i]));
  }
  anisph_ranks_reduce(particles, ANISPH_MAX, self->size, self->model->parameter_count);
}

/* Copies the parameters of the particle that is farthest from all samples, unless it is near. */
static bool find_farthest(const traversal *self, double *parameters) {
  const anisph_particles *particles = self->cells->particles;
  double farthest = -1, id = INFINITY;
  for (size_t i = 0; i < particles->owned; i++) farthest = MAX(farthest, self->distance[i]);
  anisph_ranks_reduce(particles, ANISPH_MAX, &farthest, 1);
  if (farthest < NEAR_ENOUGH) return false;

  size_t first = 0;
  while (first < particles->owned && self->distance[first] != farthest) first++;
  if (first < particles->owned) id = (double)particles->id[first];
  const double own_id = id;
  anisph_ranks_reduce(particles, ANISPH_MIN, &id, 1);
  for (size_t k = 0; k < self->model->parameter_count; k++)
    parameters[k] = id == own_id ? value_at(&self->model->parameters[k], first) : -INFINITY;
  anisph_ranks_reduce(particles, ANISPH_MAX, parameters, self->model->parameter_count);
  return true;
}

static void claim_nearer(const traversal *self, const double *parameters, uint16_t index,
                         uint16_t *sample_of) {
  size_t varying[self->model->parameter_count + 1], count = 0;
  for (size_t k = 0; k < self->model->parameter_count; k++)
    if (self->size[k] > 0) varying[count++] = k;
  for (size_t i = 0; i < self->cells->particles->owned; i++) {
    double distance = 0;
    for (const size_t *k = varying; k < varying + count; k++) {
      const double gap = self->model->parameters[*k].values[i] - parameters[*k];
      distance = MAX(distance, fabs(gap) / self->size[*k]);
    }
    if (distance >= self->distance[i]) continue;
    self->distance[i] = distance;
    sample_of[i] = index;
  }
}

static bool choose_for_kind(cell_samples *samples, const cell_population *cells, size_t k,
                            anisph_instance *owner, anisph_error **error) {
  const cell_kind *kind = &cells->kinds[k];
  const cell_model *model = &kind->model;
  g_autofree double *size = g_new0(double, model->parameter_count + 1);
  g_autofree double *distance = g_new(double, cells->particles->owned + 1);
  traversal self = {cells, k, model, size, distance};
  start_traversal(&self);
  for (size_t made = 0; made < ANISPH_CELL_BATCH; made++) {
    double *values = anisph_instance_allocate(owner, model->parameter_count + model->state_count,
                                              sizeof *values, error);
    ANISPH_TRY(values);
    if (!find_farthest(&self, values)) break;
    claim_nearer(&self, values, (uint16_t)samples->count, samples->sample_of);
    double *state = values + model->parameter_count;
    for (size_t s = 0; s < model->state_count; s++) state[s] = model->methods.states[s].initial;
    samples->items[samples->count++] = (cell_sample){
        .kind = kind, .parameters = values, .state = state, .speed = NAN, .sharpening = NAN};
  }
  return true;
}

bool samples_choose(cell_samples *samples, const cell_population *cells, anisph_instance *owner,
                    anisph_error **error) {
  const anisph_particles *particles = cells->particles;
  ANISPH_TRY(samples->items = anisph_instance_allocate(owner, cells->kind_count * ANISPH_CELL_BATCH,
                                                       sizeof *samples->items, error));
  ANISPH_TRY(samples->sample_of =
                 anisph_instance_allocate(owner, particles->owned, sizeof(uint16_t), error));
  for (size_t k = 0; k < cells->kind_count; k++)
    ANISPH_TRY(choose_for_kind(samples, cells, k, owner, error));

  g_autofree double *members = g_new0(double, samples->count);
  for (size_t i = 0; i < particles->owned; i++) members[samples->sample_of[i]]++;
  anisph_ranks_reduce(particles, ANISPH_SUM, members, samples->count);
  for (size_t k = 0; k < samples->count; k++) samples->items[k].members = members[k];
  return true;
}

void samples_spread(const cell_samples *samples, const cell_population *cells) {
  for (size_t i = 0; i < cells->particles->owned; i++) {
    const cell_sample *sample = sample_at(samples, i);
    const cell_kind *kind = sample->kind;
    cells->v[i] = (sample->state[0] - kind->shift) / kind->gain;
    for (size_t s = 1; s < kind->model.state_count; s++) kind->states[s][i] = sample->state[s];
  }
}

void dish_fill(cell_dish *dish, const cell_sample *samples, size_t count, size_t batches) {
  const cell_model *model = &samples->kind->model;
  const size_t parameters = model->parameter_count, states = model->state_count;
  *dish = (cell_dish){.model = model,
                      .parameters = g_new(const double *, parameters + 1),
                      .memory = g_aligned_alloc(parameters + batches * states,
                                                sizeof(anisph_cell_values), _Alignof(cell_drive))};
  dish->state = dish->memory + parameters;
  for (size_t k = 0; k < parameters; k++) dish->parameters[k] = dish->memory[k];
  for (size_t i = 0; i < ANISPH_CELL_BATCH; i++) {
    const cell_sample *sample = &samples[MIN(i, count - 1)];
    for (size_t k = 0; k < parameters; k++) dish->memory[k][i] = sample->parameters[k];
    for (size_t row = 0; row < batches * states; row++)
      dish->state[row][i] = sample->state[row % states];
    dish->drive.loose[i] = 1;
  }
}

void dish_advance(cell_dish *dish, size_t batches, double dt) {
  for (size_t i = 0; i < ANISPH_CELL_BATCH; i++) dish->drive.dt[i] = dt;
  for (size_t b = 0; b < batches; b++)
    model_advance(dish->model, dish->parameters, DISH_TOLERANCE, &dish->drive,
                  dish->state + b * dish->model->state_count);
}

void dish_clear(cell_dish *dish) {
  g_free(dish->parameters);
  g_aligned_free(dish->memory);
}
