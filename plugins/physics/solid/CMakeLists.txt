file(GLOB sources CONFIGURE_DEPENDS *.c)
anisph_bundled_plugin(solid SOURCES ${sources})
