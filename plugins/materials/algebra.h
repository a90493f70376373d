/* What the laws compute for particle i of a batch, in forms that leave their loops vectorised. */
#ifndef ANISPH_MATERIALS_ALGEBRA_H
#define ANISPH_MATERIALS_ALGEBRA_H

#include <anisph/material.h>
#include <math.h>

/* glibc has vector forms of these, but declares them only under -ffast-math. */
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__)
__attribute__((simd("notinbranch"))) double exp(double);
__attribute__((simd("notinbranch"))) double log(double);
#endif

#define ALGEBRA static inline __attribute__((always_inline))

typedef struct {
  double x, y, z;
} vector;

typedef struct {
  double xx, yy, zz, xy, yz, xz;
} tensor;

static const tensor identity = {1, 1, 1, 0, 0, 0};

ALGEBRA tensor tensor_at(const double rows[6][ANISPH_BATCH], size_t i) {
  return (tensor){rows[0][i], rows[1][i], rows[2][i], rows[3][i], rows[4][i], rows[5][i]};
}

ALGEBRA tensor green_strain(const anisph_deformation *d, size_t i) {
  const tensor C = tensor_at(d->C, i);
  return (tensor){(C.xx - 1) / 2, (C.yy - 1) / 2, (C.zz - 1) / 2, C.xy / 2, C.yz / 2, C.xz / 2};
}

ALGEBRA double trace(tensor a) { return a.xx + a.yy + a.zz; }

ALGEBRA double dot(vector a, vector b) { return a.x * b.x + a.y * b.y + a.z * b.z; }

ALGEBRA vector apply(tensor a, vector v) {
  return (vector){a.xx * v.x + a.xy * v.y + a.xz * v.z, a.xy * v.x + a.yy * v.y + a.yz * v.z,
                  a.xz * v.x + a.yz * v.y + a.zz * v.z};
}

ALGEBRA tensor square(tensor a) {
  const vector x = {a.xx, a.xy, a.xz}, y = {a.xy, a.yy, a.yz}, z = {a.xz, a.yz, a.zz};
  return (tensor){dot(x, x), dot(y, y), dot(z, z), dot(x, y), dot(y, z), dot(x, z)};
}

/* (a b + b a) / 2 */
ALGEBRA tensor dyad(vector a, vector b) {
  return (tensor){a.x * b.x,
                  a.y * b.y,
                  a.z * b.z,
                  (a.x * b.y + a.y * b.x) / 2,
                  (a.y * b.z + a.z * b.y) / 2,
                  (a.x * b.z + a.z * b.x) / 2};
}

ALGEBRA void add(anisph_stress *sum, size_t i, double factor, tensor a) {
  sum->S[ANISPH_XX][i] += factor * a.xx;
  sum->S[ANISPH_YY][i] += factor * a.yy;
  sum->S[ANISPH_ZZ][i] += factor * a.zz;
  sum->S[ANISPH_XY][i] += factor * a.xy;
  sum->S[ANISPH_YZ][i] += factor * a.yz;
  sum->S[ANISPH_XZ][i] += factor * a.xz;
}

/* A vector field over a batch. */
typedef struct {
  const double *x, *y, *z;
} directions;

/* Zeros where the case has no such field. */
ALGEBRA directions directions_of(const anisph_field *field, const anisph_deformation *d) {
  static const double none[ANISPH_BATCH];
  if (!anisph_field_values(field, 0)) return (directions){none, none, none};
  return (directions){anisph_field_values(field, 0) + d->first,
                      anisph_field_values(field, 1) + d->first,
                      anisph_field_values(field, 2) + d->first};
}

ALGEBRA vector direction_at(directions all, size_t i) {
  return (vector){all.x[i], all.y[i], all.z[i]};
}

#endif
