/* A convex solid around the origin that planes cut down. A plane figure is a prism of height 1. On
 * any thread. */
#ifndef ANISPH_POLYTOPE_H
#define ANISPH_POLYTOPE_H

#include <anisph/base.h>

ANISPH_BEGIN

enum { ANISPH_POLYTOPE_PLANES = 256, ANISPH_POLYTOPE_CORNERS = 1024 };

/* Keeps the side where normal . x <= offset. */
typedef struct {
  double normal[3]; /* unit */
  double offset;
  int tag; /* the caller's */
} anisph_plane;

/* Three edges meet in every corner; where more faces meet, corners coincide. Edge k arrives at
 * corner next[k] as its edge back[k], and has face[k] on its left, seen from outside. */
typedef struct {
  double x[3];
  int16_t face[3], next[3], back[3];
} anisph_polytope_corner;

typedef struct {
  int plane_count, corner_count;
  double round_off; /* a plane cuts only what is further beyond it; 1e-10 at the start */
  anisph_plane planes[ANISPH_POLYTOPE_PLANES];
  anisph_polytope_corner corners[ANISPH_POLYTOPE_CORNERS];
  double area[ANISPH_POLYTOPE_PLANES]; /* after anisph_polytope_measure; 0 for a plane that later
                                          ones cut off */
} anisph_polytope;

/* Plane 2 a of the box is its low side along axis a, and plane 2 a + 1 its high side. */
ANISPH_API void anisph_polytope_start(anisph_polytope *solid, const double low[3],
                                      const double high[3], int tag);
/* Whether the plane would remove more than `round_off`. */
ANISPH_API bool anisph_polytope_is_cut(const anisph_polytope *solid, const anisph_plane *cut);
/* For a plane that cuts. A solid with no room for another face stays as it is. */
ANISPH_API void anisph_polytope_cut(anisph_polytope *solid, const anisph_plane *cut);
ANISPH_API void anisph_polytope_measure(anisph_polytope *solid);
/* Of a face with an area. */
ANISPH_API void anisph_polytope_centroid(const anisph_polytope *solid, int face,
                                         double centroid[3]);

/* Copies no more than is in use. */
ANISPH_API void anisph_polytope_copy(anisph_polytope *copy, const anisph_polytope *solid);

/* A triangle of the face on that plane, anticlockwise as seen from outside. */
typedef void (*anisph_triangle_visit)(void *context, const anisph_plane *face,
                                      const double *corners[3]);
/* Visits triangles that cover the faces. */
ANISPH_API void anisph_polytope_triangles(const anisph_polytope *solid, anisph_triangle_visit visit,
                                          void *context);

ANISPH_END

#endif
