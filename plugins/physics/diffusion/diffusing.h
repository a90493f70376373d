/* All that the three diffusion plugins do:
 *
 *   capacity du/dt = div(D grad u - capacity velocity u) + source + point sources
 *
 * where D is the `conductivity`, or the `diffusivity` with a capacity of 1. */
#ifndef ANISPH_PHYSICS_DIFFUSING_H
#define ANISPH_PHYSICS_DIFFUSING_H

#include <anisph/average.h>
#include <anisph/diffusion.h>
#include <anisph/physics.h>
#include <glib.h>

/* A formula of the case, with its means over the cells in which it jumps or peaks. */
typedef struct {
  const anisph_formula *formula;
  anisph_averages *averages; /* NULL if it is smooth throughout the run */
  double time;               /* for which they were found */
} averaged;

/* D and the capacity at the particles. */
typedef struct {
  averaged conduction, capacity;
  double *tensor[6], *capacities;
  uint8_t *barriers;
} coefficients;

/* What the warnings rest on. No result does, so no checkpoint keeps it. */
typedef struct {
  bool sign_is_judged, leak_is_judged;
  double total, size, drift; /* of the field in a closed body */
  double given, missed;      /* of the walls' fluxes, summed over time */
  double next_leak_share;
} watch;

typedef struct {
  const char *field;
  anisph_formula *diffusivity, *conductivity, *capacity, *velocity, *initial, *source;
  anisph_instance *scheme;
  anisph_list boundaries, point_sources;

  anisph_instance *instance, *integrator;
  const anisph_particles *particles;
  anisph_evolution evolution;
  double *u, *scratch, *kept;
  averaged own_source;
  GPtrArray *rates; /* of the reactions in a steady case, as formulas */
  coefficients medium;
  anisph_diffusion_problem problem; /* what `diffusion` was assembled from */
  anisph_diffusion *diffusion;
  /* What A changes with, as anisph_dependence bits: at all, and through the walls and velocity. */
  unsigned operator_changes, flow_changes;
  anisph_inflow inflow;
  watch watch;
} diffusing;

#define DIFFUSING_FORMULA(member, type, help, ...)                                                 \
  ANISPH_PARAMETER(diffusing, member, type, help, .optional = true, .reads_fields = true,          \
                   __VA_ARGS__)

/* The table, for a D of that type and description, and a default scheme. */
#define DIFFUSING_PARAMETERS(tensor_type, tensor_help, default_scheme)                             \
  {                                                                                                \
    ANISPH_PARAMETER(diffusing, field, ANISPH_TEXT, "The name of the field that diffuses",         \
                     .fallback = "c"),                                                             \
        DIFFUSING_FORMULA(diffusivity, tensor_type, "The diffusivity: " tensor_help,               \
                          .unit = "m2/s"),                                                         \
        DIFFUSING_FORMULA(conductivity, tensor_type,                                               \
                          "In place of `diffusivity`, with `capacity`: " tensor_help,              \
                          .unit = "*"),                                                            \
        DIFFUSING_FORMULA(capacity, ANISPH_FORMULA,                                                \
                          "What a unit volume stores for each unit of the field; 1 if left out",   \
                          .unit = "*", .range = "(0, inf)"),                                       \
        DIFFUSING_FORMULA(velocity, ANISPH_VECTOR_FORMULA,                                         \
                          "Carries the field, and takes it out through walls that have no `flux`", \
                          .unit = "m/s"),                                                          \
        ANISPH_PARAMETER(diffusing, scheme, ANISPH_ITEM, "How div(D grad) is discretised",         \
                         .registry = "scheme", .fallback = (default_scheme)),                      \
        DIFFUSING_FORMULA(initial, ANISPH_FORMULA,                                                 \
                          "The field at the start; if left out, 0 or what another entry sets",     \
                          .unit = "*"),                                                            \
        DIFFUSING_FORMULA(source, ANISPH_FORMULA,                                                  \
                          "What a unit volume gains in unit time: a term added to capacity times " \
                          "the field's rate",                                                      \
                          .unit = "*"),                                                            \
        ANISPH_PARAMETER(diffusing, point_sources, ANISPH_GROUP,                                   \
                         "Sources, or with a negative rate sinks, that have no width",             \
                         .optional = true, .form = ANISPH_LIST,                                    \
                         .group = anisph_point_source_parameters,                                  \
                         .group_size = sizeof(anisph_point_source)),                               \
        ANISPH_PARAMETER(diffusing, boundaries, ANISPH_GROUP,                                      \
                         "Wall conditions. The later entry wins, and nothing diffuses through "    \
                         "any other wall",                                                         \
                         .optional = true, .form = ANISPH_LIST,                                    \
                         .group = anisph_boundary_parameters,                                      \
                         .group_size = sizeof(anisph_boundary)),                                   \
    {                                                                                              \
      0                                                                                            \
    }                                                                                              \
  }

/* diffusing.c */

extern const anisph_physics diffusing_methods;
void diffusing_destroy(void *data);
/* Makes the operator that of the present fields at `time`. Collective. */
bool diffusing_assemble(diffusing *self, double time, anisph_error **error);

/* sources.c */

/* For a formula that may be NULL. Collective. */
bool averaged_prepare(averaged *self, anisph_instance *instance, const anisph_formula *formula,
                      anisph_error **error);
/* Follows jumps and peaks that move. Collective. */
void averaged_update(averaged *self, double time);
/* Takes the reactions' rates, and returns what the sources change with. */
unsigned sources_gather(diffusing *self);
/* rate += the sources at `u`, for the owned particles. Collective. */
void sources_add(diffusing *self, double time, const double *u, double *rate);

/* coefficients.c */

/* Puts D and the capacity at `time` into the problem, and says whether that changed it. Collective.
 */
bool coefficients_take(diffusing *self, double time, bool *changed, anisph_error **error);
/* D at a particle as it is now, from the formula alone. On any thread. */
void coefficients_tensor(const diffusing *self, double time, anisph_range range,
                         double tensor[6][ANISPH_RANGE_MAX]);
void coefficients_free_tensor(coefficients *self);

/* steady.c */
bool steady_solve(void *data, anisph_error **error);

/* watch.c: around an advance, to warn of what the scheme did to the field. Collective. */
void watch_before(diffusing *self);
void watch_after(diffusing *self, double time, double dt);

/* leak.c: warns, and returns true, if the strong direction of D leaks into the weak. Collective. */
bool leak_judge(diffusing *self, double time);

#endif
