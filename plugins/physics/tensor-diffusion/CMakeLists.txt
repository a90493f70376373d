anisph_bundled_plugin(tensor-diffusion SOURCES tensor_diffusion.c LIBRARIES diffusion-physics)
