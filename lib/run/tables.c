/* Columns, rows and their text. */
#include "run/tables.h"

#include "run/probe.h"
#include "run/summary.h"
#include <anisph/text.h>

#include <math.h>
#include <string.h>

enum { DEFAULT_ROWS = 200 };

size_t shown_components(const anisph_particles *particles, size_t components) {
  return components == ANISPH_VECTOR ? (size_t)particles->dimension : components;
}

static size_t field_columns(const anisph_field *field, unsigned hidden) {
  return field_has(field, hidden) ? 0 : shown_components(field->particles, field->info.components);
}

static char *column_name(const char *prefix, const char *name, size_t components, size_t c) {
  g_autofree char *component = component_name(components, c);
  return g_strconcat(prefix, name, components > 1 ? "." : NULL, component, NULL);
}

/* Of the fields with none of the flags `hidden`. `wanted` may be NULL. */
static void name_columns(const anisph_particles *particles, const char *prefix, unsigned hidden,
                         GPtrArray *columns, GByteArray *wanted) {
  const anisph_field *field;
  for (size_t f = 0; (field = anisph_field_at(particles, f)); f++)
    for (size_t c = 0; c < field_columns(field, hidden); c++) {
      g_ptr_array_add(columns, column_name(prefix, field->info.name, field->info.components, c));
      if (wanted)
        g_byte_array_append(wanted, &(uint8_t){!field_has(field, ANISPH_FIELD_UNWANTED)}, 1);
    }
}

static void read_columns(const anisph_particles *particles, const probe *point, unsigned hidden,
                         GArray *row) {
  const anisph_field *field;
  for (size_t f = 0; (field = anisph_field_at(particles, f)); f++)
    for (size_t c = 0; c < field_columns(field, hidden); c++) {
      double value = probe_read(point, field, c);
      g_array_append_val(row, value);
    }
}

/* With a NULL `wanted`, all columns are. */
static void print_header(GString *text, const char *first, const GPtrArray *columns,
                         const GByteArray *wanted) {
  g_string_append(text, first);
  for (size_t c = 0; c < columns->len; c++) {
    g_autofree char *cell = anisph_csv_quote(columns->pdata[c]);
    if (!wanted || wanted->data[c]) g_string_append_printf(text, ",%s", cell);
  }
  g_string_append_c(text, '\n');
}

static void print_rows(GString *text, const GArray *rows, size_t first, size_t width,
                       const GByteArray *wanted) {
  char number[ANISPH_NUMBER_TEXT_SIZE];
  for (size_t k = first * width; k < rows->len; k++) {
    const size_t column = k % width;
    if (column == 0 || !wanted || wanted->data[column - 1]) {
      if (column > 0) g_string_append_c(text, ',');
      g_string_append(text, anisph_number_format(g_array_index(rows, double, k), number));
    }
    if (column == width - 1) g_string_append_c(text, '\n');
  }
}

static char *csv_text(const char *first, const GPtrArray *columns, const GArray *rows,
                      const GByteArray *wanted) {
  GString *text = g_string_new(NULL);
  print_header(text, first, columns, wanted);
  print_rows(text, rows, 0, columns->len + 1, wanted);
  return g_string_free(text, FALSE);
}

static bool check_point(const anisph_instance *root, const anisph_point *point, const char *kind,
                        const char *name, anisph_error **error) {
  const anisph_particles *particles = root->world->particles;
  if (point->dimension != particles->dimension)
    return anisph_parameter_refuse(root, point, error,
                                   "the %s '%s' has %d coordinates, and the body has %d dimensions",
                                   kind, name, point->dimension, particles->dimension);
  if (strpbrk(name, "\n\r"))
    return anisph_parameter_refuse(root, point, error, "the name of a %s must be one line", kind);
  return true;
}

static bool refuse_outside(const anisph_instance *root, const anisph_point *point, const char *name,
                           anisph_error **error) {
  const anisph_particles *particles = root->world->particles;
  g_autoptr(GString) bounds = g_string_new(NULL);
  for (int a = 0; a < particles->dimension; a++)
    g_string_append_printf(bounds, "%s%c %g to %g", a ? ", " : "", 'x' + a, particles->low[a],
                           particles->high[a]);
  return anisph_parameter_refuse(root, point, error,
                                 "the probe '%s' is outside the body, which lies within %s; give a "
                                 "reference position inside it or on its wall",
                                 name, bounds->str);
}

static void name_scalar_columns(probe_table *table) {
  const anisph_scalar *scalar;
  for (size_t s = 0; (scalar = anisph_scalar_at(table->loop->root, s)); s++) {
    const anisph_scalar_info *info = anisph_scalar_describe(scalar);
    for (size_t c = 0; c < shown_components(table->loop->particles, info->components); c++) {
      g_ptr_array_add(table->columns, column_name("", info->name, info->components, c));
      g_byte_array_append(table->wanted, &(uint8_t){true}, 1);
    }
  }
}

bool probe_table_init(probe_table *table, const time_loop *loop, anisph_error **error) {
  const anisph_instance *root = loop->root;
  const anisph_particles *particles = loop->particles;
  const output_settings *output = &settings_of(root)->output;
  *table = (probe_table){.loop = loop,
                         .probes = g_array_new(FALSE, TRUE, sizeof(probe)),
                         .columns = g_ptr_array_new_with_free_func(g_free),
                         .wanted = g_byte_array_new(),
                         .rows = g_array_new(FALSE, FALSE, sizeof(double))};
  g_array_set_clear_func(table->probes, (GDestroyNotify)probe_clear);
  g_array_set_size(table->probes, output->probes.count);
  for (size_t p = 0; p < output->probes.count; p++) {
    const anisph_point *point = (const anisph_point *)output->probes.items + p;
    const char *name = output->probes.names[p];
    ANISPH_TRY(check_point(root, point, "probe", name, error));
    if (!probe_is_inside(particles, point->x)) return refuse_outside(root, point, name, error);
    probe_build(&g_array_index(table->probes, probe, p), particles, point->x);
    g_autofree char *prefix = g_strconcat(name, ".", NULL);
    name_columns(particles, prefix, ANISPH_FIELD_PRIVATE, table->columns, table->wanted);
  }
  table->probe_columns = table->columns->len;
  name_scalar_columns(table);
  return true;
}

static void record(probe_table *table, double time) {
  const anisph_particles *particles = table->loop->particles;
  g_array_append_val(table->rows, time);
  for (size_t p = 0; p < table->probes->len; p++)
    read_columns(particles, &g_array_index(table->probes, probe, p), ANISPH_FIELD_PRIVATE,
                 table->rows);
  const anisph_scalar *scalar;
  for (size_t s = 0; (scalar = anisph_scalar_at(table->loop->root, s)); s++)
    g_array_append_vals(table->rows, anisph_scalar_values(scalar),
                        shown_components(particles, anisph_scalar_describe(scalar)->components));
}

/* With no `probe_every`, rows are taken where steps end anyway. */
static observer_plan plan_row(void *data, double time) {
  const probe_table *table = data;
  const anisph_instance *root = table->loop->root;
  const double every = settings_of(root)->output.probe_every;
  const double span = root->world->timing.end - root->world->timing.start;
  const bool thinned = every == 0 && (table->columns->len || table->probes->len);
  return (observer_plan){
      fmin(multiple_after(every, time), expect_next_time(root, &settings_of(root)->expect, time)),
      thinned ? multiple_after(span / DEFAULT_ROWS, time) : INFINITY};
}

static bool take_row(void *data, const loop_moment *moment, anisph_error **error) {
  (void)error;
  probe_table *table = data;
  const bool opens = moment->at_start && settings_of(table->loop->root)->output.probe_every == 0;
  const bool on_time = !opens && loop_has_reached(table->loop, moment->plan.stop);
  table->closing_row = moment->at_end && !on_time && !opens;
  if (opens || on_time || moment->at_end || loop_has_reached(table->loop, moment->plan.look))
    record(table, on_time ? moment->plan.stop : moment->time);
  return true;
}

observer probe_table_observer(probe_table *table) { return (observer){table, plan_row, take_row}; }

void probe_table_keep(probe_table *table, size_t rows) {
  g_array_set_size(table->rows, MIN(table->rows->len, rows * (table->columns->len + 1)));
}

size_t probe_table_row_count(const probe_table *table) {
  return table->rows->len / (table->columns->len + 1);
}

double probe_table_value(const probe_table *table, const char *column, double time) {
  guint index;
  if (!g_ptr_array_find_with_equal_func(table->columns, column, g_str_equal, &index)) return NAN;
  for (size_t r = probe_table_row_count(table); r-- > 0;) {
    const double *row = &g_array_index(table->rows, double, r *(table->columns->len + 1));
    if (isnan(time) || fabs(row[0] - time) <= 1e-10 * fabs(time)) return row[index + 1];
  }
  return NAN;
}

char *probe_table_text(const probe_table *table) {
  return csv_text("time", table->columns, table->rows, table->wanted);
}

void probe_table_print_header(const probe_table *table, GString *text) {
  print_header(text, "time", table->columns, NULL);
}

void probe_table_print_rows(const probe_table *table, size_t first, GString *text) {
  print_rows(text, table->rows, first, table->columns->len + 1, NULL);
}

/* For each cell of a header, its place in the table's rows, or -1. A later release may have more
 * fields than the one that wrote the header. */
static GArray *places_of(const probe_table *table, const char *header) {
  GArray *places = g_array_new(FALSE, FALSE, sizeof(int));
  bool quoted = false;
  for (const char *cell = header, *end = header;; end++) {
    quoted ^= *end == '"';
    if (*end && (quoted || !strchr(",\n", *end))) continue;
    int column = cell == header ? 0 : -1;
    for (size_t c = 0; c < table->columns->len && column < 0; c++) {
      g_autofree char *name = anisph_csv_quote(table->columns->pdata[c]);
      if (strlen(name) == (size_t)(end - cell) && g_str_has_prefix(cell, name)) column = (int)c + 1;
    }
    g_array_append_val(places, column);
    if (*end != ',') return places;
    cell = end + 1;
  }
}

void probe_table_restore(probe_table *table, const GArray *values, const char *text) {
  g_autoptr(GArray) places = places_of(table, text), saved = g_array_copy((GArray *)values);
  for (char *cursor = strchr(text, '\n'); cursor && cursor[0] && cursor[1];) {
    double value = g_ascii_strtod(cursor + 1, &cursor);
    g_array_append_val(saved, value);
  }
  const size_t width = table->columns->len + 1, rows = saved->len / places->len;
  g_array_set_size(table->rows, rows * width);
  double *restored = (double *)table->rows->data;
  for (size_t k = 0; k < rows * width; k++) restored[k] = NAN;
  for (size_t k = 0; k < rows * places->len; k++) {
    const int column = g_array_index(places, int, k % places->len);
    if (column >= 0) restored[k / places->len * width + column] = g_array_index(saved, double, k);
  }
}

void probe_table_clear(probe_table *table) {
  g_clear_pointer(&table->probes, g_array_unref);
  g_clear_pointer(&table->columns, g_ptr_array_unref);
  g_clear_pointer(&table->wanted, g_byte_array_unref);
  g_clear_pointer(&table->rows, g_array_unref);
}

/* The k-th point of a line; returns its distance from the first. */
static double line_point(const line_settings *line, int64_t k, double position[3]) {
  double share = (double)k / (double)(line->points - 1), length2 = 0;
  for (int a = 0; a < 3; a++) {
    double span = line->to.x[a] - line->from.x[a];
    position[a] = line->from.x[a] + share * span;
    length2 += span * span;
  }
  return share * sqrt(length2);
}

bool lines_check(const anisph_instance *root, anisph_error **error) {
  const output_settings *output = &settings_of(root)->output;
  for (size_t l = 0; l < output->lines.count; l++) {
    const line_settings *line = (const line_settings *)output->lines.items + l;
    const char *name = output->lines.names[l];
    if (!*name || *name == '.' || strpbrk(name, "/\\\"\t") || strlen(name) > 100)
      return anisph_parameter_refuse(root, line, error,
                                     "the line '%s' names a file, so it takes at most 100 "
                                     "characters, no slash or quote, and no leading dot",
                                     name);
    ANISPH_TRY(check_point(root, &line->from, "line", name, error) &&
               check_point(root, &line->to, "line", name, error));
    bool meets_body = false;
    double position[3];
    for (int64_t k = 0; k < line->points && !meets_body; k++) {
      line_point(line, k, position);
      meets_body = probe_is_inside(root->world->particles, position);
    }
    if (!meets_body)
      return anisph_parameter_refuse(root, line, error, "the line '%s' lies outside the body",
                                     name);
  }
  return true;
}

char *line_text(const anisph_particles *particles, const line_settings *line) {
  g_autoptr(GPtrArray) columns = g_ptr_array_new_with_free_func(g_free);
  g_autoptr(GArray) rows = g_array_new(FALSE, FALSE, sizeof(double));
  for (int a = 0; a < particles->dimension; a++)
    g_ptr_array_add(columns, g_strdup_printf("%c", 'x' + a));
  const unsigned hidden = ANISPH_FIELD_PRIVATE | ANISPH_FIELD_UNWANTED;
  name_columns(particles, "", hidden, columns, NULL);
  for (int64_t k = 0; k < line->points; k++) {
    double position[3], distance = line_point(line, k, position);
    if (!probe_is_inside(particles, position)) continue;
    g_array_append_val(rows, distance);
    g_array_append_vals(rows, position, particles->dimension);
    probe point;
    probe_build(&point, particles, position);
    read_columns(particles, &point, hidden, rows);
    probe_clear(&point);
  }
  return csv_text("distance", columns, rows, NULL);
}
