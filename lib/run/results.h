/* What a run measures, and the folder that it goes into. */
#ifndef ANISPH_RESULTS_RESULTS_H
#define ANISPH_RESULTS_RESULTS_H

#include "particles/fields.h"
#include <anisph/writer.h>
#include <jansson.h>

typedef struct {
  anisph_point from, to;
  int64_t points;
} line_settings;

/* The `output` section of a case. */
typedef struct {
  double every, probe_every, checkpoint_every, checkpoint_seconds;
  anisph_list probes, lines;
  bool report;
} output_settings;

/* An entry of `expect`. */
typedef struct {
  const char *result, *probe;
  double time, min, max, value, relative, absolute;
} expectation;

/* folder.c */

typedef struct {
  char *path;
  int lock;
  bool holds_earlier; /* results of an earlier run have been set aside */
} result_folder;

/* Makes and locks the folder, and refuses if one of `names` is a file of the user's. */
bool folder_open(result_folder *folder, const char *path, const GPtrArray *names,
                 anisph_error **error);
bool folder_set_earlier_aside(result_folder *folder, anisph_error **error);
/* Deletes what was set aside, or with `restore` puts it back in place of this run's files. */
void folder_settle_earlier(result_folder *folder, bool restore);
/* Deletes our files, except the summary, checkpoints and the first `snapshots` snapshots. */
void folder_rewind(const result_folder *folder, size_t snapshots);
/* Where to write `name` until it is whole. Free with g_free. */
char *folder_scratch(const result_folder *folder, const char *name);
/* Gives the scratch file its name if it was `written`; otherwise deletes it. */
bool folder_commit(const result_folder *folder, const char *name, bool written,
                   anisph_error **error);
bool folder_write(const result_folder *folder, const char *name, const char *text,
                  anisph_error **error);
void folder_close(result_folder *folder);

/* probe.c */

/* Weights over the owned particles that interpolate at one point. */
typedef struct {
  size_t count;
  uint32_t *index;
  double *weight;
  bool *touches;    /* the point is in that particle's cell, or on its edge */
  uint32_t nearest; /* NO_PARTICLE on all ranks but the one that owns it */
} probe;

/* Whether a point is in the body or on its wall. */
bool probe_is_inside(const anisph_particles *particles, const double position[3]);
/* Both are collective. */
void probe_build(probe *self, const anisph_particles *particles, const double position[3]);
double probe_read(const probe *self, const anisph_field *field, size_t component);
void probe_clear(probe *self);

/* tables.c: probes.csv and the lines. */

typedef struct {
  GArray *probes;
  GPtrArray *columns; /* names, after `time` */
  GArray *rows;       /* of doubles: the time, then each column */
} probe_table;

bool probe_table_init(probe_table *table, const anisph_instance *root,
                      const output_settings *output, anisph_error **error);
void probe_table_record(probe_table *table, const anisph_particles *particles, double time);
/* A column at a time, or in the last row for NAN; NAN if there is none. */
double probe_table_value(const probe_table *table, const char *column, double time);
char *probe_table_text(const probe_table *table);
/* Takes back the first `count` rows of such a text. */
void probe_table_restore(probe_table *table, const char *text, size_t count);
size_t probe_table_row_count(const probe_table *table);
void probe_table_clear(probe_table *table);
bool lines_check(const anisph_instance *root, const output_settings *output, anisph_error **error);
char *line_text(const anisph_particles *particles, const line_settings *line);

/* statistics.c */

typedef struct {
  const anisph_field *field;
  double *history; /* a block: the first total, and the least and greatest value so far */
  double min, max, total;
  const anisph_formula *exact;
  double error_l2, error_max;
} field_statistics;

enum { HISTORY_TOTAL, HISTORY_MIN, HISTORY_MAX };

/* One for each field of the results. `exact` maps field names to formulas. */
GArray *statistics_create(anisph_instance *root, const anisph_list *exact, anisph_error **error);
void statistics_forget_extremes(GArray *all);
/* Updates the extremes of fields that have none of the flags `skip`; fails on a value not finite.
 */
bool statistics_scan(GArray *all, unsigned skip, double time, anisph_error **error);
void statistics_total(GArray *all, bool initial);
bool statistics_compare(GArray *all, double time, anisph_error **error);

/* summary.c */

typedef struct {
  const world *world;
  const char *title, *status, *message;
  double time, steps;
  double setup_seconds, solve_seconds, output_seconds;
  const GArray *statistics;
  const GPtrArray *files;
} summary_facts;

/* `paths` and `values` list every number, as "errors.c.l2". */
typedef struct {
  json_t *json;
  GPtrArray *paths;
  GArray *values;
} summary;

void summary_build(summary *self, const summary_facts *facts, const probe_table *probes);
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
