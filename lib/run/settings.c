/* The tables of a case's own keys, and the checks that span several of them. */
#include "run/settings.h"

#include "case/table.h"
#include "particles/fields.h"
#include <anisph/simulation.h>

#include <math.h>

#define GROUP(type, table) .group = (table), .group_size = sizeof(type)

static const anisph_parameter unit_parameters[] = {
    ANISPH_PARAMETER(unit_settings, length, ANISPH_TEXT, "Unit of length", .fallback = "m"),
    ANISPH_PARAMETER(unit_settings, time, ANISPH_TEXT, "Unit of time", .fallback = "s"),
    ANISPH_PARAMETER(unit_settings, mass, ANISPH_TEXT, "Unit of mass", .fallback = "kg"),
    ANISPH_PARAMETER(unit_settings, current, ANISPH_TEXT, "Unit of current", .fallback = "A"),
    {0}};

static const anisph_parameter time_parameters[] = {
    ANISPH_PARAMETER(time_settings, start, ANISPH_NUMBER, "First moment", .fallback = "0",
                     .unit = "s"),
    ANISPH_PARAMETER(time_settings, end, ANISPH_NUMBER, "Last moment; needed unless steady",
                     .optional = true, .unit = "s"),
    ANISPH_PARAMETER(time_settings, step, ANISPH_NUMBER,
                     "Upper bound on the step, which is automatic", .optional = true,
                     .range = "(0, inf)", .unit = "s"),
    ANISPH_PARAMETER(time_settings, tolerance, ANISPH_NUMBER,
                     "Relative error of one step; by default each physics picks its own",
                     .optional = true, .range = "[1e-14, 1)"),
    ANISPH_PARAMETER(time_settings, integrator, ANISPH_ITEM,
                     "The time integrator; by default the cheapest that suits", .optional = true,
                     .registry = "integrator"),
    ANISPH_PARAMETER(time_settings, solver, ANISPH_ITEM,
                     "The linear solver; by default one that suits the body's size",
                     .optional = true, .registry = "solver"),
    {0}};

static const anisph_parameter expect_parameters[] = {
    ANISPH_PARAMETER(expectation, result, ANISPH_TEXT,
                     "A number of the summary, such as errors.c.l2", .optional = true),
    ANISPH_PARAMETER(expectation, probe, ANISPH_TEXT,
                     "A column of probes.csv, such as tip.displacement.z", .optional = true),
    ANISPH_PARAMETER(expectation, time, ANISPH_NUMBER,
                     "When to read the probe; by default at the end", .optional = true,
                     .unit = "s"),
    ANISPH_PARAMETER(expectation, min, ANISPH_NUMBER, "Least value allowed", .optional = true,
                     .unit = "*"),
    ANISPH_PARAMETER(expectation, max, ANISPH_NUMBER, "Greatest value allowed", .optional = true,
                     .unit = "*"),
    ANISPH_PARAMETER(expectation, value, ANISPH_NUMBER, "The value wanted", .optional = true,
                     .unit = "*"),
    ANISPH_PARAMETER(expectation, relative, ANISPH_NUMBER, "Margin, as a share of `value`",
                     .optional = true, .range = "[0, inf)"),
    ANISPH_PARAMETER(expectation, absolute, ANISPH_NUMBER, "Margin, in the unit of `value`",
                     .optional = true, .range = "[0, inf)", .unit = "*"),
    {0}};

static const anisph_parameter line_parameters[] = {
    ANISPH_PARAMETER(line_settings, from, ANISPH_POINT, "First point", .unit = "m"),
    ANISPH_PARAMETER(line_settings, to, ANISPH_POINT, "Last point", .unit = "m"),
    ANISPH_PARAMETER(line_settings, points, ANISPH_INTEGER,
                     "Number of points; those outside the body are left out", .fallback = "101",
                     .range = "[2, 100000]"),
    {0}};

static const anisph_parameter output_parameters[] = {
    ANISPH_PARAMETER(output_settings, every, ANISPH_NUMBER,
                     "Time between snapshots; none by default", .optional = true,
                     .range = "(0, inf)", .unit = "s"),
    ANISPH_PARAMETER(output_settings, probes, ANISPH_POINT,
                     "Reference positions to record, by name", .form = ANISPH_MAP, .fallback = "{}",
                     .unit = "m"),
    ANISPH_PARAMETER(output_settings, probe_every, ANISPH_NUMBER,
                     "Time between rows of probes.csv; by default up to 200 rows, where steps end",
                     .optional = true, .range = "(0, inf)", .unit = "s"),
    ANISPH_PARAMETER(output_settings, lines, ANISPH_GROUP,
                     "Lines along which to write the final fields, by name", .form = ANISPH_MAP,
                     .fallback = "{}", GROUP(line_settings, line_parameters)),
    ANISPH_PARAMETER(output_settings, checkpoint_every, ANISPH_NUMBER,
                     "Simulated time between checkpoints, besides those by the wall clock",
                     .optional = true, .range = "(0, inf)", .unit = "s"),
    ANISPH_PARAMETER(output_settings, checkpoint_seconds, ANISPH_NUMBER,
                     "Seconds of wall clock between checkpoints; 0 for none", .fallback = "60",
                     .range = "[0, inf)"),
    ANISPH_PARAMETER(output_settings, report, ANISPH_FLAG, "Write report.html", .fallback = "true"),
    ANISPH_PARAMETER(output_settings, fields, ANISPH_TEXT, "The fields to write; all by default",
                     .form = ANISPH_ONE_OR_LIST, .optional = true),
    ANISPH_PARAMETER(
        output_settings, writers, ANISPH_ITEM,
        "Who writes the fields; by default vtu, and with `report` also body and report",
        .form = ANISPH_ONE_OR_LIST, .optional = true, .registry = "writer"),
    {0}};

static const anisph_parameter case_parameters[] = {
    ANISPH_PARAMETER(case_settings, title, ANISPH_TEXT, "Free text", .optional = true),
    ANISPH_PARAMETER(case_settings, units, ANISPH_GROUP,
                     "The units of bare numbers, formulas and results", .fallback = "{}",
                     GROUP(unit_settings, unit_parameters)),
    ANISPH_PARAMETER(case_settings, tables, ANISPH_GROUP,
                     "Functions from two columns of a file, by name", .form = ANISPH_MAP,
                     .fallback = "{}", GROUP(table_settings, table_parameters),
                     .shorthand = "file"),
    ANISPH_PARAMETER(case_settings, define, ANISPH_TEXT,
                     "Named numbers and formulas, for any later formula", .form = ANISPH_MAP,
                     .fallback = "{}"),
    ANISPH_PARAMETER(case_settings, body, ANISPH_GROUP, "The particles",
                     GROUP(body_settings, body_keys)),
    ANISPH_PARAMETER(case_settings, physics, ANISPH_ITEM, "The physics to run", .form = ANISPH_LIST,
                     .fallback = "[]", .registry = "physics"),
    ANISPH_PARAMETER(case_settings, measures, ANISPH_ITEM,
                     "Numbers to follow over time, by name, which formulas may use too",
                     .form = ANISPH_MAP, .fallback = "{}", .registry = "measure"),
    ANISPH_PARAMETER(case_settings, time, ANISPH_GROUP, "The span of the run, or `steady`",
                     .optional = true, .word = "steady", GROUP(time_settings, time_parameters)),
    ANISPH_PARAMETER(case_settings, exact, ANISPH_ANY_FORMULA,
                     "Exact solutions by field, against which the summary gives errors",
                     .form = ANISPH_MAP, .fallback = "{}", .unit = "*"),
    ANISPH_PARAMETER(case_settings, expect, ANISPH_GROUP,
                     "Checks on the results; a miss ends the run with status 4",
                     .form = ANISPH_LIST, .fallback = "[]", GROUP(expectation, expect_parameters)),
    ANISPH_PARAMETER(case_settings, output, ANISPH_GROUP, "What to write", .fallback = "{}",
                     GROUP(output_settings, output_parameters)),
    {0}};

const char *const writers_without_report[] = {"vtu", NULL};
const char *const writers_with_report[] = {"vtu", "body", "report", NULL};
const char checkpoint_writer[] = "hdf5";

const anisph_item case_item = {.size = sizeof case_item,
                               .registry = "case",
                               .name = "case",
                               .summary = "A case file",
                               .data_size = sizeof(case_settings),
                               .parameters = case_parameters};

const anisph_parameter *anisph_case_parameters(void) { return case_parameters; }

static bool check_count(const anisph_instance *root, const double *every, double limit,
                        const char *what, anisph_error **error) {
  double span = root->world->timing.end - root->world->timing.start;
  if (*every == 0 || span / *every <= limit) return true;
  return anisph_parameter_refuse(root, every, error,
                                 "this gives %.3g %s, and the limit is %.3g; use %.3g or more",
                                 span / *every, what, limit, span / limit);
}

bool timing_read(anisph_instance *root, anisph_error **error) {
  const case_settings *settings = settings_of(root);
  const time_settings *time = &settings->time;
  bool has_end = anisph_parameter_given(root, &time->end);
  if (time->steady && has_end)
    return anisph_parameter_refuse(root, &time->end, error,
                                   "a steady case has no `end`; remove one of the two");
  if (anisph_parameter_given(root, time) && !time->steady && !has_end)
    return anisph_parameter_refuse(root, time, error,
                                   "`time` needs an `end`, or is the word `steady`");
  if (has_end && time->end < time->start)
    return anisph_parameter_refuse(root, &time->end, error,
                                   "the end, %g, must not come before the start, %g", time->end,
                                   time->start);
  root->world->timing =
      (anisph_timing){time->steady, time->start, has_end ? time->end : time->start,
                      time->step > 0 ? time->step : INFINITY, time->tolerance};
  root->world->kernel = settings->body.kernel;
  root->world->integrator = time->integrator;
  root->world->solver = time->solver;
  return check_count(root, &time->step, 1e10, "steps", error) &&
         check_count(root, &settings->output.every, 1e5, "snapshots", error) &&
         check_count(root, &settings->output.probe_every, 1e7, "rows", error);
}

bool fields_pick(anisph_instance *root, anisph_error **error) {
  const anisph_list *picked = &settings_of(root)->output.fields;
  if (!anisph_parameter_given(root, picked)) return true;
  const anisph_particles *particles = root->world->particles;
  anisph_field *field;
  for (size_t f = 0; (field = anisph_field_at(particles, f)); f++)
    field->info.flags |= ANISPH_FIELD_UNWANTED;
  for (size_t k = 0; k < picked->count; k++) {
    const char *const *name = (const char *const *)picked->items + k;
    g_autofree char *why = fields_explain_absence(particles, *name);
    field = anisph_field_find(particles, *name);
    if (!field) return anisph_parameter_refuse(root, name, error, "%s", why);
    field->info.flags &= ~(unsigned)ANISPH_FIELD_UNWANTED;
  }
  return true;
}

/* Rounded to 15 digits, so that three times 0.1 is 0.3. */
double multiple_after(double every, double time) {
  const double countable = 1e14;
  if (every <= 0 || fabs(time / every) > countable) return INFINITY;
  char text[G_ASCII_DTOSTR_BUF_SIZE];
  for (int64_t k = (int64_t)floor(time / every);; k++) {
    double multiple =
        g_ascii_strtod(g_ascii_formatd(text, sizeof text, "%.15g", (double)k * every), NULL);
    if (multiple > time) return multiple;
  }
}
