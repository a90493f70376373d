#include "simulation.h"

#include <criterion/criterion.h>
#include <glib.h>

test_simulation test_simulation_open(const anisph_plugin *extra, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  g_autofree char *yaml = g_strdup_vprintf(format, arguments);
  va_end(arguments);

  anisph_error *error = NULL;
  test_simulation test = {.plugins = anisph_plugins_create(NULL, 0)};
  if (!extra || anisph_plugins_add(test.plugins, extra, &error))
    test.input = anisph_case_parse(yaml, "test.yaml", &error);
  if (test.input)
    test.simulation = anisph_simulation_create(test.plugins, test.input, NULL, &error);
  cr_assert(test.simulation, "%s", anisph_error_message(error));
  test.instance = anisph_simulation_instance(test.simulation);
  test.particles = anisph_simulation_particles(test.simulation);
  return test;
}

void test_simulation_close(test_simulation *test) {
  anisph_simulation_destroy(test->simulation);
  anisph_case_destroy(test->input);
  anisph_plugins_destroy(test->plugins);
}
