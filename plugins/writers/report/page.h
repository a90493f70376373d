/* The text of report.html. */
#ifndef REPORT_PAGE_H
#define REPORT_PAGE_H

#include "folder.h"

bool page_compose(const folder *results, GString *html, anisph_error **error);

#endif
