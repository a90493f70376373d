/* The keys of a case file that belong to no plugin. */
#ifndef ANISPH_RUN_SETTINGS_H
#define ANISPH_RUN_SETTINGS_H

#include "particles/body.h"

typedef struct {
  bool steady; /* first, where the word that stands for the group goes */
  double start, end, step, tolerance;
  anisph_instance *integrator, *solver;
} time_settings;

typedef struct {
  const char *length, *time, *mass, *current;
} unit_settings;

typedef struct {
  anisph_point from, to;
  int64_t points;
} line_settings;

typedef struct {
  double every, probe_every, checkpoint_every, checkpoint_seconds;
  anisph_list probes, lines, fields, writers;
  bool report;
} output_settings;

typedef struct {
  const char *result, *probe;
  double time, min, max, value, relative, absolute;
} expectation;

typedef struct {
  const char *title;
  unit_settings units;
  anisph_list tables, define;
  body_settings body;
  anisph_list physics, measures;
  time_settings time;
  anisph_list exact, expect;
  output_settings output;
} case_settings;

/* The item whose instance is the root of a simulation, with a case_settings as its data. */
extern const anisph_item case_item;

/* The defaults of `output.writers`, each up to NULL, and the writer of checkpoints. */
extern const char *const writers_without_report[], *const writers_with_report[],
    checkpoint_writer[];

static inline const case_settings *settings_of(const anisph_instance *root) { return root->data; }

/* Checks the `time` section, and hands it to all instances. */
bool timing_read(anisph_instance *root, anisph_error **error);
/* Marks the fields that `output.fields` leaves out. */
bool fields_pick(anisph_instance *root, anisph_error **error);
/* The first multiple of `every` after `time`; INFINITY if `every` is 0. */
double multiple_after(double every, double time);

/* changes.c: what differs from the resolved case `saved` and forbids a resume, or NULL. Free with
 * g_free. */
char *case_change(const anisph_instance *root, const char *saved);

#endif
