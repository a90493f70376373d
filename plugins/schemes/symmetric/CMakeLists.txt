anisph_bundled_plugin(symmetric SOURCES symmetric.c cut.c elements.c ghosts.c grid.c walls.c)
