# Optional: a plain run neither needs nor loads these.
if(NOT ANISPH_MPI OR ANISPH_SANITIZE)
  return()
endif()
pkg_check_modules(PETSC QUIET IMPORTED_TARGET GLOBAL PETSc mpi-c)
find_library(ZOLTAN_LIBRARY NAMES trilinos_zoltan zoltan)
find_path(ZOLTAN_INCLUDE zoltan.h PATH_SUFFIXES trilinos)
if(NOT PETSC_FOUND OR NOT ZOLTAN_LIBRARY OR NOT ZOLTAN_INCLUDE)
  message(STATUS "No MPI plugins: they need the Debian packages libopenmpi-dev, "
                 "libpetsc-real-dev and libtrilinos-zoltan-dev")
  return()
endif()

anisph_plugin_code(petsc-runtime SOURCES runtime.c LIBRARIES PkgConfig::PETSC)
anisph_bundled_plugin(mpi SOURCES mpi.c halo.c partition.c LIBRARIES petsc-runtime ${ZOLTAN_LIBRARY})
target_include_directories(plugin-mpi SYSTEM PRIVATE ${ZOLTAN_INCLUDE})
anisph_bundled_plugin(petsc SOURCES petsc.c LIBRARIES petsc-runtime)
