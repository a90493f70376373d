/* anisph sweep CASE body.spacing=0.1,0.05 physics.0.scheme=hessian,monotone
 * runs the case for every combination of the values, and gathers the results in sweep.csv. */
#include "arguments.h"
#include "member.h"
#include "study_page.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

static const char usage[] = "CASE PATH=VALUE,VALUE,... [PATH=...]... [--zip] " STUDY_USAGE;

enum { MEMBER_LIMIT = 100000, PRINTED_RESULTS = 5 };

typedef struct {
  char *path;
  GPtrArray *values; /* YAML */
} variation;

static void clear_variation(void *item) {
  variation *varied = item;
  g_free(varied->path);
  g_ptr_array_unref(varied->values);
}

/* Splits at the commas outside brackets and quotes. NULL if those do not pair up. */
static GPtrArray *split_list(const char *text) {
  g_autoptr(GPtrArray) values = g_ptr_array_new_with_free_func(g_free);
  int depth = 0;
  char quote = 0;
  const char *start = text;
  for (const char *at = text; *at && depth >= 0; at++) {
    if (quote) {
      if (*at == quote) quote = 0;
    } else if (*at == '"' || *at == '\'') {
      quote = *at;
    } else if (*at == ',' && depth == 0) {
      g_ptr_array_add(values, g_strstrip(g_strndup(start, at - start)));
      start = at + 1;
    } else {
      depth += (strchr("[{(", *at) != NULL) - (strchr("]})", *at) != NULL);
    }
  }
  g_ptr_array_add(values, g_strstrip(g_strdup(start)));
  return depth == 0 && !quote ? g_steal_pointer(&values) : NULL;
}

/* The values may also stand in one pair of square brackets. */
static GPtrArray *read_values(const char *text) {
  g_autoptr(GPtrArray) values = split_list(text);
  const char *only = values && values->len == 1 ? values->pdata[0] : "";
  if (only[0] != '[' || !g_str_has_suffix(only, "]")) return g_steal_pointer(&values);
  g_autofree char *inside = g_strndup(only + 1, strlen(only) - 2);
  return split_list(inside);
}

static bool add_variation(GArray *variations, const char *word, anisph_error **error) {
  const char *equals = strchr(word, '=');
  g_autoptr(GPtrArray) values = equals && equals > word ? read_values(equals + 1) : NULL;
  ANISPH_CHECK(values && !g_ptr_array_find_with_equal_func(values, "", g_str_equal, NULL), error,
               ANISPH_ERROR_INPUT,
               "'%s' is no list of values; write one as body.spacing=0.1,0.05, with every bracket "
               "and quote closed",
               word);
  const variation added = {g_strndup(word, equals - word), g_steal_pointer(&values)};
  g_array_append_val(variations, added);
  for (unsigned i = 0; i + 1 < variations->len; i++)
    ANISPH_CHECK(!g_str_equal(g_array_index(variations, variation, i).path, added.path), error,
                 ANISPH_ERROR_INPUT, "%s is varied twice; give all its values in one list",
                 added.path);
  return true;
}

static bool count_members(const GArray *variations, bool zip, unsigned *count,
                          anisph_error **error) {
  const variation *list = (const variation *)variations->data;
  double members = 1;
  for (unsigned i = 0; i < variations->len; i++) {
    ANISPH_CHECK(!zip || list[i].values->len == list[0].values->len, error, ANISPH_ERROR_INPUT,
                 "--zip needs lists of one length, but %s has %u values and %s has %u",
                 list[0].path, list[0].values->len, list[i].path, list[i].values->len);
    members = (zip ? 1 : members) * list[i].values->len;
  }
  ANISPH_CHECK(members <= MEMBER_LIMIT, error, ANISPH_ERROR_INPUT,
               "the sweep has %.0f members; the limit is %d", members, MEMBER_LIMIT);
  *count = (unsigned)members;
  return true;
}

/* Enters a member's values into its row, and returns them as settings. The last key varies
 * fastest. */
static char **choose_values(const GArray *variations, bool zip, unsigned member, unsigned count,
                            sheet *table) {
  char **settings = g_new0(char *, variations->len + 1);
  for (unsigned i = 0, period = count; i < variations->len; i++) {
    const variation *varied = &g_array_index(variations, variation, i);
    period = zip ? 1 : period / varied->values->len;
    const char *value = varied->values->pdata[member / period % varied->values->len];
    settings[i] = g_strconcat(varied->path, "=", value, NULL);
    char *rest;
    const double number = g_ascii_strtod(value, &rest);
    if (*rest || !isfinite(number))
      sheet_set_text(table, member, varied->path, value);
    else
      sheet_set_number(table, member, varied->path, number);
  }
  return settings;
}

static anisph_status run_member(const study *plan, const GArray *variations, bool zip,
                                unsigned member, unsigned count, sheet *table) {
  g_autofree char *name = g_strdup_printf("member-%u", member + 1);
  sheet_set_number(table, member, "member", member + 1);
  g_auto(GStrv) settings = choose_values(variations, zip, member, count, table);
  sheet_set_number(table, member, "status", NAN);
  sheet_set_text(table, member, "message", "");

  anisph_error *failure = NULL;
  const bool done = member_run(plan, name, (const char *const *)settings, table, member, &failure);
  const anisph_status status = done ? ANISPH_OK : anisph_error_status(failure);
  sheet_set_number(table, member, "status", status);
  if (!done) sheet_set_text(table, member, "message", anisph_error_message(failure));
  g_autofree char *listed = g_strjoinv(" ", settings);
  printf("%u of %u  %s  %s%s\n", member + 1, count, listed,
         done ? "done" : "FAILED: ", done ? "" : anisph_error_message(failure));
  anisph_error_clear(&failure);
  return status;
}

static void print_results(const sheet *table, const GPtrArray *columns) {
  putchar('\n');
  for (unsigned row = 0; row <= sheet_rows(table); row++)
    for (unsigned c = 0; c < columns->len; c++) {
      const char *column = columns->pdata[c];
      const double value = row ? sheet_number(table, row - 1, column) : NAN;
      g_autofree char *number = g_strdup_printf("%.6g", value);
      const char *text = row == 0       ? column
                         : isnan(value) ? sheet_text(table, row - 1, column)
                                        : number;
      printf("%*s%s", MAX((int)strlen(column), 12), text, c + 1 < columns->len ? "  " : "\n");
    }
  putchar('\n');
}

/* The plots run along the last key whose values are numbers, with a curve for each choice of the
 * others. */
static bool publish(const study *plan, const GArray *variations, bool zip, const sheet *table,
                    anisph_error **error) {
  g_autoptr(GPtrArray) results = study_results(table);
  g_autoptr(GPtrArray) columns = g_ptr_array_new(), apart = g_ptr_array_new();
  const char *abscissa = "member";
  for (unsigned i = 0; i < variations->len; i++) {
    char *path = g_array_index(variations, variation, i).path;
    g_ptr_array_add(columns, path);
    g_ptr_array_add(apart, path);
    if (!isnan(sheet_number(table, 0, path))) abscissa = path;
  }
  const bool has_number = g_ptr_array_remove(apart, (char *)abscissa);
  for (unsigned k = 0; k < MIN(results->len, PRINTED_RESULTS); k++)
    g_ptr_array_add(columns, results->pdata[k]);
  print_results(table, columns);
  printf("The table is %s/sweep.csv\n", plan->folder);
  g_autofree char *title = g_strconcat("A sweep of ", plan->case_path, NULL);
  const study_page page = {title, table, abscissa, zip && has_number ? NULL : apart, false};
  return study_page_save(&page, results, plan->folder, error);
}

static bool run(anisph_plugins *plugins, int argc, char **argv, anisph_error **error) {
  g_auto(study) plan = {.plugins = plugins};
  gboolean zip = false;
  const GOptionEntry options[] = {{"zip", 0, 0, G_OPTION_ARG_NONE, &zip,
                                   "Take the lists side by side, not in every combination", NULL},
                                  {0}};
  g_auto(GStrv) words = study_parse(&plan, argc, argv, usage, options, 2, G_MAXUINT, error);
  ANISPH_TRY(words);
  g_autoptr(GArray) variations = g_array_new(false, false, sizeof(variation));
  g_array_set_clear_func(variations, clear_variation);
  for (char **word = words + 1; *word; word++) ANISPH_TRY(add_variation(variations, *word, error));
  unsigned count, failed = 0;
  ANISPH_TRY(count_members(variations, zip, &count, error));

  g_autoptr(sheet) table = sheet_create();
  anisph_status first_failure = ANISPH_OK;
  for (unsigned member = 0; member < count; member++) {
    const anisph_status status = run_member(&plan, variations, zip, member, count, table);
    if (status != ANISPH_OK && failed++ == 0) first_failure = status;
    ANISPH_TRY(sheet_save(table, plan.folder, "sweep.csv", error));
  }
  ANISPH_TRY(publish(&plan, variations, zip, table, error));
  ANISPH_CHECK(failed == 0, error, first_failure, "%u of %u members failed%s", failed, count,
               first_failure == ANISPH_ERROR_EXPECT
                   ? "; if `expect` holds for the case's own values alone, add --set expect=[]"
                   : "");
  return true;
}

COMMAND_PLUGIN("sweep", "Runs a case over lists of values, into one CSV table", usage, run);
