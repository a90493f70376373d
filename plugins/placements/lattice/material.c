/* Sums of volumes and of their first and second moments. */
#include "cut.h"

void material_add(material *sum, double factor, const material *part) {
  sum->volume += factor * part->volume;
  for (int a = 0; a < 3; a++) sum->first[a] += factor * part->first[a];
  for (int c = 0; c < 6; c++) sum->second[c] += factor * part->second[c];
}

static inline void add_square(double second[6], double factor, const double r[3]) {
  for (int a = 0; a < 3; a++) {
    second[a] += factor * r[a] * r[a];
    second[3 + a] += factor * r[a] * r[(a + 1) % 3];
  }
}

/* Over a simplex of n corners, the mean of r r is (sum r r + sum r sum r) / (n (n + 1)). */
void material_add_simplex(material *sum, int corners, const double *corner[], double volume) {
  const double factor = volume / (corners * (corners + 1));
  double total[3] = {0};
  for (int k = 0; k < corners; k++) {
    add_square(sum->second, factor, corner[k]);
    for (int a = 0; a < 3; a++) total[a] += corner[k][a];
  }
  add_square(sum->second, factor, total);
  for (int a = 0; a < 3; a++) sum->first[a] += volume * total[a] / corners;
  sum->volume += volume;
}

void material_add_tile(material *sum, int dimension, const anisph_tile *tile) {
  /* A fan over the polygon that the first corners make, and in 3D cones from that to the last. */
  const double *apex = tile->corner[tile->count - 1];
  for (int k = 2; k < tile->count - (dimension == 3); k++) {
    const double *corner[] = {tile->corner[0], tile->corner[k - 1], tile->corner[k], apex};
    double twice[3], rise[3];
    for (int a = 0; a < 3; a++) rise[a] = apex[a] - corner[0][a];
    const double area = triangle_area(corner[0], corner[1], corner[2], twice);
    material_add_simplex(sum, dimension + 1, corner,
                         dimension == 3 ? anisph_vector_dot(twice, rise) / 6 : area);
  }
}

void material_shift(material *self, const double offset[3]) {
  for (int a = 0; a < 3; a++)
    for (int b = a; b < 3; b++)
      self->second[anisph_tensor_index(a, b)] += offset[a] * self->first[b] +
                                                 offset[b] * self->first[a] +
                                                 self->volume * offset[a] * offset[b];
  for (int a = 0; a < 3; a++) self->first[a] += self->volume * offset[a];
}

material material_of_cell(const lattice *grid) {
  material whole = {.volume = cell_volume(grid)};
  for (int a = 0; a < axes_of(grid); a++)
    whole.second[a] = whole.volume * pow(grid->spacing[a], 2) / 12;
  return whole;
}

anisph_moments material_moments(const material *self, int dimension) {
  anisph_moments made = {0};
  for (int a = 0; a < dimension; a++) made.centroid[a] = self->first[a] / self->volume;
  for (int a = 0; a < dimension; a++)
    for (int b = a; b < dimension; b++) {
      const int c = anisph_tensor_index(a, b);
      made.second[c] = self->second[c] / self->volume - made.centroid[a] * made.centroid[b];
    }
  return made;
}

void filling_set_moments(anisph_filling *result, GArray *rows, const lattice *grid, size_t particle,
                         material held) {
  /* What a wall between two cells takes from the inner one is below this share of it. */
  static const double as_good_as_whole = 1e-6;
  if (!(held.volume > 0)) return;
  const anisph_moments made = material_moments(&held, grid->dimension);
  double change = fabs(result->volume[particle] / cell_volume(grid) - 1);
  for (int a = 0; a < axes_of(grid); a++) {
    change = fmax(change, fabs(made.centroid[a]) / grid->spacing[a]);
    for (int b = a; b < axes_of(grid); b++)
      change = fmax(change, fabs(made.second[anisph_tensor_index(a, b)] /
                                     (grid->spacing[a] * grid->spacing[b]) -
                                 (a == b) / 12.0));
  }
  result->moment_row[particle] =
      change > as_good_as_whole ? g_array_append_val(rows, made)->len - 1 : 0;
}
