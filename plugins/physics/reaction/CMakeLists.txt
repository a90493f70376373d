anisph_bundled_plugin(reaction SOURCES kinetics.c reaction.c)
