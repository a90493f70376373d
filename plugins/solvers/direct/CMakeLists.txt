# SuiteSparse is opened at run time (see libraries.c), so only its headers are needed here.
find_path(SUITESPARSE_INCLUDE cholmod.h PATH_SUFFIXES suitesparse)
if(NOT SUITESPARSE_INCLUDE)
  message(FATAL_ERROR "SuiteSparse is missing: install the Debian package libsuitesparse-dev")
endif()

anisph_bundled_plugin(direct SOURCES direct.c analysis.c cholesky.c substitution.c lu.c libraries.c LIBRARIES ${CMAKE_DL_LIBS})
target_include_directories(plugin-direct SYSTEM PRIVATE ${SUITESPARSE_INCLUDE})
