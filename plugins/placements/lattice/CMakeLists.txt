file(GLOB sources CONFIGURE_DEPENDS *.c)
anisph_bundled_plugin(lattice SOURCES ${sources})
