/* A convex solid around the origin that planes cut down. A plane figure is a prism of height 1. */
#ifndef MONOTONE_POLYTOPE_H
#define MONOTONE_POLYTOPE_H

#include <anisph/base.h>

enum { POLYTOPE_PLANES = 256, POLYTOPE_CORNERS = 1024 };

/* Keeps the side where normal . x <= offset. */
typedef struct {
  double normal[3]; /* unit */
  double offset;
  int tag; /* the caller's */
} plane;

/* Three edges meet in every corner; where more faces meet, corners coincide. Edge k arrives at
 * corner next[k] as its edge back[k], and has face[k] on its left, seen from outside. */
typedef struct {
  double x[3];
  int16_t face[3], next[3], back[3];
} corner;

typedef struct {
  int plane_count, corner_count;
  plane planes[POLYTOPE_PLANES];
  corner corners[POLYTOPE_CORNERS];
  double area[POLYTOPE_PLANES]; /* after polytope_measure; 0 for a plane that later ones cut off */
} polytope;

/* Plane 2 a of the box is its low side along axis a, and plane 2 a + 1 its high side. */
void polytope_start(polytope *solid, const double low[3], const double high[3], int tag);
/* Whether the plane would remove more than round-off, for coordinates of about 1. */
bool polytope_is_cut(const polytope *solid, const plane *cut);
/* For a plane that cuts. A solid with no room for another face stays as it is. */
void polytope_cut(polytope *solid, const plane *cut);
void polytope_measure(polytope *solid);
/* Of a face with an area. */
void polytope_centroid(const polytope *solid, int face, double centroid[3]);

#endif
