/* What the pictures and the viewer show of a run, and from where: the same for all of its frames.
 */
#ifndef REPORT_SCENE_H
#define REPORT_SCENE_H

#include "quantity.h"
#include "view.h"

typedef struct {
  const folder *results;
  model *body;
  GPtrArray *views;             /* the whole body; in 3D, then the half behind the cut */
  double cut_place;             /* along y */
  GArray *fields;               /* of quantity */
  unsigned drawn;               /* the first so many are worth a picture */
  unsigned animated;            /* how many of those have a picture for each frame */
  GArray *frames;               /* of frame: those of the results that are drawn */
  const quantity *displacement; /* NULL unless the body is drawn deformed */
  distortion shape;
  GString *notes; /* sentences on how the pictures differ from the body */
} scene;

/* Over all frames, thinned if there are many, or over the one at `only`. */
scene *scene_create(const folder *results, const frame *only, anisph_error **error);
void scene_free(scene *stage);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(scene, scene_free)

static inline const quantity *scene_field(const scene *stage, unsigned index) {
  return &g_array_index(stage->fields, quantity, index);
}

static inline const double *scene_displacement(const scene *stage, unsigned index) {
  return stage->displacement ? quantity_frame(stage->displacement, index) : NULL;
}

#endif
