file(GLOB solids CONFIGURE_DEPENDS solids/*.c)
anisph_plugin_code(shape-solids SOURCES ${solids})
target_include_directories(shape-solids PUBLIC solids)

foreach(name box ellipsoid cylinder ventricle union intersection difference)
  anisph_bundled_plugin(${name} SOURCES ${name}.c LIBRARIES shape-solids)
endforeach()
