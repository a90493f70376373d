# libanisph.so: the core, and the libraries in this folder.

anisph_need_module(YAML yaml-0.1 libyaml-dev)
# json-glib, which the plugins use, brings GIO with it: a tenth of a short run goes on loading that.
anisph_need_module(JANSSON jansson libjansson-dev)
anisph_need_module(MUPARSER muparser libmuparser-dev)
find_library(UDUNITS_LIBRARY udunits2)
find_path(UDUNITS_INCLUDE udunits2.h PATH_SUFFIXES udunits2)
if(NOT UDUNITS_LIBRARY OR NOT UDUNITS_INCLUDE)
  message(FATAL_ERROR "UDUNITS-2 is missing: install the Debian package libudunits2-dev")
endif()

file(GLOB sources CONFIGURE_DEPENDS ../core/*/*.c */*.c)
add_library(anisph SHARED ${sources})
target_include_directories(anisph
  PUBLIC $<BUILD_INTERFACE:${PROJECT_BINARY_DIR}/include> $<INSTALL_INTERFACE:include>
  PRIVATE ${PROJECT_SOURCE_DIR}/core ${CMAKE_CURRENT_SOURCE_DIR} ${UDUNITS_INCLUDE})
target_compile_options(anisph PRIVATE ${ANISPH_SOURCE_WARNINGS})
target_link_libraries(anisph PRIVATE PkgConfig::GLIB PkgConfig::JANSSON PkgConfig::YAML PkgConfig::MUPARSER
                      ${UDUNITS_LIBRARY} OpenMP::OpenMP_C ${CMAKE_DL_LIBS} m)
set_target_properties(anisph PROPERTIES SOVERSION 1 LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib)
