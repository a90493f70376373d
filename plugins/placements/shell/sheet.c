/* The triangles of a sheet: linking, cutting, and finding points on them. */
#include "sheet.h"

sheet sheet_create(const layered_wall *wall, double spacing) {
  return (sheet){wall, spacing, g_array_new(false, false, sizeof(sheet_point)),
                 g_array_new(false, false, sizeof(sheet_triangle))};
}

void sheet_free(sheet *self) {
  g_clear_pointer(&self->points, g_array_unref);
  g_clear_pointer(&self->triangles, g_array_unref);
}

uint32_t sheet_add_point(sheet *self, sheet_point point) {
  return g_array_append_val(self->points, point)->len - 1;
}

void sheet_add_triangle(sheet *self, uint32_t a, uint32_t b, uint32_t c, int part) {
  const sheet_triangle made = {{a, b, c}, {NONE, NONE, NONE}, part};
  g_array_append_val(self->triangles, made);
}

void sheet_link(sheet *self) {
  /* Edge 3 t + k leaves node k of triangle t. Those that leave one point are chained. */
  g_autofree uint32_t *head = g_new(uint32_t, self->points->len + 1);
  g_autofree uint32_t *next = g_new(uint32_t, 3 * (size_t)self->triangles->len + 1);
  memset(head, 0xff, self->points->len * sizeof *head);
  for (uint32_t e = 0; e < 3 * self->triangles->len; e++) {
    uint32_t *first = &head[triangle_at(self, e / 3)->node[e % 3]];
    next[e] = *first;
    *first = e;
  }
  for (uint32_t e = 0; e < 3 * self->triangles->len; e++) {
    sheet_triangle *own = triangle_at(self, e / 3);
    uint32_t back = head[own->node[(e + 1) % 3]];
    while (back != NONE && triangle_at(self, back / 3)->node[(back + 1) % 3] != own->node[e % 3])
      back = next[back];
    own->across[e % 3] = back == NONE ? NONE : back / 3;
  }
}

double triangle_size(const sheet *self, uint32_t triangle) {
  double twice[3];
  triangle_normal(twice, corner_at(self, triangle, 0)->x, corner_at(self, triangle, 1)->x,
                  corner_at(self, triangle, 2)->x);
  return normalise(twice) / 2;
}

bool triangle_is_folded(const sheet *self, uint32_t triangle) {
  double twice[3];
  triangle_normal(twice, corner_at(self, triangle, 0)->x, corner_at(self, triangle, 1)->x,
                  corner_at(self, triangle, 2)->x);
  return dot(twice, corner_at(self, triangle, 0)->normal) < 0;
}

double sheet_area(const sheet *self) {
  double area = 0;
  for (uint32_t t = 0; t < self->triangles->len; t++) area += triangle_size(self, t);
  return area;
}

bool sheet_picks(const sheet *self, const sheet_point *point, int part) {
  anisph_wall_point asked = {.part = part};
  memcpy(asked.position, point->x, self->wall->dimension * sizeof *point->x);
  copy_vector(asked.normal, point->normal);
  return self->wall->picks(self->wall->context, &asked);
}

int triangle_project(const sheet *self, uint32_t triangle, const double x[3],
                     const double normal[3], sheet_point *foot) {
  double weight[3], total = 0, least = 0;
  int beyond = -1;
  for (int k = 0; k < 3; k++) {
    double twice[3];
    triangle_normal(twice, x, corner_at(self, triangle, k)->x, corner_at(self, triangle, k + 1)->x);
    const double signed_weight = dot(twice, normal);
    if (signed_weight < least) least = signed_weight, beyond = k;
    total += weight[(k + 2) % 3] = fmax(signed_weight, 0);
  }
  sheet_point sum = {0};
  for (int k = 0; k < 3; k++) {
    const double share = total > 0 ? weight[k] / total : 1.0 / 3;
    add_scaled(sum.x, sum.x, share, corner_at(self, triangle, k)->x);
    add_scaled(sum.normal, sum.normal, share, corner_at(self, triangle, k)->normal);
  }
  normalise(sum.normal);
  *foot = sum;
  return beyond;
}

void site_move(const sheet *self, site *moving, const double target[3]) {
  enum { MOST_STEPS = 200 };
  const sheet_point start = moving->at;
  for (int step = 0; step < MOST_STEPS; step++) {
    const int beyond = triangle_project(self, moving->home, target, start.normal, &moving->at);
    if (beyond < 0 || step == MOST_STEPS - 1 ||
        triangle_at(self, moving->home)->across[beyond] == NONE)
      return;
    moving->home = triangle_at(self, moving->home)->across[beyond];
  }
}

void sheet_refine_point(const sheet *self, sheet_point *point) {
  if (self->wall->file) return;
  /* A point on a crease may be nearest to the other face, and is where it should be already. */
  const anisph_wall_point found = self->wall->nearest(self->wall->context, point->x);
  const bool same_face = dot(found.normal, point->normal) > crease_cosine;
  if (fabs(found.distance) < self->spacing / 2)
    memcpy(point->x, found.position, self->wall->dimension * sizeof *point->x);
  if (same_face) copy_vector(point->normal, found.normal);
}

static void measure_triangle(const void *context, size_t item, bounds *box) {
  for (int k = 0; k < 3; k++) bounds_include(box, corner_at(context, item, k)->x);
}

tree sheet_index(const sheet *self) {
  return tree_build(self->triangles->len, measure_triangle, self);
}

typedef struct {
  const sheet *surface;
  const double *x;
  double least;
  sheet_point best;
} nearest_query;

static double visit_triangle(void *context, size_t item) {
  nearest_query *query = context;
  const sheet *self = query->surface;
  double normal[3];
  sheet_point foot;
  triangle_normal(normal, corner_at(self, item, 0)->x, corner_at(self, item, 1)->x,
                  corner_at(self, item, 2)->x);
  const bool inside = triangle_project(self, item, query->x, normal, &foot) < 0;
  for (int k = 0; k < (inside ? 1 : 3); k++) {
    if (!inside)
      segment_nearest(corner_at(self, item, k)->x, corner_at(self, item, k + 1)->x, query->x,
                      foot.x);
    const double distance2 = separation2(foot.x, query->x);
    if (distance2 < query->least) query->least = distance2, query->best = foot;
  }
  return query->least;
}

sheet_point sheet_nearest(const sheet *self, const tree *index, const double x[3]) {
  nearest_query query = {.surface = self, .x = x, .least = INFINITY};
  tree_search(index, x, visit_triangle, &query);
  return query.best;
}

typedef struct {
  sheet *surface;
  const sheet_cutter *cutter;
  GHashTable *rims; /* from an edge to its point of the rim, plus 1 */
} cutting;

static uint32_t rim_point(cutting *job, uint32_t from, uint32_t to, int part) {
  sheet *self = job->surface;
  uint32_t known = GPOINTER_TO_UINT(g_hash_table_lookup(job->rims, pair_key(from, to)));
  if (!known) {
    known = 1 + sheet_add_point(
                    self, job->cutter->rim(self, point_at(self, from), point_at(self, to), part));
    g_hash_table_insert(job->rims, pair_key(from, to), GUINT_TO_POINTER(known));
  }
  return known - 1;
}

/* Each run of picked corners that unbroken edges join becomes a polygon, out to the rim. */
static void cut_triangle(cutting *job, const sheet_triangle *old, const bool picked[3]) {
  sheet *self = job->surface;
  const uint32_t *node = old->node;
  bool whole[3];
  for (int k = 0; k < 3; k++) {
    const uint32_t a = MIN(node[k], node[(k + 1) % 3]), b = MAX(node[k], node[(k + 1) % 3]);
    whole[k] =
        picked[k] && picked[(k + 1) % 3] &&
        (!job->cutter->joined || job->cutter->joined(self, point_at(self, a), point_at(self, b)));
  }
  if (whole[0] && whole[1] && whole[2])
    sheet_add_triangle(self, node[0], node[1], node[2], old->part);
  for (int first = 0; first < 3; first++) {
    if (!picked[first] || whole[(first + 2) % 3]) continue;
    uint32_t ring[5] = {rim_point(job, node[first], node[(first + 2) % 3], old->part), node[first]};
    int count = 2, k = first;
    for (; whole[k]; k = (k + 1) % 3) ring[count++] = node[(k + 1) % 3];
    ring[count++] = rim_point(job, node[k], node[(k + 1) % 3], old->part);
    /* A crease that ends in this triangle runs on to the corner opposite. */
    const int hub = count == 5 ? 2 : 0;
    for (int j = 0; j + 1 < count; j++)
      if (j != hub && j + 1 != hub)
        sheet_add_triangle(self, ring[hub], ring[j], ring[j + 1], old->part);
  }
}

void sheet_cut(sheet *self, const sheet_cutter *cutter) {
  g_autoptr(GArray) old = self->triangles;
  g_autoptr(GHashTable) rims = g_hash_table_new(NULL, NULL);
  self->triangles = g_array_new(false, false, sizeof(sheet_triangle));
  /* Whether each point is picked, as a point of the part for which that was last asked. */
  struct verdict {
    int part;
    bool known, picked;
  } *verdicts = g_new0(struct verdict, self->points->len + 1);
  for (guint t = 0; t < old->len; t++) {
    const sheet_triangle *triangle = &g_array_index(old, sheet_triangle, t);
    bool picked[3];
    for (int k = 0; k < 3; k++) {
      struct verdict *last = &verdicts[triangle->node[k]];
      if (!last->known || last->part != triangle->part)
        *last = (struct verdict){
            triangle->part, true,
            cutter->picks(self, point_at(self, triangle->node[k]), triangle->part)};
      picked[k] = last->picked;
    }
    cut_triangle(&(cutting){self, cutter, rims}, triangle, picked);
  }
  g_free(verdicts);
  sheet_link(self);
}
