/* Finds the lines of sharpen.h, hands them to the neighbouring ranks, and adds them to the rows. */
#include "sharpen.h"

#include "cable.h"

#include <anisph/neighbours.h>
#include <anisph/tensor.h>
#include <glib.h>

/* A lattice has at most seven lines through a particle; other clouds have a few more, faint ones.
 */
enum { MOST_LINES = 10 };
/* A link that carries less than this share of the conduction along it needs no correction. */
static const double FAINT = 0.02;
/* Nor does one that the front takes under this share of its rise time to cross. */
static const double RESOLVED = 3e-3;
/* The ends of a line may miss the straight by this much, squared, over its length in the metric. A
 * bend leaks the weight times that into the diffusivity across the line. */
static const double BEND = 0.5;

/* The energy is stiffness (reach v_before + (2 - reach) v_after - 2 v)^2 / 2. */
typedef struct {
  uint32_t end[2];
  double reach; /* 1 if the two ends are equally far */
  double stiffness;
} line;

typedef struct {
  const anisph_particles *particles;
  const anisph_evolution *base;
  const tensor_field *diffusivity;
  const cell_samples *samples;
  size_t width;
  line (*lines)[MOST_LINES]; /* of each particle; those in use come first */
} sharpening;

typedef struct {
  uint32_t column;
  double weight, offset[3];
  double crossing; /* offset . D^-1 offset */
} row_link;

/* Dropping the last digits makes equal lattice rows equal in every bit, so that they are shared. */
static double rounded(double value) { return (float)value; }

static size_t read_links(const sharpening *job, size_t i, const double metric[6], double rise_time,
                         row_link *links) {
  uint32_t columns[job->width + 1];
  double weights[job->width + 1];
  const size_t entries = anisph_stencil_row(job->base->stencil, i, columns, weights);
  size_t count = 0;
  double net = 0, positive = 0;
  for (size_t k = 0; k < entries; k++) {
    row_link *next = &links[count];
    *next = (row_link){.column = columns[k], .weight = weights[k]};
    link_offset(job->particles, i, columns[k], metric, next->offset);
    next->crossing = anisph_tensor_form(metric, next->offset, next->offset);
    net += next->weight * next->crossing;
    positive += fmax(0, next->weight * next->crossing);
    count += columns[k] != i && next->weight * next->crossing > FAINT &&
             next->crossing >= RESOLVED * rise_time;
  }
  /* Where some weights are negative, the others overstate the conduction. */
  for (size_t k = 0; k < count && net < positive; k++) links[k].weight *= fmax(0, net / positive);
  return count;
}

static double reach_of(const row_link *a, const row_link *b) {
  return rounded(2 / (1 + sqrt(a->crossing / b->crossing)));
}

/* The link that continues `a` best on the other side, or NULL. */
static const row_link *find_opposite(const sharpening *job, const double metric[6],
                                     const row_link *links, size_t count, const row_link *a) {
  const row_link *best = NULL;
  double least = BEND;
  for (const row_link *b = links; b < links + count; b++) {
    if (b == a) continue;
    const double reach = reach_of(a, b);
    double miss[3];
    for (int c = 0; c < 3; c++) miss[c] = reach * a->offset[c] + (2 - reach) * b->offset[c];
    link_wrap(job->particles, metric, miss);
    const double bend = anisph_tensor_form(metric, miss, miss) / MIN(a->crossing, b->crossing);
    /* Among equals the id decides, since the order of the links depends on the partition. */
    const bool tied = best && fabs(bend - least) < 1e-9;
    if (tied ? job->particles->id[b->column] > job->particles->id[best->column] : bend >= least)
      continue;
    least = bend;
    best = b;
  }
  return best;
}

/* Keeps the stiffest lines, in falling order. */
static void insert_line(line *lines, line added) {
  for (int k = 0; k < MOST_LINES && added.stiffness > 0; k++)
    if (added.stiffness > lines[k].stiffness) {
      const line displaced = lines[k];
      lines[k] = added;
      added = displaced;
    }
}

enum { CONDUCTED, LINED, TALLY_COUNT };

/* Each link lends half its weight to the line that it picks, so two that pick each other make one
 * whole line. A link into a scar limits the line that it is in. */
static void find_lines(void *context, anisph_range range, double *tally) {
  const sharpening *job = context;
  const anisph_particles *particles = job->particles;
  row_link links[job->width + 1];
  const row_link *opposite[job->width + 1];
  for (size_t i = range.begin; i < range.end; i++) {
    double metric[6];
    tensor_field_at(job->diffusivity, i, metric);
    anisph_tensor_invert(particles->dimension, metric, metric);
    const cell_sample *sample = sample_at(job->samples, i);
    const size_t count = read_links(job, i, metric, sample->rise_time, links);
    for (size_t k = 0; k < count; k++)
      opposite[k] = find_opposite(job, metric, links, count, &links[k]);

    const bool inside =
        particles->layers || particles->wall_first[i] == particles->wall_first[i + 1];
    for (const row_link *a = links; a < links + count; a++) {
      const row_link *b = opposite[a - links];
      tally[CONDUCTED] += inside * a->weight * a->crossing;
      if (!b) continue;
      tally[LINED] += inside * a->weight * a->crossing;
      const bool mutual = opposite[b - links] == a;
      if (mutual && b < a) continue;
      const double weight =
          fmin(0.5 * (a->weight + mutual * b->weight), 2 * fmin(a->weight, b->weight));
      const double share = rounded(cable_sharpening(sample, sqrt(a->crossing * b->crossing)));
      insert_line(
          job->lines[i],
          (line){{a->column, b->column}, reach_of(a, b), share * weight * job->base->volume[i]});
    }
  }
}

/* The far end of a neighbour's line lies two links away. A search from that neighbour makes the
 * host widen the halo so far. */
static void widen_halo(const sharpening *job) {
  const anisph_particles *particles = job->particles;
  const double euclid[6] = {1, 1, 1};
  double longest = 0, offset[3];
  for (size_t i = 0; i < particles->owned; i++)
    for (const line *own = job->lines[i]; own < job->lines[i + 1] && own->stiffness > 0; own++)
      for (int e = 0; e < 2; e++) {
        link_offset(particles, i, own->end[e], euclid, offset);
        longest = fmax(longest, anisph_vector_dot(offset, offset));
      }
  anisph_ranks_reduce(particles, ANISPH_MAX, &longest, 1);
  const double inverse = 1 / (1.001 * longest), metric[6] = {inverse, inverse, inverse};
  anisph_neighbours found = {0};
  for (size_t i = 0; i < particles->owned && longest > 0 && !particles->faces; i++) {
    uint32_t columns[job->width + 1];
    double weights[job->width + 1];
    for (size_t k = anisph_stencil_row(job->base->stencil, i, columns, weights); k-- > 0;)
      if (columns[k] >= particles->owned)
        anisph_neighbours_find(particles, columns[k], metric, &found);
  }
  anisph_neighbours_free(&found);
}

/* Lines travel with the ids of their ends. */
static void share_lines(const sharpening *job) {
  const anisph_particles *particles = job->particles;
  g_autoptr(GHashTable) index_of = g_hash_table_new(g_int64_hash, g_int64_equal);
  for (size_t i = 0; i < particles->count; i++)
    g_hash_table_insert(index_of, (void *)&particles->id[i], GSIZE_TO_POINTER(i + 1));
  enum { REACH = 2, STIFFNESS, PACKED };
  g_autofree double(*packed)[PACKED] = g_malloc0_n(particles->count + 1, sizeof *packed);
  for (int k = 0; k < MOST_LINES; k++) {
    for (size_t i = 0; i < particles->owned; i++) {
      const line *own = &job->lines[i][k];
      for (int e = 0; e < 2; e++) packed[i][e] = (double)particles->id[own->end[e]];
      packed[i][REACH] = own->reach;
      packed[i][STIFFNESS] = own->stiffness;
    }
    anisph_halo_exchange(particles, packed[0], PACKED);
    for (size_t i = particles->owned; i < particles->count; i++) {
      line *copy = &job->lines[i][k];
      *copy = (line){.reach = packed[i][REACH], .stiffness = packed[i][STIFFNESS]};
      for (int e = 0; e < 2; e++) {
        const uint64_t id = (uint64_t)packed[i][e];
        copy->end[e] = (uint32_t)(GPOINTER_TO_SIZE(g_hash_table_lookup(index_of, &id)) - 1);
      }
    }
  }
}

/* Adds to row i the force of the lines through `centre` that touch it. */
static size_t add_lines(const sharpening *job, size_t i, uint32_t centre, uint32_t *columns,
                        double *weights) {
  size_t count = 0;
  for (const line *own = job->lines[centre]; own < job->lines[centre] + MOST_LINES; own++) {
    if (own->stiffness == 0) break;
    const uint32_t member[3] = {own->end[0], own->end[1], centre};
    const double share[3] = {own->reach, 2 - own->reach, -2};
    if (member[0] == ANISPH_NO_PARTICLE || member[1] == ANISPH_NO_PARTICLE) continue;
    for (int m = 0; m < 3; m++)
      for (int n = 0; n < 3 && member[m] == i; n++) {
        columns[count] = member[n];
        weights[count++] = -own->stiffness / job->base->volume[i] * share[m] * share[n];
      }
  }
  return count;
}

static bool give_rows(void *context, anisph_range range, anisph_stencil_rows *rows,
                      anisph_error **error) {
  (void)error;
  const sharpening *job = context;
  const size_t room = (job->width + 1) * (1 + 3 * MOST_LINES);
  g_autofree uint32_t *columns = g_new(uint32_t, room);
  g_autofree double *weights = g_new(double, room);
  for (size_t i = range.begin; i < range.end; i++) {
    const size_t base = anisph_stencil_row(job->base->stencil, i, columns, weights);
    size_t count = base;
    for (size_t k = 0; k < base; k++)
      count += add_lines(job, i, columns[k], columns + count, weights + count);
    anisph_stencil_rows_add(rows, count, columns, weights);
  }
  return true;
}

anisph_stencil *sharpen_stencil(const anisph_evolution *base, const tensor_field *diffusivity,
                                const cell_samples *samples, double *lined, anisph_error **error) {
  const anisph_particles *particles = diffusivity->particles;
  g_autofree void *lines = g_try_malloc0_n(particles->count + 1, sizeof(line[MOST_LINES]));
  if (!lines) anisph_error_set(error, ANISPH_ERROR_SYSTEM, "no memory for the conduction");
  if (!anisph_ranks_agree(particles, lines, error) || !lines) return NULL;

  sharpening job = {particles, base, diffusivity, samples, anisph_stencil_width(base->stencil),
                    lines};
  double tally[TALLY_COUNT];
  anisph_particles_reduce(particles, ANISPH_SUM, find_lines, &job, tally, TALLY_COUNT);
  *lined = tally[CONDUCTED] > 0 ? fmin(1, tally[LINED] / tally[CONDUCTED]) : 1;
  if (particles->ranks > 1) {
    widen_halo(&job);
    share_lines(&job);
  }
  return anisph_stencil_create(particles, give_rows, &job, error);
}
