anisph_bundled_plugin(aliev-panfilov SOURCES aliev-panfilov.c)
anisph_bundled_plugin(ten-tusscher-2006 SOURCES ten-tusscher-2006.c ten-tusscher-tables.c)
