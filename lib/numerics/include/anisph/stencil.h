/* A sparse operator with one row for each owned particle, stored for a fast product.
 *
 * A row acts on differences from its own particle. If its weights add up to zero within round-off,
 * it takes a constant to zero exactly. */
#ifndef ANISPH_STENCIL_H
#define ANISPH_STENCIL_H

#include <anisph/particles.h>

ANISPH_BEGIN

typedef struct anisph_stencil anisph_stencil;
typedef struct anisph_stencil_rows anisph_stencil_rows;

/* Gives the rows of a range, in order. On any thread, beside other ranges. */
typedef bool (*anisph_stencil_task)(void *context, anisph_range range, anisph_stencil_rows *rows,
                                    anisph_error **error);
/* The next row. The diagonal is a column like any other; columns that recur are added up. */
ANISPH_API void anisph_stencil_rows_add(anisph_stencil_rows *rows, size_t count,
                                        const uint32_t *columns, const double *weights);
/* The next row has the weights of the one before it in the range, with each column one higher. */
ANISPH_API void anisph_stencil_rows_repeat(anisph_stencil_rows *rows);

/* Collective. Free with anisph_stencil_destroy. */
ANISPH_API anisph_stencil *anisph_stencil_create(const anisph_particles *particles,
                                                 anisph_stencil_task task, void *context,
                                                 anisph_error **error);
ANISPH_API void anisph_stencil_destroy(anisph_stencil *stencil);

/* result = A values, for the owned particles. Refreshes the halo of `values`. Collective. */
ANISPH_API void anisph_stencil_apply(const anisph_stencil *stencil, double *values, double *result);
/* The same for one range, into result[0] on, with the halo as it is. On any thread. */
ANISPH_API void anisph_stencil_apply_range(const anisph_stencil *stencil, const double *values,
                                           anisph_range range, double *result);

/* Takes the product for a range, from product[0] on. On any thread, beside other ranges. */
typedef void (*anisph_product_task)(void *context, anisph_range range, const double *product);
/* Hands A values to `task` range by range, while it is in cache; the task must not write `values`.
 * Refreshes the halo of `values` meanwhile. Collective. */
ANISPH_API void anisph_stencil_sweep(const anisph_stencil *stencil, double *values,
                                     anisph_product_task task, void *context);

/* Over all ranks. */
typedef struct {
  double radius;     /* no eigenvalue is larger in size */
  double diagonal;   /* the largest size of a diagonal weight */
  double mean_width; /* entries in a row */
  double bytes;      /* of storage; the only one that depends on the partition */
} anisph_stencil_measures;

ANISPH_API const anisph_stencil_measures *anisph_stencil_measure(const anisph_stencil *stencil);
/* The most entries in any row of this rank. */
ANISPH_API size_t anisph_stencil_width(const anisph_stencil *stencil);
/* Copies a row's weights that are not zero, by rising column, into arrays of anisph_stencil_width
 * entries, and returns their number. On any thread. */
ANISPH_API size_t anisph_stencil_row(const anisph_stencil *stencil, size_t row, uint32_t *columns,
                                     double *weights);

ANISPH_END

#endif
