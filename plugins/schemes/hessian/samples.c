/* The walls of a row: images where they are exact, and elsewhere the wall points in sight. */
#include <math.h>
#include <string.h>

#include "hessian.h"

/* In cells: how far behind a piece of wall a point must lie to be hidden, and the piece's radius. */
static const double slack = 0.05, piece_radius = 0.9;
/* A particle counts as at least this share of a cell from a wall that holds a value. */
static const double least_depth = 1e-4;

static void add_sample(row_work *row, const anisph_wall_point *piece, const double owner_offset[3]) {
  const cloud *points = &row->cloud;
  const cloud_body *body = points->body;
  const double depth = cloud_body_depth(body, piece->normal);
  wall_sample sample = {.point = *piece};
  double behind[3]; /* it weighs as much as a particle half a cell behind the wall would */
  for (int k = 0; k < 3; k++) {
    sample.reach[k] = piece->position[k] - body->particles->position[k][piece->particle];
    sample.offset[k] = owner_offset[k] + sample.reach[k];
    behind[k] = sample.offset[k] + depth / 2 * piece->normal[k];
  }
  const double eta2 = 4 * anisph_tensor_form(points->support.metric, behind, behind);
  const bool faces_away = anisph_vector_dot(sample.offset, piece->normal) < -slack * depth;
  if (eta2 >= 4 || (faces_away && piece->particle != points->centre)) return;
  sample.prior = cloud_prior(body, eta2, piece->area * depth);
  sample.entry = anisph_scheme_boundary(body->problem, piece);
  if (sample.entry && sample.entry->value) sample.transfer = INFINITY;
  if (sample.entry && sample.entry->transfer)
    sample.transfer = anisph_scheme_rows_transfer(points->walls, sample.entry, piece);
  g_array_append_val(row->samples, sample);
}

/* Very near a curved wall, only the nearest point lies on the far side of the particle. */
static void add_nearest_sample(row_work *row) {
  const cloud *points = &row->cloud;
  const anisph_particles *particles = points->body->particles;
  double area = 0, position[3];
  for (size_t s = 0; s < row->samples->len; s++) {
    const wall_sample *sample = &g_array_index(row->samples, wall_sample, s);
    if (sample->transfer > 0) area += sample->point.area;
  }
  for (int k = 0; k < 3; k++) position[k] = particles->position[k][points->centre];
  anisph_wall_point nearest;
  if (area == 0 || !anisph_wall_nearest(particles, position, &nearest)) return;
  const double least = least_depth * cloud_body_depth(points->body, nearest.normal);
  const size_t count = row->samples->len;
  nearest.particle = points->centre;
  nearest.area = area / 2;
  add_sample(row, &nearest, (double[3]){0});
  for (int k = 0; k < 3 && nearest.distance < least && row->samples->len > count; k++)
    g_array_index(row->samples, wall_sample, count).offset[k] = least * nearest.normal[k];
}

static void add_pieces(row_work *row, size_t owner, const double offset[3]) {
  const anisph_particles *particles = row->cloud.body->particles;
  for (size_t w = particles->wall_first[owner]; w < particles->wall_first[owner + 1]; w++)
    add_sample(row, &particles->walls[w], offset);
}

typedef struct {
  double normal[3], height, beyond; /* of its plane; past `beyond` a point is behind it */
  double offset[3];
} screen;

static bool is_hidden(const cloud_body *body, const screen *screens, size_t count,
                      const double offset[3]) {
  for (size_t s = 0; s < count; s++) {
    const double height = anisph_vector_dot(offset, screens[s].normal);
    if (height <= screens[s].beyond) continue;
    double miss[3];
    for (int k = 0; k < 3; k++)
      miss[k] = (offset[k] * screens[s].height / height - screens[s].offset[k]) /
                body->particles->spacing[k];
    if (anisph_vector_dot(miss, miss) < piece_radius * piece_radius) return true;
  }
  return false;
}

/* Drops what lies across a gap in the body. */
static void drop_hidden(row_work *row) {
  cloud *points = &row->cloud;
  wall_sample *samples = (wall_sample *)row->samples->data;
  const size_t count = row->samples->len;
  g_autofree screen *screens = g_new(screen, count);
  for (size_t s = 0; s < count; s++) {
    const double *normal = samples[s].point.normal;
    memcpy(screens[s].normal, normal, sizeof screens[s].normal);
    memcpy(screens[s].offset, samples[s].offset, sizeof screens[s].offset);
    screens[s].height = MAX(anisph_vector_dot(samples[s].offset, normal), 0);
    screens[s].beyond = screens[s].height + piece_radius / 2 * cloud_body_depth(points->body, normal);
  }
  size_t kept = 0;
  for (size_t j = 0; j < points->count; j++) {
    if (is_hidden(points->body, screens, count, points->points[j].offset)) continue;
    points->points[kept] = points->points[j];
    points->pairs[kept++] = points->pairs[j];
  }
  points->count = kept;
  kept = 0;
  for (size_t s = 0; s < count; s++)
    if (samples[s].point.particle == points->centre ||
        !is_hidden(points->body, screens, count, samples[s].offset))
      samples[kept++] = samples[s];
  g_array_set_size(row->samples, kept);
}

/* An image is of order 2 at a value that varies, where wall points are of order 3. */
static bool images_cost_order(const row_work *row, unsigned faces) {
  for (int face = 0; face < 6 && row->job->order == 4; face++) {
    anisph_wall_point foot;
    const anisph_boundary *entry =
        faces >> face & 1 ? cloud_face_entry(row->cloud.body, row->cloud.centre, face, &foot) : NULL;
    if (entry && entry->value &&
        (anisph_formula_uses_place(entry->value) || anisph_formula_uses_time(entry->value)))
      return true;
  }
  return false;
}

bool row_gather(row_work *row, size_t centre, const anisph_support *support, anisph_error **error) {
  cloud *points = &row->cloud;
  const cloud_body *body = points->body;
  g_array_set_size(row->samples, 0);
  ANISPH_TRY(cloud_gather(points, centre, support, error));
  if (body->mirrors && body->particles->on_lattice) {
    const unsigned faces = cloud_faces(points);
    if (!images_cost_order(row, faces) && cloud_mirror(points, faces)) return true;
  }
  add_pieces(row, centre, (double[3]){0});
  add_nearest_sample(row);
  for (size_t j = 0; j < points->count; j++)
    if (!points->pairs[j].foreign) add_pieces(row, points->points[j].index, points->points[j].offset);
  if (row->samples->len) drop_hidden(row);
  return true;
}
