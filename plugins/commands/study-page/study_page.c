/* Picks the results of a study, and draws one plot for each. */
#include "study_page.h"

#include "chart.h"
#include "files.h"

#include <math.h>
#include <stdio.h>

enum { RESULT_LIMIT = 24, ROW_LIMIT = 1000 };
/* Runs whose values lie within this share of each other give the same. */
static const double round_off = 1e-9;

static bool differs(const sheet *table, const char *column) {
  double low = INFINITY, high = -INFINITY;
  for (unsigned row = 0; row < sheet_rows(table); row++) {
    low = fmin(low, sheet_number(table, row, column));
    high = fmax(high, sheet_number(table, row, column));
  }
  return high - low > round_off * fmax(fabs(low), fabs(high)) ||
         (sheet_rows(table) == 1 && low == high);
}

GPtrArray *study_results(const sheet *table) {
  static const char *const patterns[] = {"errors.*", "measures.*", "probes.*", "fields.*.max",
                                         "fields.*.min"};
  enum { FALLBACKS_FROM = 3 };
  GPtrArray *results = g_ptr_array_new();
  for (size_t p = 0; p < G_N_ELEMENTS(patterns) && !(p == FALLBACKS_FROM && results->len); p++) {
    const char *column;
    for (unsigned c = 0; (column = sheet_column(table, c)) && results->len < RESULT_LIMIT; c++)
      if (g_pattern_match_simple(patterns[p], column) && differs(table, column))
        g_ptr_array_add(results, (char *)column);
  }
  return results;
}

static char *curve_name(const study_page *page, unsigned row) {
  GString *name = g_string_new(NULL);
  for (unsigned k = 0; page->apart && k < page->apart->len; k++)
    g_string_append_printf(name, "%s%s", k ? ", " : "",
                           sheet_text(page->table, row, page->apart->pdata[k]));
  return g_string_free(name, false);
}

static bool draw_result(const study_page *page, const char *column, GString *html,
                        anisph_error **error) {
  g_autoptr(GPtrArray) names = g_ptr_array_new_with_free_func(g_free);
  g_autoptr(GPtrArray) points = g_ptr_array_new_with_free_func((GDestroyNotify)g_array_unref);
  for (unsigned row = 0; row < sheet_rows(page->table); row++) {
    g_autofree char *name = curve_name(page, row);
    unsigned index = names->len;
    if (!g_ptr_array_find_with_equal_func(names, name, g_str_equal, &index)) {
      g_ptr_array_add(names, g_steal_pointer(&name));
      g_ptr_array_add(points, g_array_new(false, false, sizeof(double[2])));
    }
    const double point[2] = {sheet_number(page->table, row, page->abscissa),
                             sheet_number(page->table, row, column)};
    g_array_append_vals(points->pdata[index], point, 1);
  }
  const chart axes = {.title = column,
                      .labels = {page->abscissa, column},
                      .logarithmic = {page->is_refinement, g_str_has_prefix(column, "errors.")},
                      .marks_points = true};
  curve curves[COLOUR_SERIES];
  const unsigned count = MIN(names->len, COLOUR_SERIES);
  for (unsigned k = 0; k < count; k++) {
    const GArray *own = points->pdata[k];
    curves[k] = (curve){names->pdata[k], own->len, (const double *)own->data};
  }
  if (count < names->len)
    html_add_element(html, "p class=\"note\"", "Only the first curves are drawn.");
  return chart_draw(&axes, curves, count, &(gallery){.html = html}, error);
}

static void add_table(const study_page *page, const GPtrArray *results, GString *html) {
  g_autoptr(GPtrArray) columns = g_ptr_array_new();
  g_ptr_array_add(columns, (char *)page->abscissa);
  if (page->apart) g_ptr_array_extend(columns, (GPtrArray *)page->apart, NULL, NULL);
  g_ptr_array_extend(columns, (GPtrArray *)results, NULL, NULL);
  g_ptr_array_add(columns, NULL);
  html_begin_table(html, "Runs", (const char *const *)columns->pdata);
  for (unsigned row = 0; row < MIN(sheet_rows(page->table), ROW_LIMIT); row++) {
    g_string_append(html, "</tr>\n<tr>");
    for (unsigned c = 0; c + 1 < columns->len; c++) {
      const double value = sheet_number(page->table, row, columns->pdata[c]);
      g_autofree char *number = g_strdup_printf("%.6g", value);
      html_add_element(html, "td",
                       isnan(value) ? sheet_text(page->table, row, columns->pdata[c]) : number);
    }
  }
  html_end_table(html);
}

bool study_page_save(const study_page *page, const GPtrArray *results, const char *folder,
                     anisph_error **error) {
  g_autofree char *path = g_build_filename(folder, "report.html", NULL);
  g_autoptr(GString) html = g_string_new(NULL);
  html_begin(html, page->title);
  html_add_element(html, "h1", page->title);
  const size_t start = html->len;
  for (unsigned k = 0; k < results->len; k++)
    ANISPH_TRY(draw_result(page, results->pdata[k], html, error));
  html_close_section(html, start, "Across the runs");
  g_string_append(html, "<br>");
  add_table(page, results, html);
  html_end(html);
  ANISPH_TRY(html_check_replaceable(path, error) && files_write(path, html, error));
  printf("The plots are in %s\n", path);
  return true;
}
