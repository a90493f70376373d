/* CellML files, as far as the programs that run their rates.
 * fuzz-sources: plugins/cells/cellml/description.c plugins/cells/cellml/equations.c
 * fuzz-sources: plugins/cells/cellml/implicit.c plugins/cells/cellml/kinetics.c
 * fuzz-sources: plugins/cells/cellml/mathml.c plugins/cells/cellml/roles.c
 * fuzz-sources: plugins/cells/cellml/unit.c plugins/cells/cellml/xml.c
 * fuzz-includes: plugins/cells/cellml
 * fuzz-seeds: app/share/anisph/conformance/cell.cellml tests/fuzz/seeds/cell-* */
#include "implicit.h"
#include "kinetics.h"

#include <assert.h>

static void run_rates(cellml_equations *equations) {
  const size_t states = equations->state_count;
  g_autofree anisph_cell_values *rows = g_new0(anisph_cell_values, 3 * states + 1);
  for (size_t s = 0; s < states; s++)
    for (int i = 0; i < ANISPH_CELL_BATCH; i++)
      rows[s][i] = equations->initial[s] + (s ? 0 : 9 * i);
  cellml_kinetics kinetics;
  kinetics_compile(&kinetics, equations, 1, 0);
  const anisph_cell_values *state = (const anisph_cell_values *)rows;
  kinetics_rates(&kinetics, &(anisph_cell_batch){.size = sizeof(anisph_cell_batch),
                                                 .state = state,
                                                 .stimulus = rows[3 * states],
                                                 .rate = rows + states,
                                                 .decay = rows + 2 * states,
                                                 .step = rows[3 * states],
                                                 .start = state});
  kinetics_clear(&kinetics);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  cellml_description description;
  cellml_roles roles = {0};
  cellml_equations equations = {0};
  anisph_error *error = NULL;
  const bool accepted =
      description_read(&description, "input.cellml", (const char *)data, size, false, &error) &&
      roles_find(&roles, &description, NULL, NULL, &error) &&
      equations_build(&equations, &description, &roles, NULL, 0, false, &error);
  assert(accepted == !error);
  if (accepted && size % 2) implicit_couple(&equations, &roles);
  if (accepted) run_rates(&equations);
  equations_clear(&equations);
  roles_clear(&roles);
  description_clear(&description);
  anisph_error_clear(&error);
  return 0;
}
