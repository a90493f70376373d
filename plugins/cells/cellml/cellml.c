/* Any cell from its CellML file, 1.0, 1.1 or 2.0. The file is read as data: its equations become
 * terms that the host's evaluator runs, and no code is compiled or loaded.
 *
 *   cell: {use: cellml, file: model.cellml, parameters: {g_Kr: "x < 5 ? 0.05 : 0.153"}} */
#include "implicit.h"
#include "trial.h"

#include <anisph/formula.h>
#include <anisph/text.h>
#include <math.h>

/* A v without a dimension is taken to run from 0 at rest to 1, as these many mV. */
static const double USUAL_SCALE = 100, USUAL_OFFSET = -80;
/* A state that is no gate gets its decay too where that, times the step, passes this. */
static const double STIFF = 0.3;
/* How often the trial halves its step with the states apart and with them coupled, before it goes
 * on with the better of the two; and how often in all. */
enum { FIRST_HALVINGS = 2, MOST_HALVINGS = 6 };

typedef struct {
  const char *file, *voltage, *stimulus;
  anisph_list parameters;
  double longest_step, time_unit, voltage_scale, voltage_offset;

  cellml_kinetics kinetics;
  cellml_roles roles; /* only the names of its states outlive `open` */
  anisph_cell methods;
} cellml;

static const anisph_parameter parameters[] = {
    ANISPH_PARAMETER(cellml, file, ANISPH_PATH, "The CellML file"),
    ANISPH_PARAMETER(
        cellml, parameters, ANISPH_FORMULA,
        "Other values for its variables, by NAME or COMPONENT.NAME, in the file's units",
        .optional = true, .form = ANISPH_MAP, .reads_fields = true),
    ANISPH_PARAMETER(cellml, voltage, ANISPH_TEXT,
                     "The variable that is the membrane's voltage; found by default",
                     .optional = true),
    ANISPH_PARAMETER(cellml, stimulus, ANISPH_TEXT,
                     "The model's own stimulus current, which is switched off; found by default",
                     .optional = true),
    ANISPH_PARAMETER(cellml, longest_step, ANISPH_NUMBER,
                     "The step between upstrokes; by default found from trial beats",
                     .optional = true, .range = "(0, inf)", .unit = "s"),
    ANISPH_PARAMETER(cellml, time_unit, ANISPH_NUMBER,
                     "For a model whose time has no dimension: one unit of it", .optional = true,
                     .range = "(0, inf)", .unit = "s"),
    ANISPH_PARAMETER(cellml, voltage_scale, ANISPH_NUMBER,
                     "For a model whose v has no dimension: the mV in one unit of it",
                     .optional = true, .range = "(0, inf)", .unit = "=mV"),
    ANISPH_PARAMETER(cellml, voltage_offset, ANISPH_NUMBER,
                     "With `voltage_scale`: the voltage in mV at v = 0", .optional = true,
                     .unit = "=mV"),
    {0}};

/* What `open` works with. */
typedef struct {
  cellml *self;
  anisph_instance *instance;
  cellml_description description;
  cellml_override *overrides;
  bool coupled;
  double time_unit; /* of the rates, in the case's time */
  anisph_error **error;
} opening;

static void rates(const void *self, const anisph_cell_batch *batch) {
  kinetics_rates(&((const cellml *)self)->kinetics, batch);
}

/* `member` is the parameter that holds the name, and so the place of an error. */
static bool find_variable(const opening *job, const char *name, const void *member,
                          const cellml_variable **variable) {
  anisph_error *failure = NULL;
  if (!name || (*variable = description_find(&job->description, name, &failure))) return true;
  anisph_parameter_refuse(job->instance, member, job->error, "%s", anisph_error_message(failure));
  anisph_error_clear(&failure);
  return false;
}

static bool read_file(opening *job) {
  cellml *self = job->self;
  size_t length;
  char *bytes = anisph_file_read(self->file, CELLML_FILE_LIMIT, &length, job->error);
  const bool read =
      bytes && description_read(&job->description, self->file, bytes, length, true, job->error);
  anisph_free(bytes);
  const cellml_variable *voltage = NULL, *stimulus = NULL;
  return read && find_variable(job, self->voltage, &self->voltage, &voltage) &&
         find_variable(job, self->stimulus, &self->stimulus, &stimulus) &&
         roles_find(&self->roles, &job->description, voltage, stimulus, job->error);
}

static bool read_overrides(opening *job) {
  cellml *self = job->self;
  anisph_formula *const *formulas = self->parameters.items;
  anisph_formula **varying = anisph_instance_allocate(job->instance, self->parameters.count,
                                                      sizeof(anisph_formula *), job->error);
  ANISPH_TRY(self->methods.parameters = varying);
  job->overrides = g_new0(cellml_override, self->parameters.count + 1);
  for (size_t k = 0; k < self->parameters.count; k++) {
    cellml_override *given = &job->overrides[k];
    const char *name = self->parameters.names[k];
    ANISPH_TRY(find_variable(job, name, &formulas[k], &given->variable) && given->variable);
    const cellml_variable *root = given->variable->root;
    if (root->clock)
      return anisph_formula_refuse(
          formulas[k], job->error,
          "'%s' is a state, not a parameter; the tissue's `initial` sets where states start", name);
    given->varies = anisph_formula_uses_place(formulas[k]) || anisph_formula_uses_time(formulas[k]);
    if (given->varies)
      varying[self->methods.parameter_count++] = formulas[k];
    else
      given->value = anisph_formula_value(formulas[k], 0, 0, NULL, NULL);
  }
  return true;
}

static bool choose_scales(opening *job) {
  cellml *self = job->self;
  if (self->roles.timed && self->time_unit > 0)
    return anisph_parameter_refuse(job->instance, &self->time_unit, job->error,
                                   "the file gives its time a unit, so leave `time_unit` out");
  if (self->roles.in_millivolts && self->voltage_scale > 0)
    return anisph_parameter_refuse(job->instance, &self->voltage_scale, job->error,
                                   "the file gives its voltage a unit, so leave this out");
  if (!self->roles.timed && self->time_unit == 0)
    anisph_instance_warn(job->instance, "the time of the CellML model has no dimension, and is "
                                        "taken to be in ms; set `time_unit`");
  const bool guessed = !self->roles.in_millivolts && self->voltage_scale == 0;
  if (guessed)
    anisph_instance_warn(
        job->instance,
        "the voltage of the CellML model has no dimension, and is taken to be %g v "
        "- %g mV; set `voltage_scale` and `voltage_offset`",
        USUAL_SCALE, -USUAL_OFFSET);
  self->methods.time_unit = "1 ms";
  self->methods.voltage_scale = guessed ? USUAL_SCALE : self->voltage_scale;
  if (self->roles.in_millivolts) self->methods.voltage_scale = 1;
  self->methods.voltage_offset =
      guessed && !anisph_parameter_given(job->instance, &self->voltage_offset)
          ? USUAL_OFFSET
          : self->voltage_offset;
  job->time_unit = self->time_unit;
  return job->time_unit > 0 ||
         anisph_instance_convert(job->instance, "1 ms", &job->time_unit, job->error);
}

static bool build(const opening *job, cellml_equations *equations, bool trial) {
  ANISPH_TRY(equations_build(equations, &job->description, &job->self->roles, job->overrides,
                             job->self->parameters.count, trial, job->error));
  if (job->coupled) implicit_couple(equations, &job->self->roles);
  return true;
}

static void compile(cellml *self, cellml_equations *equations) {
  kinetics_clear(&self->kinetics);
  kinetics_compile(&self->kinetics, equations, self->methods.voltage_scale,
                   self->methods.voltage_offset);
}

static bool try_steps(const opening *job, beat_trial *trial) {
  cellml_equations equations;
  bool ok = build(job, &equations, true);
  if (ok) {
    compile(job->self, &equations);
    trial->initial = equations.initial;

    ok = trial_run(trial, job->instance, job->error);
  }
  equations_clear(&equations);
  return ok;
}

/* The first trial gives every state its own decay, and shows which ones need it. */
static bool find_step(opening *job, double *fastest_decay) {
  cellml *self = job->self;
  beat_trial trial = {.kinetics = &self->kinetics,
                      .millivolt = 1 / self->methods.voltage_scale,
                      .most_halvings = FIRST_HALVINGS,
                      .fastest_decay = fastest_decay};
  ANISPH_TRY(anisph_instance_convert(job->instance, "1 ms", &trial.millisecond, job->error));
  trial.millisecond /= job->time_unit;
  ANISPH_TRY(try_steps(job, &trial));
  job->coupled = !trial_has_converged(&trial);
  if (self->longest_step > 0) {
    self->methods.longest_step = self->longest_step / job->time_unit;
    anisph_instance_report(job->instance, "longest_step", self->longest_step);
    return true;
  }
  const beat_trial apart = trial;
  if (job->coupled) ANISPH_TRY(try_steps(job, &trial));
  if (!trial_has_converged(&trial)) {
    job->coupled = trial.error <= apart.error;
    trial.halvings = FIRST_HALVINGS + 1;
    trial.most_halvings = MOST_HALVINGS;
    ANISPH_TRY(try_steps(job, &trial));
  }
  if (isinf(trial.error))
    return anisph_parameter_refuse(
        job->instance, &self->file, job->error,
        "the voltage of this model does not stay finite in a trial beat, "
        "at any step: check its `parameters`, or set `longest_step`");
  if (!trial_has_converged(&trial))
    anisph_instance_warn(
        job->instance,
        "the CellML model is very stiff: at the shortest step that is tried, %.2g, "
        "its voltage may still be %.2g mV off; set a shorter `longest_step`",
        trial.step * job->time_unit, trial.error);
  self->methods.longest_step = trial.step;
  anisph_instance_report(job->instance, "longest_step", trial.step * job->time_unit);
  return true;
}

static bool finish(const opening *job, const double *fastest_decay) {
  cellml *self = job->self;
  cellml_equations equations;
  anisph_cell_state *states = anisph_instance_allocate(job->instance, self->roles.states->len + 1,
                                                       sizeof *states, job->error);
  const bool ok = build(job, &equations, false) && states;
  double gates = 0;
  for (size_t s = 0; ok && s < equations.state_count; s++) {
    const cellml_state *state = roles_state(&self->roles, s);
    states[s] = (anisph_cell_state){state->name, equations.initial[s], state->unit};
    gates += equations.kinds[s] != NO_GATE;
    if (equations.kinds[s] == NO_GATE && fastest_decay[s] * self->methods.longest_step < STIFF)
      equations.decays[s] = anisph_graph_number(equations.graph, 0);
  }
  if (ok) compile(self, &equations);
  equations_clear(&equations);
  self->methods.states = states;
  anisph_instance_report(job->instance, "gates", gates);
  anisph_instance_report(job->instance, "implicit", job->coupled);
  return ok;
}

static const anisph_cell *open(void *data, anisph_instance *instance, anisph_error **error) {
  cellml *self = data;
  self->methods = (anisph_cell){.size = sizeof self->methods, .rates = rates};
  opening job = {.self = self, .instance = instance, .error = error};
  bool ok = read_file(&job) && read_overrides(&job) && choose_scales(&job);
  g_autofree double *fastest_decay = ok ? g_new0(double, self->roles.states->len) : NULL;
  ok = ok && find_step(&job, fastest_decay) && finish(&job, fastest_decay);
  g_free(job.overrides);
  description_clear(&job.description);
  return ok ? &self->methods : NULL;
}

static void destroy(void *data) {
  cellml *self = data;
  kinetics_clear(&self->kinetics);
  roles_clear(&self->roles);
}

static const anisph_cell methods = {.size = sizeof methods, .open = open};
ANISPH_PLUGIN("cell", "cellml", "Any cell model, read from its CellML file", cellml, parameters,
              .methods = &methods, .destroy = destroy);
