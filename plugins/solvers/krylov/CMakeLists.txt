anisph_bundled_plugin(krylov SOURCES krylov.c iteration.c multigrid.c)
