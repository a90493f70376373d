/* The walls of a row: images where they are exact, and elsewhere the wall points in sight. */
#include <math.h>
#include <string.h>

#include "hessian.h"

/* In cells: how far behind a piece of wall a point must lie to be hidden, and the piece's radius.
 */
static const double slack = 0.05, piece_radius = 0.8;
/* The cosine between the normals of two walls that face each other across a gap. */
static const double facing = -0.7;
/* A particle counts as at least this share of a cell from a wall that holds a value. */
static const double least_depth = 1e-4;

static void add_sample(row_work *row, const anisph_wall_point *piece,
                       const double owner_offset[3]) {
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
  if (anisph_vector_dot(sample.offset, piece->normal) < -slack * depth &&
      piece->particle != points->centre) {
    g_array_append_vals(row->far_sides, piece->normal, 1);
    return;
  }
  if (eta2 >= 4) return;
  sample.prior = cloud_prior(body, eta2, piece->area * depth);
  sample.entry = anisph_scheme_boundary(body->problem, piece);
  if (sample.entry && sample.entry->value) sample.transfer = INFINITY;
  if (sample.entry && sample.entry->transfer)
    sample.transfer = anisph_scheme_rows_transfer(points->walls, sample.entry, piece);
  g_array_append_val(row->samples, sample);
}

static void add_foot(row_work *row, anisph_wall_point foot, double area, const double least[3]) {
  const size_t count = row->samples->len;
  foot.particle = row->cloud.centre;
  foot.area = area;
  add_sample(row, &foot, (double[3]){0});
  if (row->samples->len == count) return;
  double *offset = g_array_index(row->samples, wall_sample, count).offset;
  if (anisph_vector_dot(offset, foot.normal) < anisph_vector_dot(least, foot.normal))
    memcpy(offset, least, 3 * sizeof(double));
}

/* Close to a wall that fixes the level, the pieces lie too far apart to surround the particle. So
 * the nearest point joins them, and the one along the conormal D n. */
static void add_feet(row_work *row) {
  const cloud *points = &row->cloud;
  const anisph_particles *particles = points->body->particles;
  double area = 0, position[3] = {0}, conormal[3], least[3];
  for (size_t s = 0; s < row->samples->len; s++) {
    const wall_sample *sample = &g_array_index(row->samples, wall_sample, s);
    if (sample->transfer > 0) area = MAX(area, sample->point.area);
  }
  for (int k = 0; k < particles->dimension; k++)
    position[k] = particles->position[k][points->centre];
  anisph_wall_point nearest, along;
  if (area == 0 || !anisph_wall_nearest(particles, position, &nearest)) return;
  const double depth = least_depth * cloud_body_depth(points->body, nearest.normal);
  anisph_tensor_apply(points->tensor, nearest.normal, conormal);
  const double across = anisph_vector_dot(conormal, nearest.normal);
  for (int k = 0; k < 3; k++) {
    least[k] = depth * conormal[k] / across;
    position[k] += MAX(nearest.distance, 0) * conormal[k] / across;
  }
  add_foot(row, nearest, area / 2, least);
  if (anisph_wall_nearest(particles, position, &along)) add_foot(row, along, area / 2, least);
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

static bool has_far_side(const row_work *row, const double normal[3]) {
  const double *others = (const double *)row->far_sides->data;
  for (size_t k = 0; k < row->far_sides->len; k++)
    if (anisph_vector_dot(&others[3 * k], normal) < facing) return true;
  return false;
}

/* Drops what lies across a gap between two walls that face each other. Round an open notch the
 * field is continuous, and the points are worth more than the detour costs. */
static void drop_hidden(row_work *row) {
  cloud *points = &row->cloud;
  wall_sample *samples = (wall_sample *)row->samples->data;
  g_autofree screen *screens = g_new(screen, row->samples->len + 1);
  size_t count = 0;
  for (size_t s = 0; s < row->samples->len; s++) {
    const double *normal = samples[s].point.normal;
    if (!has_far_side(row, normal)) continue;
    screen *next = &screens[count++];
    memcpy(next->normal, normal, sizeof next->normal);
    memcpy(next->offset, samples[s].offset, sizeof next->offset);
    next->height = MAX(anisph_vector_dot(samples[s].offset, normal), 0);
    next->beyond = next->height + slack * cloud_body_depth(points->body, normal);
  }
  size_t kept = 0;
  for (size_t j = 0; j < points->count; j++) {
    if (is_hidden(points->body, screens, count, points->points[j].offset)) continue;
    points->points[kept] = points->points[j];
    points->pairs[kept++] = points->pairs[j];
  }
  points->count = kept;
  kept = 0;
  for (size_t s = 0; s < row->samples->len; s++)
    if (samples[s].point.particle == points->centre ||
        !is_hidden(points->body, screens, count, samples[s].offset))
      samples[kept++] = samples[s];
  g_array_set_size(row->samples, kept);
}

/* An image is of order 2 at a value if it or D varies, where wall points are of order 3. */
static bool images_cost_order(const row_work *row, unsigned faces) {
  for (int face = 0; face < 6 && row->job->order == 4; face++) {
    anisph_wall_point foot;
    const anisph_boundary *entry =
        faces >> face & 1 ? cloud_face_entry(row->cloud.body, row->cloud.centre, face, &foot)
                          : NULL;
    if (entry && entry->value &&
        (!row->job->body.uniform || anisph_formula_uses_place(entry->value) ||
         anisph_formula_uses_time(entry->value)))
      return true;
  }
  return false;
}

bool row_gather(row_work *row, size_t centre, const anisph_support *support, anisph_error **error) {
  cloud *points = &row->cloud;
  const cloud_body *body = points->body;
  g_array_set_size(row->samples, 0);
  g_array_set_size(row->far_sides, 0);
  ANISPH_TRY(cloud_gather(points, centre, support, error));
  if (body->mirrors && body->particles->on_lattice) {
    const unsigned faces = cloud_faces(points);
    if (!images_cost_order(row, faces) && cloud_mirror(points, faces)) return true;
  }
  add_pieces(row, centre, (double[3]){0});
  /* Farther from the wall, they are needed only if the first support was not enough. */
  const bool first = support->determinant == body->support.determinant;
  if (first) add_feet(row);
  for (size_t j = 0; j < points->count; j++)
    if (!points->pairs[j].foreign)
      add_pieces(row, points->points[j].index, points->points[j].offset);
  if (!first) add_feet(row);
  if (row->far_sides->len) drop_hidden(row);
  return true;
}
