/* One simulation of the test case. */
#ifndef TEST_PLUGIN_TRIAL_H
#define TEST_PLUGIN_TRIAL_H

#include "subject.h"

typedef struct {
  const subject *tested;
  const anisph_item *item;
  GPtrArray *settings; /* on top of the case, for every trial */
  const char *scratch; /* a folder */
} bench;

typedef struct {
  anisph_case *input;
  anisph_simulation *simulation;
} trial;

/* A run is advanced in this many stages, between which another may take its turn. */
enum { TRIAL_STAGES = 4 };

/* `settings` may be NULL. Unless the options say otherwise, it has one thread. */
bool trial_open(trial *run, const bench *work, const GPtrArray *settings, anisph_options options,
                anisph_error **error);
void trial_close(trial *run);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(trial, trial_close)

const anisph_timing *trial_timing(const trial *run);
/* Through the stages `first` to `last`, which count from 1; stage 0 settles the start. */
bool trial_advance(const trial *run, int first, int last, anisph_error **error);
/* Every instance that the case names, at any depth. */
GPtrArray *trial_instances(const trial *run);

#endif
