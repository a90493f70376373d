anisph_bundled_plugin(new-plugin SOURCES new_plugin.c LIBRARIES command-support)
