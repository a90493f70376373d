/* The CSV reader on tables as people save them. */
#include <anisph/csv.h>

#include <criterion/criterion.h>
#include <glib.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

static anisph_csv *parse(const char *text, anisph_error **error) {
  return anisph_csv_parse("a.csv", text, strlen(text), NULL, error);
}

/* Each holds the rows (0, 1.5), (2, -3) and (4.25, 1000) in the columns `time` and `T`. */
static const struct {
  const char *text, *time_unit, *unit;
  size_t last_line;
} forms[] = {
    {"time,T\n0,1.5\n2,-3\n4.25,1000", NULL, NULL, 4},
    {"time;T\r\n0;1,5\r\n2;\u22123\r\n4,25;1\u00a0000\r\n;\r\n", NULL, NULL, 4},
    {"time,T\ns,°C\n0,1.5\n2,-3\n4.25,1e3\n", "s", "°C", 5},
    {"time,T\n[min],[-]\n0,1.5\n2,-3\n4.25,1.0D+03\n", "min", NULL, 5},
    {"time,T\nh,1\n0,1.5\n2,-3\n4.25,1000\n", "h", NULL, 5},
    {"Run 3,room A\nRate,50\n\nTime (h),T [W/(m K)]\n0,1.5\n2,-3\n4.25,1000\n", "h", "W/(m K)", 7},
    {"Run,room\ntime,T\n0,1.5\n2,-3\n4.25,1000\n", NULL, NULL, 5},
    {"\"time\n[s]\",T,note\n0,1.5,\"a, \"\"b\"\"\n7,8\"\n2,-3,5\" pipe\n4.25,1000,\n", "s", NULL,
     6},
    {"# by a script\n# time T\n 0  1.5\n 2\t-3\n# a note\n4.25 1000 \n", NULL, NULL, 6},
    {"% Model: a\n% time (s)   T (K)\n0 1,5\n2 -3\n4,25 1000\n", "s", "K", 5},
    {",time,T,date\n0,0,1.5,2024-01-02 10:00\n1,2,-3,2024-01-02 10:01\n2,4.25,1000,\n", 0, 0, 4},
    {"sep=;\nname;time;gap;T\na 1 2;0;;1,5\nb;2;7;-3\nc;4,25;8;1000\n", NULL, NULL, 5},
    {"time,T\n\"0\",\"1,5\"\n\"2\",\"-3\"\n\"4,25\",=\"1000\"\n", NULL, NULL, 4},
    {"time,T\n-,-\n0,1.5\n2,-3\n4.25,\"1,000.0\"\n", NULL, NULL, 5},
    {"time;T\n0;1,5\n2;-3\n4,25;1.000,0\n", NULL, NULL, 4},
    {"time|T\n0|1.5\n2|-3\n4.25|1000\n", NULL, NULL, 4},
};

Test(csv, forms_read_alike) {
  for (size_t f = 0; f < G_N_ELEMENTS(forms); f++) {
    anisph_error *error = NULL;
    anisph_csv *table = parse(forms[f].text, &error);
    size_t x = 0, y = 0;
    cr_assert(table && anisph_csv_find(table, "time", &x, &error) &&
                  anisph_csv_find(table, "T", &y, &error) && anisph_csv_numbers(table, x, &error) &&
                  anisph_csv_numbers(table, y, &error),
              "form %zu: %s", f, anisph_error_message(error));
    cr_assert(table->rows == 3 && table->lines[2] == forms[f].last_line, "form %zu", f);
    for (int row = 0; row < 3; row++)
      cr_assert(table->columns[x]->values[row] == ((double[]){0, 2, 4.25})[row] &&
                    table->columns[y]->values[row] == ((double[]){1.5, -3, 1000})[row],
                "form %zu", f);
    cr_assert(!g_strcmp0(table->columns[x]->unit, forms[f].time_unit) &&
                  !g_strcmp0(table->columns[y]->unit, forms[f].unit),
              "form %zu", f);
    anisph_csv_free(table);
  }
}

Test(csv, a_faulty_row_is_never_taken_for_a_title) {
  static const char *const faults[][2] = {
      {"t,T\n0,\n1,2\n2,3\n", "a.csv:2: this row has no value for the column T"},
      {"0,\n1,2\n2,3\n", "a.csv:1: this row has no value for the column 2"},
      {"t,T\nO,1\n1,2\n2,3\n", "a.csv:2: 'O' in the column t"},
      {"O,1\n1,2\n2,3\n", "a.csv:1: 'O' in the column 1"},
      {"t,T\nN/A,N/A\n1,2\n2,3\n", "a.csv:2: 'N/A'"},
      {"t,T\n0,1\n#DIV/0!,2\n", "a.csv:3: '#DIV/0!'"},
      {"t,T\n0,1\n1,nan\n", "a.csv:3: 'nan'"},
      {"t,T\n0,1\n1,2\nTotal,3\n", "a.csv:4: 'Total'"},
      {"t,T\n0,1\n1,\"2\n2,3\n", "a.csv:3: '\"2'"},
      {"t,T\n0,5,1,5\n", "a.csv:2: this row has 4 cells"},
      {"t;T\n1.000;0,5\n", "decimal points and commas"},
      {"t,T\n0,999\n1,\"1,000\"\n", "a.csv:3: the comma of '1,000'"},
      {"t\n0\n1\n", "only 1"},
      {"t,T\n", "no rows"},
      {"PK\3\4", "save the sheet as CSV"},
  };
  for (size_t f = 0; f < G_N_ELEMENTS(faults); f++) {
    anisph_error *error = NULL;
    anisph_csv *table = parse(faults[f][0], &error);
    cr_assert(!table || !anisph_csv_numbers(table, 0, &error) ||
                  !anisph_csv_numbers(table, 1, &error),
              "fault %zu", f);
    cr_assert(strstr(anisph_error_message(error), faults[f][1]), "fault %zu: %s", f,
              anisph_error_message(error));
    anisph_csv_free(table);
    anisph_error_clear(&error);
  }
}

Test(csv, a_column_whose_first_cell_is_empty_is_kept) {
  anisph_csv *table = parse("1,2,\n3,4,5\n", NULL);
  cr_assert(table->column_count == 3 && table->rows == 2 && table->header_line == 0);
  cr_assert(isnan(table->columns[2]->values[0]) && table->columns[2]->values[1] == 5);
  anisph_csv_free(table);
}

Test(csv, a_million_rows) {
  enum { ROWS = 1000000 };
  g_autoptr(GString) text = g_string_new("t;T\n");
  char row[32];
  for (int k = 0; k < ROWS; k++) g_string_append_len(text, row, sprintf(row, "%d;%d,5\n", k, k));
  anisph_csv *table = parse(text->str, NULL);
  cr_assert(table->rows == ROWS && table->lines[ROWS - 1] == ROWS + 1);
  cr_assert(anisph_csv_numbers(table, 1, NULL)[ROWS - 1] == ROWS - 0.5);
  anisph_csv_free(table);
}
