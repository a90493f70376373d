/* All that lies in any of several shapes.
 *
 *     shape: {use: union, of: [{use: box, min: [0, 0], max: [2, 1]},
 *                              {use: box, min: [0, 1], max: [1, 2]}]} */
#include "combination.h"

COMBINATION_PLUGIN(UNION, "union", "All that lies in any of several shapes", "The shapes to join");
