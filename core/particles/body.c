/* From the `body` section of a case to the particles of this rank. */
#include "case/reader.h"
#include "particles/fields.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

const anisph_parameter body_keys[] = {
    ANISPH_PARAMETER(body_settings, shape, ANISPH_ITEM, "The shape to fill with particles",
                     .registry = "shape"),
    ANISPH_PARAMETER(
        body_settings, placement, ANISPH_ITEM,
        "What turns the shape into particles; by default the shape's choice, or else `lattice`",
        .registry = "placement", .optional = true),
    ANISPH_PARAMETER(body_settings, spacing, ANISPH_NUMBER,
                     "Distance between particles: one number, or one for each axis. Needed unless "
                     "the shape brings its own particles",
                     .form = ANISPH_ONE_OR_LIST, .optional = true, .range = "(0, inf)",
                     .unit = "m"),
    ANISPH_PARAMETER(body_settings, periodic, ANISPH_CHOICE, "Axes along which the body repeats",
                     .form = ANISPH_ONE_OR_LIST, .fallback = "[]", .range = "x|y|z"),
    ANISPH_PARAMETER(body_settings, jitter, ANISPH_NUMBER,
                     "Largest random shift along each axis, as a share of the spacing",
                     .fallback = "0", .range = "[0, 0.5]"),
    ANISPH_PARAMETER(body_settings, seed, ANISPH_INTEGER, "Seed of the jitter", .fallback = "1"),
    ANISPH_PARAMETER(body_settings, kernel, ANISPH_ITEM, "The smoothing kernel",
                     .registry = "kernel", .fallback = "wendland"),
    ANISPH_PARAMETER(body_settings, smoothing, ANISPH_NUMBER, "Smoothing length over spacing",
                     .fallback = "1.15", .range = "(0.5, 5]"),
    ANISPH_PARAMETER(
        body_settings, halo, ANISPH_INTEGER,
        "Under MPI, the least width of the halo in spacings. The set-up widens it as needed",
        .fallback = "3", .range = "[1, 1000]"),
    {0}};

static bool open_shape(body_shape *shape, anisph_instance *instance, anisph_error **error) {
  *shape = (body_shape){.instance = instance, .self = anisph_instance_data(instance)};
  anisph_instance_methods(instance, &shape->methods, sizeof shape->methods);
  ANISPH_CHECK(shape->methods.open, error, ANISPH_ERROR_INPUT,
               "the shape '%s' has no `open` method", instance->item->name);
  return shape->methods.open(shape->self, instance, &shape->outline, error);
}

static bool read_request(body *self, const anisph_instance *root, const body_settings *settings,
                         anisph_error **error) {
  anisph_placement_request *request = &self->placement.request;
  *request =
      (anisph_placement_request){.size = sizeof *request,
                                 .shape = settings->shape,
                                 .methods = &self->shape.methods,
                                 .outline = &self->shape.outline,
                                 .jitter = settings->jitter,
                                 .seed = settings->seed,
                                 .memory = anisph_instance_memory_limit(root) * self->view.ranks,
                                 .ranks = self->view.ranks};
  int dimension = self->view.dimension = self->shape.outline.dimension;
  size_t given = settings->spacing.count;
  if (given > 1 && given != (size_t)dimension)
    return anisph_parameter_refuse(
        root, &settings->spacing, error,
        "the body has %d dimensions, so `spacing` is one number or %d, not %zu", dimension,
        dimension, given);
  for (int a = 0; given && a < dimension; a++)
    request->spacing[a] = ((const double *)settings->spacing.items)[given > 1 ? a : 0];
  const int *axes = settings->periodic.items;
  for (size_t k = 0; k < settings->periodic.count; k++) {
    if (axes[k] >= dimension)
      return anisph_parameter_refuse(root, &settings->periodic, error,
                                     "a %dD body has no %c axis; `periodic` takes %s", dimension,
                                     "xyz"[axes[k]], dimension == 2 ? "x and y" : "x");
    self->view.periodic[axes[k]] = request->periodic[axes[k]] = true;
  }
  return true;
}

static anisph_instance *pick_placement(body *self, const body_settings *settings,
                                       anisph_error **error) {
  const body_shape *shape = &self->shape;
  const void *source = NULL;
  const char *wanted =
      shape->methods.placement ? shape->methods.placement(shape->self, &source) : NULL;
  anisph_instance *picked = settings->placement;
  if (!picked)
    picked =
        anisph_instance_create(shape->instance, "placement", wanted ? wanted : "lattice", error);
  if (picked && !g_strcmp0(wanted, picked->item->name)) self->placement.request.source = source;
  return picked;
}

static bool plan(body *self, anisph_instance *root, const body_settings *settings,
                 anisph_error **error) {
  if (!open_shape(&self->shape, settings->shape, error))
    return instance_place_error(settings->shape, error);
  ANISPH_TRY(read_request(self, root, settings, error));
  anisph_instance *picked = pick_placement(self, settings, error);
  ANISPH_TRY(picked);
  body_placement *placement = &self->placement;
  placement->self = picked->data;
  anisph_instance_methods(picked, &placement->methods, sizeof placement->methods);
  ANISPH_CHECK(placement->methods.plan && placement->methods.fill, error, ANISPH_ERROR_INPUT,
               "the placement '%s' lacks a `plan` or a `fill` method", picked->item->name);
  if (!placement->methods.plan(placement->self, picked, &placement->request, &self->grid, error)) {
    const void *key = settings->spacing.count ? (const void *)&settings->spacing : settings;
    const member_origin *origin = g_hash_table_lookup(root->world->reader->members, key);
    return place_error(origin ? origin->at : root->source->at, error);
  }
  for (int a = self->view.dimension; a < 3; a++) self->grid.spacing[a] = 1;
  if (has_lattice(self) || (settings->jitter == 0 && !settings->periodic.count)) return true;
  return anisph_parameter_refuse(
      root, settings->periodic.count ? (const void *)&settings->periodic : &settings->jitter, error,
      "this needs a lattice, and the placement '%s' lays none; leave it out", picked->item->name);
}

static void add_halo(body *self) {
  for (int a = 0; a < 3; a++) {
    int64_t cells = self->grid.cells[a];
    int64_t first = self->own.first[a] - self->halo[a],
            end = self->own.first[a] + self->own.count[a] + self->halo[a];
    if (!self->view.periodic[a] || end - first >= cells) {
      first = self->view.periodic[a] ? 0 : MAX(first, 0);
      end = self->view.periodic[a] ? cells : MIN(end, cells);
    }
    self->window.first[a] = first < 0 ? first + cells : first;
    self->window.count[a] = end - first;
  }
}

/* Gives the moments their row 0, the whole lattice cell, and every particle a row. */
static void complete_moments(body *self) {
  anisph_filling *filled = &self->filled;
  if (filled->moments && !filled->moment_row) {
    filled->moments = g_renew(anisph_moments, filled->moments, filled->count + 1);
    memmove(filled->moments + 1, filled->moments, filled->count * sizeof *filled->moments);
    filled->moment_row = g_new(uint32_t, filled->count + 1);
    for (size_t i = 0; i < filled->count; i++) filled->moment_row[i] = i + 1;
  }
  if (!filled->moments) filled->moments = g_new(anisph_moments, 1);
  *filled->moments = (anisph_moments){0};
  for (int a = 0; a < self->view.dimension; a++)
    filled->moments->second[a] = pow(self->grid.spacing[a], 2) / 12;
}

static bool fill(body *self, anisph_error **error) {
  anisph_filling *filled = &self->filled;
  g_autofree anisph_window *boxes = g_new0(anisph_window, self->view.ranks);
  if (has_lattice(self)) {
    memcpy(boxes->count, self->grid.cells, sizeof boxes->count);
    if (self->view.ranks > 1) ANISPH_TRY(partition_lattice(self, boxes, error));
    self->own = boxes[self->view.rank];
    add_halo(self);
  }
  filled->size = sizeof *filled;
  bool ok = self->placement.methods.fill(self->placement.self, &self->window, filled, error) ||
            instance_place_error(self->shape.instance, error);
  if (ok && filled->count && !has_lattice(self) && !(filled->face_first && filled->moments))
    ok = anisph_error_set(error, ANISPH_ERROR_INPUT,
                          "a placement that lays no lattice must give faces and moments");
  ANISPH_TRY(
      anisph_ranks_agree(&self->view, ok && (has_lattice(self) || tree_build(self, error)), error));
  complete_moments(self);
  self->view.owned = filled->count;
  if (self->link.self)
    return has_lattice(self) ? partition_arrange(self, boxes, error) : partition_cells(self, error);
  if (filled->id) return true;
  filled->id = g_try_new(uint64_t, filled->count + 1);
  ANISPH_CHECK(filled->id, error, ANISPH_ERROR_SYSTEM, "out of memory for %zu particles",
               filled->count);
  for (size_t i = 0; i < filled->count; i++) filled->id[i] = i;
  return true;
}

static bool publish(body *self, const body_settings *settings, anisph_error **error) {
  anisph_particles *view = &self->view;
  const anisph_filling *filled = &self->filled;
  view->count = filled->count;
  view->id = filled->id;
  view->volume = filled->volume;
  view->walls = filled->walls;
  view->moments = filled->moments;
  view->moment_row = filled->moment_row;
  view->faces = filled->faces;
  view->face_first = filled->face_first;
  view->layers = filled->layers;
  view->column_normal = filled->column_normal;
  view->smoothing = settings->smoothing;
  for (int a = 0; a < 3; a++) {
    view->position[a] = filled->position[a];
    view->spacing[a] = self->grid.spacing[a];
    bool has_bounds = filled->high[0] > filled->low[0];
    view->low[a] = (has_bounds ? filled->low : self->shape.outline.low)[a];
    view->high[a] = (has_bounds ? filled->high : self->shape.outline.high)[a];
  }
  double sums[3] = {(double)view->owned, filled->shifted, view->owned == 0};
  anisph_ranks_reduce(view, ANISPH_SUM, sums, 3);
  view->total = (uint64_t)sums[0];
  view->on_lattice = has_lattice(self) && sums[1] == 0;
  ANISPH_CHECK(view->total, error, ANISPH_ERROR_INPUT,
               "no particle lies inside the body; use a finer spacing");
  ANISPH_CHECK(sums[2] == 0, error, ANISPH_ERROR_INPUT,
               "%.0f particles are too few to share among %d ranks; use fewer ranks", sums[0],
               view->ranks);

  uint32_t *wall_first = g_try_new0(uint32_t, view->count + 1);
  view->wall_first = wall_first;
  view->clearance = g_try_malloc0(view->count + 1);
  ANISPH_CHECK(wall_first && view->clearance, error, ANISPH_ERROR_SYSTEM,
               "out of memory for %zu particles", view->count);
  for (size_t w = 0; w < filled->wall_count; w++) wall_first[filled->walls[w].particle + 1]++;
  for (size_t i = 0; i < view->count; i++) wall_first[i + 1] += wall_first[i];
  return true;
}

bool body_build(body *self, anisph_instance *root, const body_settings *settings,
                anisph_error **error) {
  fields_init(self);
  self->view.rank = self->link.team.rank;
  self->view.ranks = self->link.team.ranks;
  ANISPH_TRY(anisph_ranks_agree(&self->view, plan(self, root, settings, error), error));
  ANISPH_TRY(fill(self, error));
  if (!publish(self, settings, error)) return instance_place_error(settings->shape, error);
  if (has_lattice(self)) ANISPH_TRY(lattice_index(self, error));
  walls_find_slits(self);
  root->world->particles = &self->view;
  return shape_fields_add(self, error);
}

void body_destroy(body *self) {
  if (self->fields) g_ptr_array_unref(self->fields);
  if (self->blocks) g_ptr_array_unref(self->blocks);
  const anisph_filling *filled = &self->filled;
  const void *arrays[] = {
      filled->key,         filled->id,           filled->position[0],   filled->position[1],
      filled->position[2], filled->volume,       filled->walls,         self->cell_head,
      self->cell_next,     self->view.clearance, self->view.wall_first, filled->moments,
      filled->moment_row,  filled->faces,        filled->face_first,    filled->column_normal,
      self->by_slit,       self->tree,           self->index_of};
  for (size_t k = 0; k < G_N_ELEMENTS(arrays); k++) g_free((void *)arrays[k]);
}

const char *anisph_particles_place(const anisph_particles *particles, size_t index,
                                   char text[ANISPH_PLACE_TEXT_SIZE]) {
  char numbers[3][G_ASCII_DTOSTR_BUF_SIZE] = {""};
  for (int a = 0; a < particles->dimension; a++)
    g_ascii_formatd(numbers[a], sizeof numbers[a], "%.6g", particles->position[a][index]);
  g_snprintf(text, ANISPH_PLACE_TEXT_SIZE, "(%s%s%s%s%s)", numbers[0],
             particles->dimension > 1 ? ", " : "", numbers[1],
             particles->dimension == 3 ? ", " : "", numbers[2]);
  return text;
}
