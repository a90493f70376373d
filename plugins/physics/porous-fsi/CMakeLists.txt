anisph_bundled_plugin(porous-fsi SOURCES porous_fsi.c contact.c coupling.c operator.c transport.c)
