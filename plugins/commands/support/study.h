/* What converge and sweep share: one case, run many times into the folders of one study. */
#ifndef COMMAND_STUDY_H
#define COMMAND_STUDY_H

#include <anisph/simulation.h>
#include <glib.h>

typedef struct {
  anisph_plugins *plugins;
  const char *case_path;
  char *folder;
  char **settings;
  int threads;
} study;

#define STUDY_USAGE "[-o DIR] [--set PATH=VALUE]... [--threads N]"

/* arguments_parse, for the options of a study and `own`. The first word is the case, which must be
 * readable. The default folder is results/CASE-COMMAND. */
char **study_parse(study *plan, int argc, char **argv, const char *usage, const GOptionEntry *own,
                   unsigned least, unsigned most, anisph_error **error);
void study_clear(study *plan);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(study, study_clear)

/* The setting of a spacing that is `factor` times this one. Free with g_free. */
char *study_spacing(int dimension, const double spacing[3], double factor);

typedef struct {
  anisph_case *input;
  anisph_simulation *simulation;
} study_run;

/* Runs the case into the study's sub-folder `name`, with more `settings`, up to a NULL. After a
 * failure `run->simulation` may still hold results. */
bool study_run_member(const study *plan, const char *name, const char *const *settings,
                      study_run *run, anisph_error **error);
void study_run_clear(study_run *run);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(study_run, study_run_clear)

#endif
