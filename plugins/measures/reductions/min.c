/* The measure `min`. */
#include "reduction.h"

REDUCTION_PLUGIN("min", LEAST,
                 "The least value of a formula at the particles of a region, or on a wall");
