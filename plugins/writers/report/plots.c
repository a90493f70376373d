#include "plots.h"

#include "scale.h"

#include <string.h>

enum { FIGURE_WIDTH = 620, LEGEND_COLUMNS = 3, LEGEND_ROW = 19, LEGEND_LETTERS = 20 };
enum { PLOT_LIMIT = 48 }; /* for the probes, and again for all lines */

static const rectangle BOX = {84, 10, 510, 230};

/* One table's plots. */
typedef struct {
  const folder *results;
  const table *numbers;
  const gallery *target;
  const char *line;     /* its name, or NULL for the probes */
  const char *abscissa; /* the label of the first column */
  unsigned *room;       /* for more plots */
} chart;

/* The summary's key for the field of [PROBE.]FIELD[.COMPONENT], or NULL. */
static const char *column_field(const folder *results, const char *column, bool is_probe) {
  g_auto(GStrv) parts = g_strsplit(column, ".", -1);
  g_autoptr(GList) keys = node_keys(node_member(results->summary, "fields"));
  const int count = (int)g_strv_length(parts);
  for (int i = MAX(count - 2, is_probe); i < count; i++) {
    const GList *found = g_list_find_custom(keys, parts[i], (GCompareFunc)strcmp);
    if (found) return found->data;
  }
  return NULL;
}

static const char *field_unit(const folder *results, const char *field) {
  return field ? node_text(node_member(folder_field(results, field), "unit")) : "";
}

const char *plots_column_unit(const folder *results, const char *column) {
  return field_unit(results, column_field(results, column, true));
}

static double plotted_value(const chart *sheet, bool may_be_unknown, size_t row, size_t column) {
  const double value = table_value(sheet->numbers, row, column);
  return may_be_unknown && value == -1 ? NAN : value;
}

static void draw_legend_entry(canvas *figure, unsigned index, const char *column,
                              const char *field) {
  g_autofree char *valid = g_utf8_make_valid(column, -1);
  g_autofree char *infix = g_strconcat(".", field, NULL);
  g_autoptr(GString) name = g_string_new(valid);
  const char *found = g_strrstr(name->str, infix);
  if (found) g_string_erase(name, found - name->str, (gssize)strlen(infix));
  if (g_utf8_strlen(name->str, -1) > LEGEND_LETTERS) {
    g_string_truncate(name, g_utf8_offset_to_pointer(name->str, LEGEND_LETTERS - 1) - name->str);
    g_string_append(name, "…");
  }
  const unsigned row = index / LEGEND_COLUMNS;
  const double x = BOX.x + index % LEGEND_COLUMNS * BOX.width / LEGEND_COLUMNS;
  const double y = BOX.y + BOX.height + 56 + row * LEGEND_ROW;
  canvas_curve(figure, (const double[]){x, y, x + 18, y}, 2, colours_series(index), 3);
  canvas_text(figure, x + 24, y, TEXT_LEFT, name->str);
}

static canvas *begin_plot(const chart *sheet, const char *field, unsigned curves,
                          const interval ranges[2]) {
  g_autofree char *label = label_with_unit(field, field_unit(sheet->results, field));
  g_autofree char *title = sheet->line ? g_strdup_printf("%s along %s", label, sheet->line)
                                       : g_strdup_printf("%s at the probes", label);
  const unsigned legend_rows = (curves + LEGEND_COLUMNS - 1) / LEGEND_COLUMNS;
  const double right = BOX.x + BOX.width, bottom = BOX.y + BOX.height;
  canvas *figure =
      canvas_create(sheet->target, title, FIGURE_WIDTH, bottom + 52 + legend_rows * LEGEND_ROW);
  scale_draw(figure, BOX, AXIS_BELOW, ranges[0], true);
  scale_draw(figure, BOX, AXIS_LEFT, ranges[1], true);
  canvas_curve(figure, (const double[]){BOX.x, BOX.y, BOX.x, bottom, right, bottom}, 3, COLOUR_AXIS,
               1);
  canvas_text(figure, BOX.x + BOX.width / 2, bottom + 35, TEXT_CENTRE, sheet->abscissa);
  canvas_text(figure, 10, BOX.y + BOX.height / 2, TEXT_UPWARD, label);
  return figure;
}

/* `page` counts the plots of a field that has too many curves for one. */
static bool draw_plot(const chart *sheet, const char *field, const unsigned *columns,
                      unsigned count, unsigned page, anisph_error **error) {
  const table *numbers = sheet->numbers;
  const bool may_be_unknown =
      node_number(node_member(folder_field(sheet->results, field), "may_be_unknown")) == 1;
  interval ranges[2] = {INTERVAL_EMPTY, INTERVAL_EMPTY};
  for (size_t row = 0; row < numbers->rows; row++) {
    interval_include(&ranges[0], table_value(numbers, row, 0));
    for (unsigned k = 0; k < count; k++)
      interval_include(&ranges[1], plotted_value(sheet, may_be_unknown, row, columns[k]));
  }
  if (ranges[1].low > ranges[1].high) return true;
  for (int axis = 0; axis < 2; axis++) ranges[axis] = interval_opened(ranges[axis]);
  const double margin = 0.04 * interval_size(ranges[1]);
  ranges[1] = (interval){ranges[1].low - margin, ranges[1].high + margin};

  g_autoptr(canvas) figure = begin_plot(sheet, field, count, ranges);
  g_autofree double *points = g_new(double, 2 * numbers->rows);
  for (unsigned k = 0; k < count; k++) {
    for (size_t row = 0; row < numbers->rows; row++) {
      const double value = plotted_value(sheet, may_be_unknown, row, columns[k]);
      points[2 * row] = BOX.x + BOX.width * interval_share(ranges[0], table_value(numbers, row, 0));
      points[2 * row + 1] = BOX.y + BOX.height * (1 - interval_share(ranges[1], value));
    }
    canvas_curve(figure, points, numbers->rows, colours_series(k), 2);
    draw_legend_entry(figure, k, numbers->names->pdata[columns[k]], field);
  }
  g_autoptr(GString) name = g_string_new(sheet->line ? "line-" : "probes");
  g_string_append_printf(name, "%s-%s", sheet->line ? sheet->line : "", field);
  if (page > 0) g_string_append_printf(name, "-%u", page + 1);
  return canvas_finish(figure, name->str, error);
}

/* A line's file starts with the distance and the position, whatever the fields are called. */
static unsigned first_field_column(const chart *sheet) {
  if (!sheet->line) return 1;
  return node_number(node_member(sheet->results->summary, "dimension")) == 3 ? 4 : 3;
}

/* Leaves out components that are zero throughout, as some are in 2D, and those of a field that is
 * no vector or tensor. */
static bool is_worth_a_curve(const table *numbers, unsigned column, const char *field) {
  const char *name = numbers->names->pdata[column], *dot = strrchr(name, '.');
  if (!dot || g_str_equal(dot + 1, field)) return true;
  for (size_t row = 0; row < numbers->rows && !g_ascii_isdigit(dot[1]); row++)
    if (table_value(numbers, row, column) != 0) return true;
  return false;
}

static bool draw_table(const chart *sheet, anisph_error **error) {
  const GPtrArray *names = sheet->numbers->names;
  g_autofree const char **fields = g_new0(const char *, names->len);
  for (unsigned i = first_field_column(sheet); i < names->len; i++)
    fields[i] = column_field(sheet->results, names->pdata[i], !sheet->line);
  g_autofree unsigned *columns = g_new(unsigned, names->len);
  for (unsigned first = 0; first < names->len; first++) {
    const char *field = fields[first];
    unsigned count = 0;
    for (unsigned i = first; field && i < names->len; i++)
      if (fields[i] == field) {
        if (is_worth_a_curve(sheet->numbers, i, field)) columns[count++] = i;
        fields[i] = NULL;
      }
    for (unsigned k = 0; k<count && * sheet->room> 0; k += COLOUR_SERIES, --*sheet->room)
      ANISPH_TRY(draw_plot(sheet, field, columns + k, MIN(count - k, COLOUR_SERIES),
                           k / COLOUR_SERIES, error));
  }
  return true;
}

static table *read_table(const char *parent, const char *name) {
  g_autofree char *path = g_build_filename(parent, name, NULL);
  g_autoptr(GBytes) content = folder_map(path, NULL);
  g_autoptr(table) numbers = content ? table_parse(content) : NULL;
  return numbers && numbers->rows > 0 && numbers->names->len > 1 ? g_steal_pointer(&numbers) : NULL;
}

table *plots_read_probes(const folder *results) { return read_table(results->path, "probes.csv"); }

static void note_limit(const gallery *target, unsigned room) {
  if (room == 0 && target->html)
    g_string_append_printf(target->html,
                           "<p class=\"note\">The plots stop at %d; the CSV files hold all.</p>",
                           PLOT_LIMIT);
}

bool plots_draw_probes(const folder *results, const table *probes, const gallery *target,
                       anisph_error **error) {
  /* The start and the end alone make no curve. */
  if (!probes || probes->rows <= 2) return true;
  g_autofree char *abscissa = label_with_unit("time", folder_unit(results, "time"));
  unsigned room = PLOT_LIMIT;
  ANISPH_TRY(draw_table(&(chart){results, probes, target, NULL, abscissa, &room}, error));
  note_limit(target, room);
  return true;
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
    g_autoptr(table) numbers = read_table(parent, file);
    g_autofree char *line = g_strndup(file, strlen(file) - strlen(".csv"));
    if (numbers)
      ANISPH_TRY(draw_table(&(chart){results, numbers, target, line, abscissa, &room}, error));
  }
  note_limit(target, room);
  return true;
}
