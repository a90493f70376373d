anisph_plugin_code(diffusion-physics SOURCES coefficients.c diffusing.c leak.c sources.c steady.c watch.c)
