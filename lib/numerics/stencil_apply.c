/* The product of a stencil. Each row is summed by one thread, by rising column, so its bits do not
 * depend on the number of threads. */
#include "numerics/stencil_layout.h"

#include <omp.h>
#include <string.h>
#ifdef __SSE2__
#include <xmmintrin.h>
#endif

/* Fewer entries than this take less time than waking a second thread. */
enum { THREADED_ENTRIES = 100000 };
/* Weights that stream from memory are asked for so many bytes early. */
enum { AHEAD = 4096 };

#define INLINE static inline __attribute__((always_inline))

/* `vectors` times LANES rows of a run, held in registers across all their weights. */
INLINE void run_block(const piece *part, const double *restrict u, double *restrict out,
                      const size_t vectors) {
  const int32_t *offsets = piece_offsets(part);
  double centre[4 * LANES], sum[4 * LANES];
#pragma GCC unroll 32
  for (size_t i = 0; i < vectors * LANES; i++) {
    centre[i] = u[i];
    sum[i] = part->data[0] * centre[i];
  }
  for (size_t k = 0; k < part->width; k++) {
    const double *other = u + offsets[k], weight = part->data[k + 1];
#pragma GCC unroll 32
    for (size_t i = 0; i < vectors * LANES; i++) sum[i] += weight * (other[i] - centre[i]);
  }
#pragma GCC unroll 32
  for (size_t i = 0; i < vectors * LANES; i++) out[i] = sum[i];
}

/* The last block of a run overlaps the one before, so that no row is left to scalar code. */
INLINE void apply_run(const piece *part, const double *u, double *out) {
  size_t count = part->count;
  for (size_t done = 0, length; done < count; done += length) {
    size_t left = count - done;
    length = left > 2 * LANES && count >= 4 * LANES ? 4 * LANES
             : left > LANES && count >= 2 * LANES   ? 2 * LANES
                                                    : LANES;
    size_t first = MIN(done, count - length);
    if (length == 4 * LANES)
      run_block(part, u + first, out + first, 4);
    else if (length == 2 * LANES)
      run_block(part, u + first, out + first, 2);
    else
      run_block(part, u + first, out + first, 1);
  }
}

INLINE void apply_band(const piece *part, const double *restrict u, double *restrict out) {
  const int32_t *offsets = piece_offsets(part);
  double sum[LANES];
  for (size_t lane = 0; lane < LANES; lane++) sum[lane] = part->data[lane] * u[lane];
  for (size_t k = 0; k < part->width; k++) {
    const double *other = u + offsets[k], *weights = part->data + (k + 1) * LANES;
    __builtin_prefetch((const char *)weights + AHEAD);
#pragma omp simd
    for (size_t lane = 0; lane < LANES; lane++)
      sum[lane] += weights[lane] * (other[lane] - u[lane]);
  }
  for (size_t lane = 0; lane < LANES; lane++) out[lane] = sum[lane];
}

/* Written with vectors, since compilers keep the sums of a plain loop with gathers in memory. */
typedef double quad __attribute__((vector_size(4 * sizeof(double)), may_alias));
#define GATHER(values, at)                                                                         \
  ((quad){(values)[(at)[0]], (values)[(at)[1]], (values)[(at)[2]], (values)[(at)[3]]})

INLINE void apply_gather(const piece *part, const double *restrict u, double *restrict out) {
  const int32_t *offsets = piece_offsets(part);
  const double *first = u + part->row[0];
  const quad *weights = (const quad *)part->data;
  quad low_centre = GATHER(u, part->row), high_centre = GATHER(u, part->row + 4);
  quad low = weights[0] * low_centre, high = weights[1] * high_centre;
  for (size_t k = 0; k < part->width; k++, offsets += LANES) {
    weights += 2;
    __builtin_prefetch((const char *)weights + AHEAD);
    __builtin_prefetch((const char *)offsets + AHEAD);
    low += weights[0] * (GATHER(first, offsets) - low_centre);
    high += weights[1] * (GATHER(first, offsets + 4) - high_centre);
  }
  for (size_t lane = 0; lane < part->count; lane++)
    out[part->row[lane]] = lane < 4 ? low[lane] : high[lane - 4];
}

/* `u` and `out` start at the chunk's first row. */
ANISPH_VECTORISED static void apply_chunk(const chunk *rows, const double *u, double *out) {
  for (const piece *part = rows->pieces; part < rows->pieces + rows->count; part++) {
    size_t first = part->row[0];
    if (part->kind == PIECE_RUN)
      apply_run(part, u + first, out + first);
    else if (part->kind == PIECE_BAND)
      apply_band(part, u + first, out + first);
    else
      apply_gather(part, u, out);
  }
}

/* One thread's share. Without a task, the product goes straight into the array `context`. */
static void sweep_share(const anisph_stencil *stencil, const double *values, bool reads_halo,
                        anisph_product_task task, void *context, size_t thread, size_t threads) {
#ifdef __SSE2__
  /* The tails of a spreading pulse are subnormal numbers, which are slow on many processors. */
  unsigned mode = _mm_getcsr();
  _mm_setcsr(mode | _MM_FLUSH_ZERO_ON);
#endif
  _Alignas(64) double product[CHUNK];
  size_t end = stencil->chunk_count * (thread + 1) / threads;
  for (size_t index = stencil->chunk_count * thread / threads; index < end; index++) {
    if (stencil->chunks[index].reads_halo != reads_halo) continue;
    anisph_range range = chunk_rows(stencil, index);
    apply_chunk(&stencil->chunks[index], values + range.begin,
                task ? product : (double *)context + range.begin);
    if (task) task(context, range, product);
  }
#ifdef __SSE2__
  _mm_setcsr(mode);
#endif
}

/* Even a team of one thread costs a system call. */
static void sweep_chunks(const anisph_stencil *stencil, const double *values, bool reads_halo,
                         anisph_product_task task, void *context) {
  if (stencil->entries < THREADED_ENTRIES || omp_get_max_threads() == 1) {
    sweep_share(stencil, values, reads_halo, task, context, 0, 1);
    return;
  }
#pragma omp parallel
  sweep_share(stencil, values, reads_halo, task, context, omp_get_thread_num(),
              omp_get_num_threads());
}

void anisph_stencil_sweep(const anisph_stencil *stencil, double *values, anisph_product_task task,
                          void *context) {
  const anisph_particles *particles = stencil->particles;
  anisph_halo_begin(particles, values, 1);
  sweep_chunks(stencil, values, false, task, context);
  anisph_halo_end(particles, values, 1);
  if (particles->count > particles->owned) sweep_chunks(stencil, values, true, task, context);
}

void anisph_stencil_apply(const anisph_stencil *stencil, double *values, double *result) {
  anisph_stencil_sweep(stencil, values, NULL, result);
}

void anisph_stencil_apply_range(const anisph_stencil *stencil, const double *values,
                                anisph_range range, double *result) {
  double product[CHUNK];
  for (size_t row = range.begin, end; row < range.end; row = end) {
    anisph_range whole = chunk_rows(stencil, row / CHUNK);
    end = MIN(range.end, whole.end);
    double *out = result + (row - range.begin);
    const bool is_whole = row == whole.begin && end == whole.end;
    apply_chunk(&stencil->chunks[row / CHUNK], values + whole.begin, is_whole ? out : product);
    if (!is_whole) memcpy(out, product + row % CHUNK, (end - row) * sizeof *result);
  }
}

const anisph_stencil_measures *anisph_stencil_measure(const anisph_stencil *stencil) {
  return &stencil->measures;
}

size_t anisph_stencil_width(const anisph_stencil *stencil) { return stencil->width; }

static const piece *find_row(const chunk *rows, size_t row, size_t *lane) {
  for (const piece *part = rows->pieces;; part++) {
    *lane = part->kind == PIECE_BAND ? row - part->row[0] : 0;
    if (part->kind != PIECE_GATHER && row - part->row[0] < part->count) return part;
    for (; part->kind == PIECE_GATHER && *lane < part->count; ++*lane)
      if (part->row[*lane] == row) return part;
  }
}

size_t anisph_stencil_row(const anisph_stencil *stencil, size_t row, uint32_t *columns,
                          double *weights) {
  size_t lane, count = 0, below = 0;
  const piece *part = find_row(&stencil->chunks[row / CHUNK], row % CHUNK, &lane);
  const int32_t *offsets = piece_offsets(part);
  double others = 0;
  for (size_t k = 0; k < part->width; k++) {
    double weight = part->data[(k + 1) * piece_lanes(part) + lane];
    int32_t offset = part->kind != PIECE_GATHER
                         ? offsets[k]
                         : offsets[k * LANES + lane] + part->row[0] - part->row[lane];
    if (weight == 0) continue;
    others += weights[count] = weight;
    columns[count++] = row + offset;
    below += offset < 0;
  }
  if (part->data[lane] == others) return count;
  memmove(columns + below + 1, columns + below, (count - below) * sizeof *columns);
  memmove(weights + below + 1, weights + below, (count - below) * sizeof *weights);
  columns[below] = row;
  weights[below] = part->data[lane] - others;
  return count + 1;
}
