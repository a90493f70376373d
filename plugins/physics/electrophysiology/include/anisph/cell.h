/* The "cell" registry, which the electrophysiology plugin opens: a model of the cell membrane. A
 * model lists its states and gives their rates; electrophysiology does all the stepping. */
#ifndef ANISPH_CELL_H
#define ANISPH_CELL_H

#include <anisph/plugin.h>

ANISPH_BEGIN

/* Cells come in batches of this many, always full, so that a loop over one vectorises whole. */
enum { ANISPH_CELL_BATCH = 32 };
typedef double anisph_cell_values[ANISPH_CELL_BATCH];

/* A parameter that may differ between cells. Every ANISPH_FORMULA row of a model's table fills one;
 * rows of other types fill their usual members. */
typedef union {
  anisph_formula *formula; /* as the host reads it from the case */
  const double *at;        /* inside `rates`: the value at each cell of the batch */
} anisph_cell_parameter;

/* The row of such a member, as ANISPH_CELL_PARAMETER(model, k, "Gain", .fallback = "8"). */
#define ANISPH_CELL_PARAMETER(owner, member, ...)                                                  \
  ANISPH_PARAMETER(owner, member, ANISPH_FORMULA, __VA_ARGS__, .reads_fields = true)

/* Each state becomes a field. The first is the potential, and is named "v". A list of states has
 * no `size` to walk it by, so this struct never grows. */
typedef struct {
  const char *name;
  double initial;
  const char *unit; /* for labels; NULL for none */
} anisph_cell_state;

/* Rows are in the order of the states. Rates are per unit of the model's own time. */
typedef struct {
  size_t size;
  const anisph_cell_values *state;
  /* The applied part of dv/dt, for a model that lets an ion carry it. The caller adds it to v. */
  const double *stimulus;
  anisph_cell_values *rate; /* to fill, for every state */
  /* Starts as zeros. For a gate, whose rate is (steady - state) / tau, fill in 1 / tau: the gate is
   * then stepped exponentially (Rush-Larsen), and is stable at any step. */
  anisph_cell_values *decay;
  /* From ABI 1.1 on: for each of the model's `parameters`, the value at each cell. */
  const double *const *parameters;
  /* The rates will take each cell through its `step` from its `start`. A stiff model may give their
   * means over that, with no decay, as an implicit method finds them. */
  const double *step;
  const anisph_cell_values *start;
} anisph_cell_batch;

typedef struct anisph_cell {
  size_t size;
  const anisph_cell_state *states; /* ends with {0} */
  /* The unit of the model's time, such as "1 ms". If the model has an ANISPH_NUMBER parameter
   * `time_unit`, that holds instead. */
  const char *time_unit;
  double voltage_scale, voltage_offset; /* the voltage in mV is scale v + offset */
  /* In the model's time: a step that is stable and accurate while the voltage changes slowly.
   * Shorter ones are taken through the upstroke. */
  double longest_step;
  /* Optional: builds tables in `self`. Once, before `rates`, on the calling thread. */
  bool (*prepare)(void *self, anisph_instance *instance, anisph_error **error);
  /* Fills `rate` and `decay`. `self` is a copy that lives for the call. On any thread. */
  void (*rates)(const void *self, const anisph_cell_batch *batch);

  /* From ABI 1.1 on. */
  /* Optional, for a model whose states depend on its parameters, such as one from a file: returns
   * the struct that stands in place of this one, and lives as long as the instance. Called first.
   */
  const struct anisph_cell *(*open)(void *self, anisph_instance *instance, anisph_error **error);
  /* Formulas beyond the rows of the table, such as the items of a map. Each batch brings them. */
  anisph_formula *const *parameters;
  size_t parameter_count;
} anisph_cell;

ANISPH_END

#endif
