/* One member of a sweep, run in a process of its own so that a crash ends only that one. */
#ifndef SWEEP_MEMBER_H
#define SWEEP_MEMBER_H

#include "sheet.h"
#include "study.h"

/* Puts the member's numbers into a row of the table. Its failure is returned as the error. */
bool member_run(const study *plan, const char *name, const char *const *settings, sheet *table,
                unsigned row, anisph_error **error);

#endif
