anisph_plugin_code(ten-tusscher SOURCES rates.c tables.c)
anisph_bundled_plugin(ten-tusscher-2006 SOURCES epi.c LIBRARIES ten-tusscher)
anisph_bundled_plugin(ten-tusscher-2006-mid SOURCES mid.c LIBRARIES ten-tusscher)
anisph_bundled_plugin(ten-tusscher-2006-endo SOURCES endo.c LIBRARIES ten-tusscher)
