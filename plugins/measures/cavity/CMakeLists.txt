anisph_bundled_plugin(cavity SOURCES cavity.c)
