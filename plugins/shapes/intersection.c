/* What several shapes have in common.
 *
 *     shape: {use: intersection, of: [{use: ellipsoid, centre: [0, 0], radii: [1, 1]},
 *                                     {use: box, min: [0, -2], max: [2, 2]}]} */
#include "combination.h"

COMBINATION_PLUGIN(INTERSECTION, "intersection", "What several shapes have in common",
                   "The shapes to intersect");
