/* A shape with others cut out of it.
 *
 *     shape: {use: difference, of: [{use: ellipsoid, centre: [0, 0], radii: [1, 1]},
 *                                   {use: ellipsoid, centre: [0, 0], radii: [0.5, 0.5]}]} */
#include "combination.h"

COMBINATION_PLUGIN(DIFFERENCE, "difference", "A shape with others cut out of it",
                   "The first shape, and then those to take away");
