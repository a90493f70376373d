anisph_bundled_plugin(lumped SOURCES lumped.c LIBRARIES kinetics)
