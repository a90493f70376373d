/* Lays out the views, axes and colour bar of the still pictures. */
#include "pictures.h"

enum { FIGURE_WIDTH = 620, MARGIN = 12, BAR_LEFT = 526, BAR_WIDTH = 14, FOOT = 46 };

typedef struct {
  scene *stage;
  const gallery *target;
  GPtrArray *figures; /* one for each field */
  double height;      /* of the room for the views */
  colour map[PALETTE_SIZE], shades[PALETTE_SIZE];
} studio;

static void lay_out(studio *work) {
  const GPtrArray *views = work->stage->views;
  const bool plane = views->len == 1;
  const double left = plane ? 76 : MARGIN;
  const double width = (BAR_LEFT - MARGIN - left) / views->len - MARGIN;
  work->height = plane ? 40 : 110;
  for (unsigned v = 0; v < views->len; v++) {
    const interval *window = ((const view *)views->pdata[v])->window;
    work->height = fmax(work->height, width * interval_size(window[1]) / interval_size(window[0]));
  }
  work->height = round(fmin(work->height, plane ? 380 : 320));
  /* More pixels than the figure has units smooth the outline. */
  const double density = !work->target->html ? 3 : 1.2;
  for (unsigned v = 0; v < views->len; v++) {
    view *camera = views->pdata[v];
    view_fit(camera, (rectangle){left + v * (width + MARGIN), MARGIN, width, work->height},
             density);
    camera->image.palette = work->map;
    camera->shade.palette = work->shades;
  }
}

static const char *const axis_names[] = {"x", "y", "z"};

static void draw_plane_axes(canvas *figure, const scene *stage) {
  const view *camera = stage->views->pdata[0];
  const rectangle box = camera->place;
  for (int axis = 0; axis < stage->body->dimension; axis++) {
    const double stretch = stage->shape.stretch[axis];
    const interval range = {camera->window[axis].low / stretch,
                            camera->window[axis].high / stretch};
    scale_draw(figure, box, axis ? AXIS_LEFT : AXIS_BELOW, range, false);
    g_autofree char *label =
        label_with_unit(axis_names[axis], folder_unit(stage->results, "length"));
    if (axis == 0)
      canvas_text(figure, box.x + box.width / 2, box.y + box.height + 35, TEXT_CENTRE, label);
    else
      canvas_text(figure, box.x - 64, box.y + box.height / 2, TEXT_UPWARD, label);
  }
}

static void draw_space_labels(canvas *figure, const scene *stage, double bottom) {
  const view *whole = stage->views->pdata[0], *half = stage->views->pdata[1];
  const double x = 36, y = bottom + 34, arm = 20;
  for (int axis = 0; axis < 3; axis++) {
    const double dx = whole->axes[0][axis], dy = -whole->axes[1][axis];
    const double beyond = arm + 8 / hypot(dx, dy);
    canvas_line(figure, x, y, x + arm * dx, y + arm * dy, COLOUR_AXIS);
    canvas_text(figure, x + beyond * dx, y + beyond * dy, TEXT_CENTRE, axis_names[axis]);
  }
  g_autofree char *cut = g_strdup_printf(
      "cut at y = %.3g %s",
      fabs(stage->cut_place) < 1e-6 * interval_size(stage->body->bounds[1]) ? 0 : stage->cut_place,
      folder_unit(stage->results, "length"));
  canvas_text(figure, whole->place.x + whole->place.width / 2, y - 6, TEXT_CENTRE, "surface");
  canvas_text(figure, half->place.x + half->place.width / 2, y - 6, TEXT_CENTRE, cut);
}

static void draw_colour_bar(canvas *figure, const studio *work, interval range) {
  uint8_t levels[COLOUR_LEVELS];
  for (int i = 0; i < COLOUR_LEVELS; i++) levels[i] = COLOUR_LEVELS - 1 - i;
  const rectangle box = {BAR_LEFT, MARGIN, BAR_WIDTH,
                         work->height < 110 ? work->height + FOOT - MARGIN : work->height};
  canvas_image(figure, &(bitmap){1, COLOUR_LEVELS, levels, work->map}, box, -1, NULL);
  scale_draw(figure, box, AXIS_RIGHT, range, false);
}

static canvas *begin_figure(const studio *work, const quantity *field) {
  const scene *stage = work->stage;
  g_autofree char *label = quantity_label(field);
  g_autoptr(GString) title = g_string_new(label);
  if (!work->target->html) {
    g_string_append_printf(title, " at t = %g %s", g_array_index(stage->frames, frame, 0).time,
                           folder_unit(stage->results, "time"));
    for (int axis = 0; axis < 3; axis++)
      if (stage->shape.stretch[axis] > 1)
        g_string_append_printf(title, ", %s stretched ×%g", axis_names[axis],
                               stage->shape.stretch[axis]);
    if (stage->shape.magnification > 1)
      g_string_append_printf(title, ", displacement ×%g", stage->shape.magnification);
  }
  canvas *figure =
      canvas_create(work->target, title->str, FIGURE_WIDTH, MARGIN + work->height + FOOT + 4);
  if (stage->body->dimension < 3)
    draw_plane_axes(figure, stage);
  else
    draw_space_labels(figure, stage, MARGIN + work->height);
  draw_colour_bar(figure, work, quantity_scale(field));
  return figure;
}

/* The shading lies over the colours, so that all fields share one image of it. */
static void draw_shade(const studio *work, unsigned view_index, int position, bool is_last) {
  const view *camera = work->stage->views->pdata[view_index];
  g_autofree char *id = g_strdup_printf("shade%u_%d", view_index, position);
  for (unsigned i = 0; i < work->figures->len && (is_last || i < work->stage->animated); i++)
    (i ? canvas_repeat : canvas_image)(work->figures->pdata[i], &camera->shade, camera->place,
                                       i < work->stage->animated ? position : -1, id);
}

static void draw_frame(const studio *work, unsigned index) {
  const scene *stage = work->stage;
  const int position = stage->frames->len > 1 ? (int)index : -1;
  const bool is_last = index + 1 == stage->frames->len;
  for (unsigned v = 0; v < stage->views->len; v++) {
    view *camera = stage->views->pdata[v];
    if (stage->displacement || index == 0)
      view_trace(camera, &stage->shape, scene_displacement(stage, index));
    for (unsigned i = 0; i < stage->drawn; i++) {
      const quantity *field = scene_field(stage, i);
      const bool is_still = i >= stage->animated || (field->is_constant && !stage->displacement);
      if (is_still && !is_last) continue;
      g_autofree double *samples = quantity_sample(field, index, stage->body);
      view_paint(camera, samples, quantity_scale(field));
      canvas_image(work->figures->pdata[i], &camera->image, camera->place, is_still ? -1 : position,
                   NULL);
    }
    if (stage->body->dimension == 3 && (stage->displacement || is_last))
      draw_shade(work, v, stage->displacement ? position : -1, is_last);
  }
}

bool pictures_draw(scene *stage, const gallery *target, anisph_error **error) {
  g_autoptr(GPtrArray) figures = g_ptr_array_new_with_free_func((GDestroyNotify)canvas_free);
  studio work = {.stage = stage, .target = target, .figures = figures};
  colours_fill_map(work.map);
  colours_fill_shades(work.shades);
  lay_out(&work);
  for (unsigned i = 0; i < stage->drawn; i++)
    g_ptr_array_add(figures, begin_figure(&work, scene_field(stage, i)));
  for (unsigned f = 0; f < stage->frames->len; f++) draw_frame(&work, f);
  for (unsigned i = 0; i < figures->len; i++)
    ANISPH_TRY(
        canvas_finish(figures->pdata[i], g_array_index(stage->fields, quantity, i).name, error));
  return true;
}
