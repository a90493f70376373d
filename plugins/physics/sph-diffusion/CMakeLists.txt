anisph_bundled_plugin(sph-diffusion SOURCES sph_diffusion.c LIBRARIES diffusion-physics)
