anisph_bundled_plugin(fibres SOURCES fibres.c helix.c surfaces.c transmural.c)
