/* The wall between its points, and the `at` that picks some of it. */
#ifndef ANISPH_WALL_H
#define ANISPH_WALL_H

#include <anisph/shape.h>

ANISPH_BEGIN

/* Fills the position, normal, distance and part of the wall point nearest to `position`. The
 * distance is negative outside. False if the body has no wall. On any thread. */
ANISPH_API bool anisph_wall_nearest(const anisph_particles *particles, const double position[3],
                                    anisph_wall_point *point);
/* Whether a slit lies between `position` and the point `offset` from it: the line leaves the body,
 * and comes back through a wall that faces the first. A line that only cuts across a hollow or a
 * corner of the wall does not count. On any thread. */
ANISPH_API bool anisph_wall_separates(const anisph_particles *particles, const double position[3],
                                      const double offset[3]);
/* NULL past the last part. */
ANISPH_API const char *anisph_wall_part_name(const anisph_particles *particles, int part);
/* Whether `at` picks a wall point. The host has refused an `at` that picks none. On any thread. */
ANISPH_API bool anisph_wall_chosen(const anisph_wall_choice *at, const anisph_wall_point *point);

/* For a shape's own `at`, in its `open`: makes it pick from the wall of the opened shape `of`, in
 * place of the body's. That shape's `methods` and `self` give its groups and labels. The caller
 * sees to it that it picks something. */
ANISPH_API bool anisph_wall_choice_bind(anisph_instance *instance, anisph_wall_choice *at,
                                        const anisph_shape *methods, void *self,
                                        const anisph_shape_outline *of, anisph_error **error);

/* An `at` that a plugin works out itself. `picks` runs on any thread. It lives as long as
 * `instance`. */
ANISPH_API anisph_wall_choice *
anisph_wall_choice_create(anisph_instance *instance,
                          bool (*picks)(const void *context, const anisph_wall_point *point),
                          const void *context);

ANISPH_END

#endif
