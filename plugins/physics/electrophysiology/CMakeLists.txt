anisph_plugin_code(cell-stepper SOURCES cells.c stepper.c)
anisph_bundled_plugin(electrophysiology
  SOURCES electrophysiology.c beats.c conduction.c stimuli.c LIBRARIES cell-stepper)
