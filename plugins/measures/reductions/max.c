/* The measure `max`. */
#include "reduction.h"

REDUCTION_PLUGIN("max", GREATEST,
                 "The greatest value of a formula at the particles of a region, or on a wall");
