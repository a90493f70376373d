anisph_bundled_plugin(asph-diffusion SOURCES asph_diffusion.c LIBRARIES diffusion-physics)
