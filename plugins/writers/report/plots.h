/* A plot for each field of probes.csv and of the files in lines/. */
#ifndef REPORT_PLOTS_H
#define REPORT_PLOTS_H

#include "canvas.h"
#include "folder.h"
#include "table.h"

/* NULL if the run has no probes. */
table *plots_read_probes(const folder *results);
/* The unit of a column such as "tip.displacement.z". */
const char *plots_column_unit(const folder *results, const char *column);

bool plots_draw_probes(const folder *results, const table *probes, const gallery *target,
                       anisph_error **error);
bool plots_draw_lines(const folder *results, const gallery *target, anisph_error **error);

#endif
