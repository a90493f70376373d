/* The part of the page in which the body can be turned, cut and read. */
#ifndef REPORT_VIEWER_H
#define REPORT_VIEWER_H

#include "scene.h"

/* It stays hidden unless its script finds WebGL. */
void viewer_add_card(GString *html, const scene *stage);
/* The data and the script, for the end of the page. */
void viewer_add_script(GString *html, const scene *stage);

#endif
