/* A small depth-buffered rasteriser, for where there is no WebGL. */
#include "view.h"

#include <anisph/tensor.h>

/* A wall is shaded as smooth where a face and its vertex look within this cosine of each other. */
static const double crease_cosine = 0.8;
/* The shade of a face that is turned from the light. Gentle, so that colours can still be read. */
static const double darkest = 125;
static const double light[3] = {-0.15, 0.30, 0.94};

struct view_pixel {
  int32_t triangle; /* -1 for none */
  float weights[2]; /* of its second and third corner */
  float depth;
};

typedef struct {
  double at[3]; /* in pixels, and then toward the eye */
  double shade;
} vertex;

view *view_create(const model *body, double cut, double azimuth, double elevation) {
  const double sa = sin(azimuth * G_PI / 180), ca = cos(azimuth * G_PI / 180);
  const double se = sin(elevation * G_PI / 180), ce = cos(elevation * G_PI / 180);
  view *camera = g_new(view, 1);
  *camera = (view){.body = body,
                   .triangles = surface_create(body, cut),
                   .axes = {{ca, sa, 0}, {-sa * se, ca * se, ce}, {sa * ce, -ca * ce, se}},
                   .window = {INTERVAL_EMPTY, INTERVAL_EMPTY}};
  return camera;
}

void view_free(view *camera) {
  g_array_unref(camera->triangles);
  g_free(camera->image.pixels);
  g_free(camera->shade.pixels);
  g_free(camera->pixels);
  g_free(camera);
}

static const triangle *triangle_at(const view *camera, size_t index) {
  return &g_array_index(camera->triangles, triangle, index);
}

/* Three for each vertex of the model, along the camera's axes. Free with g_free. */
static double *project(const view *camera, const distortion *shape, const double *displacement) {
  double *seen = g_new(double, 3 * camera->body->vertices->len);
  for (size_t v = 0; v < camera->body->vertices->len; v++) {
    double place[3];
    for (int a = 0; a < 3; a++) {
      const double shift = displacement ? shape->magnification * displacement[3 * v + a] : 0;
      place[a] = shape->stretch[a] * (model_rest(camera->body, v)[a] + shift);
    }
    for (int k = 0; k < 3; k++) seen[3 * v + k] = anisph_vector_dot(camera->axes[k], place);
  }
  return seen;
}

void view_take_in(view *camera, const distortion *shape, const double *displacement) {
  g_autofree double *seen = project(camera, shape, displacement);
  for (size_t k = 0; k < 3 * (size_t)camera->triangles->len; k++)
    for (int a = 0; a < 2; a++)
      interval_include(&camera->window[a],
                       corner_value(&triangle_at(camera, k / 3)->corners[k % 3], seen + a, 3));
}

void view_fit(view *camera, rectangle room, double density) {
  for (int k = 0; k < 2; k++) camera->window[k] = interval_opened(camera->window[k]);
  const double aspect = interval_size(camera->window[0]) / interval_size(camera->window[1]);
  const double width = fmax(1, round(fmin(room.width, room.height * aspect)));
  const double height = fmax(1, round(fmin(room.height, room.width / aspect)));
  camera->place = (rectangle){room.x + floor((room.width - width) / 2),
                              room.y + floor((room.height - height) / 2), width, height};
  const int columns = (int)ceil(width * density), rows = (int)ceil(height * density);
  camera->image = (bitmap){columns, rows, g_malloc(columns * rows), NULL};
  camera->shade = (bitmap){columns, rows, g_malloc(columns * rows), NULL};
  camera->pixels = g_new(view_pixel, columns * rows);
}

/* Fills the corners' places, and twice the area vector. */
static void place_triangle(const triangle *piece, const double *seen, double places[3][3],
                           double area[3]) {
  double edges[2][3];
  for (int a = 0; a < 3; a++) {
    for (int k = 0; k < 3; k++) places[k][a] = corner_value(&piece->corners[k], seen + a, 3);
    for (int k = 0; k < 2; k++) edges[k][a] = places[k + 1][a] - places[0][a];
  }
  anisph_vector_cross(edges[0], edges[1], area);
}

/* Three for each vertex of the model: the unit normal of the wall. Free with g_free. */
static double *wall_normals(const model *body, const double *seen) {
  double *normals = g_new0(double, 3 * body->vertices->len);
  for (size_t k = 0; k < 2 * (size_t)body->faces->len; k++) {
    const uint32_t *face = g_array_index(body->faces, model_face, k / 2);
    const triangle half = {
        .corners = {{.from = face[0]}, {.from = face[1 + k % 2]}, {.from = face[2 + k % 2]}}};
    double places[3][3], area[3];
    place_triangle(&half, seen, places, area);
    for (int m = 0; m < 9; m++) normals[3 * half.corners[m / 3].from + m % 3] += area[m % 3];
  }
  for (size_t v = 0; v < body->vertices->len; v++) anisph_vector_normalise(normals + 3 * v);
  return normals;
}

static double shade_of(const triangle *piece, int k, const double flat[3], const double *normals) {
  double smooth[3];
  for (int a = 0; a < 3; a++) smooth[a] = corner_value(&piece->corners[k], normals + a, 3);
  const bool is_smooth = !piece->on_cut && anisph_vector_dot(smooth, flat) > crease_cosine;
  const double lit = anisph_vector_dot(is_smooth ? smooth : flat, light);
  return darkest * (1 - CLAMP(flat[2] < 0 ? -lit : lit, 0, 1));
}

static void trace_triangle(view *camera, int32_t index, const vertex ring[3]) {
  const double *o = ring[0].at;
  const double ax = ring[1].at[0] - o[0], ay = ring[1].at[1] - o[1];
  const double bx = ring[2].at[0] - o[0], by = ring[2].at[1] - o[1];
  const double scale = 1 / (ax * by - ay * bx), slack = 1e-6;
  if (!isfinite(scale) || scale == 0) return;
  const int width = camera->image.width, height = camera->image.height;
  /* Pixel centres are at whole numbers. */
  const double left = o[0] + MIN(0, MIN(ax, bx)), right = o[0] + MAX(0, MAX(ax, bx));
  const double top = o[1] + MIN(0, MIN(ay, by)), bottom = o[1] + MAX(0, MAX(ay, by));
  for (int y = (int)CLAMP(top + 1 - slack, 0, height); y <= bottom + slack && y < height; y++)
    for (int x = (int)CLAMP(left + 1 - slack, 0, width); x <= right + slack && x < width; x++) {
      const double u = ((x - o[0]) * by - (y - o[1]) * bx) * scale;
      const double v = (ax * (y - o[1]) - ay * (x - o[0])) * scale, w = 1 - u - v;
      if (u < -slack || v < -slack || w < -slack) continue;
      const float depth = (float)(w * o[2] + u * ring[1].at[2] + v * ring[2].at[2]);
      view_pixel *pixel = &camera->pixels[y * width + x];
      if (pixel->triangle >= 0 && pixel->depth >= depth) continue;
      *pixel = (view_pixel){index, {(float)u, (float)v}, depth};
      camera->shade.pixels[y * width + x] =
          (uint8_t)(0.5 + w * ring[0].shade + u * ring[1].shade + v * ring[2].shade);
    }
}

/* Draws a line where the cut meets the wall, as both may have one colour. */
static void outline_cut(view *camera) {
  const int width = camera->image.width, count = width * camera->image.height;
  for (int i = 0; i < count; i++) {
    const int32_t own = camera->pixels[i].triangle;
    if (own < 0 || !triangle_at(camera, own)->on_cut) continue;
    const int around[] = {i - 1, i + 1, i - width, i + width};
    for (int k = 0; k < 4; k++) {
      const int32_t other = camera->pixels[CLAMP(around[k], 0, count - 1)].triangle;
      if (other >= 0 && !triangle_at(camera, other)->on_cut)
        camera->shade.pixels[i] = SHADE_OUTLINE;
    }
  }
}

void view_trace(view *camera, const distortion *shape, const double *displacement) {
  const int count = camera->image.width * camera->image.height;
  for (int i = 0; i < count; i++) camera->pixels[i].triangle = -1;
  memset(camera->shade.pixels, 0, count);
  g_autofree double *seen = project(camera, shape, displacement);
  g_autofree double *normals =
      camera->body->dimension == 3 ? wall_normals(camera->body, seen) : NULL;
  const double across = camera->image.width / interval_size(camera->window[0]);
  const double down = camera->image.height / interval_size(camera->window[1]);
  for (size_t t = 0; t < camera->triangles->len; t++) {
    double places[3][3], flat[3];
    place_triangle(triangle_at(camera, t), seen, places, flat);
    anisph_vector_normalise(flat);
    vertex ring[3];
    for (int k = 0; k < 3; k++)
      ring[k] = (vertex){{(places[k][0] - camera->window[0].low) * across - 0.5,
                          (camera->window[1].high - places[k][1]) * down - 0.5,
                          (places[k][2] - seen[2]) * across},
                         normals ? shade_of(triangle_at(camera, t), k, flat, normals) : 0};
    trace_triangle(camera, (int32_t)t, ring);
  }
  outline_cut(camera);
}

void view_paint(view *camera, const double *values, interval range) {
  const double scale = COLOUR_LEVELS / interval_size(range);
  double at[3] = {0};
  int32_t looked_up = -1;
  for (int i = 0, count = camera->image.width * camera->image.height; i < count; i++) {
    const view_pixel *pixel = &camera->pixels[i];
    camera->image.pixels[i] = COLOUR_NONE;
    if (pixel->triangle < 0) continue;
    for (int k = 0; k < 3 && pixel->triangle != looked_up; k++)
      at[k] = corner_value(&triangle_at(camera, pixel->triangle)->corners[k], values, 1);
    looked_up = pixel->triangle;
    const double value =
        at[0] + pixel->weights[0] * (at[1] - at[0]) + pixel->weights[1] * (at[2] - at[0]);
    const double level = (value - range.low) * scale;
    camera->image.pixels[i] =
        isnan(level) ? COLOUR_UNKNOWN : (uint8_t)CLAMP(level, 0, COLOUR_LEVELS - 1);
  }
}
