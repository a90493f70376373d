/* What the laws compute for particle i of a batch, in forms that leave their loops vectorised. */
#ifndef ANISPH_MATERIALS_ALGEBRA_H
#define ANISPH_MATERIALS_ALGEBRA_H

#include <anisph/material.h>
#include <anisph/tensor.h>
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

/* a : b */
ALGEBRA double contract(tensor a, tensor b) {
  return a.xx * b.xx + a.yy * b.yy + a.zz * b.zz + 2 * (a.xy * b.xy + a.yz * b.yz + a.xz * b.xz);
}

/* p a + q b */
ALGEBRA tensor combine(double p, tensor a, double q, tensor b) {
  return (tensor){p * a.xx + q * b.xx, p * a.yy + q * b.yy, p * a.zz + q * b.zz,
                  p * a.xy + q * b.xy, p * a.yz + q * b.yz, p * a.xz + q * b.xz};
}

ALGEBRA double dot(vector a, vector b) { return a.x * b.x + a.y * b.y + a.z * b.z; }

ALGEBRA vector apply(tensor a, vector v) {
  return (vector){a.xx * v.x + a.xy * v.y + a.xz * v.z, a.xy * v.x + a.yy * v.y + a.yz * v.z,
                  a.xz * v.x + a.yz * v.y + a.zz * v.z};
}

ALGEBRA tensor square(tensor a) {
  const vector x = {a.xx, a.xy, a.xz}, y = {a.xy, a.yy, a.yz}, z = {a.xz, a.yz, a.zz};
  return (tensor){dot(x, x), dot(y, y), dot(z, z), dot(x, y), dot(y, z), dot(x, z)};
}

/* a b a */
ALGEBRA tensor sandwich(tensor a, tensor b) {
  const vector x = {a.xx, a.xy, a.xz}, y = {a.xy, a.yy, a.yz}, z = {a.xz, a.yz, a.zz};
  const vector bx = apply(b, x), by = apply(b, y), bz = apply(b, z);
  return (tensor){dot(x, bx), dot(y, by), dot(z, bz), dot(x, by), dot(y, bz), dot(x, bz)};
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

/* Six components of a field, from `component` on, over a batch. */
typedef struct {
  double *of[6];
} tensors;

ALGEBRA tensors tensors_of(const anisph_field *field, size_t component,
                           const anisph_deformation *d) {
  tensors all;
  for (size_t c = 0; c < 6; c++) all.of[c] = anisph_field_values(field, component + c) + d->first;
  return all;
}

ALGEBRA tensor stored(tensors all, size_t i) {
  return (tensor){all.of[0][i], all.of[1][i], all.of[2][i],
                  all.of[3][i], all.of[4][i], all.of[5][i]};
}

ALGEBRA void store(tensors all, size_t i, tensor a) {
  all.of[0][i] = a.xx, all.of[1][i] = a.yy, all.of[2][i] = a.zz;
  all.of[3][i] = a.xy, all.of[4][i] = a.yz, all.of[5][i] = a.xz;
}

/* A vector field over a batch. */
typedef struct {
  const double *x, *y, *z;
} directions;

ALGEBRA vector direction_at(directions all, size_t i) {
  return (vector){all.x[i], all.y[i], all.z[i]};
}

#endif
