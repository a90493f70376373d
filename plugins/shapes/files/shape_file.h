/* What the shapes that come from files share. */
#ifndef SHAPES_SHAPE_FILE_H
#define SHAPES_SHAPE_FILE_H

#include <anisph/shape.h>

#include <glib.h>

#define SHAPE_SCALE_PARAMETER(owner)                                                               \
  ANISPH_PARAMETER(owner, scale, ANISPH_NUMBER,                                                    \
                   "The file's unit of length, such as 0.001 or 1 mm", .unit = "m",                \
                   .range = "[1e-15, 1e15]", .fallback = "1")

#endif
