/* report.html of a study: its results as plots across the runs, and as a table. */
#ifndef COMMAND_STUDY_PAGE_H
#define COMMAND_STUDY_PAGE_H

#include "sheet.h"

typedef struct {
  const char *title;
  const sheet *table;
  const char *abscissa;   /* the column along the x axis */
  const GPtrArray *apart; /* columns in which the runs of one curve agree; may be NULL */
  bool is_refinement;     /* the axes of spacings and errors are logarithmic */
} study_page;

/* The columns that a reader wants first: errors, measures and probes that differ between the runs,
 * or else the fields' extremes. The table owns the names. */
GPtrArray *study_results(const sheet *table);
/* Also says where it is. */
bool study_page_save(const study_page *page, const GPtrArray *results, const char *folder,
                     anisph_error **error);

#endif
