# Optional: a plain run neither needs nor loads these, so their absence only warns.
if(NOT ANISPH_MPI OR ANISPH_SANITIZE)
  return()
endif()

macro(do_without reason)
  message(WARNING "anisph is built without MPI and PETSc: ${reason}. -DANISPH_MPI=OFF says that "
                  "this is meant.")
  return()
endmacro()

find_package(MPI QUIET COMPONENTS C)
pkg_search_module(PETSC QUIET IMPORTED_TARGET GLOBAL PETSc petsc)
find_library(ZOLTAN_LIBRARY NAMES trilinos_zoltan zoltan)
find_path(ZOLTAN_INCLUDE zoltan.h PATH_SUFFIXES trilinos)
if(NOT MPI_C_FOUND)
  do_without("MPI was not found; install the Debian package libopenmpi-dev, or set MPI_HOME")
elseif(NOT PETSC_FOUND)
  do_without("pkg-config knows no PETSc; install the Debian package libpetsc-real-dev")
elseif(NOT ZOLTAN_LIBRARY OR NOT ZOLTAN_INCLUDE)
  do_without("Zoltan was not found; install the Debian package libtrilinos-zoltan-dev")
endif()

# PETSc's interface changes with its releases. One that these sources do not fit must not end the
# build, so they are tried first.
file(GLOB sources CONFIGURE_DEPENDS *.c)
set(includes ${PROJECT_BINARY_DIR}/include ${PETSC_INCLUDE_DIRS} ${MPI_C_INCLUDE_DIRS}
    ${GLIB_INCLUDE_DIRS} ${ZOLTAN_INCLUDE})
if(NOT ANISPH_FITS_PETSC STREQUAL PETSC_VERSION)
  set(CMAKE_TRY_COMPILE_TARGET_TYPE STATIC_LIBRARY)
  try_compile(fits ${CMAKE_CURRENT_BINARY_DIR}/trial SOURCES ${sources}
              CMAKE_FLAGS "-DINCLUDE_DIRECTORIES=${includes}"
              COMPILE_DEFINITIONS -D_GNU_SOURCE -Werror=implicit-function-declaration
              OUTPUT_VARIABLE complaints)
  if(NOT fits)
    string(REGEX MATCH "[^\n]*error[: ][^\n]*" complaint "${complaints}")
    string(REGEX REPLACE "[\"\\$]" "'" complaint "${complaint}")
    do_without("its plugins do not compile with PETSc ${PETSC_VERSION} (${complaint})")
  endif()
  set(ANISPH_FITS_PETSC ${PETSC_VERSION} CACHE INTERNAL "The PETSc that the plugins compile with")
endif()

anisph_plugin_code(petsc-runtime SOURCES runtime.c LIBRARIES PkgConfig::PETSC MPI::MPI_C)
anisph_bundled_plugin(mpi SOURCES mpi.c halo.c partition.c LIBRARIES petsc-runtime ${ZOLTAN_LIBRARY})
target_include_directories(plugin-mpi SYSTEM PRIVATE ${ZOLTAN_INCLUDE})
anisph_bundled_plugin(petsc SOURCES petsc.c LIBRARIES petsc-runtime)
