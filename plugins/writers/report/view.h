/* A surface as a camera sees it. Once it is traced, painting each field is a look-up. */
#ifndef REPORT_VIEW_H
#define REPORT_VIEW_H

#include "surface.h"

/* How the body is distorted to be seen. */
typedef struct {
  double stretch[3];
  double magnification; /* of the displacement */
} distortion;

typedef struct view_pixel view_pixel;

typedef struct {
  const model *body;
  GArray *triangles;
  double axes[3][3];  /* the directions right, up and toward the eye */
  interval window[2]; /* what it takes in, to the right and upward */
  rectangle place;    /* in the figure */
  bitmap image, shade;
  view_pixel *pixels;
} view;

/* `cut` is that of surface_create. The angles are in degrees; at 0 and 90 it looks down on x and y.
 */
view *view_create(const model *body, double cut, double azimuth, double elevation);
void view_free(view *camera);

/* Widens the window to the body in one state. `displacement`, three for each vertex, may be NULL.
 */
void view_take_in(view *camera, const distortion *shape, const double *displacement);
/* Fits the window into the middle of `room`, with `density` pixels to the unit. */
void view_fit(view *camera, rectangle room, double density);
/* Finds what each pixel sees, and fills `shade`. */
void view_trace(view *camera, const distortion *shape, const double *displacement);
/* Fills `image` from a value for each vertex of the model. */
void view_paint(view *camera, const double *values, interval range);

#endif
