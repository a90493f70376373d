/* Ends a run that has read a table outside its range. */
#ifndef ANISPH_RUN_TABLE_RANGES_H
#define ANISPH_RUN_TABLE_RANGES_H

#include "plugin/world.h"

/* After set-up, and for each state that stands. Collective. */
bool table_ranges_check(const world *shared, double time, anisph_error **error);

#endif
