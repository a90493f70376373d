anisph_bundled_plugin(list SOURCES list.c LIBRARIES catalogue)
