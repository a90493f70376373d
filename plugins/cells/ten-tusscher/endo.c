/* The endocardial cell of ten Tusscher and Panfilov (2006), with the initial state of its CellML
 * description. Example: cases/heart/wedge-ecg.yaml. */
#include "cell.h"

static const anisph_parameter parameters[] = TEN_TUSSCHER_PARAMETERS(0.392, 0.073);
static const anisph_cell_state states[] = TEN_TUSSCHER_STATES(
    -86.709, 0.00155, 0.7573, 0.7225, 0.00448, 0.476, 0.0087, 3.164e-5, 0.8009, 0.9778, 0.3212,
    2.235e-8, 0.9953, 0.9068, 0.00013, 3.715, 0.00036, 10.355, 138.4);
static const anisph_cell methods = TEN_TUSSCHER_METHODS(states, ten_tusscher_prepare_endocardial);
ANISPH_PLUGIN("cell", "ten-tusscher-2006-endo",
              "Human ventricular cell, endocardial, with 19 states", ten_tusscher, parameters,
              .methods = &methods);
