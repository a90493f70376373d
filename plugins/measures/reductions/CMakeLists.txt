anisph_plugin_code(reduction SOURCES reduction.c wall_values.c)
foreach(name integral mean min max)
  anisph_bundled_plugin(${name} SOURCES ${name}.c LIBRARIES reduction)
endforeach()
