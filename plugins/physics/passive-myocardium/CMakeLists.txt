anisph_bundled_plugin(passive-myocardium SOURCES passive-myocardium.c)
