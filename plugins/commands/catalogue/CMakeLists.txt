anisph_plugin_code(catalogue SOURCES catalogue.c LIBRARIES command-support)
