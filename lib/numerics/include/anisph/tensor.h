/* Small dense algebra. Symmetric tensors are xx yy zz xy yz xz; the entries beyond the dimension
 * are ignored on the way in and zero on the way out. A result may overwrite an argument. On any
 * thread. */
#ifndef ANISPH_TENSOR_H
#define ANISPH_TENSOR_H

#include <anisph/base.h>
#include <math.h>

ANISPH_BEGIN

/* The place of entry (row, column) among the six. */
static inline int anisph_tensor_index(int row, int column) {
  return row == column ? row : row + column == 1 ? 3 : row + column == 3 ? 4 : 5;
}

/* Whether a tensor of that dimension has one of the six entries. */
static inline bool anisph_tensor_has(int dimension, int entry) {
  return dimension == 3 || entry < dimension || (dimension == 2 && entry == ANISPH_XY);
}

static inline double anisph_vector_dot(const double a[3], const double b[3]) {
  return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

static inline void anisph_vector_cross(const double a[3], const double b[3], double result[3]) {
  const double x = a[1] * b[2] - a[2] * b[1], y = a[2] * b[0] - a[0] * b[2];
  result[2] = a[0] * b[1] - a[1] * b[0];
  result[0] = x;
  result[1] = y;
}

static inline double anisph_vector_length(const double a[3]) {
  return sqrt(anisph_vector_dot(a, a));
}

/* Scales to length 1, unless the length is 0, and returns the length that it had. */
static inline double anisph_vector_normalise(double a[3]) {
  const double length = anisph_vector_length(a);
  for (int k = 0; k < 3 && length > 0; k++) a[k] /= length;
  return length;
}

/* Of two short arrays. */
static inline double anisph_dense_dot(size_t count, const double *a, const double *b) {
  double sum = 0;
  for (size_t k = 0; k < count; k++) sum += a[k] * b[k];
  return sum;
}

/* result = tensor vector */
static inline void anisph_tensor_apply(const double tensor[6], const double vector[3],
                                       double result[3]) {
  const double x = vector[0], y = vector[1], z = vector[2];
  result[0] = tensor[ANISPH_XX] * x + tensor[ANISPH_XY] * y + tensor[ANISPH_XZ] * z;
  result[1] = tensor[ANISPH_XY] * x + tensor[ANISPH_YY] * y + tensor[ANISPH_YZ] * z;
  result[2] = tensor[ANISPH_XZ] * x + tensor[ANISPH_YZ] * y + tensor[ANISPH_ZZ] * z;
}

/* a . tensor b */
static inline double anisph_tensor_form(const double tensor[6], const double a[3],
                                        const double b[3]) {
  double image[3];
  anisph_tensor_apply(tensor, b, image);
  return anisph_vector_dot(a, image);
}

/* a : b */
static inline double anisph_tensor_contract(const double a[6], const double b[6]) {
  return anisph_vector_dot(a, b) + 2 * anisph_vector_dot(a + 3, b + 3);
}

ANISPH_API double anisph_tensor_determinant(int dimension, const double tensor[6]);
/* Whether it is finite and positive definite. */
ANISPH_API bool anisph_tensor_is_positive(int dimension, const double tensor[6]);
/* Returns the determinant; where that is 0 the result is not finite. */
ANISPH_API double anisph_tensor_invert(int dimension, const double tensor[6], double result[6]);
/* The first `dimension` values, largest first, each with its unit vector as a row of `vectors`. */
ANISPH_API void anisph_tensor_eigen(int dimension, const double tensor[6], double values[3],
                                    double vectors[3][3]);
/* The reverse: the sum of values[k] vectors[k] vectors[k]^T. */
ANISPH_API void anisph_tensor_compose(int dimension, const double values[3], double vectors[3][3],
                                      double result[6]);
/* Of a positive definite tensor. */
ANISPH_API void anisph_tensor_power(int dimension, const double tensor[6], double exponent,
                                    double result[6]);
/* result = outer inner outer */
ANISPH_API void anisph_tensor_transform(const double outer[6], const double inner[6],
                                        double result[6]);

/* Solves matrix X = right in place, by elimination with row pivots. Both are stored row after row,
 * `right` with `sides` columns. Returns the smallest pivot over the largest: 0 if singular. */
ANISPH_API double anisph_dense_solve(size_t order, double *matrix, size_t sides, double *right);

ANISPH_END

#endif
