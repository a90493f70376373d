anisph_need_module(YAML yaml-0.1 libyaml-dev)
# json-glib, which the plugins use, brings GIO with it: a tenth of a short run goes on loading that.
anisph_need_module(JANSSON jansson libjansson-dev)
anisph_need_module(MUPARSER muparser libmuparser-dev)
find_library(UDUNITS_LIBRARY udunits2)
find_path(UDUNITS_INCLUDE udunits2.h PATH_SUFFIXES udunits2)
if(NOT UDUNITS_LIBRARY OR NOT UDUNITS_INCLUDE)
  message(FATAL_ERROR "UDUNITS-2 is missing: install the Debian package libudunits2-dev")
endif()

file(GLOB sources CONFIGURE_DEPENDS case/*.c plugin/*.c particles/*.c operators/*.c results/*.c time/*.c)
add_library(anisph SHARED ${sources})
target_include_directories(anisph
  PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include> $<INSTALL_INTERFACE:include>
  PRIVATE ${CMAKE_CURRENT_SOURCE_DIR} ${UDUNITS_INCLUDE})
target_compile_options(anisph PRIVATE ${ANISPH_SOURCE_WARNINGS})
target_link_libraries(anisph PRIVATE PkgConfig::GLIB PkgConfig::JANSSON PkgConfig::YAML PkgConfig::MUPARSER
                      ${UDUNITS_LIBRARY} OpenMP::OpenMP_C ${CMAKE_DL_LIBS} m)
set_target_properties(anisph PROPERTIES SOVERSION 1 LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib)

file(GLOB cli_sources CONFIGURE_DEPENDS cli/*.c)
add_executable(anisph-cli)
anisph_bundled_target(anisph-cli SOURCES ${cli_sources})
# CMake pads a build tree's own search path with an empty entry, which means the working folder.
set_target_properties(anisph-cli PROPERTIES OUTPUT_NAME anisph BUILD_WITH_INSTALL_RPATH ON
                      INSTALL_RPATH "$ORIGIN/lib;$ORIGIN/../lib"
                      RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

add_library(anisph-defaults SHARED cli/defaults/spin.c)
set_target_properties(anisph-defaults PROPERTIES SOVERSION 1
                      LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib)
install(TARGETS anisph-defaults LIBRARY DESTINATION lib)
# It must follow libgomp and each library that needs libgomp; spin.c says why.
list(GET OpenMP_C_LIBRARIES 0 openmp_library)
target_link_libraries(anisph-cli PRIVATE -Wl,--push-state,--no-as-needed -lmuparser
                      ${openmp_library} anisph-defaults -Wl,--pop-state)
