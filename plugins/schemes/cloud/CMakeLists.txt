anisph_plugin_code(scheme-cloud SOURCES body.c cloud.c contrast.c mirror.c moments.c row.c)
