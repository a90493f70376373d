/* The cells of the tissue: their fields, and the gathering of listed cells into full batches. */
#include "cells.h"

#include "formulas.h"

#include <math.h>

const anisph_parameter region_parameters[] = {
    ANISPH_PARAMETER(cell_region, where, ANISPH_FORMULA, "The condition that picks the particles",
                     .reads_fields = true),
    ANISPH_PARAMETER(cell_region, cell, ANISPH_ITEM, "The cell model there", .registry = "cell"),
    {0}};

static bool declare_kind(cell_population *cells, cell_kind *kind, anisph_instance *owner,
                         anisph_instance *cell, anisph_error **error) {
  ANISPH_TRY(model_open(&kind->model, cell, error));
  const anisph_cell *methods = &kind->model.methods;
  if (kind == cells->kinds) {
    cells->voltage_scale = methods->voltage_scale;
    cells->voltage_offset = methods->voltage_offset;
  }
  kind->gain = cells->voltage_scale / methods->voltage_scale;
  kind->shift = (cells->voltage_offset - methods->voltage_offset) / methods->voltage_scale;
  for (size_t s = 0; s < kind->model.state_count; s++)
    ANISPH_TRY(kind->fields[s] = ANISPH_FIELD_ADD(owner, error, .name = methods->states[s].name,
                                                  .unit = methods->states[s].unit));
  return true;
}

bool cells_declare(cell_population *cells, anisph_instance *owner, anisph_instance *cell,
                   const anisph_list *regions, anisph_error **error) {
  if (regions->count > UINT8_MAX)
    return anisph_parameter_refuse(owner, regions, error,
                                   "there may be %d regions at most; a cell's parameters can be "
                                   "formulas of the position instead",
                                   UINT8_MAX);
  cells->particles = anisph_instance_particles(owner);
  cells->kind_count = regions->count + 1;
  ANISPH_TRY(cells->kinds =
                 anisph_instance_allocate(owner, cells->kind_count, sizeof *cells->kinds, error));
  ANISPH_TRY(declare_kind(cells, cells->kinds, owner, cell, error));
  const cell_region *region = regions->items;
  for (size_t k = 1; k < cells->kind_count; k++, region++) {
    cells->kinds[k].where = region->where;
    ANISPH_TRY(declare_kind(cells, &cells->kinds[k], owner, region->cell, error));
  }
  return true;
}

/* Where regions overlap, the later one holds. */
static bool place_region(cell_population *cells, size_t k, anisph_error **error) {
  const anisph_particles *particles = cells->particles;
  const anisph_formula *where = cells->kinds[k].where;
  double *picked = cells->v, count = 0; /* v gets its own values afterwards */
  ANISPH_TRY(formula_fill_fixed(where, 0, particles, "a region", picked, error));
  for (size_t i = 0; i < particles->count; i++)
    if (picked[i] != 0) {
      cells->kind_of[i] = (uint8_t)k;
      count++;
    }
  anisph_ranks_reduce(particles, ANISPH_SUM, &count, 1);
  return count > 0 || anisph_formula_refuse(where, error,
                                            "this region picks no particle: `where` must hold at "
                                            "the centre of one, so widen it or refine the spacing");
}

/* A state that a particle's own model lacks stays at the initial value of a model that has it. */
static void set_rest(void *context, anisph_range range) {
  const cell_population *cells = context;
  for (int own_only = 0; own_only <= (cells->kind_count > 1); own_only++)
    for (size_t k = 0; k < cells->kind_count; k++) {
      const cell_kind *kind = &cells->kinds[k];
      for (size_t s = 0; s < kind->model.state_count; s++) {
        double value = kind->model.methods.states[s].initial;
        if (s == 0) value = (value - kind->shift) / kind->gain;
        for (size_t i = range.begin; i < range.end; i++)
          if (!own_only || cells->kind_of[i] == k) kind->states[s][i] = value;
      }
    }
}

bool cells_prepare(cell_population *cells, anisph_instance *owner, anisph_error **error) {
  ANISPH_TRY(cells->kind_of = anisph_instance_allocate(owner, cells->particles->count, 1, error));
  cells->v = anisph_field_values(cells->kinds[0].fields[0], 0);
  for (size_t k = 0; k < cells->kind_count; k++) {
    cell_kind *kind = &cells->kinds[k];
    for (size_t s = 0; s < kind->model.state_count; s++)
      kind->states[s] = anisph_field_values(kind->fields[s], 0);
    if (kind->where) ANISPH_TRY(place_region(cells, k, error));
  }
  anisph_ranges_run(cells->particles->count, set_rest, cells);
  for (size_t k = 0; k < cells->kind_count; k++)
    ANISPH_TRY(model_prepare(&cells->kinds[k].model, error));
  return true;
}

bool cells_set_initial(cell_population *cells, const anisph_list *initial, double time,
                       anisph_error **error) {
  g_autoptr(GPtrArray) names = g_ptr_array_new();
  g_autoptr(GPtrArray) values = g_ptr_array_new();
  for (const cell_kind *kind = cells->kinds; kind < cells->kinds + cells->kind_count; kind++)
    for (size_t s = 0; s < kind->model.state_count; s++) {
      if (g_ptr_array_find(values, kind->states[s], NULL)) continue;
      g_ptr_array_add(names, (char *)kind->model.methods.states[s].name);
      g_ptr_array_add(values, kind->states[s]);
    }

  anisph_formula *const *formulas = initial->items;
  for (size_t k = 0; k < initial->count; k++) {
    guint s;
    if (!g_ptr_array_find_with_equal_func(names, initial->names[k], g_str_equal, &s)) {
      char *hint = anisph_name_suggest(initial->names[k], (const char **)names->pdata, names->len);
      anisph_formula_refuse(formulas[k], error, "the cell model '%s' has no state '%s'; %s",
                            anisph_instance_item(cells->kinds[0].model.instance)->name,
                            initial->names[k], hint);
      anisph_free(hint);
      return false;
    }
    ANISPH_TRY(anisph_formula_fill(formulas[k], 0, time, values->pdata[s], error));
  }
  return true;
}

double cells_next_switch(const cell_population *cells, double time) {
  double first = INFINITY;
  for (const cell_kind *kind = cells->kinds; kind < cells->kinds + cells->kind_count; kind++)
    for (size_t k = 0; k < kind->model.parameter_count; k++)
      if (kind->model.parameters[k].live)
        first = fmin(first, anisph_formula_next_switch(kind->model.parameters[k].formula, time));
  return first;
}

/* The cells of one batch. The last of them also stands in the lanes beyond `count`. */
typedef struct {
  size_t count;
  bool in_a_row; /* a full batch of consecutive particles, which moves as whole vectors */
  uint32_t particle[ANISPH_CELL_BATCH], place[ANISPH_CELL_BATCH]; /* place: in the cell_list */
} batch_lanes;

static inline __attribute__((always_inline)) void gather(const batch_lanes *lanes,
                                                         const double *values, double *batch) {
  if (lanes->in_a_row) {
    const double *first = values + lanes->particle[0];
#pragma omp simd
    for (int i = 0; i < ANISPH_CELL_BATCH; i++) batch[i] = first[i];
    /* The next batch arrives while this one is stepped: the states are too many streams for the
     * processor to foresee. */
    for (int i = 0; i < ANISPH_CELL_BATCH; i += 8)
      __builtin_prefetch(first + ANISPH_CELL_BATCH + i, 1, 2);
  } else {
    for (int i = 0; i < ANISPH_CELL_BATCH; i++) batch[i] = values[lanes->particle[i]];
  }
}

static inline __attribute__((always_inline)) void scatter(const batch_lanes *lanes,
                                                          const double *batch, double *values) {
  if (lanes->in_a_row) {
    double *first = values + lanes->particle[0];
#pragma omp simd
    for (int i = 0; i < ANISPH_CELL_BATCH; i++) first[i] = batch[i];
  } else {
    for (size_t i = 0; i < lanes->count; i++) values[lanes->particle[i]] = batch[i];
  }
}

static void sample_live(const cell_parameter *parameter, const batch_lanes *lanes, double time,
                        double *batch) {
  const anisph_range span = {lanes->particle[0], lanes->particle[lanes->count - 1] + 1};
  double sampled[ANISPH_RANGE_MAX];
  anisph_formula_sample(parameter->formula, 0, time, span, sampled);
  for (int i = 0; i < ANISPH_CELL_BATCH; i++) batch[i] = sampled[lanes->particle[i] - span.begin];
}

ANISPH_VECTORISED static void advance_batch(const cell_kind *kind, const batch_lanes *lanes,
                                            double time, double tolerance, cell_list *list) {
  const cell_model *model = &kind->model;
  _Alignas(64) anisph_cell_values state[model->state_count], varying[model->parameter_count + 1];
  const double *parameters[model->parameter_count + 1];
  for (size_t k = 0; k < model->parameter_count; k++) {
    const cell_parameter *parameter = &model->parameters[k];
    parameters[k] = parameter->uniform ? parameter->values : varying[k];
    if (parameter->live)
      sample_live(parameter, lanes, time, varying[k]);
    else if (!parameter->uniform)
      gather(lanes, parameter->values, varying[k]);
  }
  for (size_t s = 0; s < model->state_count; s++) gather(lanes, kind->states[s], state[s]);

  cell_drive drive;
  const double per_time = 1 / model->time_unit, rate_scale = model->time_unit * kind->gain;
  for (size_t i = 0; i < ANISPH_CELL_BATCH; i++) {
    const size_t place = lanes->place[i];
    drive.dt[i] = i < lanes->count ? list->dt[place] * per_time : 0;
    drive.stimulus[i] = list->stimulus[place] * rate_scale;
    drive.inflow[i] = list->inflow[place] * rate_scale;
    drive.loose[i] = list->loose[place];
  }
  const bool rescaled = model->state_count > 0 && (kind->gain != 1 || kind->shift != 0);
  for (int i = 0; i < ANISPH_CELL_BATCH && rescaled; i++)
    state[0][i] = kind->gain * state[0][i] + kind->shift;
  model_advance(model, parameters, tolerance, &drive, state);
  for (int i = 0; i < ANISPH_CELL_BATCH && rescaled; i++)
    state[0][i] = (state[0][i] - kind->shift) / kind->gain;

  for (size_t s = 0; s < model->state_count; s++) scatter(lanes, state[s], kind->states[s]);
  for (size_t i = 0; i < lanes->count; i++)
    list->error[lanes->place[i]] = drive.error[i] * model->methods.voltage_scale;
}

/* Fills a batch with the next cells of a kind, from the place `*next` of the list on. */
static bool next_batch(const cell_population *cells, size_t kind, const cell_list *list,
                       size_t *next, batch_lanes *lanes) {
  size_t count = 0, place = *next;
  for (; place < list->count && count < ANISPH_CELL_BATCH; place++) {
    lanes->place[count] = (uint32_t)place;
    lanes->particle[count] = list->particle[place];
    count += cells->kind_of[list->particle[place]] == kind;
  }
  *next = place;
  if (count == 0) return false;
  lanes->count = count;
  lanes->in_a_row = count == ANISPH_CELL_BATCH &&
                    lanes->particle[count - 1] - lanes->particle[0] == ANISPH_CELL_BATCH - 1;
  for (size_t i = count; i < ANISPH_CELL_BATCH; i++) {
    lanes->place[i] = lanes->place[count - 1];
    lanes->particle[i] = lanes->particle[count - 1];
  }
  return true;
}

void cells_advance(const cell_population *cells, double time, double tolerance, cell_list *list) {
  batch_lanes lanes = {0};
  for (size_t k = 0; k < cells->kind_count; k++)
    for (size_t next = 0; next_batch(cells, k, list, &next, &lanes);)
      advance_batch(&cells->kinds[k], &lanes, time, tolerance, list);
}
