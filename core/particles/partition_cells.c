/* Sharing a body with faces among ranks. Every rank has made all of it, and keeps the columns in
 * its own box and those around them. Where there are no layers, each particle is a column. */
#include "particles/body.h"

#include <math.h>
#include <string.h>

typedef struct {
  size_t height, count; /* particles in a column; columns */
  int *owner;
  int64_t *ring; /* 1 for the owned columns, rising through the halo; 0 beyond it */
  int64_t outermost;
  double *boxes; /* the low and the high corner of each rank's */
} column_shares;

static bool box_holds(const double box[6], const double centre[3], double reach) {
  for (int a = 0; a < 3; a++)
    if (centre[a] - reach < box[a] || centre[a] + reach > box[3 + a]) return false;
  return true;
}

static bool find_owners(body *self, column_shares *columns, double *feet, anisph_error **error) {
  const size_t rank = self->view.rank, ranks = self->view.ranks;
  const size_t first = columns->count * rank / ranks, end = columns->count * (rank + 1) / ranks;
  g_autofree double *weights = g_new(double, end - first + 1);
  for (size_t c = first; c < end; c++) weights[c - first] = 1;
  for (size_t k = 0; k < 3 * columns->count; k++)
    feet[k] = self->filled.position[k % 3][k / 3 * columns->height];
  double *mine = columns->boxes + 6 * rank;
  ANISPH_TRY(self->link.methods.partition(self->link.self, end - first, feet + 3 * first, weights,
                                          mine, mine + 3, error));
  anisph_ranks_reduce(&self->view, ANISPH_BITS, columns->boxes, 6 * ranks);
  for (size_t c = 0; c < columns->count; c++) {
    size_t r = 0;
    while (r + 1 < ranks && !box_holds(columns->boxes + 6 * r, feet + 3 * c, 0)) r++;
    columns->owner[c] = (int)r;
    columns->ring[c] = r == rank;
  }
  return true;
}

static void join_halo(void *context, const tree_node *entry) {
  column_shares *columns = context;
  int64_t *ring = &columns->ring[entry->id / columns->height];
  if (*ring == 0) *ring = columns->outermost;
}

/* One ring of face neighbours more than the halo is wide, and then what is near in space but not
 * joined, as across a slit. */
static void mark_halo(const body *self, column_shares *columns, const double *feet) {
  const anisph_filling *all = &self->filled;
  for (int64_t ring = 1; ring < columns->outermost; ring++)
    for (size_t i = 0; i < all->count; i++) {
      if (columns->ring[i / columns->height] != ring) continue;
      for (uint32_t f = all->face_first[i]; f < all->face_first[i + 1]; f++) {
        int64_t *next = &columns->ring[all->faces[f].neighbour / columns->height];
        if (*next == 0) *next = ring + 1;
      }
    }
  for (size_t c = 0; c < columns->count; c++) {
    const double *second = all->moments[all->moment_row[c * columns->height]].second;
    const double size = sqrt(12 * fmax(second[0], fmax(second[1], second[2])));
    const double reach = size * (double)self->halo[0] / 2;
    if (columns->ring[c] == 1 &&
        !box_holds(columns->boxes + 6 * self->view.rank, feet + 3 * c, reach))
      tree_search(self->tree, all->count, feet + 3 * c, (double[3]){reach, reach, reach}, join_halo,
                  columns);
  }
}

/* Replaces an array by the items ids[0], ids[step], ... of it, each divided by `step`. */
static void *select_items(void *items, size_t size, const uint64_t *ids, size_t count,
                          size_t step) {
  char *kept = g_malloc(count / step * size + 1);
  for (size_t i = 0; i < count; i += step)
    memcpy(kept + i / step * size, (char *)items + ids[i] / step * size, size);
  g_free(items);
  return kept;
}

static void select_faces_and_walls(body *self, size_t total) {
  anisph_filling *filled = &self->filled;
  g_autofree size_t *wall_first = g_new0(size_t, total + 1);
  for (size_t w = 0; w < filled->wall_count; w++) wall_first[filled->walls[w].particle + 1]++;
  for (size_t i = 0; i < total; i++) wall_first[i + 1] += wall_first[i];
  GArray *faces = g_array_sized_new(FALSE, FALSE, sizeof *filled->faces, 1);
  GArray *walls = g_array_sized_new(FALSE, FALSE, sizeof *filled->walls, 1);
  uint32_t *face_first = g_new0(uint32_t, filled->count + 1);
  for (size_t i = 0; i < filled->count; face_first[++i] = faces->len) {
    const uint64_t id = filled->id[i];
    for (uint32_t f = filled->face_first[id]; f < filled->face_first[id + 1]; f++) {
      filled->faces[f].neighbour = self->index_of[filled->faces[f].neighbour];
      g_array_append_val(faces, filled->faces[f]);
    }
    for (size_t w = wall_first[id]; w < wall_first[id + 1]; w++) {
      filled->walls[w].particle = i;
      g_array_append_val(walls, filled->walls[w]);
    }
  }
  g_free(filled->faces), g_free(filled->face_first), g_free(filled->walls);
  filled->face_first = face_first;
  filled->wall_count = walls->len;
  filled->faces = (anisph_face *)g_array_free(faces, FALSE);
  filled->walls = (anisph_wall_point *)g_array_free(walls, FALSE);
}

bool partition_cells(body *self, anisph_error **error) {
  anisph_filling *filled = &self->filled;
  const size_t total = filled->count, height = MAX(filled->layers, 1), width = total / height;
  g_autofree int *owner = g_new(int, width + 1), *owners = g_new(int, total + 1);
  g_autofree int64_t *ring = g_new(int64_t, width + 1);
  g_autofree double *boxes = g_new0(double, 6 * self->view.ranks);
  g_autofree double *feet = g_new(double, 3 * width + 1);
  column_shares columns = {height, width, owner, ring, self->halo[0] + 2, boxes};
  ANISPH_TRY(find_owners(self, &columns, feet, error));
  mark_halo(self, &columns, feet);

  uint64_t *id = filled->id = g_new(uint64_t, total + 1);
  self->index_of = g_new(uint32_t, total + 1);
  memset(self->index_of, 0xff, total * sizeof *self->index_of);
  size_t count = 0;
  for (int in_halo = 0; in_halo < 2; in_halo++) {
    self->view.owned = count;
    for (size_t i = 0; i < total; i++) {
      if (in_halo ? ring[i / height] < 2 : ring[i / height] != 1) continue;
      owners[count] = owner[i / height];
      self->index_of[i] = count;
      id[count++] = i;
    }
  }
  filled->count = count;
  for (int a = 0; a < 3; a++)
    filled->position[a] = select_items(filled->position[a], sizeof(double), id, count, 1);
  filled->volume = select_items(filled->volume, sizeof(double), id, count, 1);
  filled->moment_row = select_items(filled->moment_row, sizeof(uint32_t), id, count, 1);
  if (filled->column_normal)
    filled->column_normal =
        select_items(filled->column_normal, sizeof(double[3]), id, count, height);
  select_faces_and_walls(self, total);
  return partition_connect(self, id, owners + self->view.owned, error);
}
