anisph_need_module(CAIRO cairo libcairo2-dev)
anisph_need_module(PNG libpng libpng-dev)

# The style sheet and the script go into the plugin as the strings page_css and page_js.
foreach(kind css js)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS page.${kind})
  file(READ page.${kind} bytes HEX)
  string(REGEX REPLACE "(..)" "0x\\1," bytes ${bytes})
  string(APPEND assets "const char page_${kind}[] = {${bytes}0};\n")
endforeach()
file(CONFIGURE OUTPUT assets.c CONTENT "${assets}")

anisph_bundled_plugin(report
  SOURCES canvas.c colours.c folder.c grid.c page.c pictures.c plots.c quantity.c report.c scale.c
          scene.c surface.c table.c view.c vtu.c ${CMAKE_CURRENT_BINARY_DIR}/assets.c
  LIBRARIES command-support PkgConfig::CAIRO PkgConfig::PNG PkgConfig::JSON)
