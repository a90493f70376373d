anisph_need_module(CRITERION criterion libcriterion-dev)
# Debian's interpreter is the one that sees Debian's Python packages.
find_program(ANISPH_PYTHON python3 HINTS /usr/bin REQUIRED)

add_library(test-support STATIC support/simulation.c)
target_include_directories(test-support PUBLIC support)
target_link_libraries(test-support PUBLIC anisph PkgConfig::CRITERION PkgConfig::GLIB m)

add_library(core-alone SHARED)
target_link_libraries(core-alone PRIVATE anisph-core)
target_link_options(core-alone PRIVATE $<$<NOT:$<BOOL:${ANISPH_SANITIZE}>>:LINKER:--no-undefined>)

# Tests run side by side, so their threads must sleep while they wait, not spin.
file(GLOB unit_sources CONFIGURE_DEPENDS unit/*.c)
foreach(source IN LISTS unit_sources)
  get_filename_component(name ${source} NAME_WE)
  add_executable(unit-${name} ${source})
  target_link_libraries(unit-${name} PRIVATE test-support)
  add_test(NAME unit/${name} COMMAND unit-${name} --jobs 1)
  set_tests_properties(unit/${name} PROPERTIES LABELS unit ENVIRONMENT OMP_WAIT_POLICY=passive)
endforeach()

file(GLOB scripts CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} cases/test_*.py cli/test_*.py)
foreach(script IN LISTS scripts)
  string(REGEX REPLACE "test_(.*)\\.py" "\\1" name ${script})
  add_test(NAME ${name} COMMAND ${ANISPH_PYTHON} -B -m pytest -q -rs ${script}
           WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR})
  set_tests_properties(${name} PROPERTIES LABELS program
                       ENVIRONMENT "ANISPH_BUILD=${PROJECT_BINARY_DIR};OMP_WAIT_POLICY=passive")
endforeach()

file(GLOB more CONFIGURE_DEPENDS */CMakeLists.txt)
foreach(list_file IN LISTS more)
  get_filename_component(folder ${list_file} DIRECTORY)
  add_subdirectory(${folder})
endforeach()
