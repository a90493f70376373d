/* The measure `integral`. */
#include "reduction.h"

REDUCTION_PLUGIN("integral", INTEGRAL,
                 "The integral of a formula over the body, a region or a wall");
