# Each NAME.c is a libFuzzer target, fuzz-NAME, linked with lib/case and core/plugin. Lines in its
# header comment add more; paths are patterns from the project's root:
#   fuzz-sources: C files     fuzz-includes: folders     fuzz-modules: pkg-config modules
#   fuzz-seeds: the files that run.sh starts from
# Without ANISPH_FUZZ the targets are only compiled, which keeps them in step with the code.
option(ANISPH_FUZZ "Build the fuzz targets, with ASan and UBSan; needs clang" OFF)
if(ANISPH_FUZZ AND NOT CMAKE_C_COMPILER_ID MATCHES Clang)
  message(FATAL_ERROR "ANISPH_FUZZ needs clang: install the Debian packages clang, "
                      "libclang-rt-dev and libomp-dev, and set CMAKE_C_COMPILER=clang")
endif()

function(fuzz_setting source key result)
  file(STRINGS ${source} lines REGEX "fuzz-${key}:")
  string(REGEX REPLACE "[^;]*fuzz-${key}:|\\*/(;|$)" " " words "${lines}")
  string(REGEX MATCHALL "[^ ;]+" words "${words}")
  if(NOT key STREQUAL "modules" AND words)
    list(TRANSFORM words PREPEND ${PROJECT_SOURCE_DIR}/)
    file(GLOB words ${words})
  endif()
  set(${result} ${words} PARENT_SCOPE)
endfunction()

set(core ${PROJECT_SOURCE_DIR}/core)
add_library(fuzz-settings INTERFACE)
target_include_directories(fuzz-settings INTERFACE ${core} ${PROJECT_SOURCE_DIR}/lib
                           ${PROJECT_BINARY_DIR}/include ${UDUNITS_INCLUDE})
target_link_libraries(fuzz-settings INTERFACE PkgConfig::GLIB PkgConfig::YAML
                      ${UDUNITS_LIBRARY} OpenMP::OpenMP_C ${CMAKE_DL_LIBS} m)
if(ANISPH_FUZZ)
  set(checks -fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all)
  target_compile_options(fuzz-settings INTERFACE -O1 -g -UNDEBUG ${checks})
  target_link_options(fuzz-settings INTERFACE ${checks})
  file(GLOB core_sources CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/lib/case/*.c ${core}/plugin/*.c)
  add_library(fuzz-core STATIC ${core_sources})
  target_link_libraries(fuzz-core PUBLIC fuzz-settings)
  add_custom_target(fuzzers)
endif()

file(GLOB targets CONFIGURE_DEPENDS *.c)
foreach(source IN LISTS targets)
  get_filename_component(name ${source} NAME_WE)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${source})
  foreach(key sources includes modules)
    fuzz_setting(${source} ${key} ${key})
  endforeach()
  if(ANISPH_FUZZ)
    add_executable(fuzz-${name} ${source} ${sources})
    target_link_libraries(fuzz-${name} PRIVATE fuzz-core)
    add_dependencies(fuzzers fuzz-${name})
  else()
    add_library(fuzz-${name} OBJECT ${source})
    target_link_libraries(fuzz-${name} PRIVATE fuzz-settings)
  endif()
  target_include_directories(fuzz-${name} PRIVATE ${includes})
  foreach(module IN LISTS modules)
    pkg_check_modules(FUZZ_${module} QUIET REQUIRED IMPORTED_TARGET ${module})
    target_link_libraries(fuzz-${name} PRIVATE PkgConfig::FUZZ_${module})
  endforeach()
endforeach()
