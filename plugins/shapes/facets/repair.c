/* Turning triangles as files have them into a closed wall that faces outward. */
#include "topology.h"

#include <string.h>

enum { MOST_SHELLS = 10000 };
/* Shells may touch if their bounds come within this share of their size. */
static const double touching = 1e-6;
/* A shell whose volume is below this share of the cube of its size is a doubled sheet. */
static const double no_volume = 1e-12;

/* Sets of triangles, each of which knows whether it is turned over against its set's root. */
typedef struct {
  uint32_t *parent;
  bool *turned;
} forest;

static uint32_t find_root(const forest *sets, uint32_t item) {
  bool turned = false;
  uint32_t root = item;
  for (; sets->parent[root] != root; root = sets->parent[root]) turned ^= sets->turned[root];
  while (item != root) {
    const uint32_t next = sets->parent[item];
    const bool step = sets->turned[item];
    sets->parent[item] = root, sets->turned[item] = turned;
    turned ^= step, item = next;
  }
  return root;
}

/* Links triangles across edges; unless `across_all`, only across those that have just two. */
static forest link_triangles(guint count, const GArray *edges, bool across_all) {
  const forest sets = {g_new(uint32_t, count + 1), g_new0(bool, count + 1)};
  for (guint c = 0; c < count; c++) sets.parent[c] = c;
  for (guint run = 0, end; run < edges->len; run = end) {
    end = simplex_run_end(edges, run);
    const simplex *first = &g_array_index(edges, simplex, run);
    for (guint k = 1; k < end - run && (across_all || end - run == 2); k++) {
      const uint32_t a = find_root(&sets, first->cell), b = find_root(&sets, first[k].cell);
      if (a == b) continue;
      sets.turned[MAX(a, b)] =
          (first->sign == first[k].sign) ^ sets.turned[first->cell] ^ sets.turned[first[k].cell];
      sets.parent[MAX(a, b)] = MIN(a, b);
    }
  }
  for (guint c = 0; c < count; c++) find_root(&sets, c);
  return sets;
}

static void forest_free(forest *sets) {
  g_free(sets->parent);
  g_free(sets->turned);
}
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(forest, forest_free)

/* Which triangles to turn so that each agrees with its neighbours, leaving most as they are. */
static bool *choose_turns(guint count, const GArray *edges) {
  g_auto(forest) patches = link_triangles(count, edges, false);
  g_autofree int *votes = g_new0(int, count + 1);
  for (guint c = 0; c < count; c++) votes[patches.parent[c]] += patches.turned[c] ? 1 : -1;
  for (guint c = 0; c < count; c++) patches.turned[c] ^= votes[patches.parent[c]] > 0;
  return g_steal_pointer(&patches.turned);
}

static size_t count_unmatched(const GArray *edges, const bool *turned, repairs *done) {
  size_t unmatched = 0;
  for (guint run = 0, end; run < edges->len; run = end) {
    int net = 0;
    end = simplex_run_end(edges, run);
    for (guint k = run; k < end; k++) {
      const simplex *edge = &g_array_index(edges, simplex, k);
      net += turned[edge->cell] ? -edge->sign : edge->sign;
    }
    unmatched += net != 0;
    done->overlapping |= end - run > 2;
  }
  return unmatched;
}

/* A connected, closed surface. */
typedef struct {
  GArray *facets;
  bounds box;
  double volume;
  size_t from_file, turned; /* how many triangles the file gave, and how many of them are turned */
  bool is_cavity;
} shell;

static void clear_shell(void *data) { g_array_unref(((shell *)data)->facets); }

static void turn_facet(facet *face) {
  const facet old = *face;
  memcpy(face->corner[0], old.corner[1], sizeof old.corner[1]);
  memcpy(face->corner[1], old.corner[0], sizeof old.corner[0]);
}

static void turn_shell(shell *self) {
  for (guint k = 0; k < self->facets->len; k++) turn_facet(&g_array_index(self->facets, facet, k));
  self->turned = self->from_file - self->turned;
  self->volume = -self->volume;
}

static GArray *gather_shells(const mesh_data *surface, const GArray *edges, const bool *turned) {
  g_auto(forest) sets = link_triangles(surface->cells->len, edges, true);
  g_autofree guint *index = g_new(guint, surface->cells->len + 1);
  GArray *shells = g_array_new(false, false, sizeof(shell));
  g_array_set_clear_func(shells, clear_shell);
  for (guint c = 0; c < surface->cells->len; c++) {
    if (sets.parent[c] == c) {
      const shell made = {.facets = g_array_new(false, false, sizeof(facet)), .box = EMPTY_BOUNDS};
      index[c] = shells->len;
      g_array_append_val(shells, made);
    }
    shell *home = &g_array_index(shells, shell, index[sets.parent[c]]);
    const mesh_cell *cell = mesh_cell_at(surface, c);
    facet face = mesh_facet(surface, cell->node, 3, cell->part);
    if (turned[c]) turn_facet(&face);
    g_array_append_val(home->facets, face);
    double normal[3], rise[3];
    triangle_normal(normal, face.corner[0], face.corner[1], face.corner[2]);
    subtract(rise, face.corner[0], g_array_index(home->facets, facet, 0).corner[0]);
    home->volume += dot(normal, rise) / 6;
    for (int k = 0; k < 3; k++) bounds_include(&home->box, face.corner[k]);
    if (cell->source != UINT32_MAX) home->from_file++, home->turned += turned[c];
  }
  for (guint s = 0; s < shells->len; s++)
    if (g_array_index(shells, shell, s).volume < 0) turn_shell(&g_array_index(shells, shell, s));
  return shells;
}

/* Marks the shells that lie wholly within `outer`, and tells whether others may cross it. */
static bool find_nested(const shell *outer, GArray *shells) {
  skin wall = {0};
  bool crossed = false;
  for (guint s = 0; s < shells->len; s++) {
    shell *inner = &g_array_index(shells, shell, s);
    bool within = true, meets = inner != outer && inner->volume <= outer->volume;
    const double slack = touching * separation(outer->box.low, outer->box.high);
    for (int a = 0; a < 3 && meets; a++) {
      within = within && inner->box.low[a] > outer->box.low[a] &&
               inner->box.high[a] < outer->box.high[a];
      meets = inner->box.low[a] <= outer->box.high[a] + slack &&
              inner->box.high[a] >= outer->box.low[a] - slack;
    }
    if (!meets) continue;
    if (within && !wall.facets)
      skin_open(&wall, 3, g_array_ref(outer->facets), false, &(anisph_shape_outline){0});
    for (guint k = 0; k < 3 * inner->facets->len && within; k++)
      within = skin_contains(&wall, g_array_index(inner->facets, facet, k / 3).corner[k % 3]);
    inner->is_cavity ^= within;
    crossed |= !within;
  }
  skin_close(&wall);
  return crossed;
}

/* NULL if they hold no volume. */
static GArray *join_shells(GArray *shells, repairs *done) {
  shell *all = (shell *)shells->data;
  for (guint s = 0; s < shells->len; s++) done->overlapping |= find_nested(all + s, shells);
  g_autoptr(GArray) facets = g_array_new(false, false, sizeof(facet));
  for (guint s = 0; s < shells->len; s++) {
    if (!(all[s].volume > no_volume * pow(separation(all[s].box.low, all[s].box.high), 3)))
      continue;
    if (all[s].is_cavity) turn_shell(all + s);
    done->flipped += all[s].turned;
    g_array_append_vals(facets, all[s].facets->data, all[s].facets->len);
  }
  return facets->len ? g_steal_pointer(&facets) : NULL;
}

static GArray *close_shells(mesh_data *surface, repairs *done) {
  g_autoptr(GArray) edges = mesh_faces(surface, 3);
  g_autoptr(GArray) open = open_edges_of(edges);
  if (open->len) {
    holes_weld(surface, open);
    g_array_unref(edges);
    edges = mesh_faces(surface, 3);
  }
  g_auto(forest) patches = link_triangles(surface->cells->len, edges, false);
  if (!holes_close(surface, edges, patches.parent, done)) return NULL;
  if (done->open_edges) {
    g_array_unref(edges);
    edges = mesh_faces(surface, 3);
  }
  g_autofree bool *turned = choose_turns(surface->cells->len, edges);
  const size_t unmatched = count_unmatched(edges, turned, done);
  if (unmatched) done->open_edges = MAX(done->open_edges, unmatched);
  return unmatched ? NULL : gather_shells(surface, edges, turned);
}

GArray *surface_repair(const mesh_data *mesh, const char *name, repairs *done,
                       anisph_error **error) {
  mesh_data surface = mesh_welded(mesh, 3, true);
  g_autoptr(GArray) shells = close_shells(&surface, done);
  g_array_unref(surface.cells);
  GArray *facets = shells && shells->len <= MOST_SHELLS ? join_shells(shells, done) : NULL;
  if (facets) return facets;
  if (!shells)
    anisph_error_set(
        error, ANISPH_ERROR_INPUT,
        "the surface %s has no clear inside: it has %zu open edges, and its holes are too large to "
        "close by guessing; export it as a closed solid, or give all of its patches",
        name, done->open_edges);
  else if (shells->len > MOST_SHELLS)
    anisph_error_set(error, ANISPH_ERROR_INPUT,
                     "the surface %s falls into %u pieces, and the limit is %d", name, shells->len,
                     MOST_SHELLS);
  else
    anisph_error_set(error, ANISPH_ERROR_INPUT,
                     "the surface %s encloses no volume; give a closed surface", name);
  return NULL;
}

bool surface_open(skin *wall, const mesh_data *mesh, const char *name, anisph_instance *instance,
                  anisph_shape_outline *outline, anisph_error **error) {
  repairs done = {0};
  GArray *facets = surface_repair(mesh, name, &done, error);
  if (!facets) return false;
  if (done.holes)
    anisph_instance_warn(instance,
                         "the surface %s is not closed: it has %zu open edges, and %zu small holes "
                         "or seams were filled",
                         name, done.open_edges, done.holes);
  if (done.flipped)
    anisph_instance_warn(
        instance, "the surface %s has %zu flipped triangles, which were turned to face outward",
        name, done.flipped);
  skin_open(wall, 3, facets, done.overlapping, outline);
  return true;
}
