anisph_need_module(ZLIB zlib zlib1g-dev)
anisph_plugin_code(vtk-output SOURCES vtk_output.c LIBRARIES PkgConfig::ZLIB)
anisph_bundled_plugin(vtu SOURCES vtu.c LIBRARIES vtk-output)
anisph_bundled_plugin(body SOURCES body.c tiling.c corner_values.c LIBRARIES vtk-output)
