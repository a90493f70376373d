#include "view.h"

/* A face is four triangles about its centre, which has the particle's own value. */
struct view_pixel {
  int32_t triangle; /* four times the face, plus the edge; -1 for none */
  float weights[2]; /* of the edge's ends */
  float depth;
};

typedef struct {
  double x[3];
} vector;

typedef struct {
  vector at; /* in pixels, and then toward the eye */
  double shade;
} vertex;

view *view_create(surface *skin, double azimuth, double elevation) {
  const double sa = sin(azimuth * G_PI / 180), ca = cos(azimuth * G_PI / 180);
  const double se = sin(elevation * G_PI / 180), ce = cos(elevation * G_PI / 180);
  view *camera = g_new(view, 1);
  *camera = (view){.skin = skin,
                   .axes = {{ca, sa, 0}, {-sa * se, ca * se, ce}, {sa * ce, -ca * ce, se}},
                   .window = {INTERVAL_EMPTY, INTERVAL_EMPTY}};
  return camera;
}

void view_free(view *camera) {
  surface_free(camera->skin);
  g_free(camera->image.pixels);
  g_free(camera->shade.pixels);
  g_free(camera->pixels);
  g_free(camera);
}

/* The corners along the camera's axes. Free with g_free. */
static vector *project(const view *camera, const distortion *shape, const vtu_array *displacement) {
  const surface *skin = camera->skin;
  vector *seen = g_new0(vector, skin->corners->len);
  g_autofree double *samples = g_new(double, skin->particles->len);
  g_autofree double *shift = g_new0(double, skin->corners->len);
  for (int axis = 0; axis < 3; axis++) {
    if (displacement) {
      for (unsigned k = 0; k < skin->particles->len; k++)
        samples[k] = vtu_value(displacement, g_array_index(skin->particles, size_t, k), axis);
      surface_spread(skin, samples, shift);
    }
    for (unsigned i = 0; i < skin->corners->len; i++) {
      const double rest = g_array_index(skin->corners, corner, i).rest[axis];
      const double place = shape->stretch[axis] * (rest + shape->magnification * shift[i]);
      for (int k = 0; k < 3; k++) seen[i].x[k] += camera->axes[k][axis] * place;
    }
  }
  return seen;
}

void view_take_in(view *camera, const distortion *shape, const vtu_array *displacement) {
  g_autofree vector *seen = project(camera, shape, displacement);
  for (unsigned i = 0; i < camera->skin->corners->len; i++)
    for (int k = 0; k < 2; k++) interval_include(&camera->window[k], seen[i].x[k]);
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

static double dot(vector a, vector b) {
  return a.x[0] * b.x[0] + a.x[1] * b.x[1] + a.x[2] * b.x[2];
}

static void add(vector *sum, vector a) {
  for (int k = 0; k < 3; k++) sum->x[k] += a.x[k];
}

static vector unit(vector a) {
  const double scale = 1 / sqrt(dot(a, a) + 1e-300);
  return (vector){{scale * a.x[0], scale * a.x[1], scale * a.x[2]}};
}

static vector face_normal(const face *piece, const vector *seen) {
  double p[3], q[3];
  for (int k = 0; k < 3; k++) {
    p[k] = seen[piece->corners[2]].x[k] - seen[piece->corners[0]].x[k];
    q[k] = seen[piece->corners[3]].x[k] - seen[piece->corners[1]].x[k];
  }
  return (vector){
      {p[1] * q[2] - p[2] * q[1], p[2] * q[0] - p[0] * q[2], p[0] * q[1] - p[1] * q[0]}};
}

/* Gives each corner of the curved wall the sum of its faces' normals: their own, or with `earlier`
 * the mean of their corners'. */
static vector *gather_normals(const surface *skin, const vector *seen, const vector *earlier) {
  vector *normals = g_new0(vector, skin->corners->len);
  for (unsigned f = 0; f < skin->faces->len; f++) {
    const face *piece = &g_array_index(skin->faces, face, f);
    if (!piece->curved) continue;
    vector normal = earlier ? (vector){{0}} : face_normal(piece, seen);
    for (int k = 0; k < 4 && earlier; k++) add(&normal, earlier[piece->corners[k]]);
    normal = unit(normal);
    for (int k = 0; k < 4; k++) add(&normals[piece->corners[k]], normal);
  }
  return normals;
}

/* Blurred, or the light would show up what is left of the grid's steps. Free with g_free. */
static vector *corner_normals(const surface *skin, const vector *seen) {
  enum { ROUNDS = 5 };
  vector *normals = NULL;
  for (int round = 0; round < ROUNDS; round++) {
    g_autofree vector *earlier = normals;
    normals = gather_normals(skin, seen, earlier);
  }
  return normals;
}

/* Gentle, so that the colours can still be read against the bar. */
static double shade_of(vector normal) {
  const vector light = {{-0.15, 0.30, 0.94}};
  return 125 * (1 - fmax(0, dot(unit(normal), light)));
}

static void trace_triangle(view *camera, int32_t triangle, const vertex *centre, const vertex *a,
                           const vertex *b) {
  const double *o = centre->at.x;
  const double ax = a->at.x[0] - o[0], ay = a->at.x[1] - o[1];
  const double bx = b->at.x[0] - o[0], by = b->at.x[1] - o[1];
  const double area = ax * by - ay * bx;
  if (!(area < 0 && isfinite(area))) return; /* it faces away */
  const int width = camera->image.width, height = camera->image.height;
  /* Pixel centres are at whole numbers. */
  const double left = o[0] + MIN(0, MIN(ax, bx)), right = o[0] + MAX(0, MAX(ax, bx));
  const double top = o[1] + MIN(0, MIN(ay, by)), bottom = o[1] + MAX(0, MAX(ay, by));
  const double slack = 1e-6, scale = 1 / area;
  for (int y = (int)CLAMP(top + 1 - slack, 0, height); y <= bottom + slack && y < height; y++)
    for (int x = (int)CLAMP(left + 1 - slack, 0, width); x <= right + slack && x < width; x++) {
      const double u = ((x - o[0]) * by - (y - o[1]) * bx) * scale;
      const double v = (ax * (y - o[1]) - ay * (x - o[0])) * scale, w = 1 - u - v;
      if (u < -slack || v < -slack || w < -slack) continue;
      const float depth = (float)(w * o[2] + u * a->at.x[2] + v * b->at.x[2]);
      view_pixel *pixel = &camera->pixels[y * width + x];
      if (pixel->triangle >= 0 && pixel->depth >= depth) continue;
      *pixel = (view_pixel){triangle, {(float)u, (float)v}, depth};
      camera->shade.pixels[y * width + x] =
          (uint8_t)(0.5 + w * centre->shade + u * a->shade + v * b->shade);
    }
}

static void trace_face(view *camera, unsigned index, const vector *seen, const vector *normals) {
  const face *piece = &g_array_index(camera->skin->faces, face, index);
  const double flat = piece->curved ? 0 : shade_of(face_normal(piece, seen));
  const double across = camera->image.width / interval_size(camera->window[0]);
  const double down = camera->image.height / interval_size(camera->window[1]);
  vertex ring[4], centre = {0};
  for (int k = 0; k < 4; k++) {
    const double *place = seen[piece->corners[k]].x;
    ring[k] = (vertex){{{(place[0] - camera->window[0].low) * across - 0.5,
                         (camera->window[1].high - place[1]) * down - 0.5, place[2] * across}},
                       piece->curved ? shade_of(normals[piece->corners[k]]) : flat};
    for (int axis = 0; axis < 3; axis++) centre.at.x[axis] += ring[k].at.x[axis] / 4;
    centre.shade += ring[k].shade / 4;
  }
  for (int k = 0; k < 4; k++)
    trace_triangle(camera, (int32_t)(4 * index + k), &centre, &ring[k], &ring[(k + 1) % 4]);
}

/* Draws a line where the cut meets a curved wall, as both may have one colour. */
static void outline_cut(view *camera) {
  const face *faces = (const face *)camera->skin->faces->data;
  const int width = camera->image.width, count = width * camera->image.height;
  for (int i = 0; i < count; i++) {
    const int32_t own = camera->pixels[i].triangle;
    if (own < 0 || faces[own >> 2].curved) continue;
    const int around[] = {i - 1, i + 1, i - width, i + width};
    for (int k = 0; k < 4; k++) {
      const int32_t other = camera->pixels[CLAMP(around[k], 0, count - 1)].triangle;
      if (other >= 0 && faces[other >> 2].curved) camera->shade.pixels[i] = SHADE_OUTLINE;
    }
  }
}

void view_trace(view *camera, const distortion *shape, const vtu_array *displacement) {
  const int count = camera->image.width * camera->image.height;
  for (int i = 0; i < count; i++) camera->pixels[i].triangle = -1;
  memset(camera->shade.pixels, 0, count);
  g_autofree vector *seen = project(camera, shape, displacement);
  g_autofree vector *normals = corner_normals(camera->skin, seen);
  for (unsigned f = 0; f < camera->skin->faces->len; f++) trace_face(camera, f, seen, normals);
  if (camera->skin->is_cut) outline_cut(camera);
}

void view_paint(view *camera, const double *samples, interval range) {
  g_autofree double *corners = g_new(double, camera->skin->corners->len);
  surface_spread(camera->skin, samples, corners);
  const face *faces = (const face *)camera->skin->faces->data;
  g_autofree double *centres = g_new(double, camera->skin->faces->len);
  for (unsigned f = 0; f < camera->skin->faces->len; f++) {
    centres[f] = samples[faces[f].sample];
    /* Smoothing has moved a curved face off its particle, whose own value would show as a speck. */
    if (!faces[f].curved || isnan(centres[f])) continue;
    const uint32_t *ring = faces[f].corners;
    centres[f] = (corners[ring[0]] + corners[ring[1]] + corners[ring[2]] + corners[ring[3]]) / 4;
  }
  const view_pixel *pixels = camera->pixels;
  uint8_t *levels = camera->image.pixels;
  const double scale = COLOUR_LEVELS / interval_size(range);
  for (int i = 0, count = camera->image.width * camera->image.height; i < count; i++) {
    const int32_t triangle = pixels[i].triangle;
    if (triangle < 0) {
      levels[i] = COLOUR_NONE;
      continue;
    }
    const face *piece = &faces[triangle >> 2];
    const double own = centres[triangle >> 2];
    const double value = own +
                         pixels[i].weights[0] * (corners[piece->corners[triangle & 3]] - own) +
                         pixels[i].weights[1] * (corners[piece->corners[(triangle + 1) & 3]] - own);
    const double level = (value - range.low) * scale;
    levels[i] = isnan(level) ? COLOUR_UNKNOWN : (uint8_t)CLAMP(level, 0, COLOUR_LEVELS - 1);
  }
}
