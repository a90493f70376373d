anisph_bundled_plugin(converge SOURCES converge.c samples.c LIBRARIES study-page)
