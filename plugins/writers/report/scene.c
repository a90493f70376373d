/* Reads the frames within the page's budget, and chooses how to distort and look at the body. */
#include "scene.h"

/* These bound the size of the page and the time that it takes. The viewer counts vertices in 16
 * bits. */
enum { FRAME_LIMIT = 41, FRAME_LEAST = 5, IMAGE_BUDGET = 360 };
enum { VERTEX_LIMIT = 65535, VERTEX_LEAST = 16000, VALUE_BUDGET = 4000000 };

/* A side of the body that is shorter than this share of the longest is stretched. */
static const double THINNEST = 0.12;
/* A displacement below this share of the picture is magnified. */
static const double FAINTEST = 0.015;

static size_t changing_components(const scene *stage) {
  size_t count = 0;
  for (unsigned i = 0; i < stage->fields->len; i++)
    count += scene_field(stage, i)->is_constant ? 0 : scene_field(stage, i)->components;
  return MAX(count, 1);
}

static void add_views(scene *stage) {
  const model *body = stage->body;
  if (body->dimension < 3) {
    g_ptr_array_add(stage->views, view_create(body, -INFINITY, 0, 90));
    return;
  }
  stage->cut_place = (body->bounds[1].low + body->bounds[1].high) / 2;
  /* Off the plane in which the cells of a lattice meet. */
  const double nudge = 1e-4 * interval_size(body->bounds[1]);
  g_ptr_array_add(stage->views, view_create(body, -INFINITY, -32, 26));
  g_ptr_array_add(stage->views, view_create(body, stage->cut_place + nudge, -20, 16));
}

/* Takes them at one stride, so that the slider moves evenly, and always takes the last. */
static void pick_frames(scene *stage) {
  const GArray *all = stage->results->frames;
  const size_t values = MAX(1, changing_components(stage) * stage->body->vertices->len);
  const size_t room = CLAMP(VALUE_BUDGET / values, FRAME_LEAST, FRAME_LIMIT);
  const size_t stride = MAX(1, (all->len + room - 3) / (room - 1));
  for (unsigned i = 0; i < all->len; i++)
    if (i % stride == 0 || i + 1 == all->len)
      g_array_append_val(stage->frames, g_array_index(all, frame, i));
  if (stride > 1)
    g_string_append_printf(stage->notes, "%u of the %u snapshots are shown. ", stage->frames->len,
                           all->len);
}

static bool read_frame(scene *stage, const frame *moment, size_t points, anisph_error **error) {
  /* The body is drawn in place of the particles, but damage to those should not go unnoticed. */
  g_autoptr(vtu) particles = moment->particles ? vtu_open(moment->particles, error) : NULL;
  g_autoptr(vtu) file = particles || !moment->particles ? vtu_open(moment->path, error) : NULL;
  ANISPH_TRY(file);
  ANISPH_CHECK(file->count == points, error, ANISPH_ERROR_INPUT,
               "%s has %zu points, not %zu: it belongs to another run", moment->path, file->count,
               points);
  for (unsigned i = 0; i < stage->fields->len; i++)
    ANISPH_TRY(quantity_read(&g_array_index(stage->fields, quantity, i), file, stage->body));
  return true;
}

/* A picture of one colour says nothing, but one is kept to show the body. */
static void order_fields(scene *stage) {
  for (unsigned i = 0; i < stage->fields->len; i++)
    quantity_survey(&g_array_index(stage->fields, quantity, i), stage->results, stage->body);
  g_array_sort(stage->fields, quantity_compare);
  g_autoptr(GString) names = g_string_new(NULL);
  stage->drawn = 1;
  for (unsigned i = 1; i < stage->fields->len; i++) {
    if (quantity_is_uniform(scene_field(stage, i)))
      g_string_append_printf(names, "%s%s", names->len ? ", " : "", scene_field(stage, i)->name);
    else
      stage->drawn++;
  }
  stage->animated = MAX(1, IMAGE_BUDGET / MAX(1, stage->frames->len * stage->views->len));
  if (stage->frames->len > 1 && stage->animated < stage->drawn)
    g_string_append_printf(stage->notes, "Still pictures after the first %u show the end. ",
                           stage->animated);
  if (names->len)
    g_string_append_printf(stage->notes, "Not drawn, being the same throughout: %s. ", names->str);
}

static const quantity *find_displacement(const scene *stage) {
  for (unsigned i = 0; i < stage->fields->len; i++)
    if (g_str_equal(scene_field(stage, i)->name, "displacement") &&
        scene_field(stage, i)->components == ANISPH_VECTOR)
      return scene_field(stage, i);
  return NULL;
}

static void choose_distortion(scene *stage) {
  const model *body = stage->body;
  const quantity *displacement = find_displacement(stage);
  double sides[3], moved[3] = {0}, longest = 0, largest_shift = 0;
  for (int axis = 0; axis < body->dimension; axis++) {
    if (displacement)
      moved[axis] = fmax(displacement->ranges[1 + axis].high, 0) -
                    fmin(displacement->ranges[1 + axis].low, 0);
    sides[axis] = interval_size(body->bounds[axis]) + moved[axis];
    longest = fmax(longest, sides[axis]);
  }
  stage->shape = (distortion){{1, 1, 1}, 1};
  for (int axis = 0; axis < body->dimension; axis++) {
    if (sides[axis] > 0 && sides[axis] < THINNEST * longest) {
      stage->shape.stretch[axis] = scale_round_up(1.4 * THINNEST * longest / sides[axis]);
      g_string_append_printf(stage->notes, "The body is thin, so %c is stretched %g times. ",
                             'x' + axis, stage->shape.stretch[axis]);
    }
    largest_shift = fmax(largest_shift, stage->shape.stretch[axis] * moved[axis]);
  }
  if (!(largest_shift > 1e-10 * longest)) return;
  stage->displacement = displacement;
  if (largest_shift < FAINTEST * longest) {
    stage->shape.magnification = scale_round_up(3 * FAINTEST * longest / largest_shift);
    g_string_append_printf(stage->notes, "The shape is deformed by %g times the displacement. ",
                           stage->shape.magnification);
  } else {
    g_string_append(stage->notes, "The shape is the deformed one. ");
  }
}

scene *scene_create(const folder *results, const frame *only, anisph_error **error) {
  const frame *last = &g_array_index(results->frames, frame, results->frames->len - 1);
  g_autoptr(vtu) file = vtu_open(last->path, error);
  if (!file) return NULL;
  g_autoptr(scene) stage = g_new(scene, 1);
  *stage = (scene){.results = results,
                   .views = g_ptr_array_new_with_free_func((GDestroyNotify)view_free),
                   .fields = quantities_list(results, file),
                   .frames = g_array_new(false, false, sizeof(frame)),
                   .notes = g_string_new(NULL)};
  const size_t frames = only ? 1 : MIN(results->frames->len, 2 * FRAME_LEAST);
  const size_t room = VALUE_BUDGET / (frames * changing_components(stage));
  stage->body = model_create(results, file, CLAMP(room, VERTEX_LEAST, VERTEX_LIMIT));
  if (!stage->body) return NULL;
  add_views(stage);
  if (only)
    g_array_append_val(stage->frames, *only);
  else
    pick_frames(stage);
  for (unsigned f = 0; f < stage->frames->len; f++)
    if (!read_frame(stage, &g_array_index(stage->frames, frame, f), file->count, error))
      return NULL;

  order_fields(stage);
  choose_distortion(stage);
  if (stage->body->thinned)
    g_string_append(stage->notes, "The pictures show a sample of the particles. ");
  for (unsigned f = 0; f < (stage->displacement ? stage->frames->len : 1); f++)
    for (unsigned v = 0; v < stage->views->len; v++)
      view_take_in(stage->views->pdata[v], &stage->shape, scene_displacement(stage, f));
  return g_steal_pointer(&stage);
}

void scene_free(scene *stage) {
  g_ptr_array_unref(stage->views);
  g_clear_pointer(&stage->body, model_free);
  g_array_unref(stage->fields);
  g_array_unref(stage->frames);
  g_string_free(stage->notes, true);
  g_free(stage);
}
