anisph_plugin_code(kinetics SOURCES kinetics.c rates.c)
anisph_bundled_plugin(reaction SOURCES reaction.c LIBRARIES kinetics)
