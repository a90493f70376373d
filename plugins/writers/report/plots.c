/* Groups the columns of a table by their field, and draws each group. */
#include "plots.h"

#include "chart.h"

#include <math.h>
#include <string.h>

enum { PLOT_LIMIT = 48 }; /* for the measures, again for the probes, and again for all lines */

typedef enum { MEASURES, PROBES, LINE } plot_kind;

/* One table's plots. */
typedef struct {
  const folder *results;
  const plot_table *numbers;
  const gallery *target;
  plot_kind kind;
  const char *line;     /* its name */
  const char *abscissa; /* the label of the first column */
  unsigned *room;       /* for more plots */
} plotting;

static const char *key_in(json_t *object, const char *name) {
  void *found = json_object_iter_at(object, name);
  return found ? json_object_iter_key(found) : NULL;
}

/* The summary's key for the scalar of NAME[.COMPONENT], or NULL. */
static const char *column_measure(const folder *results, const char *column) {
  g_auto(GStrv) parts = g_strsplit(column, ".", 2);
  json_t *measures = node_member(results->summary, "measures");
  if (!*parts || (parts[1] && !node_member(node_member(measures, *parts), parts[1]))) return NULL;
  return key_in(measures, *parts);
}

/* The summary's key for the field of [PROBE.]FIELD[.COMPONENT], or NULL. */
static const char *column_field(const folder *results, const char *column, bool is_probe) {
  g_auto(GStrv) parts = g_strsplit(column, ".", -1);
  const int count = (int)g_strv_length(parts);
  const char *found = NULL;
  for (int i = MAX(count - 2, is_probe); i < count && !found; i++)
    found = key_in(node_member(results->summary, "fields"), parts[i]);
  return found;
}

bool plots_is_measure(const folder *results, const char *column) {
  return column_measure(results, column);
}

static bool has_circulation(const folder *results) {
  json_t *plugins = node_member(results->summary, "plugins");
  for (unsigned i = 0; node_element(plugins, i); i++)
    if (g_str_equal(node_text(node_element(plugins, i)), "circulation")) return true;
  return false;
}

static shown_unit unit_of(const folder *results, const char *key, bool is_measure, double largest) {
  if (!key) return (shown_unit){"", 1};
  if (!is_measure)
    return units_choose(results, node_text(node_member(folder_field(results, key), "unit")),
                        largest);
  json_t *units = node_member(results->summary, "measure_units");
  const char *unit = node_text(node_member(units, key));
  const bool of_blood = g_str_has_suffix(key, "pressure") && has_circulation(results);
  return of_blood ? units_of_blood(results, unit) : units_choose(results, unit, largest);
}

shown_unit plots_column_unit(const folder *results, const char *column, double value) {
  const char *measure = column_measure(results, column);
  return unit_of(results, measure ? measure : column_field(results, column, true), measure,
                 fabs(value));
}

static double largest_in(const plot_table *numbers, const unsigned *columns, unsigned count) {
  double largest = 0;
  for (size_t k = 0; k < numbers->rows * count; k++)
    largest = fmax(largest, fabs(plot_table_value(numbers, k / count, columns[k % count])));
  return largest;
}

/* The name of a column without that of its field. */
static char *curve_name(const char *column, const char *field) {
  g_autofree char *infix = g_strconcat(".", field, NULL);
  GString *name = g_string_new(g_str_equal(column, field) ? "" : column);
  const char *found = g_strrstr(name->str, infix);
  if (found) g_string_erase(name, found - name->str, (gssize)strlen(infix));
  return g_string_free(name, false);
}

/* `page` counts the plots of a field that has too many curves for one. */
static bool draw_plot(const plotting *sheet, const char *field, const unsigned *columns,
                      unsigned count, unsigned page, anisph_error **error) {
  const plot_table *numbers = sheet->numbers;
  const bool may_be_unknown =
      node_number(node_member(folder_field(sheet->results, field), "may_be_unknown")) == 1;
  const shown_unit unit =
      unit_of(sheet->results, field, sheet->kind == MEASURES, largest_in(numbers, columns, count));
  g_autoptr(GPtrArray) kept = g_ptr_array_new_with_free_func(g_free);
  curve curves[COLOUR_SERIES];
  for (unsigned k = 0; k < count; k++) {
    double *points = g_new(double, 2 * numbers->rows);
    for (size_t row = 0; row < numbers->rows; row++) {
      const double value = plot_table_value(numbers, row, columns[k]);
      points[2 * row] = plot_table_value(numbers, row, 0);
      points[2 * row + 1] = may_be_unknown && value == -1 ? NAN : unit.factor * value;
    }
    curves[k] =
        (curve){curve_name(numbers->names->pdata[columns[k]], field), numbers->rows, points};
    g_ptr_array_add(kept, points);
    g_ptr_array_add(kept, (char *)curves[k].name);
  }
  static const char *const stems[] = {"measure", "probes", "line-"};
  static const char *const places[] = {"", " at the probes", " along "};
  g_autofree char *label = label_with_unit(field, unit.name);
  g_autofree char *title = g_strconcat(label, places[sheet->kind], sheet->line, NULL);
  g_autoptr(GString) stem = g_string_new(NULL);
  g_string_printf(stem, "%s%s-%s", stems[sheet->kind], sheet->line, field);
  if (page > 0) g_string_append_printf(stem, "-%u", page + 1);
  const chart axes = {.title = title, .file_stem = stem->str, .labels = {sheet->abscissa, label}};
  return chart_draw(&axes, curves, count, sheet->target, error);
}

/* The field or scalar of a column, if it is of the kind that is being drawn. A line's file starts
 * with the distance and the position, whatever the fields are called. */
static const char *subject_of(const plotting *sheet, unsigned column) {
  const char *name = sheet->numbers->names->pdata[column];
  if (sheet->kind == LINE)
    return column > node_number(node_member(sheet->results->summary, "dimension"))
               ? column_field(sheet->results, name, false)
               : NULL;
  const char *measure = column_measure(sheet->results, name);
  if (sheet->kind == MEASURES) return measure;
  return measure ? NULL : column_field(sheet->results, name, true);
}

/* Leaves out components that are zero throughout, as some are in 2D, and those of a field that is
 * no vector or tensor. */
static bool is_worth_a_curve(const plot_table *numbers, unsigned column, const char *field) {
  const char *name = numbers->names->pdata[column], *dot = strrchr(name, '.');
  if (!dot || g_str_equal(dot + 1, field)) return true;
  for (size_t row = 0; row < numbers->rows && !g_ascii_isdigit(dot[1]); row++)
    if (plot_table_value(numbers, row, column) != 0) return true;
  return false;
}

static bool draw_table(const plotting *sheet, anisph_error **error) {
  const GPtrArray *names = sheet->numbers->names;
  g_autofree const char **fields = g_new0(const char *, names->len);
  for (unsigned i = 1; i < names->len; i++) fields[i] = subject_of(sheet, i);
  g_autofree unsigned *columns = g_new(unsigned, names->len);
  for (unsigned first = 0; first < names->len; first++) {
    const char *field = fields[first];
    unsigned count = 0;
    for (unsigned i = first; field && i < names->len; i++)
      if (fields[i] == field) {
        if (is_worth_a_curve(sheet->numbers, i, field)) columns[count++] = i;
        fields[i] = NULL;
      }
    for (unsigned k = 0; *sheet->room && k < count; k += COLOUR_SERIES, --*sheet->room)
      ANISPH_TRY(draw_plot(sheet, field, columns + k, MIN(count - k, COLOUR_SERIES),
                           k / COLOUR_SERIES, error));
  }
  return true;
}

static plot_table *read_table(const char *parent, const char *name) {
  g_autofree char *path = g_build_filename(parent, name, NULL);
  g_autoptr(GBytes) content = folder_map(path, NULL);
  g_autoptr(plot_table) numbers = content ? plot_table_parse(content) : NULL;
  return numbers && numbers->rows > 0 && numbers->names->len > 1 ? g_steal_pointer(&numbers) : NULL;
}

plot_table *plots_read_probes(const folder *results) {
  return read_table(results->path, "probes.csv");
}

static void note_limit(const gallery *target, unsigned room) {
  if (room == 0 && target->html)
    g_string_append_printf(target->html,
                           "<p class=\"note\">The plots stop at %d; the CSV files hold all.</p>",
                           PLOT_LIMIT);
}

static bool draw_over_time(const folder *results, const plot_table *probes, plot_kind kind,
                           const gallery *target, anisph_error **error) {
  /* The start and the end alone make no curve. */
  if (!probes || probes->rows <= 2) return true;
  g_autofree char *abscissa = label_with_unit("time", folder_unit(results, "time"));
  unsigned room = PLOT_LIMIT;
  ANISPH_TRY(draw_table(&(plotting){results, probes, target, kind, "", abscissa, &room}, error));
  note_limit(target, room);
  return true;
}

bool plots_draw_probes(const folder *results, const plot_table *probes, const gallery *target,
                       anisph_error **error) {
  return draw_over_time(results, probes, PROBES, target, error);
}

static bool draw_loop(const folder *results, const plot_table *probes, const unsigned columns[2],
                      const gallery *target, anisph_error **error) {
  g_autofree double *points = g_new(double, 2 * probes->rows);
  g_autoptr(GPtrArray) labels = g_ptr_array_new_with_free_func(g_free);
  for (int axis = 0; axis < 2; axis++) {
    const char *name = probes->names->pdata[columns[axis]];
    const shown_unit unit = unit_of(results, name, true, largest_in(probes, columns + axis, 1));
    g_ptr_array_add(labels, label_with_unit(name, unit.name));
    for (size_t row = 0; row < probes->rows; row++)
      points[2 * row + axis] = unit.factor * plot_table_value(probes, row, columns[axis]);
  }
  g_autofree char *stem = g_strconcat("loop-", probes->names->pdata[columns[0]], NULL);
  const chart axes = {.title = "Pressure-volume loop",
                      .file_stem = stem,
                      .labels = {labels->pdata[0], labels->pdata[1]}};
  return chart_draw(&axes, &(curve){"", probes->rows, points}, 1, target, error);
}

bool plots_draw_measures(const folder *results, const plot_table *probes, const gallery *target,
                         anisph_error **error) {
  for (unsigned i = 1; probes && probes->rows > 2 && i < probes->names->len; i++) {
    const char *name = probes->names->pdata[i];
    if (!plots_is_measure(results, name) || !g_str_has_suffix(name, "_volume")) continue;
    g_autofree char *partner =
        g_strdup_printf("%.*spressure", (int)(strlen(name) - strlen("volume")), name);
    unsigned columns[2] = {i};
    if (g_ptr_array_find_with_equal_func(probes->names, partner, g_str_equal, &columns[1]))
      ANISPH_TRY(draw_loop(results, probes, columns, target, error));
  }
  return draw_over_time(results, probes, MEASURES, target, error);
}

static int compare_names(const void *a, const void *b) {
  return strcmp(*(char *const *)a, *(char *const *)b);
}

bool plots_draw_lines(const folder *results, const gallery *target, anisph_error **error) {
  g_autofree char *parent = g_build_filename(results->path, "lines", NULL);
  g_autoptr(GDir) listing = g_dir_open(parent, 0, NULL);
  g_autoptr(GPtrArray) files = g_ptr_array_new_with_free_func(g_free);
  for (const char *name; listing && (name = g_dir_read_name(listing));)
    if (g_str_has_suffix(name, ".csv")) g_ptr_array_add(files, g_strdup(name));
  g_ptr_array_sort(files, compare_names);

  g_autofree char *abscissa = label_with_unit("distance", folder_unit(results, "length"));
  unsigned room = PLOT_LIMIT;
  for (unsigned i = 0; i < files->len && room > 0; i++) {
    const char *file = files->pdata[i];
    g_autoptr(plot_table) numbers = read_table(parent, file);
    g_autofree char *line = g_strndup(file, strlen(file) - strlen(".csv"));
    if (numbers)
      ANISPH_TRY(
          draw_table(&(plotting){results, numbers, target, LINE, line, abscissa, &room}, error));
  }
  note_limit(target, room);
  return true;
}
