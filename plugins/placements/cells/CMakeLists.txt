anisph_bundled_plugin(cells SOURCES cells.c LIBRARIES shape-code)
