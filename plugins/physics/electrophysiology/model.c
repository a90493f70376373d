/* Opens a cell plugin. Its structs and its table are read at the sizes that it was built with. */
#include "model.h"

#include "formulas.h"

static const char *name_of(const cell_model *model) {
  return anisph_instance_item(model->instance)->name;
}

static bool read_methods(cell_model *model, anisph_error **error) {
  anisph_cell *methods = &model->methods;
  anisph_instance_methods(model->instance, methods, sizeof *methods);
  if (methods->open) {
    const anisph_cell *opened =
        methods->open(anisph_instance_data(model->instance), model->instance, error);
    ANISPH_TRY(opened);
    memset(methods, 0, sizeof *methods);
    memcpy(methods, opened, MIN(opened->size, sizeof *methods));
  }

  const char *lack = NULL;
  if (!methods->rates)
    lack = "a `rates` method";
  else if (!methods->states || g_strcmp0(methods->states[0].name, "v") != 0)
    lack = "`states` that start with \"v\"";
  else if (!(methods->voltage_scale > 0))
    lack = "a positive `voltage_scale`";
  else if (!(methods->longest_step > 0))
    lack = "a positive `longest_step`";
  ANISPH_CHECK(!lack, error, ANISPH_ERROR_INPUT, "the cell model '%s' needs %s", name_of(model),
               lack);
  while (methods->states[model->state_count].name) model->state_count++;
  ANISPH_CHECK(model->state_count <= STATE_LIMIT, error, ANISPH_ERROR_INPUT,
               "the cell model '%s' has more than %d states", name_of(model), STATE_LIMIT);
  return true;
}

/* Finds the formulas of the table, and a `time_unit` in it. */
static bool read_table(cell_model *model, anisph_error **error) {
  const anisph_parameter *table = anisph_instance_item(model->instance)->parameters;
  const char *data = anisph_instance_data(model->instance);
  anisph_parameter row;
  size_t rows = 0;
  while (anisph_parameter_row(table, rows, &row, sizeof row)) rows++;
  ANISPH_TRY(model->parameters =
                 anisph_instance_allocate(model->instance, rows + model->methods.parameter_count,
                                          sizeof *model->parameters, error));
  for (size_t r = 0; anisph_parameter_row(table, r, &row, sizeof row); r++) {
    if (row.form != ANISPH_ONE) continue;
    if (row.type == ANISPH_NUMBER && strcmp(row.key, "time_unit") == 0)
      memcpy(&model->time_unit, data + row.offset, sizeof model->time_unit);
    if (row.type != ANISPH_FORMULA) continue;
    anisph_cell_parameter member;
    memcpy(&member, data + row.offset, sizeof member);
    if (member.formula)
      model->parameters[model->row_count++] =
          (cell_parameter){.formula = member.formula, .offset = row.offset};
  }
  model->parameter_count = model->row_count;
  for (size_t k = 0; k < model->methods.parameter_count; k++)
    model->parameters[model->parameter_count++].formula = model->methods.parameters[k];
  return true;
}

bool model_open(cell_model *model, anisph_instance *cell, anisph_error **error) {
  model->instance = cell;
  ANISPH_TRY(read_methods(model, error) && read_table(model, error));
  if (model->time_unit == 0 && model->methods.time_unit)
    ANISPH_TRY(anisph_instance_convert(cell, model->methods.time_unit, &model->time_unit, error));
  ANISPH_CHECK(model->time_unit > 0, error, ANISPH_ERROR_INPUT,
               "the cell model '%s' needs a positive `time_unit`, such as \"1 ms\"",
               name_of(model));
  return true;
}

static bool evaluate(cell_parameter *parameter, anisph_instance *cell, anisph_error **error) {
  const anisph_particles *particles = anisph_instance_particles(cell);
  const double start = anisph_instance_timing(cell)->start;
  parameter->live = !formula_is_fixed(parameter->formula, particles);
  parameter->uniform = !parameter->live && !anisph_formula_uses_place(parameter->formula);
  const size_t count = parameter->uniform ? ANISPH_CELL_BATCH : particles->count;
  ANISPH_TRY(parameter->values = anisph_instance_allocate(cell, count, sizeof(double), error));
  if (!parameter->uniform)
    return anisph_formula_fill(parameter->formula, 0, start, parameter->values, error);
  const double value = anisph_formula_value(parameter->formula, 0, start, NULL, NULL);
  for (size_t i = 0; i < count; i++) parameter->values[i] = value;
  return true;
}

bool model_prepare(cell_model *model, anisph_error **error) {
  for (size_t k = 0; k < model->parameter_count; k++)
    ANISPH_TRY(evaluate(&model->parameters[k], model->instance, error));
  return !model->methods.prepare ||
         model->methods.prepare(anisph_instance_data(model->instance), model->instance, error);
}

void model_advance(const cell_model *model, const double *const *parameters, double tolerance,
                   cell_drive *drive, anisph_cell_values *state) {
  const size_t size = anisph_instance_item(model->instance)->data_size;
  _Alignas(64) char copy[size + 1];
  memcpy(copy, anisph_instance_data(model->instance), size);
  for (size_t k = 0; k < model->row_count; k++)
    memcpy(copy + model->parameters[k].offset, &(anisph_cell_parameter){.at = parameters[k]},
           sizeof(anisph_cell_parameter));
  const cell_stepper stepper = {.rates = model->methods.rates,
                                .model = copy,
                                .parameters = parameters + model->row_count,
                                .state_count = model->state_count,
                                .tolerance = tolerance / model->methods.voltage_scale};
  cell_stepper_advance(&stepper, drive, state);
}
