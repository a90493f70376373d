anisph_plugin_code(diffusion-physics SOURCES diffusing.c diffusivity.c watch.c)
