# Run by CPack on the staged files. What only the MPI and PETSc plugins need is suggested, not
# required: they are loaded under a launcher or by name, and never by a plain run.

if(NOT CPACK_GENERATOR STREQUAL "DEB")
  return()
endif()
find_program(SHLIBDEPS dpkg-shlibdeps)
if(NOT SHLIBDEPS)
  message(FATAL_ERROR "dpkg-shlibdeps is missing: install the Debian package dpkg-dev")
endif()

# A library that a binary names but does not link is one that it opens at run time.
function(add_opened_packages binary headers)
  # The bytes before a name may happen to be printable too.
  set(library "lib[A-Za-z0-9_.+-]+\\.so\\.[0-9.]+")
  file(STRINGS ${binary} texts REGEX "${library}$")
  string(REGEX MATCHALL "${library}" names "${texts}")
  foreach(name IN LISTS names)
    string(FIND "${headers}" ${name} linked)
    if(linked EQUAL -1)
      execute_process(COMMAND dpkg-query --search */${name} OUTPUT_VARIABLE owner
                      COMMAND_ERROR_IS_FATAL ANY)
      string(REGEX MATCH "^[^:,]+" owner "${owner}")
      string(APPEND opened ", ${owner}")
    endif()
  endforeach()
  set(opened "${opened}" PARENT_SCOPE)
endfunction()

set(prefix ${CPACK_TEMPORARY_DIRECTORY}${CPACK_PACKAGING_INSTALL_PREFIX})
file(GLOB binaries ${prefix}/bin/* ${prefix}/lib/*.so.* ${prefix}/lib/anisph/plugins/*.so)
foreach(binary IN LISTS binaries)
  execute_process(COMMAND objdump -p ${binary} OUTPUT_VARIABLE headers COMMAND_ERROR_IS_FATAL ANY)
  if(headers MATCHES "NEEDED +lib(mpi|petsc)")
    list(APPEND optional ${binary})
  else()
    list(APPEND required ${binary})
    add_opened_packages(${binary} "${headers}")
  endif()
endforeach()

# dpkg-shlibdeps wants to stand in a source package, and to see the root of the binary one.
file(WRITE ${CPACK_TOPLEVEL_DIRECTORY}/debian/control "")
file(MAKE_DIRECTORY ${CPACK_TEMPORARY_DIRECTORY}/DEBIAN)
execute_process(COMMAND ${SHLIBDEPS} -O --warnings=0 --ignore-missing-info -l${prefix}/lib -xanisph
                        -dDepends ${required} -dSuggests ${optional}
                WORKING_DIRECTORY ${CPACK_TOPLEVEL_DIRECTORY}
                OUTPUT_VARIABLE fields COMMAND_ERROR_IS_FATAL ANY)
file(REMOVE_RECURSE ${CPACK_TEMPORARY_DIRECTORY}/DEBIAN)

string(REGEX MATCH "shlibs:Depends=([^\n]*)" line "${fields}")
set(CPACK_DEBIAN_PACKAGE_DEPENDS "${CMAKE_MATCH_1}${opened}, python3:any")
if(fields MATCHES "shlibs:Suggests=([^\n]*)")
  set(CPACK_DEBIAN_PACKAGE_SUGGESTS "${CMAKE_MATCH_1}, openmpi-bin")
endif()
