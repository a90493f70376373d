/* anisph converge CASE runs the case at finer and finer spacings, and prints its errors and their
 * observed orders: against the case's `exact`, or else against the finest run. */
#include "arguments.h"
#include "samples.h"
#include "sheet.h"
#include "study.h"
#include "study_page.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

static const char usage[] = "CASE [--levels N] [--factor F] [--result PATH]... " STUDY_USAGE;

enum { PRINTED_RESULTS = 4, LEVEL_LIMIT = 16 };
/* A relative error below this is round-off, and has no order. */
static const double ROUND_OFF = 1e-13;

typedef struct {
  study plan;
  int levels, finished;
  double factor;
  char **watched;
  int dimension;
  double spacing[LEVEL_LIMIT][3]; /* as fitted to the body */
  bool against_finest;
  GPtrArray *fields; /* the names of those that have errors */
  GPtrArray *coarse; /* of samples, for each level but the finest */
  sheet *table;      /* a row for each level */
} refinement;

static void refinement_clear(refinement *work) {
  study_clear(&work->plan);
  g_strfreev(work->watched);
  g_ptr_array_unref(work->fields);
  g_ptr_array_unref(work->coarse);
  sheet_free(work->table);
}
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(refinement, refinement_clear)

static double mean_spacing(const refinement *work, int level) {
  const double *h = work->spacing[level];
  return work->dimension == 1   ? h[0]
         : work->dimension == 2 ? sqrt(h[0] * h[1])
                                : cbrt(h[0] * h[1] * h[2]);
}

static char *norm_column(const char *kind, const char *field, const char *norm) {
  return g_strjoin(".", kind, field, norm, NULL);
}

/* Finds what the study is measured by. */
static bool inspect_first(refinement *work, const anisph_simulation *simulation,
                          anisph_error **error) {
  g_autoptr(GPtrArray) paths = g_ptr_array_new();
  const char *path;
  for (size_t i = 0; (path = anisph_simulation_result_path(simulation, i)); i++) {
    g_ptr_array_add(paths, (char *)path);
    if (g_str_has_prefix(path, "errors.") && g_str_has_suffix(path, ".l2"))
      g_ptr_array_add(work->fields,
                      g_strndup(path + strlen("errors."), strlen(path) - strlen("errors..l2")));
  }
  for (char **name = work->watched; name && *name; name++) {
    if (g_ptr_array_find_with_equal_func(paths, *name, g_str_equal, NULL)) continue;
    char *hint = anisph_name_suggest(*name, (const char *const *)paths->pdata, paths->len);
    anisph_error_set(error, ANISPH_ERROR_INPUT, "the case has no result '%s'; %s", *name, hint);
    anisph_free(hint);
    return false;
  }
  work->against_finest = work->fields->len == 0;
  return true;
}

static void compare_with_finest(refinement *work, const anisph_simulation *finest) {
  for (unsigned level = 0; level < work->coarse->len; level++) {
    const samples *kept = work->coarse->pdata[level];
    const char *field;
    for (size_t i = 0; (field = samples_field(kept, i)); i++) {
      double l2, max;
      if (!samples_compare(kept, i, finest, &l2, &max)) continue;
      if (level == 0 && l2 > ROUND_OFF) g_ptr_array_add(work->fields, g_strdup(field));
      g_autofree char *l2_column = norm_column("errors", field, "l2");
      g_autofree char *max_column = norm_column("errors", field, "max");
      sheet_set_number(work->table, level, l2_column, l2);
      sheet_set_number(work->table, level, max_column, max);
    }
  }
}

static bool run_level(refinement *work, int level, anisph_error **error) {
  g_autofree char *name = g_strdup_printf("level-%d", level + 1);
  /* From the first level's numbers, so that it does not matter how the case wrote its spacing. */
  g_autofree char *spacing =
      level > 0 ? study_spacing(work->dimension, work->spacing[0], pow(work->factor, -level))
                : NULL;
  /* What a case expects holds for its own spacing alone. */
  const char *const settings[] = {"expect=[]", spacing, NULL};
  g_auto(study_run) run = {0};
  ANISPH_TRY(study_run_member(&work->plan, name, settings, &run, error));
  const anisph_particles *particles = anisph_simulation_particles(run.simulation);
  ANISPH_CHECK(
      level == 0 || (double)particles->total > sheet_number(work->table, level - 1, "particles"),
      error, ANISPH_ERROR_INPUT,
      "a finer spacing gave no more particles; use a larger --factor, or a shape that does "
      "not bring its own points");
  work->dimension = particles->dimension;
  memcpy(work->spacing[level], particles->spacing, sizeof particles->spacing);
  if (level == 0) ANISPH_TRY(inspect_first(work, run.simulation, error));

  sheet_set_number(work->table, level, "level", level + 1);
  sheet_set_number(work->table, level, "mean_spacing", mean_spacing(work, level));
  const char *path;
  for (size_t i = 0; (path = anisph_simulation_result_path(run.simulation, i)); i++)
    sheet_set_number(work->table, level, path, anisph_simulation_result(run.simulation, path));
  if (work->against_finest && level + 1 < work->levels)
    g_ptr_array_add(work->coarse, samples_take(run.simulation));
  else if (work->against_finest)
    compare_with_finest(work, run.simulation);
  printf("level %d of %d: %" G_GUINT64_FORMAT " particles\n", level + 1, work->levels,
         particles->total);
  fflush(stdout);
  return true;
}

/* The p at which errors C (h^p - finest^p) have this `ratio` between two spacings. `finest` is 0
 * against an exact answer; leaving it out against a run would overstate the order. */
static double observed_order(double ratio, double coarse, double fine, double finest) {
  if (!(ratio > 0 && isfinite(ratio))) return NAN;
  if (finest == 0) return log(ratio) / log(coarse / fine);
  double low = -16, high = 17;
  for (int i = 0; i < 50; i++) {
    const double p = (low + high) / 2;
    *(expm1(p * log(coarse / finest)) / expm1(p * log(fine / finest)) < ratio ? &low : &high) = p;
  }
  return low > -15 && high < 16 ? low : NAN;
}

static void print_number(const char *format, int width, double value) {
  char text[G_ASCII_DTOSTR_BUF_SIZE];
  printf("%*s", width, isnan(value) ? "" : g_ascii_formatd(text, sizeof text, format, value));
}

static void print_level(const refinement *work, int level) {
  print_number("%.4g", 12, mean_spacing(work, level));
  print_number("%.0f", 12, sheet_number(work->table, level, "particles"));
}

static void print_norm(const refinement *work, int level, const char *field, const char *norm) {
  g_autofree char *errors = norm_column("errors", field, norm);
  g_autofree char *orders = norm_column("orders", field, norm);
  const double found = sheet_number(work->table, level, errors);
  double order = NAN;
  if (level > 0 && found > ROUND_OFF)
    order = observed_order(sheet_number(work->table, level - 1, errors) / found,
                           mean_spacing(work, level - 1), mean_spacing(work, level),
                           work->against_finest ? mean_spacing(work, work->levels - 1) : 0);
  sheet_set_number(work->table, level, orders, order);
  print_number("%.3e", 12, found);
  print_number("%.2f", 7, order);
}

static void print_field(const refinement *work, const char *field) {
  printf("\n%s, against the %s\n%12s%12s%12s%7s%12s%7s\n", field,
         work->against_finest ? "finest run" : "exact solution", "spacing", "particles", "L2 error",
         "order", "max error", "order");
  for (int level = 0; level < work->finished - work->against_finest; level++) {
    print_level(work, level);
    print_norm(work, level, field, "l2");
    print_norm(work, level, field, "max");
    putchar('\n');
  }
}

/* Each three levels give an order, and with it Richardson's estimate of the limit. */
static void print_result(const refinement *work, const char *path) {
  printf("\n%s\n%12s%12s%16s%7s%16s\n", path, "spacing", "particles", "value", "order",
         "extrapolated");
  g_autofree char *orders = g_strconcat("orders.", path, NULL);
  g_autofree char *limits = g_strconcat("extrapolated.", path, NULL);
  for (int level = 0; level < work->finished; level++) {
    const double value = sheet_number(work->table, level, path), h = mean_spacing(work, level);
    double order = NAN, limit = NAN;
    if (level >= 2) {
      const double change = value - sheet_number(work->table, level - 1, path);
      const double before = mean_spacing(work, level - 1);
      if (fabs(change) > ROUND_OFF * fabs(value))
        order = observed_order((value - sheet_number(work->table, level - 2, path)) / change,
                               mean_spacing(work, level - 2), before, h);
      if (order > 0) limit = value + change / expm1(order * log(before / h));
    }
    sheet_set_number(work->table, level, orders, order);
    sheet_set_number(work->table, level, limits, limit);
    print_level(work, level);
    print_number("%.8g", 16, value);
    print_number("%.2f", 7, order);
    print_number("%.8g", 16, limit);
    putchar('\n');
  }
}

static bool publish(const refinement *work, anisph_error **error) {
  for (unsigned i = 0; i < work->fields->len; i++) print_field(work, work->fields->pdata[i]);
  if (work->fields->len == 0 && work->finished == work->levels)
    puts("\nNo field differs between the levels by more than round-off.");
  g_autoptr(GPtrArray) results = study_results(work->table);
  for (char **path = work->watched; path && *path; path++) {
    print_result(work, *path);
    if (!g_ptr_array_find_with_equal_func(results, *path, g_str_equal, NULL))
      g_ptr_array_insert(results, 0, *path);
  }
  for (unsigned k = 0, printed = 0; !work->watched && k < results->len && printed < PRINTED_RESULTS;
       k++)
    if (!g_str_has_prefix(results->pdata[k], "errors."))
      print_result(work, results->pdata[k]), printed++;
  ANISPH_TRY(sheet_save(work->table, work->plan.folder, "converge.csv", error));
  printf("\nThe table is %s/converge.csv\n", work->plan.folder);
  g_autofree char *title = g_strconcat("Refining ", work->plan.case_path, NULL);
  const study_page page = {title, work->table, "mean_spacing", NULL, true};
  return study_page_save(&page, results, work->plan.folder, error);
}

static bool run(anisph_plugins *plugins, int argc, char **argv, anisph_error **error) {
  g_auto(refinement) work = {.plan.plugins = plugins,
                             .levels = 3,
                             .factor = 2,
                             .fields = g_ptr_array_new_with_free_func(g_free),
                             .coarse = g_ptr_array_new_with_free_func((GDestroyNotify)samples_free),
                             .table = sheet_create()};
  const GOptionEntry options[] = {
      {"levels", 0, 0, G_OPTION_ARG_INT, &work.levels, "The number of runs (3)", "N"},
      {"factor", 0, 0, G_OPTION_ARG_DOUBLE, &work.factor, "Divides the spacing each time (2)", "F"},
      {"result", 0, 0, G_OPTION_ARG_FILENAME_ARRAY, &work.watched,
       "Also follow a number, such as fields.c.max", "PATH"},
      {0}};
  g_auto(GStrv) words = study_parse(&work.plan, argc, argv, usage, options, 1, 1, error);
  ANISPH_TRY(words);
  ANISPH_CHECK(work.levels >= 2 && work.levels <= LEVEL_LIMIT, error, ANISPH_ERROR_INPUT,
               "--levels is %d; give 2 to %d", work.levels, LEVEL_LIMIT);
  ANISPH_CHECK(work.factor > 1 && isfinite(work.factor), error, ANISPH_ERROR_INPUT,
               "--factor is %g; it divides the spacing, so give a number above 1", work.factor);

  while (work.finished < work.levels && run_level(&work, work.finished, error)) work.finished++;
  /* The levels before a failure are still worth having. */
  return work.finished > 0 && publish(&work, error) && work.finished == work.levels;
}

COMMAND_PLUGIN("converge", "Refines the spacing, and prints errors and observed orders", usage,
               run);
