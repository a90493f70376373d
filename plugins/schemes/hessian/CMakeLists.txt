anisph_bundled_plugin(hessian SOURCES hessian.c paper.c quartic.c refit.c samples.c trial.c
                      LIBRARIES scheme-cloud)
