/* Times the plume's sparse product beside plain loops, and beside the memory's bandwidth.
 *
 *     bench-products CELLS JITTER */
#include <anisph/anisph.h>
#include <glib.h>
#include <math.h>
#include <omp.h>
#include <stdio.h>
#include <string.h>

enum { BLOCK = ANISPH_RANGE_MAX, WIDEST = 128, ROUNDS = 25 };

typedef struct {
  const anisph_stencil *stencil;
  size_t count;
  double *values, *result;
  uint32_t *first, *columns; /* compressed rows */
  double *weights;
  size_t width, margin; /* one shared row, applied wherever it fits */
  ptrdiff_t offset[WIDEST];
  double weight[WIDEST];
} bench;

static void apply_stencil(bench *self) {
  anisph_stencil_apply(self->stencil, self->values, self->result);
}

ANISPH_VECTORISED static void compressed_block(const bench *self, size_t begin) {
  for (size_t i = begin; i < MIN(begin + BLOCK, self->count); i++) {
    double sum = 0;
    for (size_t k = self->first[i]; k < self->first[i + 1]; k++)
      sum += self->weights[k] * self->values[self->columns[k]];
    self->result[i] = sum;
  }
}

static void apply_compressed(bench *self) {
#pragma omp parallel for schedule(static)
  for (size_t begin = 0; begin < self->count; begin += BLOCK) compressed_block(self, begin);
}

/* The compiler knows the width and unrolls it; there are no walls. */
enum { PLUME_WIDTH = 21 };

ANISPH_VECTORISED static void shared_block(const bench *self, size_t begin, size_t end) {
#pragma omp simd
  for (size_t i = begin; i < end; i++) {
    double sum = 0;
#pragma GCC unroll 21
    for (size_t k = 0; k < PLUME_WIDTH; k++)
      sum += self->weight[k] * self->values[i + self->offset[k]];
    self->result[i] = sum;
  }
}

static void apply_shared(bench *self) {
  size_t end = self->count - self->margin;
#pragma omp parallel for schedule(static)
  for (size_t begin = self->margin; begin < end; begin += 16 * BLOCK)
    shared_block(self, begin, MIN(begin + 16 * BLOCK, end));
}

/* Prefetches as the stencil does, or the baseline would be the slower of the two. */
ANISPH_VECTORISED static double sum_block(const double *values) {
  double sums[8] = {0};
  for (size_t i = 0; i < 64 * BLOCK; i += 8) {
    __builtin_prefetch(values + i + 512);
#pragma omp simd
    for (size_t lane = 0; lane < 8; lane++) sums[lane] += values[i + lane];
  }
  for (size_t lane = 1; lane < 8; lane++) sums[0] += sums[lane];
  return sums[0];
}

/* Reads an array about as large as the stencil: the weights of the compressed rows. */
static size_t streamed(const bench *self) {
  return self->first[self->count] / (64 * BLOCK) * 64 * BLOCK;
}

static void read_memory(bench *self) {
  double sum = 0;
#pragma omp parallel for schedule(static) reduction(+ : sum)
  for (size_t begin = 0; begin < streamed(self); begin += 64 * BLOCK)
    sum += sum_block(self->weights + begin);
  self->result[0] = sum;
}

static void copy_rows(bench *self) {
  size_t width = anisph_stencil_width(self->stencil), next = 0;
  self->first = g_new0(uint32_t, self->count + 1);
  self->columns = g_new(uint32_t, self->count * width);
  self->weights = g_new(double, self->count *width);
  for (size_t i = 0; i < self->count; i++)
    self->first[i + 1] = next +=
        anisph_stencil_row(self->stencil, i, self->columns + next, self->weights + next);
  size_t middle = self->count / 2 + (size_t)sqrt(self->count) / 3;
  for (size_t k = self->first[middle]; k < self->first[middle + 1] && self->width < WIDEST; k++) {
    self->weight[self->width] = self->weights[k];
    self->offset[self->width++] = (ptrdiff_t)self->columns[k] - (ptrdiff_t)middle;
  }
  self->margin = MAX(-self->offset[0], self->offset[self->width - 1]);
}

/* The loops take turns, and each keeps its best round. */
static void time_loops(bench *self) {
  void (*loops[])(bench *) = {apply_stencil, apply_compressed, apply_shared, read_memory};
  double best[] = {INFINITY, INFINITY, INFINITY, INFINITY};
  size_t repeats = 1 + 1000000 / self->count;
  for (size_t turn = 0; turn < ROUNDS * G_N_ELEMENTS(loops); turn++) {
    size_t loop = turn % G_N_ELEMENTS(loops);
    double start = omp_get_wtime();
    for (size_t k = 0; k < repeats; k++) loops[loop](self);
    best[loop] = fmin(best[loop], (omp_get_wtime() - start) / repeats);
  }
  apply_compressed(self);
  g_autofree double *expected = g_memdup2(self->result, self->count * sizeof *expected);
  apply_stencil(self);
  double difference = 0,
         bytes = anisph_stencil_measure(self->stencil)->bytes + 2.0 * sizeof(double) * self->count;
  for (size_t i = 0; i < self->count; i++)
    difference = fmax(difference, fabs(expected[i] - self->result[i]));
  printf("{\"ours_s\": %g, \"compressed_s\": %g, \"shared_s\": %g, \"ours_gb_s\": %g, "
         "\"memory_gb_s\": %g, \"difference\": %g}\n",
         best[0], best[1], best[2], 1e-9 * bytes / best[0],
         1e-9 * sizeof(double) * streamed(self) / best[3], difference);
}

static bool measure(anisph_simulation *simulation, anisph_error **error) {
  anisph_instance *scheme =
      anisph_instance_create(anisph_simulation_instance(simulation), "scheme", "hessian", error);
  anisph_diffusion_problem problem = {
      sizeof problem, .uniform = {[ANISPH_XX] = 0.1, [ANISPH_YY] = 0.03, [ANISPH_XY] = 0.03}};
  anisph_diffusion *diffusion = scheme ? anisph_diffusion_create(scheme, &problem, error) : NULL;
  ANISPH_TRY(diffusion);
  anisph_evolution evolution = {.size = sizeof evolution};
  anisph_diffusion_describe(diffusion, &evolution);
  size_t count = anisph_simulation_particles(simulation)->count;
  bench self = {evolution.stencil, count, .values = g_new(double, count),
                .result = g_new(double, count)};
  for (size_t i = 0; i < count; i++) self.values[i] = sin(i);
  copy_rows(&self);
  time_loops(&self);
  void *arrays[] = {self.values, self.result, self.first, self.columns, self.weights};
  for (size_t k = 0; k < G_N_ELEMENTS(arrays); k++) g_free(arrays[k]);
  anisph_diffusion_destroy(diffusion);
  return true;
}

int main(int count, char **words) {
  if (count != 3) {
    fputs("usage: bench-products CELLS JITTER\n", stderr);
    return ANISPH_ERROR_INPUT;
  }
  g_autofree char *yaml = g_strdup_printf(
      "body: {shape: {use: box, min: [0, 0], max: [200, 200]}, spacing: 200/%s, jitter: %s}",
      words[1], words[2]);
  anisph_error *error = NULL;
  anisph_plugins *plugins = anisph_plugins_create(NULL, 0);
  anisph_case *input = anisph_case_parse(yaml, "products.yaml", &error);
  anisph_simulation *simulation =
      input ? anisph_simulation_create(plugins, input, NULL, &error) : NULL;
  bool ok = simulation && measure(simulation, &error);
  if (!ok) fprintf(stderr, "%s\n", anisph_error_message(error));
  anisph_error_clear(&error);
  if (simulation) anisph_simulation_destroy(simulation);
  if (input) anisph_case_destroy(input);
  anisph_plugins_destroy(plugins);
  return !ok;
}
