/* Markup that the pages of runs and of studies share. */
#include "html.h"

#include <anisph/writer.h>
#include <string.h>

extern const char page_css[];

void html_append_text(GString *html, const char *text) {
  g_autofree char *valid = g_utf8_make_valid(text, -1);
  g_autofree char *escaped = g_markup_escape_text(valid, -1);
  g_string_append(html, escaped);
}

void html_add_element(GString *html, const char *tag, const char *text) {
  g_string_append_printf(html, "<%s>", tag);
  html_append_text(html, text);
  g_string_append_printf(html, "</%.*s>", (int)strcspn(tag, " "), tag);
}

void html_begin_table(GString *html, const char *title, const char *const *headings) {
  g_string_append(html, "<div class=\"card\">");
  html_add_element(html, "h3", title);
  g_string_append(html, "<table><tr>");
  for (; *headings; headings++) html_add_element(html, "th", *headings);
}

void html_begin_row(GString *html, const char *name) {
  g_string_append(html, "</tr>\n<tr>");
  html_add_element(html, "td", name);
}

void html_end_table(GString *html) { g_string_append(html, "</tr></table></div>\n"); }

void html_close_section(GString *html, size_t start, const char *title) {
  if (html->len == start) return;
  g_autofree char *opening = g_strdup_printf("<section><h2>%s</h2><div class=\"cards\">\n", title);
  g_string_insert(html, (gssize)start, opening);
  g_string_append(html, "</div></section>\n");
}

void html_begin(GString *html, const char *title) {
  g_string_append(html,
                  "<!DOCTYPE html>\n<!-- " ANISPH_WRITER_MARK
                  " -->\n<html lang=\"en\"><head><meta charset=\"utf-8\">\n"
                  "<meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; "
                  "img-src data:; style-src 'unsafe-inline'; script-src 'unsafe-inline'\">\n"
                  "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n"
                  "<link rel=\"icon\" href=\"data:,\">");
  html_add_element(html, "title", title);
  g_string_append_printf(html, "\n<style>\n%s</style></head>\n<body>", page_css);
}

void html_end(GString *html) {
  g_string_append(html, "<footer>anisph " ANISPH_VERSION "</footer></body></html>\n");
}

bool html_check_replaceable(const char *path, anisph_error **error) {
  enum { MARK_WITHIN = 512 };
  g_autoptr(GMappedFile) file = g_mapped_file_new(path, false, NULL);
  const size_t size = file ? g_mapped_file_get_length(file) : 0;
  ANISPH_CHECK(size == 0 || g_strstr_len(g_mapped_file_get_contents(file), MIN(size, MARK_WITHIN),
                                         ANISPH_WRITER_MARK),
               error, ANISPH_ERROR_INPUT, "%s was not written by anisph; move it away first", path);
  return true;
}
