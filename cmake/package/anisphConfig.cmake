# find_package(anisph) gives the library anisph::anisph, the program anisph::program, and
#
#   anisph_add_plugin(NAME [SOURCES] FILE... [LIBRARIES ...])
#
# which builds NAME.so. The target is NAME, or NAME-plugin where CMake keeps NAME for itself.

# Through the real path, as /lib may be a link to /usr/lib.
get_filename_component(anisph_TARGETS "${CMAKE_CURRENT_LIST_DIR}/anisphTargets.cmake" REALPATH)
include("${anisph_TARGETS}")

function(anisph_add_plugin name)
  cmake_parse_arguments(ARG "" "" "SOURCES;LIBRARIES" ${ARGN})
  string(REGEX REPLACE "^(all|clean|help|install|package|test)$" "\\1-plugin" target ${name})
  add_library(${target} MODULE ${ARG_UNPARSED_ARGUMENTS} ${ARG_SOURCES})
  target_link_libraries(${target} PRIVATE anisph::anisph m ${ARG_LIBRARIES})
  set_target_properties(${target} PROPERTIES PREFIX "" OUTPUT_NAME ${name}
                        C_VISIBILITY_PRESET hidden CXX_VISIBILITY_PRESET hidden)
endfunction()
