/* The measure `mean`: the integral over the volume or area. */
#include "reduction.h"

REDUCTION_PLUGIN("mean", MEAN, "The mean of a formula over the body, a region or a wall");
