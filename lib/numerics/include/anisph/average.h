/* Formulas averaged over the particles' cells. Where a formula is smooth, its value at the particle
 * serves. Only the cells in which it jumps or peaks are sampled more finely. Fields that a formula
 * names keep the particle's value throughout its cell. */
#ifndef ANISPH_AVERAGE_H
#define ANISPH_AVERAGE_H

#include <anisph/formula.h>
#include <anisph/geometry.h>
#include <anisph/instance.h>

ANISPH_BEGIN

/* A point of a quadrature rule for one cell. The weights add up to 1. */
typedef struct {
  double position[3];
  double weight;
} anisph_sample;

/* The rough cells of a formula, each with a quadrature rule that is fitted to it. */
typedef struct anisph_averages anisph_averages;

/* Finds the owned cells in which any component of `formula` jumps or peaks at `time`. It lives as
 * long as `instance`, and costs nothing for a formula that is the same everywhere. Collective. */
ANISPH_API anisph_averages *anisph_averages_create(anisph_instance *instance,
                                                   const anisph_formula *formula, double time,
                                                   anisph_error **error);
/* Finds them anew, for a formula whose jumps or peaks move. Collective. */
ANISPH_API void anisph_averages_update(anisph_averages *averages, double time);
/* The number of rough cells on all ranks. With none, values at the particles are all there is. */
ANISPH_API uint64_t anisph_averages_count(const anisph_averages *averages);
/* The rule of an owned particle's cell; NULL, and a count of 0, if it is smooth. On any thread. */
ANISPH_API const anisph_sample *anisph_averages_rule(const anisph_averages *averages, size_t index,
                                                     size_t *count);
/* Replaces the rough cells' values by their means. values[0] is that of range.begin, as
 * anisph_formula_sample leaves it. On any thread. */
ANISPH_API void anisph_averages_apply(const anisph_averages *averages, size_t component,
                                      double time, anisph_range range, double *values);

/* A coefficient that varies within a cell, seen as layers. */
typedef struct {
  double parallel; /* the arithmetic mean, which holds along the layers */
  double series;   /* the harmonic mean, which holds across them; 0 unless all values are above 0 */
  double normal[3]; /* across them, towards the larger values: unit, or zero if there is no way */
  double least, greatest;
} anisph_layering;

/* False, leaving `layering` alone, for a smooth cell. On any thread. */
ANISPH_API bool anisph_averages_layering(const anisph_averages *averages, size_t component,
                                         double time, size_t index, anisph_layering *layering);
/* The harmonic mean along the line from a particle to `offset` from it, with each jump found to
 * round-off: the coefficient of a link, or of the way to a wall. On any thread. */
ANISPH_API double anisph_averages_series(const anisph_averages *averages, size_t component,
                                         double time, size_t index, const double offset[3]);

ANISPH_END

#endif
