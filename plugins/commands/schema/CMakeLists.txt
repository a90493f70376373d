anisph_bundled_plugin(schema SOURCES json.c pages.c schema.c LIBRARIES catalogue PkgConfig::JSON)
