anisph_bundled_plugin(brookshaw SOURCES brookshaw.c LIBRARIES scheme-cloud)
