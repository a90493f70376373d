/* A figure of each field, with one image for each frame and view. */
#ifndef REPORT_PICTURES_H
#define REPORT_PICTURES_H

#include "scene.h"

bool pictures_draw(scene *stage, const gallery *target, anisph_error **error);

#endif
