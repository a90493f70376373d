# Each part keeps its public headers in its own include/anisph. The build tree links them into one
# folder, as the installed tree has them.

file(GLOB ANISPH_PUBLIC_HEADERS CONFIGURE_DEPENDS core/include/anisph/*.h lib/*/include/anisph/*.h
     plugins/*/include/anisph/*.h plugins/*/*/include/anisph/*.h)
file(REMOVE_RECURSE ${PROJECT_BINARY_DIR}/include)
file(MAKE_DIRECTORY ${PROJECT_BINARY_DIR}/include/anisph)
foreach(header IN LISTS ANISPH_PUBLIC_HEADERS)
  get_filename_component(name ${header} NAME)
  file(CREATE_LINK ${header} ${PROJECT_BINARY_DIR}/include/anisph/${name} SYMBOLIC)
endforeach()
