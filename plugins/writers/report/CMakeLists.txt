anisph_need_module(CAIRO cairo libcairo2-dev)
anisph_need_module(PNG libpng libpng-dev)
anisph_need_module(ZLIB zlib zlib1g-dev)

# embed(NAME FILE...) writes NAME.s, which defines NAME as one string of the files' text.
function(embed name)
  set(text ".section .rodata\n.globl ${name}\n.hidden ${name}\n${name}:\n")
  foreach(file IN LISTS ARGN)
    get_filename_component(file ${file} ABSOLUTE)
    set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${file})
    file(SHA1 ${file} hash) # so that the object is made again when the file changes
    string(APPEND text ".incbin \"${file}\" /* ${hash} */\n.byte 10\n")
  endforeach()
  file(CONFIGURE OUTPUT ${name}.s CONTENT "${text}.byte 0\n.section .note.GNU-stack,\"\",%progbits\n")
  set_source_files_properties(${CMAKE_CURRENT_BINARY_DIR}/${name}.s PROPERTIES LANGUAGE C
                              COMPILE_OPTIONS "-w;-xassembler")
endfunction()

find_path(THREE_FOLDER build/three.min.js PATHS /usr/share/javascript/three /usr/share/nodejs/three)
if(THREE_FOLDER)
  embed(viewer_js ${THREE_FOLDER}/build/three.min.js
        ${THREE_FOLDER}/examples/js/controls/OrbitControls.js viewer/geometry.js viewer/viewer.js)
else()
  message(WARNING "Reports will have still pictures only: install the Debian package libjs-three, "
                  "or set THREE_FOLDER")
  embed(viewer_js)
endif()
embed(page_css figures/page.css)
embed(page_js page.js)

file(GLOB sources CONFIGURE_DEPENDS figures/*.c)
anisph_plugin_code(report-figures SOURCES ${sources} ${CMAKE_CURRENT_BINARY_DIR}/page_css.s
                   LIBRARIES command-support PkgConfig::CAIRO PkgConfig::PNG)
target_include_directories(report-figures PUBLIC figures)

file(GLOB sources CONFIGURE_DEPENDS *.c)
anisph_bundled_plugin(report
  SOURCES ${sources} ${CMAKE_CURRENT_BINARY_DIR}/page_js.s ${CMAKE_CURRENT_BINARY_DIR}/viewer_js.s
  LIBRARIES report-figures shape-code PkgConfig::JSON PkgConfig::ZLIB)
