/* Interpolates the point data of a mesh linearly in simplices.
 *
 * A pyramid, wedge or hexahedron is split into tetrahedra about its middle and the middles of its
 * faces, whose values are the means of their corners'. That is continuous from cell to cell, and
 * exact for linear data. */
#include "interpolation.h"

#include "skin.h"

#include <string.h>

/* A position is in a simplex if its image there is off by less than this share of the edges. */
static const double ROUNDING = 1e-12;

static void measure_simplex(const void *context, size_t item, bounds *box) {
  const mesh_locator *self = context;
  const mesh_cell *cell = &g_array_index(self->simplices, mesh_cell, item);
  for (int k = 0; k < cell->corners; k++)
    bounds_include(box, mesh_point(self->mesh, cell->node[k]));
}

static void measure_solid(const void *context, size_t item, bounds *box) {
  const mesh_locator *self = context;
  const mesh_element *element = mesh_body_element(self->body, item);
  for (int k = 0; k < element->corners; k++)
    bounds_include(box, mesh_point(self->mesh, mesh_corners(self->mesh, element)[k]));
}

mesh_locator locator_of_simplices(const mesh_data *mesh, const GArray *simplices) {
  mesh_locator self = {.mesh = mesh, .simplices = simplices};
  self.boxes = tree_build(simplices->len, measure_simplex, &self);
  return self;
}

mesh_locator locator_of_solids(const mesh_body *body) {
  mesh_locator self = {.mesh = body->mesh, .body = body};
  self.boxes = tree_build(body->count, measure_solid, &self);
  return self;
}

/* The barycentric weights of `x`, less the negative ones. False if the simplex is collapsed. */
static bool weigh_corners(const double *const corner[4], int count, const double x[3],
                          double weights[4]) {
  double up[3], normal[3], rise[3], total = 0, kept = 0;
  if (count == 3) triangle_normal(up, corner[0], corner[1], corner[2]);
  if (count == 2) subtract(up, corner[1], corner[0]);
  for (int k = 0; k < count; k++) {
    if (count > 2) triangle_normal(normal, x, corner[(k + 1) % count], corner[(k + 2) % count]);
    subtract(rise, corner[(k + count - 1) % count], x);
    weights[k] =
        count == 3 ? dot(normal, up) : (k % 2 ? -1 : 1) * dot(count == 2 ? up : normal, rise);
    total += weights[k];
  }
  for (int k = 0; k < count; k++)
    kept += weights[k] = fmax(total < 0 ? -weights[k] : weights[k], 0);
  for (int k = 0; k < count; k++) weights[k] /= kept;
  return total != 0 && kept > 0;
}

typedef struct {
  const mesh_locator *locator;
  const double *x;
  mesh_place best;
  double distance2; /* negative once the position is inside a cell, which ends the search */
} search;

/* Whether the simplex is the best so far. */
static bool try_simplex(search *self, const double *const corner[4], int count, double weights[4]) {
  if (self->distance2 < 0 || !weigh_corners(corner, count, self->x, weights)) return false;
  double miss[3] = {0}, offset[3];
  for (int k = 0; k < count; k++) {
    subtract(offset, corner[k], self->x);
    add_scaled(miss, miss, weights[k], offset);
  }
  const double distance2 = dot(miss, miss);
  if (!(distance2 < self->distance2)) return false;
  self->distance2 =
      distance2 < ROUNDING * ROUNDING * separation2(corner[0], corner[1]) ? -1 : distance2;
  return true;
}

static void try_nodes(search *self, mesh_place place, const uint32_t *nodes) {
  const double *corner[4] = {0};
  for (int k = 0; k < place.count; k++)
    corner[k] = mesh_point(self->locator->mesh, place.node[k] = nodes[k]);
  if (try_simplex(self, corner, place.count, place.weight)) self->best = place;
}

static double visit_simplex(void *context, size_t item) {
  search *self = context;
  const mesh_cell *cell = &g_array_index(self->locator->simplices, mesh_cell, item);
  try_nodes(self, (mesh_place){cell->source, (uint32_t)item, .count = cell->corners}, cell->node);
  return self->distance2;
}

static void try_pieces(search *self, mesh_place place, const mesh_element *element) {
  const mesh_data *mesh = self->locator->mesh;
  double centre[3] = {0};
  for (int k = 0; k < place.count; k++)
    add_scaled(centre, centre, 1.0 / place.count,
               mesh_point(mesh, place.node[k] = mesh_corners(mesh, element)[k]));
  for (int face = 0; face < element_face_count(element); face++) {
    int corners[FACE_CORNERS];
    const int count = element_face(element, face, corners);
    double middle[3] = {0}, weights[4];
    for (int k = 0; k < count; k++)
      add_scaled(middle, middle, 1.0 / count, mesh_point(mesh, place.node[corners[k]]));
    for (int k = 0; k < count; k++) {
      const int from = corners[k], to = corners[(k + 1) % count];
      const double *piece[] = {mesh_point(mesh, place.node[from]), mesh_point(mesh, place.node[to]),
                               middle, centre};
      if (!try_simplex(self, piece, 4, weights)) continue;
      for (int c = 0; c < place.count; c++) place.weight[c] = weights[3] / place.count;
      for (int c = 0; c < count; c++) place.weight[corners[c]] += weights[2] / count;
      place.weight[from] += weights[0], place.weight[to] += weights[1];
      self->best = place;
    }
  }
}

static double visit_solid(void *context, size_t item) {
  search *self = context;
  const mesh_element *element = mesh_body_element(self->locator->body, item);
  const mesh_place place = {element->source, (uint32_t)item, .count = element->corners};
  if (element->corners == 4)
    try_nodes(self, place, mesh_corners(self->locator->mesh, element));
  else if (self->distance2 >= 0)
    try_pieces(self, place, element);
  return self->distance2;
}

mesh_place locator_find(const mesh_locator *self, const double x[3]) {
  search found = {.locator = self, .x = x, .distance2 = INFINITY};
  tree_search(&self->boxes, x, self->body ? visit_solid : visit_simplex, &found);
  return found.best;
}

double cosine_between(const double *a, const double *b, size_t components) {
  double product = 0, a2 = 0, b2 = 0;
  for (size_t c = 0; c < components; c++)
    product += a[c] * b[c], a2 += a[c] * a[c], b2 += b[c] * b[c];
  return product == 0 ? 0 : product / (sqrt(a2) * sqrt(b2));
}

/* The sum starts from the nearest corner's value, so a label that all corners share is exact. */
void mesh_field_value(const mesh_field *field, const mesh_place *place, double opposite,
                      double *values) {
  const size_t width = field->components;
  memset(values, 0, width * sizeof *values);
  if (place->count == 0 || (field->on_cells && place->source == NO_INDEX)) return;
  int nearest = 0;
  for (int k = 1; k < place->count; k++)
    if (place->weight[k] > place->weight[nearest]) nearest = k;
  const double *rows = (const double *)field->values->data;
  const double *base = rows + width * (field->on_cells ? place->source : place->node[nearest]);
  memcpy(values, base, width * sizeof *values);
  for (int k = 0; k < place->count && !field->on_cells; k++) {
    const double *row = rows + width * place->node[k];
    const bool turned = opposite > NEVER_OPPOSITE && cosine_between(row, base, width) < opposite;
    for (size_t c = 0; c < width && place->weight[k] > 0; c++)
      values[c] += place->weight[k] * ((turned ? -row[c] : row[c]) - base[c]);
  }
}
