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
  # With no build type CMake would not optimise, and a step would take many times as long.
  if(NOT CMAKE_C_FLAGS MATCHES "(^| )-O" AND NOT CMAKE_CXX_FLAGS MATCHES "(^| )-O")
    target_compile_options(${target} BEFORE PRIVATE $<$<CONFIG:>:-O2>)
  endif()
  if(CMAKE_C_COMPILER_ID MATCHES Clang AND CMAKE_C_COMPILER_VERSION VERSION_GREATER_EQUAL 14
     AND CMAKE_C_COMPILER_VERSION VERSION_LESS 19)
    target_compile_options(${target} PRIVATE -funique-internal-linkage-names -DANISPH_UNIQUE_LINKAGE)
  endif()
  set_target_properties(${target} PROPERTIES PREFIX "" OUTPUT_NAME ${name}
                        C_VISIBILITY_PRESET hidden CXX_VISIBILITY_PRESET hidden)
endfunction()
