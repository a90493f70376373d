anisph_bundled_plugin(test-plugin
  SOURCES check_description.c check_runs.c check_steps.c check_stress.c state.c subject.c
          test_plugin.c trial.c
  LIBRARIES command-support)
