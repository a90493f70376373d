# How the core and the bundled plugins find their libraries and are built.

find_package(PkgConfig)
if(NOT PkgConfig_FOUND)
  message(FATAL_ERROR "pkg-config is missing: install the Debian package pkg-config")
endif()
find_package(OpenMP COMPONENTS C)
if(NOT OpenMP_C_FOUND)
  message(FATAL_ERROR "OpenMP is missing: use gcc, or install the Debian package libomp-dev")
endif()

# Makes the target PkgConfig::NAME, or stops with the package to install.
function(anisph_need_module name module package)
  pkg_check_modules(${name} QUIET IMPORTED_TARGET GLOBAL ${module})
  if(NOT ${name}_FOUND)
    message(FATAL_ERROR "${module} is missing: install the Debian package ${package}")
  endif()
endfunction()

anisph_need_module(GLIB glib-2.0 libglib2.0-dev)
anisph_need_module(JSON jansson libjansson-dev)

set(ANISPH_SOURCE_WARNINGS -Wstrict-prototypes -Wmissing-prototypes -Wshadow
    $<$<BOOL:${ANISPH_WERROR}>:-Werror>)
set(ANISPH_PLUGIN_FOLDER ${PROJECT_BINARY_DIR}/lib/anisph/plugins)

function(anisph_bundled_target target)
  cmake_parse_arguments(ARG "" "" "SOURCES;LIBRARIES" ${ARGN})
  target_sources(${target} PRIVATE ${ARG_SOURCES})
  target_compile_options(${target} PRIVATE ${ANISPH_SOURCE_WARNINGS})
  target_link_libraries(${target} PUBLIC anisph PkgConfig::GLIB OpenMP::OpenMP_C m ${ARG_LIBRARIES})
endfunction()

# anisph_bundled_plugin(NAME SOURCES ... [LIBRARIES ...]) builds NAME.so on the public headers alone.
function(anisph_bundled_plugin name)
  add_library(plugin-${name} MODULE)
  anisph_bundled_target(plugin-${name} ${ARGN})
  target_link_options(plugin-${name} PRIVATE
                      LINKER:--version-script=${PROJECT_SOURCE_DIR}/cmake/package/exports.map
                      $<$<NOT:$<BOOL:${ANISPH_SANITIZE}>>:LINKER:--no-undefined>)
  # Each names libc, even one that calls none of it, so that the loader checks its version.
  target_link_libraries(plugin-${name} PRIVATE -Wl,--push-state,--no-as-needed,-lc,--pop-state)
  set_target_properties(plugin-${name} PROPERTIES PREFIX "" OUTPUT_NAME ${name}
                        LIBRARY_OUTPUT_DIRECTORY ${ANISPH_PLUGIN_FOLDER}
                        BUILD_WITH_INSTALL_RPATH ON INSTALL_RPATH "$ORIGIN/../..")
  install(TARGETS plugin-${name} LIBRARY DESTINATION lib/anisph/plugins)
endfunction()

# anisph_plugin_code(NAME SOURCES ... [LIBRARIES ...]) is code that several plugins link in.
function(anisph_plugin_code name)
  add_library(${name} STATIC)
  anisph_bundled_target(${name} ${ARGN})
  target_include_directories(${name} PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
endfunction()
