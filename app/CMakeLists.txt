# The anisph command.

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
target_link_libraries(anisph-cli PRIVATE -Wl,--push-state,--no-as-needed
                      ${openmp_library} anisph-defaults -Wl,--pop-state)

# The Python package, where Debian's interpreter looks. build/python is a shorter way to it.
set(packages lib/python3/dist-packages)
file(GLOB python_sources CONFIGURE_DEPENDS python/anisph/*.py python/anisph/py.typed)
foreach(source IN LISTS python_sources)
  get_filename_component(name ${source} NAME)
  configure_file(${source} ${PROJECT_BINARY_DIR}/${packages}/anisph/${name} COPYONLY)
endforeach()
file(CREATE_LINK ${packages} ${PROJECT_BINARY_DIR}/python SYMBOLIC)
install(FILES ${python_sources} DESTINATION ${packages}/anisph)
