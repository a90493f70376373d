# libanisph.so: the core, and the libraries in this folder.

anisph_need_module(YAML yaml-0.1 libyaml-dev)
find_library(UDUNITS_LIBRARY udunits2)
find_path(UDUNITS_INCLUDE udunits2.h PATH_SUFFIXES udunits2)
if(NOT UDUNITS_LIBRARY OR NOT UDUNITS_INCLUDE)
  message(FATAL_ERROR "UDUNITS-2 is missing: install the Debian package libudunits2-dev")
endif()

add_library(anisph-internals INTERFACE)
target_include_directories(anisph-internals INTERFACE ${PROJECT_BINARY_DIR}/include
                           ${PROJECT_SOURCE_DIR}/core ${CMAKE_CURRENT_SOURCE_DIR} ${UDUNITS_INCLUDE})
target_link_libraries(anisph-internals INTERFACE PkgConfig::GLIB PkgConfig::YAML ${UDUNITS_LIBRARY}
                      OpenMP::OpenMP_C ${CMAKE_DL_LIBS} m)

# The core and the case reader are objects of their own, so that a test can link them alone.
file(GLOB sources CONFIGURE_DEPENDS ../core/*/*.c case/*.c)
add_library(anisph-core OBJECT ${sources})
target_compile_options(anisph-core PRIVATE ${ANISPH_SOURCE_WARNINGS})
target_link_libraries(anisph-core PUBLIC anisph-internals)

file(GLOB sources CONFIGURE_DEPENDS numerics/*.c run/*.c)
add_library(anisph SHARED ${sources})
target_include_directories(anisph
  PUBLIC $<BUILD_INTERFACE:${PROJECT_BINARY_DIR}/include> $<INSTALL_INTERFACE:include>)
target_compile_options(anisph PRIVATE ${ANISPH_SOURCE_WARNINGS})
target_link_libraries(anisph PRIVATE anisph-core PkgConfig::JSON)
set_target_properties(anisph PROPERTIES SOVERSION 1 LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib)
