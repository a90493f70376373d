anisph_bundled_plugin(expansion SOURCES expansion.c)
