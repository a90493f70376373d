/* The transport of a field u, with its walls, assembled once as du/dt = A u + b(t, u):
 *
 *   capacity du/dt = div(D grad u - capacity velocity u) + point sources
 *
 * An item of the "scheme" registry gives div(D grad u), and the host adds the rest. */
#ifndef ANISPH_DIFFUSION_H
#define ANISPH_DIFFUSION_H

#include <anisph/formula.h>
#include <anisph/integrator.h>
#include <anisph/wall.h>

ANISPH_BEGIN

/* An entry of `boundaries`: a value, an inward flux, or the flux transfer (ambient - u). The
 * formulas may name fields, which stand for their values on the wall. */
typedef struct {
  anisph_wall_choice *at;
  anisph_formula *value, *flux, *transfer, *ambient;
} anisph_boundary;

/* The table of anisph_boundary, for a parameter's `group`. */
ANISPH_API extern const anisph_parameter anisph_boundary_parameters[];

/* An entry of `point_sources`: the amount that enters at a point in unit time. */
typedef struct {
  anisph_point at;
  anisph_formula *rate;
} anisph_point_source;

/* The table of anisph_point_source, for a parameter's `group`. */
ANISPH_API extern const anisph_parameter anisph_point_source_parameters[];

/* The arrays cover the halo too, and are read during the assembly only. */
typedef struct {
  size_t size;
  double uniform[6];       /* D, when `tensor` is all NULL */
  const double *tensor[6]; /* D at each particle; a NULL entry among others reads as zeros */
  /* Where entries overlap the later wins, and elsewhere the wall is closed. They outlive the
   * operator. */
  const anisph_boundary *boundaries;
  size_t boundary_count;
  double time; /* at which `transfer` is taken */
  /* A region whose u the caller holds: nonzero in it, or NULL. Its rows are empty, and its edge is
   * a wall half way between particles, with the value of the held particle behind it. */
  const uint8_t *held;
  const anisph_formula *origin; /* of D in the case, where an error about it is placed; or NULL */

  /* From ABI 1.1 on, and each may be left out. */
  const anisph_field *field; /* u itself, so that the laws that name it are solved with it */
  const double *capacity;    /* at each particle, above 0; NULL for 1 */
  bool capacity_is_carried;  /* it depends on u, so that it stands before the divergence instead */
  /* Taken at `time`. It carries u out through any wall that has no `flux`, and brings in a wall's
   * `value` or `ambient`, or else nothing. */
  const anisph_formula *velocity;
  const anisph_point_source *point_sources; /* they outlive the operator */
  size_t point_source_count;
  /* D between the particles, where that is known. On any thread. */
  void (*tensor_at)(const void *context, const double position[3], double tensor[6]);
  /* Nonzero in the cells that a poor conductor thinner than a cell runs through; NULL if none does.
   * D is a scalar there, and `tensor` holds its layered mean. `series` gives its harmonic mean on
   * the way from a particle to `offset`, which is exact at any angle to the barrier. On any thread.
   */
  const uint8_t *barriers;
  double (*series)(const void *context, size_t index, const double offset[3]);
  const void *tensor_context; /* of `tensor_at` and `series` */
} anisph_diffusion_problem;

typedef struct anisph_diffusion anisph_diffusion;
typedef struct anisph_scheme_rows anisph_scheme_rows;

/* Checks the problem and assembles it. Collective. Free with anisph_diffusion_destroy. */
ANISPH_API anisph_diffusion *anisph_diffusion_create(anisph_instance *scheme,
                                                     const anisph_diffusion_problem *problem,
                                                     anisph_error **error);
ANISPH_API void anisph_diffusion_destroy(anisph_diffusion *diffusion);
/* Sets the stencil, volume, traits and order of an evolution. The volume includes the capacity. */
ANISPH_API void anisph_diffusion_describe(const anisph_diffusion *diffusion,
                                          anisph_evolution *evolution);
/* Adds b(time, u) to `rate`, for the owned particles. `u` is a trial array, whose halo is not read;
 * other fields are read as they stand. At a wall b depends a little on the neighbours' u too, so
 * the slope that anisph_evolution_slope finds is the sum of its row. Collective. */
ANISPH_API void anisph_diffusion_add_terms(const anisph_diffusion *diffusion, double time,
                                           const double *u, double *rate);
/* The same with u as it stands in its field. Collective if a formula names a field. */
ANISPH_API void anisph_diffusion_add_walls(const anisph_diffusion *diffusion, double time,
                                           double *rate);

typedef enum {
  ANISPH_WITH_TIME = 1, /* or with a named scalar */
  ANISPH_WITH_OWN_FIELD = 2,
  ANISPH_WITH_OTHER_FIELDS = 4,
} anisph_dependence;

/* What a formula changes with, as anisph_dependence bits. `formula` and `own` may be NULL. */
ANISPH_API unsigned anisph_dependence_of(const anisph_formula *formula,
                                         const anisph_particles *particles,
                                         const anisph_field *own);
/* The same for b, and for A through the walls and the velocity: an A that changes with anything
 * must be assembled again. */
ANISPH_API void anisph_diffusion_dependence(const anisph_diffusion_problem *problem,
                                            const anisph_particles *particles, unsigned *terms,
                                            unsigned *stencil);
/* As anisph_evolution_solve_steady. If nothing fixes the level of u, and what enters balances what
 * leaves, it finds the state that has the present total. Collective. */
ANISPH_API bool anisph_diffusion_solve_steady(const anisph_diffusion *diffusion,
                                              anisph_instance *parent,
                                              const anisph_evolution *evolution, double time,
                                              anisph_error **error);

/* What enters in unit time through the wall that `at` picks, or through all of it for NULL, by
 * diffusion and with the velocity. Refreshes the halo of `u`. Collective. */
ANISPH_API double anisph_diffusion_inflow(const anisph_diffusion *diffusion, double time, double *u,
                                          const anisph_wall_choice *at);

/* What the walls' fluxes bring in unit time, each counted as positive. */
typedef struct {
  double given;
  double missed; /* by how much the scheme's total clearly gains more than it should, or less */
} anisph_inflow_check;

/* Zeros for a scheme that conserves. Refreshes the halo of `u`. Collective. */
ANISPH_API anisph_inflow_check anisph_diffusion_check_inflow(const anisph_diffusion *diffusion,
                                                             double time, double *u);

/* The scheme's own integral of grad u . D grad u, if its rows are symmetric; else NAN. A wall that
 * holds no value counts as having its particle's. Refreshes the halo of `u`. Collective. */
ANISPH_API double anisph_diffusion_dissipation(const anisph_diffusion *diffusion, double time,
                                               double *u);

/* The measure `inflow` takes an anisph_inflow from the offers on this topic followed by the name of
 * the field, as "inflow:T". */
#define ANISPH_INFLOW_TOPIC "inflow:"

typedef struct {
  size_t size;
  /* For the fields as they stand. It changes no state. Collective. */
  bool (*measure)(void *context, double time, const anisph_wall_choice *at, double *inflow,
                  anisph_error **error);
  void *context;
} anisph_inflow;

/* If the scheme has volumes of its own, writes them as FIELD_volume and uses them in the totals. */
ANISPH_API bool anisph_diffusion_publish_volume(const anisph_diffusion *diffusion,
                                                anisph_instance *instance, anisph_field *field,
                                                anisph_error **error);

/* For schemes. */

typedef struct {
  size_t size;
  /* Works out what it needs, and calls anisph_scheme_build once. Collective. One instance may be
   * asked for several operators. */
  bool (*assemble)(void *self, anisph_instance *instance, const anisph_diffusion_problem *problem,
                   anisph_diffusion *diffusion, anisph_error **error);
} anisph_scheme;

/* Gives the rows of A for a range to `rows`, and the terms of b to `walls`. On any thread. */
typedef bool (*anisph_scheme_task)(void *context, anisph_range range, anisph_stencil_rows *rows,
                                   anisph_scheme_rows *walls, anisph_error **error);
ANISPH_API bool anisph_scheme_build(anisph_diffusion *diffusion, anisph_scheme_task task,
                                    void *context, anisph_error **error);
/* In place of anisph_scheme_build and anisph_scheme_declare, for particles that have `faces`:
 * finite volumes on those, which conserve and are of second order for any D. With `keep_bounds`
 * each flux rests on two particles alone, and a warning tells where that is not enough. */
ANISPH_API bool anisph_scheme_build_on_faces(anisph_diffusion *diffusion, bool keep_bounds,
                                             anisph_error **error);
/* After that, for a shell with a scalar D: cancels the leading error along the wall, with wider
 * rows that keep no bounds. `done` tells whether the operator is of that kind. Collective. */
ANISPH_API bool anisph_scheme_sharpen_shell(anisph_diffusion *diffusion, bool *done,
                                            anisph_error **error);
/* Whether two particles alone give the flux through every face. Collective. */
ANISPH_API bool anisph_scheme_faces_are_square(const anisph_diffusion *diffusion);
/* `volume`, for `count` particles, is copied; NULL stands for the particles' own. */
ANISPH_API void anisph_scheme_declare(anisph_diffusion *diffusion, unsigned traits, int order,
                                      const double *volume);
/* Whether the wall is the body's bounds and nothing else; and whether, too, there is a particle for
 * each lattice cell within them. Collective. */
ANISPH_API bool anisph_scheme_wall_is_box(const anisph_particles *particles);
ANISPH_API bool anisph_scheme_fills_box(const anisph_particles *particles);
/* Copies D at a particle, and returns whether it may differ at others. On any thread. */
ANISPH_API bool anisph_scheme_tensor(const anisph_diffusion_problem *problem, size_t index,
                                     double tensor[6]);
static inline bool anisph_scheme_has_barrier(const anisph_diffusion_problem *problem,
                                             size_t index) {
  return problem->barriers && problem->barriers[index];
}
/* The entry that holds at a wall point; NULL where the wall is closed. On any thread. */
ANISPH_API const anisph_boundary *anisph_scheme_boundary(const anisph_diffusion_problem *problem,
                                                         const anisph_wall_point *point);
/* An entry's `value`, `flux` or `ambient`, whichever it has. */
static inline const anisph_formula *anisph_boundary_formula(const anisph_boundary *entry) {
  return entry->value ? entry->value : entry->flux ? entry->flux : entry->ambient;
}
/* b[row], a row of the task's range, gains `weight` times `formula` at the wall point, at every
 * time. A NULL formula, such as an `ambient` that was left out, reads as 0. The point's `particle`
 * is one beside it. */
ANISPH_API void anisph_scheme_rows_add_wall(anisph_scheme_rows *walls, size_t row,
                                            const anisph_formula *formula,
                                            const anisph_wall_point *point, double weight);
/* In a symmetric scheme each wall term counts as the inflow volume weight (formula - u[particle])
 * at its point, or as volume weight formula for a flux. While `stated` is on they do not, and the
 * scheme tells those inflows itself. For any other scheme, or one that tells none, the inflow is
 * found from the slope of u.
 */
ANISPH_API void anisph_scheme_rows_state_flows(anisph_scheme_rows *walls, bool stated);
/* What enters at a wall point in unit time gains `of_formula` times its entry's `value`, `flux` or
 * `ambient`, and the sum of `weights` times u. */
ANISPH_API void anisph_scheme_rows_add_flow(anisph_scheme_rows *walls, const anisph_boundary *entry,
                                            const anisph_wall_point *point, double of_formula,
                                            size_t count, const uint32_t *columns,
                                            const double *weights);
/* An entry's `transfer` at the wall point and the problem's time. One that is negative or not
 * finite fails the build with an input error. */
ANISPH_API double anisph_scheme_rows_transfer(anisph_scheme_rows *walls,
                                              const anisph_boundary *entry,
                                              const anisph_wall_point *point);

ANISPH_END

#endif
