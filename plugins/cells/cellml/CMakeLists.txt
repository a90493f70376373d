anisph_bundled_plugin(cellml
  SOURCES cellml.c description.c equations.c implicit.c kinetics.c mathml.c roles.c trial.c unit.c xml.c
  LIBRARIES cell-stepper)
