anisph_bundled_plugin(sweep SOURCES member.c sweep.c LIBRARIES study-page)
