/* The Hopf-Lax update of arrival.h, in coordinates in which the wave has unit speed. */
#include "arrival.h"

#include <anisph/tensor.h>
#include <glib.h>
#include <math.h>

/* A link with less than this share of the conduction along it leads into a scar. */
static const double INSULATED = 1e-6;
/* Corners of one simplex may be this obtuse as seen from the particle. Wider ones would interpolate
 * between two fronts that meet there. */
static const double WIDEST_COSINE = -0.5;
/* A simplex whose Gram determinant is below this share of its greatest possible value is flat. */
static const double FLAT = 1e-6;
/* The neighbours that are tried: those that would bring the wave soonest by themselves. */
enum { MOST_CORNERS = 10 };

typedef struct {
  const anisph_stencil *stencil;
  const tensor_field *speed2;
  double (*factor)(const void *context, size_t particle);
  const void *context;
  arrival_graph *graph;
} linking;

/* Counts the links of each particle while the graph has no room for them, and then stores them. */
static void link_range(void *context, anisph_range range) {
  const linking *job = context;
  const anisph_particles *particles = job->speed2->particles;
  const size_t width = anisph_stencil_width(job->stencil);
  uint32_t columns[width + 1];
  double weights[width + 1], metric[6], root[6], way[3];
  for (size_t i = range.begin; i < range.end; i++) {
    if (i == range.begin || !job->speed2->uniform) {
      tensor_field_at(job->speed2, i, root);
      anisph_tensor_invert(particles->dimension, root, metric);
      if (job->graph->links) anisph_tensor_power(particles->dimension, metric, 0.5, root);
    }
    const double factor = job->factor(job->context, i);
    const size_t entries = factor > 0 ? anisph_stencil_row(job->stencil, i, columns, weights) : 0;
    size_t count = 0;
    for (size_t k = 0; k < entries; k++) {
      link_offset(particles, i, columns[k], metric, way);
      if (fabs(weights[k]) * anisph_tensor_form(metric, way, way) < INSULATED) continue;
      if (job->graph->links) {
        arrival_link *link = &job->graph->links[job->graph->first[i] + count];
        anisph_tensor_apply(root, way, way);
        link->particle = columns[k];
        for (int a = 0; a < 3; a++) link->way[a] = (float)(way[a] / factor);
      }
      count++;
    }
    if (!job->graph->links) job->graph->first[i + 1] = count;
  }
}

bool arrival_graph_create(arrival_graph *graph, const anisph_stencil *stencil,
                          const tensor_field *speed2,
                          double (*factor)(const void *context, size_t particle),
                          const void *context, anisph_error **error) {
  const anisph_particles *particles = speed2->particles;
  linking job = {stencil, speed2, factor, context, graph};
  *graph = (arrival_graph){.first = g_try_new0(size_t, particles->owned + 1)};
  if (graph->first) {
    anisph_ranges_run(particles->owned, link_range, &job);
    for (size_t i = 0; i < particles->owned; i++) graph->first[i + 1] += graph->first[i];
    graph->links = g_try_new(arrival_link, graph->first[particles->owned] + 1);
  }
  if (graph->links)
    anisph_ranges_run(particles->owned, link_range, &job);
  else
    anisph_error_set(error, ANISPH_ERROR_SYSTEM, "no memory for the eikonal equation");
  return anisph_ranks_agree(particles, graph->links, error);
}

void arrival_graph_clear(arrival_graph *graph) {
  g_clear_pointer(&graph->first, g_free);
  g_clear_pointer(&graph->links, g_free);
}

typedef struct {
  double way[3], length;
  double time;  /* at the neighbour */
  double alone; /* at the particle, along this link */
} corner;

/* The time T at the particle for which a plane wave of unit speed passes the corners at their
 * times: (T - t) . G^-1 (T - t) = 1, with G their Gram matrix. Its ray must come from within the
 * simplex, which it does if G^-1 (T - t) has no negative entry. */
static double through_simplex(int count, const corner *const *at) {
  double gram[6] = {0, 0, 1}, ones[3] = {0}, times[3] = {0}, bound = 1;
  for (int a = 0; a < count; a++) {
    for (int b = a; b < count; b++)
      gram[anisph_tensor_index(a, b)] = anisph_vector_dot(at[a]->way, at[b]->way);
    bound *= gram[a];
    ones[a] = 1;
    times[a] = at[a]->time - at[0]->time;
  }
  double inverse[6], of_ones[3], of_times[3];
  if (anisph_tensor_invert(3, gram, inverse) < FLAT * bound) return INFINITY;
  anisph_tensor_apply(inverse, ones, of_ones);
  anisph_tensor_apply(inverse, times, of_times);
  const double a = anisph_vector_dot(ones, of_ones), b = anisph_vector_dot(ones, of_times);
  const double discriminant = b * b - a * (anisph_vector_dot(times, of_times) - 1);
  if (discriminant < 0) return INFINITY;
  const double time = (b + sqrt(discriminant)) / a;
  for (int k = 0; k < count; k++)
    if (time * of_ones[k] < of_times[k]) return INFINITY;
  return at[0]->time + time;
}

static bool are_adjacent(const corner *a, const corner *b) {
  return anisph_vector_dot(a->way, b->way) >= WIDEST_COSINE * a->length * b->length;
}

/* The neighbours that the present wave has reached, by the rising time that each gives alone. */
static int gather_corners(const arrival_graph *graph, size_t i, const double *times, double stale,
                          corner corners[MOST_CORNERS + 1]) {
  int count = 0;
  for (size_t k = graph->first[i]; k < graph->first[i + 1]; k++) {
    const arrival_link *link = &graph->links[k];
    corner next = {{link->way[0], link->way[1], link->way[2]}, .time = times[link->particle]};
    next.length = sqrt(anisph_vector_dot(next.way, next.way));
    next.alone = next.time + next.length;
    if (next.alone < stale) continue;
    int place = count;
    for (; place > 0 && corners[place - 1].alone > next.alone; place--)
      corners[place] = corners[place - 1];
    corners[place] = next;
    count = MIN(count + 1, MOST_CORNERS);
  }
  return count;
}

double arrival_time(const arrival_graph *graph, size_t i, const double *times, double stale) {
  corner corners[MOST_CORNERS + 1];
  const corner *end = corners + gather_corners(graph, i, times, stale, corners);
  double best = end > corners ? corners[0].alone : INFINITY;
  for (const corner *a = corners; a < end; a++)
    for (const corner *b = a + 1; b < end && a->time < best; b++) {
      if (b->time >= best || !are_adjacent(a, b)) continue;
      best = fmin(best, through_simplex(2, (const corner *[]){a, b}));
      for (const corner *c = b + 1; c < end; c++)
        if (c->time < best && are_adjacent(a, c) && are_adjacent(b, c))
          best = fmin(best, through_simplex(3, (const corner *[]){a, b, c}));
    }
  return best;
}
