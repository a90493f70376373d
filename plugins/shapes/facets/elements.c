/* The faces and the moments of one element.
 *
 * A face of four corners need not be flat. It counts as four triangles about its middle, which
 * both of its cells see alike, so their volumes add up to that of the body. */
#include "mesh_body.h"

#include <string.h>

enum { MOST_FACES = 6, NO_CORNER = -1 };

/* By the count of corners, in VTK's order. */
static const struct {
  int count;
  signed char corners[MOST_FACES][FACE_CORNERS];
} solids[] = {
    [4] =
        {4,
         {{0, 2, 1, NO_CORNER}, {0, 1, 3, NO_CORNER}, {1, 2, 3, NO_CORNER}, {2, 0, 3, NO_CORNER}}},
    [5] = {5,
           {{0, 3, 2, 1},
            {0, 1, 4, NO_CORNER},
            {1, 2, 4, NO_CORNER},
            {2, 3, 4, NO_CORNER},
            {3, 0, 4, NO_CORNER}}},
    [6] = {5,
           {{0, 1, 2, NO_CORNER}, {3, 5, 4, NO_CORNER}, {0, 3, 4, 1}, {1, 4, 5, 2}, {2, 5, 3, 0}}},
    [8] = {6,
           {{0, 3, 2, 1}, {4, 5, 6, 7}, {0, 1, 5, 4}, {1, 2, 6, 5}, {2, 3, 7, 6}, {3, 0, 4, 7}}}};

int element_face_count(const mesh_element *element) {
  return element->dimension == 3 ? solids[element->corners].count : element->corners;
}

int element_face(const mesh_element *element, int face, int corners[FACE_CORNERS]) {
  if (element->dimension < 3) {
    corners[0] = face, corners[1] = (face + 1) % element->corners;
    return 2;
  }
  for (int k = 0; k < FACE_CORNERS; k++)
    corners[k] = (int)solids[element->corners].corners[face][k];
  return corners[3] == NO_CORNER ? 3 : 4;
}

/* Adds the simplex of the origin and the `dimension` points r. With s their sum and V its volume,
 * its integral of x x is V (s s + sum of r r) / ((d + 1)(d + 2)). */
static void add_simplex(element_moments *sums, int dimension, const double *const r[3]) {
  static const int pairs[6][2] = {{0, 0}, {1, 1}, {2, 2}, {0, 1}, {1, 2}, {0, 2}};
  double normal[3], s[3] = {0};
  cross(normal, r[0], r[1]);
  const double volume = dimension == 3 ? dot(normal, r[2]) / 6 : normal[2] / 2;
  for (int k = 0; k < dimension; k++) add_scaled(s, s, 1, r[k]);
  sums->volume += volume;
  add_scaled(sums->centroid, sums->centroid, volume / (dimension + 1), s);
  for (int p = 0; p < 6; p++) {
    double product = s[pairs[p][0]] * s[pairs[p][1]];
    for (int k = 0; k < dimension; k++) product += r[k][pairs[p][0]] * r[k][pairs[p][1]];
    sums->second[p] += volume * product / ((dimension + 1) * (dimension + 2));
  }
}

element_moments element_measure(const mesh_data *mesh, const mesh_element *element,
                                const uint32_t *welded) {
  const uint32_t *nodes = mesh_corners(mesh, element);
  const double *origin = mesh_point(mesh, welded[nodes[0]]);
  element_moments sums = {0};
  for (int face = 0; face < element_face_count(element); face++) {
    int corners[FACE_CORNERS];
    const int count = element_face(element, face, corners);
    double r[FACE_CORNERS][3] = {{0}}, middle[3] = {0};
    for (int k = 0; k < count; k++) {
      subtract(r[k], mesh_point(mesh, welded[nodes[corners[k]]]), origin);
      add_scaled(middle, middle, 1.0 / count, r[k]);
    }
    if (count < FACE_CORNERS) add_simplex(&sums, count, (const double *[]){r[0], r[1], r[2]});
    for (int k = 0; k < count && count == FACE_CORNERS; k++)
      add_simplex(&sums, 3, (const double *[]){r[k], r[(k + 1) % count], middle});
  }
  double *c = sums.centroid;
  for (int a = 0; a < 3 && sums.volume != 0; a++) c[a] /= sums.volume;
  const double shift[6] = {c[0] * c[0], c[1] * c[1], c[2] * c[2],
                           c[0] * c[1], c[1] * c[2], c[0] * c[2]};
  for (int p = 0; p < 6 && sums.volume != 0; p++)
    sums.second[p] = sums.second[p] / sums.volume - shift[p];
  add_scaled(c, c, 1, origin);
  return sums;
}
