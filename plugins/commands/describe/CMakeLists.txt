anisph_bundled_plugin(describe SOURCES describe.c LIBRARIES catalogue)
