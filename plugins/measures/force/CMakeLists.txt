anisph_bundled_plugin(force SOURCES force.c)
