anisph_bundled_plugin(ecg SOURCES ecg.c)
