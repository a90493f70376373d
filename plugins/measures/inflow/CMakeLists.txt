anisph_bundled_plugin(inflow SOURCES inflow.c)
