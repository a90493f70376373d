#include "scene.h"

/* These bound the size of the page and the time that it takes. */
enum { FRAME_LIMIT = 41, FRAME_LEAST = 5, IMAGE_BUDGET = 360 };

/* A side of the body that is shorter than this share of the longest is stretched. */
static const double THINNEST = 0.12;
/* A displacement below this share of the picture is magnified. */
static const double FAINTEST = 0.015;

const vtu_array *scene_displacement(const vtu *file) {
  const vtu_array *array = vtu_find(file, "displacement");
  return array && array->components == 3 ? array : NULL;
}

vtu *scene_open_frame(const scene *stage, unsigned index, anisph_error **error) {
  const char *path = g_array_index(stage->frames, frame, index).path;
  g_autoptr(vtu) file = vtu_open(path, error);
  if (!file || file->count == stage->particle_count) return g_steal_pointer(&file);
  anisph_error_set(error, ANISPH_ERROR_INPUT,
                   "%s has %zu particles, not %zu: it belongs to another run", path, file->count,
                   stage->particle_count);
  return NULL;
}

static void add_views(scene *stage) {
  const grid *cells = stage->cells;
  if (cells->dimension == 2) {
    g_ptr_array_add(stage->views, view_create(surface_create(cells, 0), 0, 90));
    return;
  }
  const int cut = cells->size[1] / 2;
  stage->cut_place = cells->origin[1] + cut * cells->cell[1];
  g_ptr_array_add(stage->views, view_create(surface_create(cells, 0), -32, 26));
  g_ptr_array_add(stage->views, view_create(surface_create(cells, cut), -20, 16));
}

/* Takes them at one stride, so that the slider moves evenly, and always takes the last. */
static void pick_frames(scene *stage) {
  const GArray *all = stage->results->frames;
  const unsigned images = MAX(1, stage->fields->len * stage->views->len);
  const unsigned room = CLAMP(IMAGE_BUDGET / images, FRAME_LEAST, FRAME_LIMIT);
  const unsigned stride = MAX(1, (all->len + room - 3) / (room - 1));
  for (unsigned i = 0; i < all->len; i++)
    if (i % stride == 0 || i + 1 == all->len)
      g_array_append_val(stage->frames, g_array_index(all, frame, i));
  if (stride > 1)
    g_string_append_printf(stage->notes, "%u of the %u snapshots are shown. ", stage->frames->len,
                           all->len);
}

/* Finds the range of each field, and of the displacement along each axis. */
static bool survey(scene *stage, interval moved[3], anisph_error **error) {
  for (unsigned f = 0; f < stage->frames->len; f++) {
    g_autoptr(vtu) file = scene_open_frame(stage, f, error);
    ANISPH_TRY(file);
    const vtu_array *displacement = scene_displacement(file);
    for (unsigned v = 0; v < stage->views->len; v++) {
      const surface *skin = ((const view *)stage->views->pdata[v])->skin;
      for (unsigned i = 0; i < stage->fields->len; i++)
        quantity_survey(&g_array_index(stage->fields, quantity, i), file, skin);
      for (unsigned k = 0; displacement && k < 3 * skin->particles->len; k++)
        interval_include(
            &moved[k % 3],
            vtu_value(displacement, g_array_index(skin->particles, size_t, k / 3), k % 3));
    }
  }
  return true;
}

/* A picture of one colour says nothing, but one is kept to show the body. */
static void drop_uniform_fields(scene *stage) {
  g_autoptr(GString) names = g_string_new(NULL);
  for (unsigned i = stage->fields->len; i-- > 0;) {
    quantity *field = &g_array_index(stage->fields, quantity, i);
    quantity_choose(field);
    if (!interval_is_flat(field->ranges[field->shown]) || stage->fields->len == 1) continue;
    if (names->len) g_string_prepend(names, ", ");
    g_string_prepend(names, field->name);
    g_array_remove_index(stage->fields, i);
  }
  if (names->len)
    g_string_append_printf(stage->notes, "Not drawn, being the same throughout: %s. ", names->str);
}

static void choose_distortion(scene *stage, const interval moved[3]) {
  const grid *cells = stage->cells;
  double sides[3], longest = 0, largest_shift = 0;
  for (int axis = 0; axis < cells->dimension; axis++) {
    sides[axis] = cells->size[axis] * cells->cell[axis] + interval_size(moved[axis]);
    longest = fmax(longest, sides[axis]);
  }
  stage->shape = (distortion){{1, 1, 1}, 1};
  for (int axis = 0; axis < cells->dimension; axis++) {
    if (sides[axis] < THINNEST * longest) {
      stage->shape.stretch[axis] = scale_round_up(1.4 * THINNEST * longest / sides[axis]);
      g_string_append_printf(stage->notes, "The body is thin, so %c is stretched %g times. ",
                             'x' + axis, stage->shape.stretch[axis]);
    }
    largest_shift = fmax(largest_shift, stage->shape.stretch[axis] * interval_size(moved[axis]));
  }
  stage->deformed = largest_shift > 1e-10 * longest;
  if (!stage->deformed) return;
  if (largest_shift < FAINTEST * longest) {
    stage->shape.magnification = scale_round_up(3 * FAINTEST * longest / largest_shift);
    g_string_append_printf(stage->notes, "The shape is deformed by %g times the displacement. ",
                           stage->shape.magnification);
  } else {
    g_string_append(stage->notes, "The shape is the deformed one. ");
  }
}

static bool aim_views(scene *stage, anisph_error **error) {
  for (unsigned f = 0; f < (stage->deformed ? stage->frames->len : 1); f++) {
    g_autoptr(vtu) file = scene_open_frame(stage, f, error);
    ANISPH_TRY(file);
    for (unsigned v = 0; v < stage->views->len; v++)
      view_take_in(stage->views->pdata[v], &stage->shape,
                   stage->deformed ? scene_displacement(file) : NULL);
  }
  return true;
}

scene *scene_create(const folder *results, const frame *only, anisph_error **error) {
  const frame *last = &g_array_index(results->frames, frame, results->frames->len - 1);
  g_autoptr(vtu) file = vtu_open(last->path, error);
  grid *cells = file ? grid_create(results, file, error) : NULL;
  if (!cells) return NULL;
  g_autoptr(scene) stage = g_new(scene, 1);
  *stage = (scene){.results = results,
                   .particle_count = file->count,
                   .cells = cells,
                   .views = g_ptr_array_new_with_free_func((GDestroyNotify)view_free),
                   .fields = quantities_list(results, file),
                   .frames = g_array_new(false, false, sizeof(frame)),
                   .notes = g_string_new(NULL)};
  add_views(stage);
  if (only)
    g_array_append_val(stage->frames, *only);
  else
    pick_frames(stage);

  interval moved[3] = {{0}};
  if (!survey(stage, moved, error)) return NULL;
  choose_distortion(stage, moved);
  drop_uniform_fields(stage);
  if (cells->thinned)
    g_string_append(stage->notes, "The pictures show a sample of the particles. ");
  return aim_views(stage, error) ? g_steal_pointer(&stage) : NULL;
}

void scene_free(scene *stage) {
  grid_free(stage->cells);
  g_ptr_array_unref(stage->views);
  g_array_unref(stage->fields);
  g_array_unref(stage->frames);
  g_string_free(stage->notes, true);
  g_free(stage);
}
