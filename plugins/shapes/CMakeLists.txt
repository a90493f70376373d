anisph_need_module(ZLIB zlib zlib1g-dev)

# Each shape links in only the files that it uses.
file(GLOB shared CONFIGURE_DEPENDS solids/*.c facets/*.c files/*.c)
anisph_plugin_code(shape-code SOURCES ${shared} LIBRARIES PkgConfig::ZLIB)
target_include_directories(shape-code PUBLIC solids facets files)

file(GLOB shapes CONFIGURE_DEPENDS *.c)
foreach(source IN LISTS shapes)
  get_filename_component(name ${source} NAME_WE)
  anisph_bundled_plugin(${name} SOURCES ${source} LIBRARIES shape-code)
endforeach()
