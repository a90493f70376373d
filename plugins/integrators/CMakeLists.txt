file(GLOB common CONFIGURE_DEPENDS common/*.c)
anisph_plugin_code(stepper SOURCES ${common})

foreach(name auto chebyshev esdirk rkc ssp)
  anisph_bundled_plugin(${name} SOURCES ${name}.c LIBRARIES stepper)
endforeach()
