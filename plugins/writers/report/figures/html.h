/* The frame and the plain parts of a page. All text that is passed in stays text. */
#ifndef REPORT_HTML_H
#define REPORT_HTML_H

#include <anisph/error.h>
#include <glib.h>

#define WORDS(...) ((const char *const[]){__VA_ARGS__, NULL})

/* Up to the start of the body. The page may fetch nothing. */
void html_begin(GString *html, const char *title);
void html_end(GString *html);
void html_append_text(GString *html, const char *text);
/* `tag` may carry attributes. */
void html_add_element(GString *html, const char *tag, const char *text);
void html_begin_table(GString *html, const char *title, const char *const *headings);
void html_begin_row(GString *html, const char *name);
void html_end_table(GString *html);
/* Wraps what was added since `start` in a section, unless that is nothing. */
void html_close_section(GString *html, size_t start, const char *title);
/* Fails if there is a file at `path` that anisph did not write. */
bool html_check_replaceable(const char *path, anisph_error **error);

#endif
