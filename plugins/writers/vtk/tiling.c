/* Welds the corners through a hash table of their bits, and lists who shares each. */
#include "tiling.h"

#include <anisph/tensor.h>
#include <string.h>

#define EMPTY UINT32_MAX

typedef struct {
  tiling *mesh;
  uint32_t *table; /* open addressing, at most half full */
  size_t mask;
  uint32_t particle;
  GArray *last_user; /* of each corner */
  GArray *uses;      /* each particle's corners, once each, particle after particle */
} welder;

static uint32_t *slot_of(const welder *self, const double corner[3]) {
  uint64_t bits[3], hash = 0;
  memcpy(bits, corner, sizeof bits);
  for (int a = 0; a < 3; a++) {
    hash = (hash ^ bits[a] ^ bits[a] >> 32) * UINT64_C(0x9e3779b97f4a7c15);
    hash ^= hash >> 29;
  }
  for (;; hash++) {
    uint32_t *slot = &self->table[hash & self->mask];
    const double *other = *slot == EMPTY ? corner : tiling_corner(self->mesh, *slot);
    if (other[0] == corner[0] && other[1] == corner[1] && other[2] == corner[2]) return slot;
  }
}

static void make_room(welder *self, size_t corners) {
  if (2 * corners <= self->mask) return;
  self->mask = ((size_t)1 << g_bit_storage(3 * corners)) - 1;
  self->table = g_renew(uint32_t, self->table, self->mask + 1);
  memset(self->table, 0xff, (self->mask + 1) * sizeof *self->table);
  for (uint32_t k = 0; k < self->mesh->corners->len; k++)
    *slot_of(self, tiling_corner(self->mesh, k)) = k;
}

static void add_tile(void *context, const anisph_tile *tile) {
  welder *self = context;
  tiling *mesh = self->mesh;
  uint32_t points[ANISPH_TILE_CORNERS], unused[ANISPH_TILE_CORNERS], unused_count = 0;
  make_room(self, mesh->corners->len + ANISPH_TILE_CORNERS);
  for (int k = 0; k < tile->count; k++) {
    /* Adding zero gives -0 the bits of 0. */
    const double corner[3] = {tile->corner[k][0] + 0.0, tile->corner[k][1] + 0.0,
                              tile->corner[k][2] + 0.0};
    uint32_t *slot = slot_of(self, corner);
    if (*slot == EMPTY) {
      *slot = mesh->corners->len;
      g_array_append_vals(mesh->corners, corner, 1);
      g_array_append_vals(self->last_user, &(uint32_t){EMPTY}, 1);
    }
    uint32_t *user = &g_array_index(self->last_user, uint32_t, *slot);
    if (*user != self->particle) unused[unused_count++] = *slot;
    *user = self->particle;
    points[k] = *slot;
  }
  g_array_append_vals(self->uses, unused, unused_count);
  g_array_append_vals(mesh->connectivity, points, tile->count);
  g_byte_array_append(mesh->counts, &(uint8_t){tile->count}, 1);
}

static double distance2(const anisph_particles *particles, size_t index, const double corner[3]) {
  double offset[3];
  for (int a = 0; a < 3; a++) offset[a] = particles->position[a][index] - corner[a];
  return anisph_vector_dot(offset, offset);
}

static void list_members(tiling *self, const anisph_particles *particles, const GArray *uses,
                         const size_t *use_end) {
  const size_t count = self->corners->len;
  /* One place ahead, so that filling leaves each entry at its corner's start. */
  size_t *next = (self->member_first = g_new0(size_t, count + 2)) + 1;
  for (size_t u = 0; u < uses->len; u++) next[g_array_index(uses, uint32_t, u) + 1]++;
  for (size_t k = 0; k < count; k++) next[k + 1] += next[k];
  self->members = g_new0(uint32_t, uses->len + 1);
  for (size_t i = 0, u = 0; i < particles->owned; i++)
    for (; u < use_end[i]; u++) self->members[next[g_array_index(uses, uint32_t, u)]++] = i;
  for (size_t k = 0; k < count; k++) {
    uint32_t *first = self->members + self->member_first[k], *nearest = first;
    for (uint32_t *other = first + 1; other < self->members + self->member_first[k + 1]; other++)
      if (distance2(particles, *other, tiling_corner(self, k)) <
          distance2(particles, *nearest, tiling_corner(self, k)))
        nearest = other;
    const uint32_t chosen = *nearest;
    *nearest = *first;
    *first = chosen;
  }
}

void tiling_build(tiling *self, const anisph_particles *particles) {
  *self = (tiling){.corners = g_array_new(FALSE, FALSE, sizeof(double[3])),
                   .connectivity = g_array_new(FALSE, FALSE, sizeof(uint32_t)),
                   .counts = g_byte_array_new()};
  g_autoptr(GArray) last_user = g_array_new(FALSE, FALSE, sizeof(uint32_t));
  g_autoptr(GArray) uses = g_array_new(FALSE, FALSE, sizeof(uint32_t));
  g_autofree size_t *use_end = g_new(size_t, particles->owned + 1);
  welder work = {.mesh = self, .last_user = last_user, .uses = uses};
  make_room(&work, particles->owned + 1);
  for (; work.particle < particles->owned; work.particle++) {
    anisph_particles_tiles(particles, work.particle, add_tile, &work);
    use_end[work.particle] = uses->len;
  }
  g_free(work.table);
  list_members(self, particles, uses, use_end);
}

void tiling_clear(tiling *self) {
  if (!self->corners) return;
  g_array_unref(self->corners);
  g_array_unref(self->connectivity);
  g_byte_array_unref(self->counts);
  g_free(self->member_first);
  g_free(self->members);
}
