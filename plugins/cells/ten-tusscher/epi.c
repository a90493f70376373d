/* The epicardial cell of ten Tusscher and Panfilov (2006), with the initial state of its CellML
 * description. Example: cases/heart/niederer.yaml. */
#include "cell.h"

static const anisph_parameter parameters[] = TEN_TUSSCHER_PARAMETERS(0.392, 0.294);
static const anisph_cell_state states[] = TEN_TUSSCHER_STATES(
    -85.23, 0.00172, 0.7444, 0.7045, 0.00621, 0.4712, 0.0095, 3.373e-5, 0.7888, 0.9755, 0.999998,
    2.42e-8, 0.9953, 0.9073, 0.000126, 3.64, 0.00036, 8.604, 136.89);
static const anisph_cell methods = TEN_TUSSCHER_METHODS(states, ten_tusscher_prepare);
ANISPH_PLUGIN("cell", "ten-tusscher-2006", "Human ventricular cell, epicardial, with 19 states",
              ten_tusscher, parameters, .methods = &methods);
