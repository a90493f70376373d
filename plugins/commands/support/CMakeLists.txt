anisph_plugin_code(command-support SOURCES arguments.c files.c sheet.c study.c)
