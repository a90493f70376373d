/* The "material" registry, and the stress terms that any plugin may add to a solid.
 *
 * The solid owns the balance of momentum and adds up the terms. An author writes the stress alone:
 * the tangent, the hourglass stiffness and the stable time step are derived from it. This header
 * stands alone; the core has no code for it. */
#ifndef ANISPH_MATERIAL_H
#define ANISPH_MATERIAL_H

#include <anisph/physics.h>

ANISPH_BEGIN

/* The most particles in one call. */
enum { ANISPH_BATCH = 64 };

/* A trial deformation of the particles first to first + count - 1, at indices 0 to count - 1. The
 * tensors are three-dimensional: plane strain has F[2][2] = 1. */
typedef struct {
  size_t first, count;
  double time;
  double F[3][3][ANISPH_BATCH]; /* F[a][b] is d(current a) / d(reference b) */
  double J[ANISPH_BATCH];       /* det F */
  double C[6][ANISPH_BATCH];    /* F^T F */
  double C_inverse[6][ANISPH_BATCH];
} anisph_deformation;

/* The second Piola-Kirchhoff stress. A pressure p is -p J C_inverse; a tension T along the
 * reference direction f is T f f. */
typedef struct {
  double S[6][ANISPH_BATCH];
} anisph_stress;

/* dS[a] = sum over b of D[a][b] g[b], where g is dE with its three shears doubled, and E is
 * (C - I) / 2. */
typedef struct {
  double D[6][6][ANISPH_BATCH];
} anisph_tangent;

typedef struct {
  size_t size;
  /* Optional. Uses fields, such as `fibre`. Called from the `declare` of the physics that holds it.
   */
  bool (*declare)(void *self, anisph_instance *instance, anisph_error **error);
  /* Optional. Called from the `prepare` of that physics. */
  bool (*prepare)(void *self, anisph_instance *instance, anisph_error **error);
  /* Adds its stress to `sum`. It depends on the deformation and on the fields of these owned
   * particles alone, and changes no state: most deformations are trials. On any thread, once all
   * physics are prepared. */
  void (*stress)(const void *self, const anisph_deformation *deformation, anisph_stress *sum);
  /* Optional. Adds its tangent to `sum`, in the same way. */
  void (*tangent)(const void *self, const anisph_deformation *deformation, anisph_tangent *sum);
} anisph_material;

/* A physics adds to the stress by keeping one of these in its own struct and calling, in `declare`,
 *   anisph_offer_add(instance, ANISPH_STRESS_TOPIC, &self->term, "solid");
 * with NULL in place of "solid" if it also works without one. The solid calls only `stress` and
 * `tangent`. A physics that reads `displacement` or `jacobian` declares that use, or a static solid
 * may put off its work. */
#define ANISPH_STRESS_TOPIC "stress"
typedef struct {
  size_t size;
  const void *self;
  anisph_material methods;
} anisph_stress_term;

/* A fluid that moves through the solid, offered under this topic. In dynamic motion the momentum
 * per reference volume is then (density + mass) v + J q, and its flux is the fluid's velocity,
 * v + J q / mass, times q. Static motion takes the offer for the fluid's weight alone. */
#define ANISPH_PORE_FLUID_TOPIC "pore-fluid"
typedef struct {
  size_t size;
  const void *self;
  /* For a range of owned particles, from index 0 on: the fluid's mass per reference volume, and q,
   * its mass flux relative to the solid in the current frame. On any thread. */
  void (*sample)(const void *self, anisph_range range, double *mass, double *const flux[3]);
} anisph_pore_fluid;

/* Makes a term of an instance of the "material" registry, and lets it declare its fields. */
static inline bool anisph_material_declare(anisph_instance *material, anisph_stress_term *term,
                                           anisph_error **error) {
  term->size = sizeof *term;
  term->self = anisph_instance_data(material);
  anisph_instance_methods(material, &term->methods, sizeof term->methods);
  ANISPH_CHECK(term->methods.stress, error, ANISPH_ERROR_INPUT,
               "the material '%s' has no stress method", anisph_instance_item(material)->name);
  return !term->methods.declare ||
         term->methods.declare(anisph_instance_data(material), material, error);
}

static inline bool anisph_material_prepare(anisph_instance *material,
                                           const anisph_stress_term *term, anisph_error **error) {
  return !term->methods.prepare ||
         term->methods.prepare(anisph_instance_data(material), material, error);
}

/* Fills J, C and C_inverse from F. */
static inline __attribute__((always_inline)) void
anisph_deformation_complete(anisph_deformation *d) {
  for (size_t i = 0; i < d->count; i++) {
    const double a = d->F[0][0][i], b = d->F[0][1][i], c = d->F[0][2][i];
    const double e = d->F[1][0][i], f = d->F[1][1][i], g = d->F[1][2][i];
    const double p = d->F[2][0][i], q = d->F[2][1][i], r = d->F[2][2][i];
    const double J = a * (f * r - g * q) - b * (e * r - g * p) + c * (e * q - f * p);
    const double xx = a * a + e * e + p * p, xy = a * b + e * f + p * q;
    const double yy = b * b + f * f + q * q, yz = b * c + f * g + q * r;
    const double zz = c * c + g * g + r * r, xz = a * c + e * g + p * r;
    const double scale = 1 / (J * J);
    d->J[i] = J;
    d->C[ANISPH_XX][i] = xx;
    d->C[ANISPH_YY][i] = yy;
    d->C[ANISPH_ZZ][i] = zz;
    d->C[ANISPH_XY][i] = xy;
    d->C[ANISPH_YZ][i] = yz;
    d->C[ANISPH_XZ][i] = xz;
    d->C_inverse[ANISPH_XX][i] = scale * (yy * zz - yz * yz);
    d->C_inverse[ANISPH_YY][i] = scale * (xx * zz - xz * xz);
    d->C_inverse[ANISPH_ZZ][i] = scale * (xx * yy - xy * xy);
    d->C_inverse[ANISPH_XY][i] = scale * (yz * xz - xy * zz);
    d->C_inverse[ANISPH_YZ][i] = scale * (xy * xz - xx * yz);
    d->C_inverse[ANISPH_XZ][i] = scale * (xy * yz - yy * xz);
  }
}

ANISPH_END

#endif
