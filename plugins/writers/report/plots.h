/* A plot for each field of probes.csv and of the files in lines/. */
#ifndef REPORT_PLOTS_H
#define REPORT_PLOTS_H

#include "canvas.h"
#include "folder.h"
#include "plot_table.h"
#include "units.h"

/* NULL if the run has no probes. */
plot_table *plots_read_probes(const folder *results);
/* Whether a column of probes.csv is a named scalar. */
bool plots_is_measure(const folder *results, const char *column);
/* The unit for a value of a column such as "tip.displacement.z". */
shown_unit plots_column_unit(const folder *results, const char *column, double value);

/* The named scalars. A pair NAME_volume and NAME_pressure is drawn as a loop too. */
bool plots_draw_measures(const folder *results, const plot_table *probes, const gallery *target,
                         anisph_error **error);
bool plots_draw_probes(const folder *results, const plot_table *probes, const gallery *target,
                       anisph_error **error);
bool plots_draw_lines(const folder *results, const gallery *target, anisph_error **error);

#endif
