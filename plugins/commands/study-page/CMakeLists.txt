anisph_plugin_code(study-page SOURCES study_page.c LIBRARIES report-figures)
