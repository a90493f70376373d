anisph_bundled_plugin(monotone SOURCES monotone.c areas.c cell.c cell_walls.c contacts.c links.c)
