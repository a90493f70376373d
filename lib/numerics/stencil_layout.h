/* How a stencil is stored: chunks of consecutive rows, each cut into pieces of three kinds. */
#ifndef ANISPH_OPERATORS_STENCIL_LAYOUT_H
#define ANISPH_OPERATORS_STENCIL_LAYOUT_H

#include <anisph/stencil.h>
#include <glib.h>

enum { LANES = 8, CHUNK = ANISPH_RANGE_MAX };

typedef enum {
  PIECE_RUN,    /* LANES or more consecutive rows with one set of weights and offsets */
  PIECE_BAND,   /* LANES consecutive rows with one set of offsets, and weights of their own */
  PIECE_GATHER, /* up to LANES rows, each with weights and offsets of its own */
} piece_kind;

/* `data` holds the sum of the row, `width` weights off the diagonal, and then their offsets from
 * the row, or in a gather from its first row. Whatever differs between the rows comes LANES at a
 * time, padded with zeros. */
typedef struct {
  const double *data;
  uint32_t width;
  uint16_t kind, count;
  uint8_t row[LANES]; /* within the chunk; a run uses only the first */
} piece;

typedef struct {
  const piece *pieces;
  uint32_t count;
  bool reads_halo;
} chunk;

struct anisph_stencil {
  const anisph_particles *particles;
  chunk *chunks;
  size_t chunk_count, width, entries;
  anisph_stencil_measures measures;
  GPtrArray *slabs; /* hold the pieces and their data */
};

static inline size_t piece_lanes(const piece *part) { return part->kind == PIECE_RUN ? 1 : LANES; }

static inline const int32_t *piece_offsets(const piece *part) {
  return (const int32_t *)(part->data + (part->width + 1) * piece_lanes(part));
}

static inline anisph_range chunk_rows(const anisph_stencil *stencil, size_t index) {
  return (anisph_range){index * CHUNK, MIN((index + 1) * CHUNK, stencil->particles->owned)};
}

#endif
