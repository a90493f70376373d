# Each C file is a program that prints its timings as one line of JSON, for bench.py.
file(GLOB programs CONFIGURE_DEPENDS *.c)
foreach(source IN LISTS programs)
  get_filename_component(name ${source} NAME_WE)
  add_executable(bench-${name})
  anisph_bundled_target(bench-${name} SOURCES ${source}
                        LIBRARIES $<TARGET_NAME_IF_EXISTS:cell-stepper>)
  set_target_properties(bench-${name} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bench)
endforeach()
