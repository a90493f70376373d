# Run by CPack on the staged files: what Debian wants of a package's documents.

if(NOT CPACK_GENERATOR STREQUAL "DEB")
  return()
endif()
set(share ${CPACK_TEMPORARY_DIRECTORY}${CPACK_PACKAGING_INSTALL_PREFIX}/share)
string(TIMESTAMP now "%a, %d %b %Y %H:%M:%S +0000" UTC)
file(WRITE ${share}/doc/anisph/changelog
     "anisph (${CPACK_PACKAGE_VERSION}) unstable; urgency=medium\n\n"
     "  * Built from the sources, whose git history lists the changes.\n\n"
     " -- ${CPACK_PACKAGE_CONTACT}  ${now}\n")
file(COPY ${CMAKE_CURRENT_LIST_DIR}/copyright DESTINATION ${share}/doc/anisph)
execute_process(COMMAND gzip -9nf ${share}/doc/anisph/changelog ${share}/man/man1/anisph.1
                COMMAND_ERROR_IS_FATAL ANY)
