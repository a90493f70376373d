/* From the `body` section of a case to the particles of this rank. */
#include "particles/fields.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

static bool open_shape(body_shape *shape, anisph_instance *instance, anisph_error **error) {
  *shape = (body_shape){.instance = instance, .self = anisph_instance_data(instance)};
  anisph_instance_methods(instance, &shape->methods, sizeof shape->methods);
  ANISPH_CHECK(shape->methods.open, error, ANISPH_ERROR_INPUT,
               "the shape '%s' has no `open` method", instance->item->name);
  return shape->methods.open(shape->self, instance, &shape->outline, error);
}

static bool read_lattice(lattice *grid, int dimension, const anisph_instance *root,
                         const body_settings *settings, anisph_error **error) {
  *grid = (lattice){.dimension = dimension, .jitter = settings->jitter, .seed = settings->seed};
  size_t given = settings->spacing.count;
  if (given > 1 && given != (size_t)dimension)
    return anisph_parameter_refuse(
        root, &settings->spacing, error,
        "the body has %d dimensions, so `spacing` is one number or %d, not %zu", dimension,
        dimension, given);
  for (int a = 0; given && a < dimension; a++)
    grid->spacing[a] = ((const double *)settings->spacing.items)[given > 1 ? a : 0];
  const int *axes = settings->periodic.items;
  for (size_t k = 0; k < settings->periodic.count; k++) {
    if (axes[k] >= dimension)
      return anisph_parameter_refuse(root, &settings->periodic, error,
                                     "a 2D body has no z axis; `periodic` takes x and y");
    grid->periodic[axes[k]] = true;
  }
  return true;
}

/* The least that a particle costs with one operator. Equal lattice rows share their weights. */
static double bytes_per_particle(const body *self) {
  if (self->shape.outline.fills_bounds && self->grid.jitter == 0) return 160;
  return self->grid.dimension == 2 ? 400 : 900;
}

static bool plan_lattice(body *self, anisph_instance *root, const body_settings *settings,
                         anisph_error **error) {
  if (!open_shape(&self->shape, settings->shape, error))
    return instance_place_error(settings->shape, error);
  ANISPH_TRY(read_lattice(&self->grid, self->shape.outline.dimension, root, settings, error));
  double limit =
      fmin(memory_limit(self->link.team.ranks_here) / bytes_per_particle(self), INT32_MAX) *
      self->view.ranks;
  double estimate;
  anisph_error *refusal = NULL;
  if (lattice_plan(&self->shape, &self->grid, limit, &estimate, &refusal)) return true;
  anisph_parameter_refuse(root,
                          settings->spacing.count ? (const void *)&settings->spacing : settings,
                          error, "%s", anisph_error_message(refusal));
  anisph_error_clear(&refusal);
  return false;
}

static void add_halo(body *self) {
  for (int a = 0; a < 3; a++) {
    int64_t cells = self->grid.cells[a];
    int64_t first = self->own.first[a] - self->halo[a],
            end = self->own.first[a] + self->own.count[a] + self->halo[a];
    if (!self->grid.periodic[a] || end - first >= cells) {
      first = self->grid.periodic[a] ? 0 : MAX(first, 0);
      end = self->grid.periodic[a] ? cells : MIN(end, cells);
    }
    self->window.first[a] = first < 0 ? first + cells : first;
    self->window.count[a] = end - first;
  }
}

static bool fill(body *self, anisph_error **error) {
  g_autofree lattice_window *boxes = g_new0(lattice_window, self->view.ranks);
  memcpy(boxes->count, self->grid.cells, sizeof boxes->count);
  if (self->view.ranks > 1) ANISPH_TRY(partition_lattice(self, boxes, error));
  self->own = boxes[self->view.rank];
  add_halo(self);
  bool filled = lattice_fill(&self->shape, &self->grid, &self->window, &self->filled, error) ||
                instance_place_error(self->shape.instance, error);
  ANISPH_TRY(anisph_ranks_agree(&self->view, filled, error));
  self->view.owned = self->view.count = self->filled.count;
  if (self->link.self) return partition_arrange(self, boxes, error);
  if (self->filled.id) return true;
  self->filled.id = g_try_new(uint64_t, self->filled.count + 1);
  ANISPH_CHECK(self->filled.id, error, ANISPH_ERROR_SYSTEM, "out of memory for %zu particles",
               self->filled.count);
  for (size_t i = 0; i < self->filled.count; i++) self->filled.id[i] = i;
  return true;
}

static bool publish(body *self, const body_settings *settings, anisph_error **error) {
  anisph_particles *view = &self->view;
  const filling *filled = &self->filled;
  view->dimension = self->grid.dimension;
  view->id = filled->id;
  view->volume = filled->volume;
  view->walls = filled->walls;
  view->smoothing = settings->smoothing;
  for (int a = 0; a < 3; a++) {
    view->position[a] = filled->position[a];
    view->spacing[a] = self->grid.spacing[a];
    view->low[a] = self->shape.outline.low[a];
    view->high[a] = self->shape.outline.high[a];
    view->periodic[a] = self->grid.periodic[a];
  }
  double sums[3] = {(double)view->owned, filled->shifted, view->owned == 0};
  anisph_ranks_reduce(view, ANISPH_SUM, sums, 3);
  view->total = (uint64_t)sums[0];
  view->on_lattice = sums[1] == 0;
  ANISPH_CHECK(view->total, error, ANISPH_ERROR_INPUT,
               "no particle lies inside the body; use a finer spacing");
  ANISPH_CHECK(sums[2] == 0, error, ANISPH_ERROR_INPUT,
               "%.0f particles are too few to share among %d ranks; use fewer ranks", sums[0],
               view->ranks);

  uint32_t *wall_first = g_try_new0(uint32_t, view->count + 1);
  view->wall_first = wall_first;
  ANISPH_CHECK(wall_first, error, ANISPH_ERROR_SYSTEM, "out of memory for %zu particles",
               view->count);
  for (size_t w = 0; w < filled->wall_count; w++) wall_first[filled->walls[w].particle + 1]++;
  for (size_t i = 0; i < view->count; i++) wall_first[i + 1] += wall_first[i];
  return true;
}

typedef struct {
  const body *host;
  size_t index;
  const anisph_field *field;
} shape_sampling;

static void sample_range(void *context, anisph_range range) {
  const shape_sampling *job = context;
  size_t count = range.end - range.begin, components = job->field->info.components;
  double positions[3 * ANISPH_RANGE_MAX];
  for (size_t k = 0; k < 3 * count; k++)
    positions[k] = job->host->view.position[k % 3][range.begin + k / 3];
  g_autofree double *values = g_new(double, count *components);
  job->host->shape.methods.sample(job->host->shape.self, job->index, count, positions, values);
  for (size_t k = 0; k < count * components; k++)
    anisph_field_values(job->field, k % components)[range.begin + k / components] = values[k];
}

static bool carry_shape_fields(body *self, anisph_error **error) {
  for (size_t f = 0; f < self->shape.outline.field_count; f++) {
    const anisph_shape_field *data = &self->shape.outline.fields[f];
    anisph_field *field =
        ANISPH_FIELD_ADD(self->shape.instance, error, .name = data->name,
                         .components = data->components, .flags = ANISPH_FIELD_CONSTANT);
    if (!field) return instance_place_error(self->shape.instance, error);
    anisph_ranges_run(self->view.count, sample_range, &(shape_sampling){self, f, field});
  }
  return true;
}

bool body_build(body *self, anisph_instance *root, const body_settings *settings,
                anisph_error **error) {
  fields_init(self);
  self->view.rank = self->link.team.rank;
  self->view.ranks = self->link.team.ranks;
  ANISPH_TRY(anisph_ranks_agree(&self->view, plan_lattice(self, root, settings, error), error));
  ANISPH_TRY(fill(self, error));
  if (!publish(self, settings, error)) return instance_place_error(settings->shape, error);
  ANISPH_TRY(cells_index(self, error));
  root->world->particles = &self->view;
  return carry_shape_fields(self, error);
}

void body_destroy(body *self) {
  if (self->fields) g_ptr_array_unref(self->fields);
  if (self->blocks) g_ptr_array_unref(self->blocks);
  const filling *filled = &self->filled;
  const void *arrays[] = {filled->key,          filled->id,           filled->position[0],
                          filled->position[1],  filled->position[2],  filled->volume,
                          filled->walls,        self->cell_head,      self->cell_next,
                          self->view.clearance, self->view.wall_first};
  for (size_t k = 0; k < G_N_ELEMENTS(arrays); k++) g_free((void *)arrays[k]);
}

const char *anisph_particles_place(const anisph_particles *particles, size_t index,
                                   char text[ANISPH_PLACE_TEXT_SIZE]) {
  char numbers[3][G_ASCII_DTOSTR_BUF_SIZE] = {""};
  for (int a = 0; a < particles->dimension; a++)
    g_ascii_formatd(numbers[a], sizeof numbers[a], "%.6g", particles->position[a][index]);
  g_snprintf(text, ANISPH_PLACE_TEXT_SIZE, "(%s, %s%s%s)", numbers[0], numbers[1],
             particles->dimension == 3 ? ", " : "", numbers[2]);
  return text;
}
