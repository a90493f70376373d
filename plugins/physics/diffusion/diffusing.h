/* du/dt = div(D grad u) + source: all that the three diffusion plugins do. */
#ifndef ANISPH_PHYSICS_DIFFUSING_H
#define ANISPH_PHYSICS_DIFFUSING_H

#include <anisph/diffusion.h>
#include <anisph/physics.h>
#include <glib.h>

/* What a formula's value changes with, as bits. */
enum { WITH_TIME = 1, WITH_OWN_FIELD = 2, WITH_OTHER_FIELDS = 4 };

typedef struct {
  const char *field;
  anisph_formula *diffusivity, *initial, *source;
  anisph_instance *scheme;
  anisph_list boundaries;

  anisph_instance *instance, *integrator;
  const anisph_particles *particles;
  GPtrArray *sources; /* `source`, and in a steady case the rates of reactions */
  anisph_evolution evolution;
  double *u;
  anisph_diffusion_problem problem; /* what `diffusion` was assembled from */
  anisph_diffusion *diffusion;
  unsigned operator_changes;
  bool transfer_changes;
  double *tensor[6], *scratch, *kept;
  struct {
    bool sign_is_judged;
    double total, size, drift;
  } watch; /* bears on warnings only, so no checkpoint keeps it */
} diffusing;

/* The table, for a `diffusivity` of that type and help, and a default scheme. */
#define DIFFUSING_PARAMETERS(diffusivity_type, diffusivity_help, default_scheme)                   \
  {                                                                                                \
    ANISPH_PARAMETER(diffusing, field, ANISPH_TEXT, "The name of the field that diffuses",         \
                     .fallback = "c"),                                                             \
        ANISPH_PARAMETER(diffusing, diffusivity, diffusivity_type, diffusivity_help,               \
                         .unit = "m2/s", .reads_fields = true),                                    \
        ANISPH_PARAMETER(diffusing, scheme, ANISPH_ITEM, "How div(D grad) is discretised",         \
                         .registry = "scheme", .fallback = (default_scheme)),                      \
        ANISPH_PARAMETER(diffusing, initial, ANISPH_FORMULA,                                       \
                         "The field at the start; if left out, 0 or what another entry sets",      \
                         .optional = true, .unit = "*", .reads_fields = true),                     \
        ANISPH_PARAMETER(diffusing, source, ANISPH_FORMULA, "A term added to the field's rate",    \
                         .optional = true, .unit = "*", .reads_fields = true),                     \
        ANISPH_PARAMETER(diffusing, boundaries, ANISPH_GROUP,                                      \
                         "Wall conditions. The later entry wins, and any other wall is closed",    \
                         .optional = true, .form = ANISPH_LIST,                                    \
                         .group = anisph_boundary_parameters,                                      \
                         .group_size = sizeof(anisph_boundary)),                                   \
    {                                                                                              \
      0                                                                                            \
    }                                                                                              \
  }

extern const anisph_physics diffusing_methods;
void diffusing_destroy(void *data);
/* rate += the source at `u`, for the owned particles. */
void diffusing_add_source(diffusing *self, double time, const double *u, double *rate);

/* diffusivity.c: puts D at `time` into the problem, and says whether that changed it. Collective.
 */
bool diffusivity_take(diffusing *self, double time, bool *changed, anisph_error **error);

/* watch.c: around an advance, to warn of what the scheme did to the field. Collective. */
void watch_before(diffusing *self);
void watch_after(diffusing *self, double time, double dt);

#endif
