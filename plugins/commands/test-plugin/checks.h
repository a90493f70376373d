/* The checks of the conformance suite. Each sets an error that says what is wrong and how to mend
 * it, or sets *skipped to the reason why it does not apply: "" where that goes without saying. */
#ifndef TEST_PLUGIN_CHECKS_H
#define TEST_PLUGIN_CHECKS_H

#include "state.h"
#include "trial.h"

bool check_description(const anisph_plugin *plugin, anisph_error **error);

/* `reference` has run to its end, alone and on one thread. */
typedef bool run_check(const bench *work, const trial *reference, const char **skipped,
                       anisph_error **error);
run_check check_fields, check_redo, check_instances, check_threads, check_restart, check_writer,
    check_objectivity, check_history, check_measure;

#endif
