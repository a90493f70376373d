/* summary.json, the same numbers by path, and `expect`, which checks them. */
#ifndef ANISPH_RUN_SUMMARY_H
#define ANISPH_RUN_SUMMARY_H

#include "run/statistics.h"
#include "run/tables.h"
#include <jansson.h>

/* Of the wall clock. */
typedef struct {
  double setup, solve, output;
} run_seconds;

static inline double wall_seconds(void) { return 1e-6 * (double)g_get_monotonic_time(); }

typedef struct {
  const time_loop *loop;
  const statistics *statistics;
  const probe_table *probes;
  const GPtrArray *files;
  run_seconds seconds;
  const char *status, *message;
} summary_facts;

/* `paths` and `values` list every number, as "errors.c.l2". */
typedef struct {
  json_t *json;
  GPtrArray *paths;
  GArray *values;
} summary;

void summary_build(summary *self, const summary_facts *facts);
double summary_value(const summary *self, const char *path);
char *summary_text(const summary *self);
void summary_add_verdict(summary *self, const char *name, double value, const char *wanted,
                         bool met);
void summary_set_status(summary *self, const char *status, const char *message);
void summary_clear(summary *self);

/* expect.c */

bool expect_validate(anisph_instance *root, const anisph_list *checks, const summary *blank,
                     const probe_table *probes, anisph_error **error);
/* The first time after `time` that a check names; else INFINITY. */
double expect_next_time(const anisph_instance *root, const anisph_list *checks, double time);
/* Adds the verdicts to the summary, and fails if one is a miss. */
bool expect_judge(const anisph_instance *root, const anisph_list *checks, summary *results,
                  const probe_table *probes, anisph_error **error);

#endif
