anisph_bundled_plugin(box SOURCES box.c)
