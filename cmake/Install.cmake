# The installed tree and the .deb. The build tree has the same layout, and is a package too.

include(CMakePackageConfigHelpers)
set(package ${CMAKE_CURRENT_LIST_DIR}/package)

# Hidden visibility misses the names that the compiler makes, such as those of OpenMP locks.
target_link_options(anisph PRIVATE LINKER:--version-script=${package}/exports.map)
set_target_properties(anisph-cli PROPERTIES EXPORT_NAME program)
install(TARGETS anisph anisph-cli EXPORT anisph LIBRARY DESTINATION lib RUNTIME DESTINATION bin)
install(FILES ${ANISPH_PUBLIC_HEADERS} DESTINATION include/anisph)
install(DIRECTORY app/share DESTINATION .)
install(DIRECTORY cases app/examples schemas DESTINATION share/anisph OPTIONAL
        PATTERN __pycache__ EXCLUDE)
install(DIRECTORY docs DESTINATION share/doc/anisph OPTIONAL)
install(FILES README.md DESTINATION share/doc/anisph OPTIONAL)
file(CREATE_LINK ${PROJECT_SOURCE_DIR}/app/share ${PROJECT_BINARY_DIR}/share SYMBOLIC)

set(cmake_folder ${PROJECT_BINARY_DIR}/lib/cmake/anisph)
configure_file(${package}/anisphConfig.cmake ${cmake_folder}/anisphConfig.cmake COPYONLY)
write_basic_package_version_file(${cmake_folder}/anisphConfigVersion.cmake
                                 COMPATIBILITY AnyNewerVersion)
export(EXPORT anisph NAMESPACE anisph:: FILE ${cmake_folder}/anisphTargets.cmake)
install(EXPORT anisph NAMESPACE anisph:: FILE anisphTargets.cmake DESTINATION lib/cmake/anisph)
install(FILES ${cmake_folder}/anisphConfig.cmake ${cmake_folder}/anisphConfigVersion.cmake
        DESTINATION lib/cmake/anisph)
configure_file(${package}/anisph.pc.in lib/pkgconfig/anisph.pc @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/lib/pkgconfig/anisph.pc DESTINATION lib/pkgconfig)

set(CPACK_GENERATOR DEB)
set(CPACK_STRIP_FILES ON)
set(ANISPH_MAINTAINER "The anisph project <maintainers@anisph.invalid>" CACHE STRING
    "The maintainer of the Debian package. The default address is a placeholder")
set(CPACK_PACKAGE_CONTACT ${ANISPH_MAINTAINER})
set(CPACK_PRE_BUILD_SCRIPTS ${package}/Dependencies.cmake ${package}/Documents.cmake)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_DESCRIPTION
    "Simulates diffusion, solids, porous membranes and heart muscle from a YAML
case file. Holds the program, the bundled plugins, the Python package and
all that is needed to write another plugin.")
configure_file(${package}/shlibs.in shlibs @ONLY)
set(CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA ${package}/triggers ${PROJECT_BINARY_DIR}/shlibs)
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS
    "libopenblas0, cmake, gcc | c-compiler, libc6-dev, make, fonts-dejavu-core, python3-numpy")
include(CPack)
