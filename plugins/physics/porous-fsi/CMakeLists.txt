anisph_bundled_plugin(porous-fsi SOURCES
  porous_fsi.c contact.c coupling.c flux.c operator.c pressure.c smoothing.c transport.c walls.c)
