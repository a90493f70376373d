file(GLOB sources CONFIGURE_DEPENDS *.c)
anisph_bundled_plugin(shell SOURCES ${sources} LIBRARIES shape-code)
