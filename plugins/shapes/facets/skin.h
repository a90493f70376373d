/* A closed wall of flat facets: triangles in 3D, segments in 2D. */
#ifndef SHAPES_SKIN_H
#define SHAPES_SKIN_H

#include "tree.h"

#include <glib.h>

/* The corners go anticlockwise as seen from outside; in 2D, anticlockwise round the body. */
typedef struct {
  double corner[3][3];
  double normal[3]; /* set by skin_open; zero if the facet has no area to speak of */
  int part;
} facet;

/* It starts with a composite, so a shape whose struct starts with a skin can use skin_locate. */
typedef struct {
  composite overlap;
  operand whole;
  int dimension;
  GArray *facets;
  tree boxes;
  double size;
} skin;

/* Takes over `facets`, of which there is at least one, and sets the outline's dimension and bounds.
 * `overlapping` tells that some may lie inside the body. The skin must not move afterwards. */
void skin_open(skin *self, int dimension, GArray *facets, bool overlapping,
               anisph_shape_outline *outline);
void skin_close(void *self);
bool skin_contains(const skin *self, const double x[3]);
void skin_locate(const void *self, size_t count, const double *positions,
                 anisph_wall_point *nearest);
double skin_bound(const void *self, const double position[3]);

/* Writes a position for a message, as "(0.5, 2)", and returns `text`. */
static inline const char *position_text(const double x[3], int dimension,
                                        char text[ANISPH_PLACE_TEXT_SIZE]) {
  const anisph_particles one = {.dimension = dimension, .position = {x, x + 1, x + 2}};
  return anisph_particles_place(&one, 0, text);
}

/* Sets `foot` to the nearest point, and returns the square of its distance. */
double segment_nearest(const double a[3], const double b[3], const double x[3], double foot[3]);
/* Twice the area, along the normal. */
void triangle_normal(double normal[3], const double a[3], const double b[3], const double c[3]);

#endif
