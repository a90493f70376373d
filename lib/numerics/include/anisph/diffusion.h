/* div(D grad u) with its walls, assembled once as A u + b(t) by an item of the "scheme" registry.
 */
#ifndef ANISPH_DIFFUSION_H
#define ANISPH_DIFFUSION_H

#include <anisph/formula.h>
#include <anisph/integrator.h>
#include <anisph/wall.h>

ANISPH_BEGIN

/* An entry of `boundaries`: a value, an inward flux, or the flux transfer (ambient - u). */
typedef struct {
  anisph_wall_choice *at;
  anisph_formula *value, *flux, *transfer, *ambient;
} anisph_boundary;

/* The table of anisph_boundary, for a parameter's `group`. */
ANISPH_API extern const anisph_parameter anisph_boundary_parameters[];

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
} anisph_diffusion_problem;

typedef struct anisph_diffusion anisph_diffusion;
typedef struct anisph_scheme_rows anisph_scheme_rows;

/* Checks the problem and assembles it. Collective. Free with anisph_diffusion_destroy. */
ANISPH_API anisph_diffusion *anisph_diffusion_create(anisph_instance *scheme,
                                                     const anisph_diffusion_problem *problem,
                                                     anisph_error **error);
ANISPH_API void anisph_diffusion_destroy(anisph_diffusion *diffusion);
/* Sets the stencil, volume, traits and order of an evolution. */
ANISPH_API void anisph_diffusion_describe(const anisph_diffusion *diffusion,
                                          anisph_evolution *evolution);
/* Adds b(time) to `rate`, for the owned particles. */
ANISPH_API void anisph_diffusion_add_walls(const anisph_diffusion *diffusion, double time,
                                           double *rate);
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
/* `volume`, for `count` particles, is copied; NULL stands for the particles' own. */
ANISPH_API void anisph_scheme_declare(anisph_diffusion *diffusion, unsigned traits, int order,
                                      const double *volume);
/* Copies D at a particle, and returns whether it may differ at others. On any thread. */
ANISPH_API bool anisph_scheme_tensor(const anisph_diffusion_problem *problem, size_t index,
                                     double tensor[6]);
/* The entry that holds at a wall point; NULL where the wall is closed. On any thread. */
ANISPH_API const anisph_boundary *anisph_scheme_boundary(const anisph_diffusion_problem *problem,
                                                         const anisph_wall_point *point);
/* b[row], a row of the task's range, gains `weight` times `formula` at the wall point, at every
 * time. A NULL formula, such as an `ambient` that was left out, reads as 0. */
ANISPH_API void anisph_scheme_rows_add_wall(anisph_scheme_rows *walls, size_t row,
                                            const anisph_formula *formula,
                                            const anisph_wall_point *point, double weight);
/* An entry's `transfer` at the wall point and the problem's time. One that is negative or not
 * finite fails the build with an input error. */
ANISPH_API double anisph_scheme_rows_transfer(anisph_scheme_rows *walls,
                                              const anisph_boundary *entry,
                                              const anisph_wall_point *point);

ANISPH_END

#endif
