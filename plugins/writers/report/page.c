/* The sections of the page, in the order in which they matter. */
#include "page.h"

#include "pictures.h"
#include "plots.h"
#include "viewer.h"

#include <anisph/text.h>

extern const char page_js[];

enum { CASE_LIMIT = 1 << 20 };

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

/* A row for each member of `node`, with its `columns`, or with its own value if those are NULL. */
static void add_table(GString *html, const char *title, json_t *node, const char *const *headings,
                      const char *const *columns) {
  g_autoptr(GList) keys = node_keys(node);
  if (!keys) return;
  html_begin_table(html, title, headings);
  for (const GList *key = keys; key; key = key->next) {
    json_t *row = node_member(node, key->data);
    html_begin_row(html, key->data);
    if (!columns) add_cell(html, row);
    for (size_t i = 0; columns && columns[i]; i++) add_cell(html, node_member(row, columns[i]));
  }
  html_end_table(html);
}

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
  html_add_element(html, "h1", title);
  html_add_element(html, g_str_equal(status, "done") ? "span class=\"good\"" : "span class=\"bad\"",
                   status);
  g_string_append(html, "</header>\n<dl>");
  add_fact(html, "particles", node_member(summary, "particles"), "");
  add_fact(html, "steps", node_member(summary, "steps"), "");
  add_fact(html, "end time", node_member(summary, "time"), folder_unit(results, "time"));
  add_fact(html, "ranks", node_member(summary, "ranks"), "");
  add_fact(html, "plugins", node_member(summary, "plugins"), "");
  g_string_append(html, "</dl>\n");
  const char *message = node_text(node_member(summary, "message"));
  if (*message) html_add_element(html, "p class=\"bad\"", message);
  json_t *warnings = node_member(summary, "warnings");
  for (unsigned i = 0; node_element(warnings, i); i++)
    html_add_element(html, "p class=\"warning\"", node_text(node_element(warnings, i)));
}

static void add_expectations(GString *html, json_t *list) {
  if (!node_element(list, 0)) return;
  html_begin_table(html, "Expectations", WORDS("result", "value", "wanted", ""));
  json_t *row;
  for (unsigned i = 0; (row = node_element(list, i)); i++) {
    html_begin_row(html, node_text(node_member(row, "name")));
    add_cell(html, node_member(row, "value"));
    add_cell(html, node_member(row, "wanted"));
    g_string_append(html, node_number(node_member(row, "met")) == 1
                              ? "<td><span class=\"good\">met</span></td>"
                              : "<td><span class=\"bad\">missed</span></td>");
  }
  html_end_table(html);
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

/* The viewer, the measures beside it, and then a still picture of each field. */
static bool add_fields(GString *html, scene *stage, const plot_table *probes, const folder *results,
                       anisph_error **error) {
  g_string_append(html, "<section class=\"wide\">");
  if (stage && stage->frames->len > 1) add_slider(html, stage);
  if (stage && stage->notes->len) html_add_element(html, "p class=\"note\"", stage->notes->str);
  g_string_append(html, "<div class=\"cards\">\n");
  if (stage) viewer_add_card(html, stage);
  ANISPH_TRY(plots_draw_measures(results, probes, &(gallery){.html = html}, error));
  ANISPH_TRY(!stage || pictures_draw(stage, &(gallery){.html = html}, error));
  g_string_append(html, "</div></section>\n");
  return true;
}

static void add_last_values(GString *html, const folder *results, const plot_table *probes,
                            bool of_measures) {
  const size_t start = html->len;
  html_begin_table(html, of_measures ? "Measures at the end" : "At the end",
                   WORDS(of_measures ? "name" : "probe", "value", "unit"));
  const size_t empty = html->len;
  for (unsigned i = 1; i < probes->names->len; i++) {
    if (plots_is_measure(results, probes->names->pdata[i]) != of_measures) continue;
    const shown_unit unit = plots_column_unit(results, probes->names->pdata[i], probes->last[i]);
    html_begin_row(html, probes->names->pdata[i]);
    g_string_append_printf(html, "<td>%.6g</td>", unit.factor * probes->last[i]);
    html_add_element(html, "td", unit.name);
  }
  if (html->len == empty)
    g_string_truncate(html, start);
  else
    html_end_table(html);
}

static bool add_plots(GString *html, const folder *results, const plot_table *probes,
                      anisph_error **error) {
  const gallery target = {.html = html};
  size_t start = html->len;
  ANISPH_TRY(plots_draw_probes(results, probes, &target, error));
  if (probes) add_last_values(html, results, probes, false);
  html_close_section(html, start, "Probes");
  start = html->len;
  ANISPH_TRY(plots_draw_lines(results, &target, error));
  html_close_section(html, start, "Lines");
  return true;
}

static void add_field_table(GString *html, const folder *results) {
  static const char *const columns[] = {"min", "max", "total", "initial_total"};
  json_t *fields = node_member(results->summary, "fields");
  g_autoptr(GList) keys = node_keys(fields);
  if (!keys) return;
  html_begin_table(html, "Fields at the end",
                   WORDS("field", "unit", "min", "max", "total", "initial total"));
  for (const GList *key = keys; key; key = key->next) {
    json_t *row = node_member(fields, key->data);
    const shown_unit unit = units_choose(results, node_text(node_member(row, "unit")),
                                         fabs(node_number(node_member(row, "max"))));
    html_begin_row(html, key->data);
    html_add_element(html, "td", unit.name);
    for (size_t c = 0; c < G_N_ELEMENTS(columns); c++)
      g_string_append_printf(html, "<td>%.5g</td>",
                             unit.factor * node_number(node_member(row, columns[c])));
  }
  html_end_table(html);
}

static void add_checks(GString *html, const folder *results, const plot_table *probes) {
  json_t *summary = results->summary;
  const size_t start = html->len;
  if (probes) add_last_values(html, results, probes, true);
  add_table(html, "Errors against the exact solution", node_member(summary, "errors"),
            WORDS("field", "relative L2", "relative maximum"), WORDS("l2", "max"));
  add_expectations(html, node_member(summary, "expectations"));
  html_close_section(html, start, "Outcome");
}

static void add_figures(GString *html, const folder *results) {
  json_t *summary = results->summary;
  const size_t start = html->len;
  add_field_table(html, results);
  add_table(html, "Timings", node_member(summary, "seconds"), WORDS("part", "seconds"), NULL);
  add_table(html, "Diagnostics", node_member(summary, "diagnostics"), WORDS("of", "values"), NULL);
  html_close_section(html, start, "Summary");
}

static void add_case(GString *html, const folder *results) {
  g_autofree char *path = g_build_filename(results->path, "case.resolved.yaml", NULL);
  size_t length;
  char *text = anisph_file_read(path, CASE_LIMIT, &length, NULL);
  g_string_append(html, "<section><h2>Resolved case</h2>");
  html_add_element(html, "pre",
                   text ? text : "case.resolved.yaml is missing, or too long to show.");
  g_string_append(html, "</section>\n");
  anisph_free(text);
}

bool page_compose(const folder *results, GString *html, anisph_error **error) {
  const char *title = node_text(node_member(results->summary, "title"));
  g_autoptr(plot_table) probes = plots_read_probes(results);
  g_autoptr(scene) stage = results->frames->len ? scene_create(results, NULL, error) : NULL;
  ANISPH_TRY(stage || !results->frames->len);
  if (!*title) title = "anisph results";
  html_begin(html, title);
  add_header(html, results, title);
  g_string_append(html, "<main>");
  ANISPH_TRY(add_fields(html, stage, probes, results, error));
  add_checks(html, results, probes);
  ANISPH_TRY(add_plots(html, results, probes, error));
  add_figures(html, results);
  g_string_append(html, "</main>");
  add_case(html, results);
  if (stage) viewer_add_script(html, stage);
  html_end(html);
  return true;
}
