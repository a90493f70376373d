#include "page.h"

#include "pictures.h"
#include "plots.h"

#include <anisph/text.h>
#include <anisph/writer.h>

extern const char page_css[], page_js[];

enum { CASE_LIMIT = 1 << 20 };

/* `tag` may carry attributes. */
static void add_element(GString *html, const char *tag, const char *text) {
  g_string_append_printf(html, "<%s>", tag);
  html_append_text(html, text);
  g_string_append_printf(html, "</%.*s>", (int)strcspn(tag, " "), tag);
}

/* Any value of the summary, with the items of a list or an object one after another. */
static void add_value(GString *html, json_t *node) {
  const double number = node_number(node);
  if (isfinite(number))
    g_string_append_printf(html, number == floor(number) ? "%.12g" : "%.5g", number);
  html_append_text(html, node_text(node));
  for (unsigned i = 0; node_element(node, i); i++) {
    if (i) g_string_append(html, ", ");
    add_value(html, node_element(node, i));
  }
  g_autoptr(GList) keys = node_keys(node);
  for (const GList *key = keys; key; key = key->next) {
    html_append_text(html, key->data);
    g_string_append_c(html, ' ');
    add_value(html, node_member(node, key->data));
    if (key->next) g_string_append(html, ", ");
  }
}

static void add_cell(GString *html, json_t *node) {
  g_string_append(html, "<td>");
  add_value(html, node);
  g_string_append(html, "</td>");
}

static void begin_table(GString *html, const char *title, const char *const *headings) {
  g_string_append(html, "<div class=\"card\">");
  add_element(html, "h3", title);
  g_string_append(html, "<table><tr>");
  for (; *headings; headings++) add_element(html, "th", *headings);
}

static void begin_row(GString *html, const char *name) {
  g_string_append(html, "</tr>\n<tr>");
  add_element(html, "td", name);
}

static void end_table(GString *html) { g_string_append(html, "</tr></table></div>\n"); }

/* A row for each member of `node`, with its `columns`, or with its own value if those are NULL. */
static void add_table(GString *html, const char *title, json_t *node, const char *const *headings,
                      const char *const *columns) {
  g_autoptr(GList) keys = node_keys(node);
  if (!keys) return;
  begin_table(html, title, headings);
  for (const GList *key = keys; key; key = key->next) {
    json_t *row = node_member(node, key->data);
    begin_row(html, key->data);
    if (!columns) add_cell(html, row);
    for (size_t i = 0; columns && columns[i]; i++) add_cell(html, node_member(row, columns[i]));
  }
  end_table(html);
}

#define WORDS(...) ((const char *const[]){__VA_ARGS__, NULL})

static void add_fact(GString *html, const char *name, json_t *value, const char *unit) {
  if (!value) return;
  g_string_append_printf(html, "<div><dt>%s</dt><dd>", name);
  add_value(html, value);
  g_string_append_c(html, ' ');
  html_append_text(html, unit);
  g_string_append(html, "</dd></div>");
}

static void add_header(GString *html, const folder *results, const char *title) {
  json_t *summary = results->summary;
  const char *status = node_text(node_member(summary, "status"));
  g_string_append(html, "<header>");
  add_element(html, "h1", title);
  add_element(html, g_str_equal(status, "done") ? "span class=\"good\"" : "span class=\"bad\"",
              status);
  g_string_append(html, "</header>\n<dl>");
  add_fact(html, "particles", node_member(summary, "particles"), "");
  add_fact(html, "steps", node_member(summary, "steps"), "");
  add_fact(html, "end time", node_member(summary, "time"), folder_unit(results, "time"));
  add_fact(html, "ranks", node_member(summary, "ranks"), "");
  add_fact(html, "plugins", node_member(summary, "plugins"), "");
  g_string_append(html, "</dl>\n");
  const char *message = node_text(node_member(summary, "message"));
  if (*message) add_element(html, "p class=\"bad\"", message);
  json_t *warnings = node_member(summary, "warnings");
  for (unsigned i = 0; node_element(warnings, i); i++)
    add_element(html, "p class=\"warning\"", node_text(node_element(warnings, i)));
}

static void add_expectations(GString *html, json_t *list) {
  if (!node_element(list, 0)) return;
  begin_table(html, "Expectations", WORDS("result", "value", "wanted", ""));
  json_t *row;
  for (unsigned i = 0; (row = node_element(list, i)); i++) {
    begin_row(html, node_text(node_member(row, "name")));
    add_cell(html, node_member(row, "value"));
    add_cell(html, node_member(row, "wanted"));
    g_string_append(html, node_number(node_member(row, "met")) == 1
                              ? "<td><span class=\"good\">met</span></td>"
                              : "<td><span class=\"bad\">missed</span></td>");
  }
  end_table(html);
}

/* Wraps what was added since `start` in a section, unless that is nothing. */
static void close_section(GString *html, size_t start, const char *title) {
  if (html->len == start) return;
  g_autofree char *opening = g_strdup_printf("<section><h2>%s</h2><div class=\"cards\">\n", title);
  g_string_insert(html, (gssize)start, opening);
  g_string_append(html, "</div></section>\n");
}

static void add_slider(GString *html, const scene *stage) {
  const unsigned last = stage->frames->len - 1;
  /* With no script, the last frame shows. */
  g_string_append_printf(html,
                         "<style id=\"shown\">[data-frame]:not([data-frame=\"%u\"]){display:none}"
                         "</style><div class=\"slider\"><button id=\"play\">Play</button>"
                         "<input id=\"frame\" type=\"range\" aria-label=\"Snapshot\" "
                         "autocomplete=\"off\" max=\"%u\" value=\"%u\" data-times=\"",
                         last, last, last);
  for (unsigned i = 0; i <= last; i++)
    g_string_append_printf(html, "%g ", g_array_index(stage->frames, frame, i).time);
  g_string_append_printf(html, "\"><span>t = <output id=\"time\">%g</output> ",
                         g_array_index(stage->frames, frame, last).time);
  html_append_text(html, folder_unit(stage->results, "time"));
  g_string_append_printf(html, "</span></div><script>%s</script>\n", page_js);
}

static bool add_pictures(GString *html, const folder *results, anisph_error **error) {
  if (results->frames->len == 0) return true;
  g_autoptr(scene) stage = scene_create(results, NULL, error);
  ANISPH_TRY(stage);
  g_string_append(html, "<section><h2>Fields</h2>");
  if (stage->frames->len > 1) add_slider(html, stage);
  if (stage->notes->len) add_element(html, "p class=\"note\"", stage->notes->str);
  g_string_append(html, "<div class=\"cards\">\n");
  ANISPH_TRY(pictures_draw(stage, &(gallery){.html = html}, error));
  g_string_append(html, "</div></section>\n");
  return true;
}

static void add_last_probes(GString *html, const folder *results, const table *probes) {
  begin_table(html, "At the end", WORDS("probe", "value", "unit"));
  for (unsigned i = 1; i < probes->names->len; i++) {
    begin_row(html, probes->names->pdata[i]);
    g_string_append_printf(html, "<td>%.6g</td>", probes->last[i]);
    add_element(html, "td", plots_column_unit(results, probes->names->pdata[i]));
  }
  end_table(html);
}

static bool add_plots(GString *html, const folder *results, anisph_error **error) {
  const gallery target = {.html = html};
  g_autoptr(table) probes = plots_read_probes(results);
  size_t start = html->len;
  ANISPH_TRY(plots_draw_probes(results, probes, &target, error));
  if (probes) add_last_probes(html, results, probes);
  close_section(html, start, "Probes");
  start = html->len;
  ANISPH_TRY(plots_draw_lines(results, &target, error));
  close_section(html, start, "Lines");
  return true;
}

static void add_checks(GString *html, json_t *summary) {
  const size_t start = html->len;
  add_table(html, "Errors against the exact solution", node_member(summary, "errors"),
            WORDS("field", "relative L2", "relative maximum"), WORDS("l2", "max"));
  add_expectations(html, node_member(summary, "expectations"));
  close_section(html, start, "Checks");
}

static void add_figures(GString *html, json_t *summary) {
  const size_t start = html->len;
  add_table(html, "Fields at the end", node_member(summary, "fields"),
            WORDS("field", "unit", "min", "max", "total", "initial total"),
            WORDS("unit", "min", "max", "total", "initial_total"));
  add_table(html, "Timings", node_member(summary, "seconds"), WORDS("part", "seconds"), NULL);
  add_table(html, "Diagnostics", node_member(summary, "diagnostics"), WORDS("of", "values"), NULL);
  close_section(html, start, "Summary");
}

static void add_case(GString *html, const folder *results) {
  g_autofree char *path = g_build_filename(results->path, "case.resolved.yaml", NULL);
  size_t length;
  char *text = anisph_file_read(path, CASE_LIMIT, &length, NULL);
  g_string_append(html, "<section><h2>Resolved case</h2>");
  add_element(html, "pre", text ? text : "case.resolved.yaml is missing, or too long to show.");
  g_string_append(html, "</section>\n");
  anisph_free(text);
}

bool page_compose(const folder *results, GString *html, anisph_error **error) {
  const char *title = node_text(node_member(results->summary, "title"));
  if (!*title) title = "anisph results";
  g_string_append(html,
                  "<!DOCTYPE html>\n<!-- " ANISPH_WRITER_MARK
                  " -->\n<html lang=\"en\"><head><meta charset=\"utf-8\">\n"
                  "<meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; "
                  "img-src data:; style-src 'unsafe-inline'; script-src 'unsafe-inline'\">\n"
                  "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n"
                  "<link rel=\"icon\" href=\"data:,\">");
  add_element(html, "title", title);
  g_string_append_printf(html, "\n<style>\n%s</style></head>\n<body>", page_css);
  add_header(html, results, title);
  g_string_append(html, "<main>");
  add_checks(html, results->summary);
  ANISPH_TRY(add_pictures(html, results, error) && add_plots(html, results, error));
  add_figures(html, results->summary);
  g_string_append(html, "</main>");
  add_case(html, results);
  g_string_append(html, "<footer>anisph " ANISPH_VERSION "</footer></body></html>\n");
  return true;
}
