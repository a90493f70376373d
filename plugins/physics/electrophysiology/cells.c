#include "cells.h"

#include "formulas.h"

#include <glib.h>
#include <string.h>

static bool check_model(const anisph_cell *model, const char *name, anisph_error **error) {
  const char *lack = NULL;
  if (!model->rates)
    lack = "a `rates` method";
  else if (!model->states || g_strcmp0(model->states[0].name, "v") != 0)
    lack = "`states` that start with \"v\"";
  else if (!(model->voltage_scale > 0))
    lack = "a positive `voltage_scale`";
  else if (!(model->longest_step > 0))
    lack = "a positive `longest_step`";
  ANISPH_CHECK(!lack, error, ANISPH_ERROR_INPUT, "the cell model '%s' needs %s", name, lack);
  return true;
}

static bool find_time_unit(cell_population *cells, anisph_error **error) {
  const anisph_item *item = anisph_instance_item(cells->instance);
  const char *data = anisph_instance_data(cells->instance);
  for (const anisph_parameter *row = item->parameters; row && row->key; row++)
    if (row->type == ANISPH_NUMBER && strcmp(row->key, "time_unit") == 0)
      memcpy(&cells->time_unit, data + row->offset, sizeof cells->time_unit);
  if (cells->time_unit == 0 && cells->model.time_unit)
    ANISPH_TRY(
        anisph_instance_convert(cells->instance, cells->model.time_unit, &cells->time_unit, error));
  ANISPH_CHECK(cells->time_unit > 0, error, ANISPH_ERROR_INPUT,
               "the cell model '%s' needs a positive `time_unit`, such as \"1 ms\"", item->name);
  return true;
}

bool cells_declare(cell_population *cells, anisph_instance *owner, anisph_instance *cell,
                   anisph_error **error) {
  const char *name = anisph_instance_item(cell)->name;
  cells->instance = cell;
  anisph_instance_methods(cell, &cells->model, sizeof cells->model);
  ANISPH_TRY(check_model(&cells->model, name, error));
  ANISPH_TRY(find_time_unit(cells, error));
  for (const anisph_cell_state *state = cells->model.states; state->name; state++) {
    ANISPH_CHECK(cells->state_count < STATE_LIMIT, error, ANISPH_ERROR_INPUT,
                 "the cell model '%s' has more than %d states", name, STATE_LIMIT);
    anisph_field *field = ANISPH_FIELD_ADD(owner, error, .name = state->name, .unit = state->unit);
    ANISPH_TRY(field);
    cells->fields[cells->state_count++] = field;
  }
  return true;
}

static void set_rest(void *context, anisph_range range) {
  const cell_population *cells = context;
  for (size_t s = 0; s < cells->state_count; s++)
    for (size_t i = range.begin; i < range.end; i++)
      cells->states[s][i] = cells->model.states[s].initial;
}

static bool set_initial(cell_population *cells, anisph_instance *owner, const anisph_list *initial,
                        anisph_error **error) {
  cells->count = anisph_instance_particles(owner)->count;
  const char *names[STATE_LIMIT + 1] = {0};
  for (size_t s = 0; s < cells->state_count; s++) {
    names[s] = cells->model.states[s].name;
    cells->states[s] = anisph_field_values(cells->fields[s], 0);
  }
  anisph_ranges_run(cells->count, set_rest, cells);

  anisph_formula *const *formulas = initial->items;
  for (size_t k = 0; k < initial->count; k++) {
    size_t s = 0;
    while (names[s] && strcmp(names[s], initial->names[k]) != 0) s++;
    if (!names[s]) {
      char *hint = anisph_name_suggest(initial->names[k], names, cells->state_count);
      anisph_formula_refuse(formulas[k], error, "the cell model '%s' has no state '%s'; %s",
                            anisph_instance_item(cells->instance)->name, initial->names[k], hint);
      anisph_free(hint);
      return false;
    }
    ANISPH_TRY(anisph_formula_fill(formulas[k], 0, anisph_instance_timing(owner)->start,
                                   cells->states[s], error));
  }
  return true;
}

/* Repeats the last of `count` values up to `length`. */
static void pad(double *values, size_t count, size_t length) {
  for (size_t i = count; i < length && count > 0; i++) values[i] = values[count - 1];
}

static bool prepare_source(parameter_source *source, const anisph_formula *formula,
                           anisph_instance *owner, anisph_error **error) {
  const anisph_particles *particles = anisph_instance_particles(owner);
  const double start = anisph_instance_timing(owner)->start;
  source->live = formula_is_fixed(formula, particles) ? NULL : formula;
  source->uniform = !source->live && !anisph_formula_uses_place(formula);
  const size_t count = source->uniform ? 1 : particles->count, length = count + ANISPH_CELL_BATCH;
  ANISPH_TRY(source->values = anisph_instance_allocate(owner, length, sizeof(double), error));
  if (source->uniform)
    source->values[0] = anisph_formula_value(formula, 0, start, NULL, NULL);
  else
    ANISPH_TRY(anisph_formula_fill(formula, 0, start, source->values, error));
  pad(source->values, count, length);
  return true;
}

static bool prepare_sources(cell_population *cells, anisph_instance *owner, anisph_error **error) {
  const anisph_parameter *table = anisph_instance_item(cells->instance)->parameters;
  const char *data = anisph_instance_data(cells->instance);
  size_t rows = 0;
  while (table && table[rows].key) rows++;
  ANISPH_TRY(cells->sources =
                 anisph_instance_allocate(owner, rows + 1, sizeof *cells->sources, error));
  for (size_t r = 0; r < rows; r++) {
    if (table[r].type != ANISPH_FORMULA || table[r].form != ANISPH_ONE) continue;
    anisph_cell_parameter member;
    memcpy(&member, data + table[r].offset, sizeof member);
    if (!member.formula) continue;
    parameter_source *source = &cells->sources[cells->source_count++];
    source->offset = table[r].offset;
    ANISPH_TRY(prepare_source(source, member.formula, owner, error));
  }
  return true;
}

bool cells_prepare(cell_population *cells, anisph_instance *owner, const anisph_list *initial,
                   anisph_error **error) {
  ANISPH_TRY(set_initial(cells, owner, initial, error));
  ANISPH_TRY(prepare_sources(cells, owner, error));
  return !cells->model.prepare ||
         cells->model.prepare(anisph_instance_data(cells->instance), cells->instance, error);
}

/* Points the parameters of a copy of the model at their values for one batch. */
static void point_parameters(const cell_population *cells, anisph_range batch, double time,
                             anisph_cell_values *sampled, char *model) {
  for (size_t k = 0; k < cells->source_count; k++) {
    const parameter_source *source = &cells->sources[k];
    anisph_cell_parameter member = {.at = source->values + (source->uniform ? 0 : batch.begin)};
    if (source->live) {
      anisph_formula_sample(source->live, 0, time, batch, sampled[k]);
      pad(sampled[k], batch.end - batch.begin, ANISPH_CELL_BATCH);
      member.at = sampled[k];
    }
    memcpy(model + source->offset, &member, sizeof member);
  }
}

/* A copy of known length becomes a few vector moves. */
static inline void copy_cells(double *to, const double *from, size_t count) {
  if (count < ANISPH_CELL_BATCH) {
    memcpy(to, from, count * sizeof *to);
    return;
  }
#pragma omp simd
  for (int i = 0; i < ANISPH_CELL_BATCH; i++) to[i] = from[i];
}

ANISPH_VECTORISED static double advance_batch(const cell_population *cells,
                                              const cell_stepper *stepper, anisph_range batch,
                                              double dt) {
  const size_t count = batch.end - batch.begin;
  _Alignas(64) anisph_cell_values state[cells->state_count];
  for (size_t s = 0; s < cells->state_count; s++) {
    copy_cells(state[s], cells->states[s] + batch.begin, count);
    pad(state[s], count, ANISPH_CELL_BATCH);
    /* The next batch arrives while this one is stepped: the states are too many streams for the
     * processor to foresee. */
    for (size_t i = batch.end; i < MIN(batch.end + ANISPH_CELL_BATCH, cells->count); i += 8)
      __builtin_prefetch(cells->states[s] + i, 1, 2);
  }
  const double error = cell_stepper_advance(stepper, count, dt, state);
  for (size_t s = 0; s < cells->state_count; s++)
    copy_cells(cells->states[s] + batch.begin, state[s], count);
  return error;
}

double cells_advance(const cell_population *cells, anisph_range range, double time, double dt,
                     double tolerance, const applied_stimuli *applied) {
  const size_t model_size = anisph_instance_item(cells->instance)->data_size;
  _Alignas(64) char model[model_size + 1];
  if (model_size) memcpy(model, anisph_instance_data(cells->instance), model_size);
  anisph_cell_values sampled[cells->source_count + 1];

  double largest = 0;
  for (size_t first = range.begin; first < range.end; first += ANISPH_CELL_BATCH) {
    const anisph_range batch = {first, MIN(first + ANISPH_CELL_BATCH, range.end)};
    point_parameters(cells, batch, time + 0.5 * dt, sampled, model);
    const cell_stepper stepper = {.rates = cells->model.rates,
                                  .model = model,
                                  .state_count = cells->state_count,
                                  .tolerance = tolerance,
                                  .stimulus = applied->rate + (first - range.begin),
                                  .loose = applied->loose + (first - range.begin)};
    const double error = advance_batch(cells, &stepper, batch, dt / cells->time_unit);
    largest = MAX(largest, error);
  }
  return largest;
}
