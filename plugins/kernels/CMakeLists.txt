anisph_plugin_code(kernel-turn SOURCES turn.c)
anisph_bundled_plugin(wendland SOURCES wendland.c LIBRARIES kernel-turn)
anisph_bundled_plugin(cubic-spline SOURCES cubic_spline.c LIBRARIES kernel-turn)
