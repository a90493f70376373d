/* A prepared simulation for unit tests. */
#ifndef ANISPH_TEST_SIMULATION_H
#define ANISPH_TEST_SIMULATION_H

#include <anisph/anisph.h>

typedef struct {
  anisph_plugins *plugins;
  anisph_case *input;
  anisph_simulation *simulation;
  anisph_instance *instance;
  const anisph_particles *particles;
} test_simulation;

/* From YAML written with printf's conversions; `physics` and `time` may be left out. `extra` is a
 * plugin of the test's own, or NULL. Fails the test on an error. */
test_simulation test_simulation_open(const anisph_plugin *extra, const char *format, ...)
    ANISPH_PRINTF(2, 3);
void test_simulation_close(test_simulation *test);

#endif
