/* What the pictures of a run show, and from where: the same for all of its frames. */
#ifndef REPORT_SCENE_H
#define REPORT_SCENE_H

#include "quantity.h"
#include "view.h"

typedef struct {
  const folder *results;
  size_t particle_count;
  grid *cells;
  GPtrArray *views; /* the whole body; in 3D, then the half behind the cut */
  double cut_place; /* along y */
  GArray *fields;   /* of quantity: those worth a picture */
  GArray *frames;   /* of frame: those of the results that are drawn */
  bool deformed;
  distortion shape;
  GString *notes; /* sentences on how the pictures differ from the body */
} scene;

/* Over all frames, thinned if there are many, or over the one at `only`. */
scene *scene_create(const folder *results, const frame *only, anisph_error **error);
void scene_free(scene *stage);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(scene, scene_free)

vtu *scene_open_frame(const scene *stage, unsigned index, anisph_error **error);
/* NULL if the body is not a solid. */
const vtu_array *scene_displacement(const vtu *file);

#endif
