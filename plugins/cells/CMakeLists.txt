anisph_bundled_plugin(aliev-panfilov SOURCES aliev-panfilov.c)
