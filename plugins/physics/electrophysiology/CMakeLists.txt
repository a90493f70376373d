anisph_plugin_code(cell-stepper SOURCES cells.c model.c stepper.c)
anisph_bundled_plugin(electrophysiology
  SOURCES electrophysiology.c arrival.c beats.c cable.c capture.c conduction.c eikonal.c prepace.c
          resolution.c samples.c sharpen.c splitting.c stimuli.c tensor_field.c
  LIBRARIES cell-stepper)
