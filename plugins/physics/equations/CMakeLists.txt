file(GLOB sources CONFIGURE_DEPENDS *.c)
anisph_bundled_plugin(equations SOURCES ${sources} LIBRARIES kinetics)
