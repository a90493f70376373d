/* The CSV tables: probes over time, and lines through the final state. */
#include "run/results.h"
#include <anisph/text.h>

#include <math.h>
#include <string.h>

/* Vectors have no z column in 2D. */
static size_t shown_components(const anisph_field *field) {
  if (field_has(field, ANISPH_FIELD_PRIVATE)) return 0;
  return field->info.components == ANISPH_VECTOR ? (size_t)field->particles->dimension
                                                 : field->info.components;
}

static void name_columns(const anisph_particles *particles, const char *prefix,
                         GPtrArray *columns) {
  const anisph_field *field;
  for (size_t f = 0; (field = anisph_field_at(particles, f)); f++)
    for (size_t c = 0; c < shown_components(field); c++) {
      g_autofree char *component = component_name(field->info.components, c);
      g_ptr_array_add(columns,
                      g_strconcat(prefix, field->info.name, field->info.components > 1 ? "." : NULL,
                                  component, NULL));
    }
}

static void read_columns(const anisph_particles *particles, const probe *point, GArray *row) {
  const anisph_field *field;
  for (size_t f = 0; (field = anisph_field_at(particles, f)); f++)
    for (size_t c = 0; c < shown_components(field); c++) {
      double value = probe_read(point, field, c);
      g_array_append_val(row, value);
    }
}

static char *csv_text(const char *first, const GPtrArray *columns, const GArray *rows) {
  GString *text = g_string_new(first);
  for (size_t c = 0; c < columns->len; c++) {
    g_autofree char *cell = anisph_csv_quote(columns->pdata[c]);
    g_string_append_printf(text, ",%s", cell);
  }
  char number[ANISPH_NUMBER_TEXT_SIZE];
  for (size_t k = 0; k < rows->len; k++) {
    g_string_append_c(text, k % (columns->len + 1) ? ',' : '\n');
    g_string_append(text, anisph_number_format(g_array_index(rows, double, k), number));
  }
  return g_string_free(g_string_append_c(text, '\n'), FALSE);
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

bool probe_table_init(probe_table *table, const anisph_instance *root,
                      const output_settings *output, anisph_error **error) {
  const anisph_particles *particles = root->world->particles;
  *table =
      (probe_table){g_array_new(FALSE, TRUE, sizeof(probe)), g_ptr_array_new_with_free_func(g_free),
                    g_array_new(FALSE, FALSE, sizeof(double))};
  g_array_set_clear_func(table->probes, (GDestroyNotify)probe_clear);
  g_array_set_size(table->probes, output->probes.count);
  for (size_t p = 0; p < output->probes.count; p++) {
    const anisph_point *point = (const anisph_point *)output->probes.items + p;
    const char *name = output->probes.names[p];
    ANISPH_TRY(check_point(root, point, "probe", name, error));
    if (!probe_is_inside(particles, point->x)) return refuse_outside(root, point, name, error);
    probe_build(&g_array_index(table->probes, probe, p), particles, point->x);
    g_autofree char *prefix = g_strconcat(name, ".", NULL);
    name_columns(particles, prefix, table->columns);
  }
  return true;
}

void probe_table_record(probe_table *table, const anisph_particles *particles, double time) {
  g_array_append_val(table->rows, time);
  for (size_t p = 0; p < table->probes->len; p++)
    read_columns(particles, &g_array_index(table->probes, probe, p), table->rows);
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
  return csv_text("time", table->columns, table->rows);
}

void probe_table_restore(probe_table *table, const char *text, size_t count) {
  g_array_set_size(table->rows, 0);
  char *cursor = strchr(text, '\n');
  while (cursor && cursor[0] && cursor[1] && table->rows->len < count * (table->columns->len + 1)) {
    double value = g_ascii_strtod(cursor + 1, &cursor);
    g_array_append_val(table->rows, value);
  }
}

void probe_table_clear(probe_table *table) {
  g_clear_pointer(&table->probes, g_array_unref);
  g_clear_pointer(&table->columns, g_ptr_array_unref);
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

bool lines_check(const anisph_instance *root, const output_settings *output, anisph_error **error) {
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
  name_columns(particles, "", columns);
  for (int64_t k = 0; k < line->points; k++) {
    double position[3], distance = line_point(line, k, position);
    if (!probe_is_inside(particles, position)) continue;
    g_array_append_val(rows, distance);
    g_array_append_vals(rows, position, particles->dimension);
    probe point;
    probe_build(&point, particles, position);
    read_columns(particles, &point, rows);
    probe_clear(&point);
  }
  return csv_text("distance", columns, rows);
}
