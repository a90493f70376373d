anisph_bundled_plugin(active-myocardium SOURCES active-myocardium.c land.c)
