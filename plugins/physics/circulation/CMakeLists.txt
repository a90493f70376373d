anisph_bundled_plugin(circulation SOURCES circulation.c circuit.c parameters.c ventricle.c)
