anisph_bundled_plugin(vtu SOURCES vtu.c)
