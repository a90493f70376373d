/* What the search for a formula's rough cells shares with the making of their rules. */
#ifndef ANISPH_NUMERICS_AVERAGE_H
#define ANISPH_NUMERICS_AVERAGE_H

#include <anisph/average.h>
#include <anisph/tensor.h>
#include <glib.h>

typedef struct {
  size_t index, count;
  anisph_sample *samples;
  uint64_t pattern; /* of the cell's diagonals, which changes when a jump or a peak moves */
  double normal[3]; /* of the plane through the jumps that were found, or zero */
} cell_rule;

struct anisph_averages {
  anisph_instance *instance;
  const anisph_particles *particles;
  const anisph_formula *formula;
  bool is_fixed;    /* it names neither t, a field nor a scalar */
  double time;      /* at which the rules were made */
  double magnitude; /* the largest that was seen, on any rank */
  uint64_t total;
  int moves;             /* updates in a row that found a change */
  bool is_left_be;       /* it moves, and the particles see it well enough */
  double least_strength; /* from which a cell was rough */
  double effort;         /* the share of the budgets that a search may spend */
  cell_rule *rules;      /* by index */
  size_t count;
  int line_points, lines_across; /* of the rules */
};

enum { LINE_POINTS_MAX = ANISPH_RANGE_MAX };

/* A tile as a cube, with corners that may coincide: the bits of an index tell the corner. */
typedef struct {
  double corner[8][3];
} cube;

/* A particle's cell as cubes. */
typedef struct {
  const anisph_averages *averages;
  size_t index;
  GArray *cubes;
  double sag[3][3]; /* in a column: at r from it, the layer lies r . sag r along it */
} cell_view;

/* `cubes` is reused. */
cell_view cell_view_of(const anisph_averages *averages, size_t index, GArray *cubes);
/* In a column, moves a point of a tile into the middle of the true layer. */
void move_into_layer(const cell_view *cell, double position[3]);
/* The point at coordinates from 0 to 1. Returns the Jacobian, up to a factor that a cell shares. */
double cube_point(const cell_view *cell, const cube *tile, const double at[3], double position[3]);

/* Up to LINE_POINTS_MAX values of a component, with the fields of that particle. */
void values_at(const anisph_averages *self, size_t component, double time, size_t index,
               size_t count, double positions[][3], double *values);
/* One number for each position that changes if any component does. */
void signatures_at(const anisph_averages *self, size_t index, size_t count, double positions[][3],
                   double *values);

/* NULL for a smooth cell. */
const cell_rule *rule_of(const anisph_averages *self, size_t index);
cell_rule rule_make(const cell_view *cell);

#endif
