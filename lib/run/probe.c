/* Interpolation at any point, from the particles around it that no slit hides. Each rank brings
 * those that it owns, so no halo is needed. In a shell it goes along each layer first and then
 * across the layers, as the wall sags by more than a layer within the reach of the fit. */
#include "run/probe.h"
#include <anisph/tensor.h>
#include <anisph/wall.h>

#include <math.h>
#include <string.h>

enum { WIDENINGS = 6, DOUBLINGS = 40, ACROSS = 3 };
/* In spacings: a point on the wall must see three layers. */
static const double first_radius = 3.1, widening = 1.5;
/* A fit whose weights add up to more, regardless of sign, makes too much of noise. That in the
 * corner of a box passes. */
static const double most_gain = 9;
/* The cosine of 50 degrees: columns that lean more against the nearest are of another face. */
static const double same_face = 0.64;

bool probe_is_inside(const anisph_particles *particles, const double position[3]) {
  /* A point that was typed for a curved wall is rarely on it exactly. */
  double margin = 0.1, along_normal = 0;
  for (int a = 0; a < particles->dimension; a++)
    if (!(position[a] >= particles->low[a] - margin * particles->spacing[a] &&
          position[a] <= particles->high[a] + margin * particles->spacing[a]))
      return false;
  anisph_wall_point wall;
  if (!anisph_wall_nearest(particles, position, &wall)) return true;
  for (int a = 0; a < particles->dimension; a++)
    along_normal += fabs(wall.normal[a]) * particles->spacing[a];
  return wall.distance >= -margin * along_normal;
}

/* The cell of the particle that is nearest to the probe. */
typedef struct {
  double spacing2[6], normal[3], distance;
} home_cell;

static home_cell find_home(const anisph_particles *particles, const double position[3],
                           anisph_neighbours *found) {
  home_cell home = {0};
  anisph_particles_spacing2(particles, 0, home.spacing2);
  if (!particles->face_first) return home;
  /* Cells may be of any size, so the search starts small. */
  double radius = particles->spacing[0] / 64, least = INFINITY, id = INFINITY;
  for (int attempt = 0; attempt < DOUBLINGS && isinf(least); attempt++) {
    radius *= 2;
    const double m = 1 / (radius * radius);
    search_owned(body_of(particles), position, (double[6]){m, m, m}, found);
    for (size_t n = 0; n < found->count; n++) least = fmin(least, found->items[n].distance2);
    anisph_ranks_reduce(particles, ANISPH_MIN, &least, 1);
  }
  for (size_t n = 0; n < found->count; n++)
    if (found->items[n].distance2 == least)
      id = fmin(id, (double)particles->id[found->items[n].index]);
  anisph_ranks_reduce(particles, ANISPH_MIN, &id, 1);
  home = (home_cell){0};
  for (size_t n = 0; n < found->count; n++) {
    const size_t i = found->items[n].index;
    if ((double)particles->id[i] != id) continue;
    anisph_particles_spacing2(particles, i, home.spacing2);
    home.distance = radius * sqrt(least);
    if (particles->layers)
      memcpy(home.normal, particles->column_normal + 3 * (i / particles->layers),
             sizeof home.normal);
  }
  anisph_ranks_reduce(particles, ANISPH_BITS, home.spacing2, sizeof home / sizeof(double));
  return home;
}

/* Joins the points of all ranks, and takes over both arrays. */
static probe share_points(const anisph_particles *particles, GArray *mine, GArray *index) {
  g_autofree double *counts = g_new0(double, particles->ranks);
  counts[particles->rank] = mine->len;
  anisph_ranks_reduce(particles, ANISPH_SUM, counts, particles->ranks);
  probe made = {.owned = mine->len, .index = (uint32_t *)g_array_free(index, FALSE)};
  for (int r = 0; r < particles->ranks; made.count += (size_t)counts[r++])
    if (r == particles->rank) made.first = made.count;
  made.points = g_new0(probe_point, made.count + 1);
  if (mine->len) memcpy(made.points + made.first, mine->data, mine->len * sizeof *made.points);
  anisph_ranks_reduce(particles, ANISPH_BITS, made.points->x,
                      made.count * sizeof *made.points / sizeof(double));
  g_array_unref(mine);
  for (size_t k = 0; k < made.count; k++)
    if (anisph_vector_length(made.points[k].x) < anisph_vector_length(made.points[made.nearest].x))
      made.nearest = k;
  return made;
}

/* A point counts all but infinitely much at the probe itself, so that a probe on a particle reads
 * that particle. */
static void add_point(GArray *points, GArray *index, const double x[3], double radius,
                      uint32_t particle) {
  const double length2 = anisph_vector_dot(x, x), fade = 1 - length2 / (radius * radius);
  const probe_point made = {{x[0], x[1], x[2]},
                            fade * fade * fade / pow(length2 + 1e-5, 2),
                            0,
                            fmax(fmax(fabs(x[0]), fabs(x[1])), fabs(x[2])) <= 0.5 + 1e-9};
  if (!(fade > 0)) return;
  g_array_append_val(points, made);
  g_array_append_val(index, particle);
}

static probe gather_particles(const anisph_particles *particles, const double position[3],
                              const home_cell *home, double radius, anisph_neighbours *found) {
  double metric[6], map[6], x[3];
  anisph_tensor_power(particles->dimension, home->spacing2, -0.5, map);
  anisph_tensor_invert(particles->dimension, home->spacing2, metric);
  for (int c = 0; c < 6; c++) metric[c] /= radius * radius;
  search_owned(body_of(particles), position, metric, found);
  GArray *points = g_array_new(FALSE, FALSE, sizeof(probe_point)),
         *index = g_array_new(FALSE, FALSE, sizeof(uint32_t));
  for (size_t n = 0; n < found->count; n++) {
    anisph_tensor_apply(map, found->items[n].offset, x);
    if (!anisph_wall_separates(particles, position, found->items[n].offset))
      add_point(points, index, x, radius, found->items[n].index);
  }
  return share_points(particles, points, index);
}

/* How far a particle lies along its column from the plane through the probe across `normal`. */
static double height_of(const anisph_particles *particles, size_t i, const double position[3],
                        const double normal[3]) {
  double height = 0;
  for (int a = 0; a < 3; a++) height += normal[a] * (particles->position[a][i] - position[a]);
  return height / anisph_vector_dot(normal, particles->column_normal + 3 * (i / particles->layers));
}

/* The columns, by their first particles, at the points where they meet that plane. */
static probe gather_columns(const anisph_particles *particles, const double position[3],
                            const home_cell *home, double radius, anisph_neighbours *found) {
  const double spacing = particles->spacing[0],
               m = 1 / (pow(radius * spacing, 2) + pow(home->distance, 2)), *normal = home->normal;
  search_owned(body_of(particles), position, (double[6]){m, m, m}, found);
  anisph_neighbours_keep_visible(particles, position, found);
  double tangents[2][3];
  const bool upright = fabs(normal[2]) > 0.7;
  anisph_vector_cross(normal, (double[3]){upright, 0, !upright}, tangents[0]);
  anisph_vector_normalise(tangents[0]);
  anisph_vector_cross(normal, tangents[0], tangents[1]);
  GArray *points = g_array_new(FALSE, FALSE, sizeof(probe_point)),
         *index = g_array_new(FALSE, FALSE, sizeof(uint32_t));
  for (size_t n = 0; n < found->count; n++) {
    const size_t i = found->items[n].index, column = i / particles->layers;
    const double *along = particles->column_normal + 3 * column;
    if ((n && found->items[n - 1].index / particles->layers == column) ||
        anisph_vector_dot(along, normal) < same_face)
      continue;
    const double height = height_of(particles, i, position, normal);
    double r[3];
    for (int a = 0; a < 3; a++) r[a] = (found->items[n].offset[a] - height * along[a]) / spacing;
    add_point(points, index,
              (double[3]){anisph_vector_dot(r, tangents[0]), anisph_vector_dot(r, tangents[1])},
              radius, column * particles->layers);
  }
  return share_points(particles, points, index);
}

/* The column through the probe, interpolated from those around it. */
typedef struct {
  double height, thickness, ply;
} layer_place;

static layer_place *place_layers(const probe *columns, const anisph_particles *particles,
                                 const double position[3], const double normal[3]) {
  const anisph_field *ply = anisph_field_find(particles, "ply");
  layer_place *places = g_new0(layer_place, particles->layers);
  for (size_t k = 0; k < columns->owned; k++)
    for (size_t layer = 0; layer < particles->layers; layer++) {
      const size_t i = columns->index[k] + layer;
      const double weight = columns->points[columns->first + k].weight,
                   *along = particles->column_normal + 3 * (i / particles->layers);
      places[layer].height += weight * height_of(particles, i, position, normal);
      places[layer].thickness +=
          weight *
          sqrt(12 * anisph_tensor_form(anisph_moments_of(particles, i)->second, along, along));
      if (ply && columns->first + k == columns->nearest)
        places[layer].ply = anisph_field_values(ply, 0)[i];
    }
  anisph_ranks_reduce(particles, ANISPH_SUM, &places->height, 3 * particles->layers);
  return places;
}

/* Lagrange's polynomial through the nearest layers of the probe's ply. */
static probe cross_layers(const probe *columns, const anisph_particles *particles,
                          const double position[3], const double normal[3]) {
  g_autofree layer_place *places = place_layers(columns, particles, position, normal);
  size_t own = 0;
  while (own + 1 < particles->layers && places[own].height + places[own].thickness / 2 < 0) own++;
  /* A point just outside reads the wall. */
  const double at = CLAMP(0, places[own].height - places[own].thickness / 2,
                          places[own].height + places[own].thickness / 2);
  size_t first = own, end = own + 1;
  for (int step = 0; step < 2 * ACROSS && end - first < ACROSS; step++) {
    if (step % 2 && first > 0 && places[first - 1].ply == places[own].ply) first--;
    if (step % 2 == 0 && end < particles->layers && places[end].ply == places[own].ply) end++;
  }
  const size_t count = end - first;
  probe made = {columns->count * count,
                g_new(probe_point, columns->count * count + 1),
                columns->first * count,
                columns->owned * count,
                g_new(uint32_t, columns->owned * count + 1),
                columns->nearest * count + own - first};
  for (size_t k = 0; k < made.count; k++) {
    const size_t layer = first + k % count;
    made.points[k] =
        (probe_point){.weight = columns->points[k / count].weight, .touches = k == made.nearest};
    for (size_t other = first; other < end; other++)
      if (other != layer)
        made.points[k].weight *=
            (at - places[other].height) / (places[layer].height - places[other].height);
    if (k < made.owned) made.index[k] = columns->index[k / count] + layer;
  }
  return made;
}

void probe_build(probe *self, const anisph_particles *particles, const double position[3]) {
  anisph_neighbours found = {0};
  const home_cell home = find_home(particles, position, &found);
  *self = (probe){0};
  /* One wider try for a full and steady quadratic; more only while there is no particle at all. */
  for (int attempt = 0; attempt < WIDENINGS; attempt++) {
    probe_clear(self);
    *self = (particles->layers ? gather_columns : gather_particles)(
        particles, position, &home, first_radius * pow(widening, attempt), &found);
    const int lacking = probe_fit_weights(self->points, self->count,
                                          particles->dimension - (particles->layers > 0));
    const double gain = probe_fit_gain(self->points, self->count);
    if ((lacking == 0 && gain < most_gain) || (self->count && attempt > 0)) break;
  }
  anisph_neighbours_free(&found);
  if (!particles->layers) return;
  probe columns = *self;
  *self = cross_layers(&columns, particles, position, home.normal);
  probe_clear(&columns);
}

/* The value imposed at the point, or -INFINITY if there is none. */
static double held_value(const probe *self, const anisph_field *field, const double *values) {
  double value = -INFINITY;
  for (size_t k = 0; k < self->owned; k++)
    if (self->points[self->first + k].touches != 0 && field->held->values[self->index[k]] == 1)
      value = fmax(value, values[self->index[k]]);
  anisph_ranks_reduce(field->particles, ANISPH_MAX, &value, 1);
  return value;
}

double probe_read(const probe *self, const anisph_field *field, size_t component) {
  const anisph_particles *particles = field->particles;
  const double *values = anisph_field_values(field, component);
  const double held = field->held ? held_value(self, field, values) : -INFINITY;
  if (isfinite(held)) return held;
  g_autofree double *seen = g_new0(double, self->count + 1);
  for (size_t k = 0; k < self->owned; k++) seen[self->first + k] = values[self->index[k]];
  anisph_ranks_reduce(particles, ANISPH_BITS, seen, self->count);
  /* Differences from the nearest value keep a uniform field exact. */
  const double nearest = seen[self->nearest];
  double change = 0;
  for (size_t k = 0; k < self->count; k++) {
    if (seen[k] == -1 && field_has(field, ANISPH_FIELD_MAY_BE_UNKNOWN)) return nearest;
    seen[k] -= nearest;
    change += self->points[k].weight * seen[k];
  }
  if (particles->layers) return nearest + change;
  return nearest + probe_fit_value(self->points, self->count, particles->dimension, seen, change);
}

void probe_clear(probe *self) {
  g_clear_pointer(&self->index, g_free);
  g_clear_pointer(&self->points, g_free);
}
