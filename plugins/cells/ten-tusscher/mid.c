/* The mid-myocardial cell of ten Tusscher and Panfilov (2006), with the initial state of its CellML
 * description. Example: cases/heart/wedge-ecg.yaml. */
#include "cell.h"

static const anisph_parameter parameters[] = TEN_TUSSCHER_PARAMETERS(0.098, 0.294);
static const anisph_cell_state states[] = TEN_TUSSCHER_STATES(
    -85.423, 0.00165, 0.749, 0.6788, 0.0165, 0.473, 0.0174, 3.288e-5, 0.7026, 0.9526, 0.999998,
    2.347e-8, 0.9942, 0.8978, 0.000153, 4.272, 0.00042, 10.132, 138.52);
static const anisph_cell methods = TEN_TUSSCHER_METHODS(states, ten_tusscher_prepare);
ANISPH_PLUGIN("cell", "ten-tusscher-2006-mid",
              "Human ventricular cell, mid-myocardial, with 19 states", ten_tusscher, parameters,
              .methods = &methods);
