/* `expect`: checks on the results, which make a case its own test. */
#include "run/summary.h"

#include <math.h>

static const expectation *check_at(const anisph_list *checks, size_t index) {
  return (const expectation *)checks->items + index;
}

static double given_or(const anisph_instance *root, const double *member, double absent) {
  return anisph_parameter_given(root, member) ? *member : absent;
}

/* A run that was shortened with --set cannot judge the checks beyond its end. */
static bool is_out_of_reach(const anisph_instance *root, const expectation *check) {
  double time = given_or(root, &check->time, NAN);
  return time > root->world->timing.end || time < root->world->timing.start;
}

static bool check_name(const anisph_instance *root, const char *const *name, GPtrArray *names,
                       const char *kind, anisph_error **error) {
  if (g_ptr_array_find_with_equal_func(names, *name, g_str_equal, NULL)) return true;
  if (!names->len)
    return anisph_parameter_refuse(root, name, error,
                                   "'%s' needs an entry in output.probes or in measures", *name);
  g_autofree char *hint = anisph_name_suggest(*name, (const char *const *)names->pdata, names->len);
  return anisph_parameter_refuse(root, name, error, "there is no %s '%s'; %s", kind, *name, hint);
}

static const char *fault_in(const anisph_instance *root, const expectation *check) {
  bool bounds =
      anisph_parameter_given(root, &check->min) || anisph_parameter_given(root, &check->max);
  bool margin = anisph_parameter_given(root, &check->relative) ||
                anisph_parameter_given(root, &check->absolute);
  bool value = anisph_parameter_given(root, &check->value);
  if (!check->result == !check->probe) return "a check names either a `result` or a `probe`";
  if (check->result && anisph_parameter_given(root, &check->time))
    return "only a `probe` takes a `time`; a `result` is that of the end";
  if (value != margin || value == bounds)
    return "a check takes `min`, `max` or both, or else `value` with `relative` or `absolute`";
  return NULL;
}

bool expect_validate(anisph_instance *root, const anisph_list *checks, const summary *blank,
                     const probe_table *probes, anisph_error **error) {
  for (size_t k = 0; k < checks->count; k++) {
    const expectation *check = check_at(checks, k);
    const char *fault = fault_in(root, check);
    if (fault) return anisph_parameter_refuse(root, check, error, "%s", fault);
    if (check->probe)
      ANISPH_TRY(check_name(root, &check->probe, probes->columns, "probe column", error));
    /* Plugins report their diagnostics only as they run. */
    if (check->result && !g_str_has_prefix(check->result, "diagnostics."))
      ANISPH_TRY(check_name(root, &check->result, blank->paths, "result", error));
    if (is_out_of_reach(root, check))
      anisph_instance_warn(
          root, "`expect` entries at times outside the run, such as t = %g, are not checked",
          check->time);
  }
  return true;
}

double expect_next_time(const anisph_instance *root, const anisph_list *checks, double time) {
  double next = INFINITY;
  for (size_t k = 0; k < checks->count; k++) {
    const double *when = &check_at(checks, k)->time;
    if (*when > time) next = fmin(next, given_or(root, when, INFINITY));
  }
  return next;
}

static char *allowed_interval(const anisph_instance *root, const expectation *check, double *low,
                              double *high) {
  if (anisph_parameter_given(root, &check->value)) {
    double margin = check->absolute + check->relative * fabs(check->value);
    *low = check->value - margin;
    *high = check->value + margin;
    return g_strdup_printf("%.6g within %.3g", check->value, margin);
  }
  *low = given_or(root, &check->min, -INFINITY);
  *high = given_or(root, &check->max, INFINITY);
  if (isinf(*low)) return g_strdup_printf("at most %.6g", *high);
  return isinf(*high) ? g_strdup_printf("at least %.6g", *low)
                      : g_strdup_printf("%.6g to %.6g", *low, *high);
}

bool expect_judge(const anisph_instance *root, const anisph_list *checks, summary *results,
                  const probe_table *probes, anisph_error **error) {
  g_autoptr(GString) misses = g_string_new(NULL);
  const expectation *first_miss = NULL;
  for (size_t k = 0; k < checks->count; k++) {
    const expectation *check = check_at(checks, k);
    if (is_out_of_reach(root, check)) continue;
    double time = given_or(root, &check->time, NAN), low, high;
    double value = check->probe ? probe_table_value(probes, check->probe, time)
                                : summary_value(results, check->result);
    g_autofree char *name = isnan(time) ? g_strdup(check->probe ? check->probe : check->result)
                                        : g_strdup_printf("%s at t = %g", check->probe, time);
    g_autofree char *wanted = allowed_interval(root, check, &low, &high);
    bool met = value >= low && value <= high;
    summary_add_verdict(results, name, value, wanted, met);
    if (met) continue;
    g_string_append_printf(misses, "%s%s is %.6g, and should be %s", first_miss ? "; " : "", name,
                           value, wanted);
    if (!first_miss) first_miss = check;
  }
  if (!first_miss) return true;
  anisph_error *placed = NULL;
  anisph_parameter_refuse(root, first_miss, &placed, "missed `expect`: %s", misses->str);
  anisph_error_set(error, ANISPH_ERROR_EXPECT, "%s", anisph_error_message(placed));
  anisph_error_clear(&placed);
  return false;
}
