/* Symmetric tensors in one to three dimensions, and small dense systems. */
#include <anisph/tensor.h>
#include <math.h>
#include <string.h>

enum { XX, YY, ZZ, XY, YZ, XZ };
/* Jacobi's method converges quadratically, and needs about five. */
enum { MOST_SWEEPS = 32 };
/* Shares of the diagonal: a smaller pivot is round-off, and a smaller entry changes no eigenvalue.
 */
static const double least_pivot = 1e-15, negligible_entry = 1e-17;

/* A 1D or 2D tensor as a 3D one with 1 on the rest of the diagonal, so that one formula serves
 * both. */
static void embed(int dimension, const double tensor[6], double result[6]) {
  memcpy(result, tensor, 6 * sizeof(double));
  if (dimension == 3) return;
  result[ZZ] = 1;
  result[YZ] = result[XZ] = 0;
  if (dimension == 2) return;
  result[YY] = 1;
  result[XY] = 0;
}

static double adjugate(int dimension, const double tensor[6], double result[6]) {
  double t[6];
  embed(dimension, tensor, t);
  result[XX] = t[YY] * t[ZZ] - t[YZ] * t[YZ];
  result[YY] = t[XX] * t[ZZ] - t[XZ] * t[XZ];
  result[ZZ] = t[XX] * t[YY] - t[XY] * t[XY];
  result[XY] = t[XZ] * t[YZ] - t[XY] * t[ZZ];
  result[YZ] = t[XY] * t[XZ] - t[XX] * t[YZ];
  result[XZ] = t[XY] * t[YZ] - t[XZ] * t[YY];
  return t[XX] * result[XX] + t[XY] * result[XY] + t[XZ] * result[XZ];
}

double anisph_tensor_determinant(int dimension, const double tensor[6]) {
  double minors[6];
  return adjugate(dimension, tensor, minors);
}

bool anisph_tensor_is_positive(int dimension, const double tensor[6]) {
  /* Pivots, unlike minors, neither underflow nor overflow. */
  double t[6];
  embed(dimension, tensor, t);
  const double second = t[YY] - t[XY] / t[XX] * t[XY], mixed = t[YZ] - t[XY] / t[XX] * t[XZ];
  const double third = t[ZZ] - t[XZ] / t[XX] * t[XZ] - mixed / second * mixed;
  return t[XX] > 0 && second > least_pivot * t[YY] && third > least_pivot * t[ZZ] &&
         isfinite(t[XX]);
}

double anisph_tensor_invert(int dimension, const double tensor[6], double result[6]) {
  const double determinant = adjugate(dimension, tensor, result);
  for (int c = 0; c < 6; c++) result[c] /= determinant;
  for (int k = dimension; k < 3; k++) result[k] = 0;
  return determinant;
}

/* The Jacobi rotation that clears entry (p, q). */
static void rotate(double t[6], double vectors[3][3], int p, int q) {
  const int r = 3 - p - q, pq = anisph_tensor_index(p, q);
  const int pr = anisph_tensor_index(p, r), qr = anisph_tensor_index(q, r);
  const double theta = (t[q] - t[p]) / (2 * t[pq]);
  const double tangent = copysign(1, theta) / (fabs(theta) + sqrt(theta * theta + 1));
  const double c = 1 / sqrt(tangent * tangent + 1), s = tangent * c, old = t[pr];
  t[p] -= tangent * t[pq];
  t[q] += tangent * t[pq];
  t[pq] = 0;
  t[pr] = c * old - s * t[qr];
  t[qr] = s * old + c * t[qr];
  for (int k = 0; k < 3; k++) {
    const double along = vectors[p][k];
    vectors[p][k] = c * along - s * vectors[q][k];
    vectors[q][k] = s * along + c * vectors[q][k];
  }
}

void anisph_tensor_eigen(int dimension, const double tensor[6], double values[3],
                         double vectors[3][3]) {
  double t[6], axes[3][3] = {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}};
  embed(dimension, tensor, t);
  bool turned = true;
  const int size = dimension < 3 ? dimension : 3;
  for (int sweep = 0; sweep < MOST_SWEEPS && turned; sweep++) {
    turned = false;
    for (int p = 0; p < size; p++)
      for (int q = p + 1; q < size; q++) {
        if (!(fabs(t[anisph_tensor_index(p, q)]) > negligible_entry * (fabs(t[p]) + fabs(t[q]))))
          continue;
        rotate(t, axes, p, q);
        turned = true;
      }
  }
  int order[3] = {0, 1, 2};
  for (int a = 0; a < size; a++)
    for (int b = a + 1; b < size; b++)
      if (t[order[b]] > t[order[a]]) {
        const int larger = order[b];
        order[b] = order[a];
        order[a] = larger;
      }
  for (int k = 0; k < 3; k++) {
    values[k] = k < size ? t[order[k]] : 0;
    memcpy(vectors[k], axes[order[k]], sizeof axes[0]);
  }
}

void anisph_tensor_compose(int dimension, const double values[3], double vectors[3][3],
                           double result[6]) {
  double sum[6] = {0};
  for (int k = 0; k < dimension; k++)
    for (int a = 0; a < dimension; a++)
      for (int b = a; b < dimension; b++)
        sum[anisph_tensor_index(a, b)] += values[k] * vectors[k][a] * vectors[k][b];
  memcpy(result, sum, sizeof sum);
}

void anisph_tensor_power(int dimension, const double tensor[6], double exponent, double result[6]) {
  double values[3], vectors[3][3];
  anisph_tensor_eigen(dimension, tensor, values, vectors);
  for (int k = 0; k < dimension; k++) values[k] = pow(values[k], exponent);
  anisph_tensor_compose(dimension, values, vectors, result);
}

void anisph_tensor_transform(const double outer[6], const double inner[6], double result[6]) {
  double rows[3][3], product[6];
  for (int a = 0; a < 3; a++)
    for (int b = 0; b < 3; b++) rows[a][b] = outer[anisph_tensor_index(a, b)];
  for (int a = 0; a < 3; a++)
    for (int b = a; b < 3; b++)
      product[anisph_tensor_index(a, b)] = anisph_tensor_form(inner, rows[a], rows[b]);
  memcpy(result, product, sizeof product);
}

static void swap_rows(double *a, double *b, size_t length) {
  for (size_t k = 0; k < length; k++) {
    const double kept = a[k];
    a[k] = b[k];
    b[k] = kept;
  }
}

double anisph_dense_solve(size_t order, double *matrix, size_t sides, double *right) {
  double least = INFINITY, most = 0;
  for (size_t p = 0; p < order; p++) {
    size_t best = p;
    for (size_t r = p + 1; r < order; r++)
      if (fabs(matrix[r * order + p]) > fabs(matrix[best * order + p])) best = r;
    swap_rows(&matrix[p * order], &matrix[best * order], order);
    swap_rows(&right[p * sides], &right[best * sides], sides);
    const double pivot = matrix[p * order + p], size = fabs(pivot);
    if (!(size > 0 && size < INFINITY)) return 0;
    least = size < least ? size : least;
    most = size > most ? size : most;
    for (size_t r = p + 1; r < order; r++) {
      const double factor = matrix[r * order + p] / pivot;
      for (size_t c = p + 1; c < order; c++)
        matrix[r * order + c] -= factor * matrix[p * order + c];
      for (size_t c = 0; c < sides; c++) right[r * sides + c] -= factor * right[p * sides + c];
    }
  }
  for (size_t p = order; p-- > 0;)
    for (size_t c = 0; c < sides; c++) {
      double rest = right[p * sides + c];
      for (size_t r = p + 1; r < order; r++) rest -= matrix[p * order + r] * right[r * sides + c];
      right[p * sides + c] = rest / matrix[p * order + p];
    }
  return least / most;
}
