/* The "material" registry, and what any plugin may offer a solid: a stress, a stress-free strain, a
 * load on a wall, a fluid in a cavity or in pores.
 *
 * The solid owns the balance of momentum and adds up the terms. An author writes the stress alone:
 * the tangent, the hourglass stiffness and the stable time step are derived from it. This header
 * stands alone; the core has no code for it. */
#ifndef ANISPH_MATERIAL_H
#define ANISPH_MATERIAL_H

#include <anisph/physics.h>
#include <anisph/wall.h>
#include <string.h>

ANISPH_BEGIN

/* The most particles in one call. */
enum { ANISPH_BATCH = 64 };

/* A trial deformation of the particles first to first + count - 1, at indices 0 to count - 1. The
 * tensors are three-dimensional: plane strain has F[2][2] = 1. It has no size and never grows. */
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

/* The way from the state that was last accepted to a trial. */
typedef struct {
  size_t size;
  double step;   /* the time that it takes: 0 for an instant change, INFINITY in a steady case */
  bool accepted; /* the trial is the end of a load step, or of a step of dynamic motion */
} anisph_increment;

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
  /* Optional. Adds its tangent to `sum`, in the same way. It need not be symmetric. Beside `evolve`
   * it is the stiffest, elastic one, for the stable step and the hourglass control. */
  void (*tangent)(const void *self, const anisph_deformation *deformation, anisph_tangent *sum);
  /* In place of `stress`, for a law with a history, which it keeps in fields that it has added.
   * Adds the stress at the end of the increment. Only if that is `accepted` does it write the state
   * that it has reached into its fields, at these particles. A step of 0 must then give the same
   * stress again. The host puts the fields back when it redoes a step. Since ABI 1.1. */
  void (*evolve)(const void *self, const anisph_deformation *deformation,
                 const anisph_increment *increment, anisph_stress *sum);
  /* Optional. True if the stress reads the solid's own fields, as a user's formula may: see
   * anisph_formula_names_motion. In each call those fields then hold the trial's values at these
   * particles, so the feedback is solved with the balance. Otherwise they hold the last result.
   * Asked once, when the solid is prepared. Since ABI 1.1. */
  bool (*feeds_back)(const void *self);
  /* Optional, beside `evolve`. The longest increment that is accurate, the same on all ranks. A
   * static solid then steps by it, and may let shorter steps of the host pass. Without it the solid
   * settles at every step, under the host's error control. On the calling thread. Since ABI 1.1. */
  double (*longest_step)(const void *self);
  /* It sees F itself, stress-free strain included, as a pore pressure does. Since ABI 1.1. */
  bool sees_whole_deformation;
} anisph_material;

/* A physics adds to the stress by keeping one of these in its own struct and calling, in `declare`,
 *   anisph_offer_add(instance, ANISPH_STRESS_TOPIC, &self->term, "solid");
 * with NULL in place of "solid" if it also works without one. The solid calls neither `declare`
 * nor `prepare`. A physics that reads `displacement` or `jacobian` declares that use, or a static
 * solid may put off its work. */
#define ANISPH_STRESS_TOPIC "stress"
typedef struct {
  size_t size;
  const void *self;
  anisph_material methods;
} anisph_stress_term;

/* A strain that the body takes on without stress, such as thermal expansion or growth. With the sum
 * e of all offers, the stress terms see the deformation F (I + e)^-1. Since ABI 1.1. */
#define ANISPH_FREE_STRAIN_TOPIC "free-strain"
typedef struct {
  size_t size;
  const void *self;
  /* Adds the six components for a range of owned particles, from index 0 on. On any thread. */
  void (*add)(const void *self, double time, anisph_range range, double *const strain[6]);
  bool (*feeds_back)(const void *self); /* optional, as that of a material */
} anisph_free_strain;

/* A trial state of one wall point. */
typedef struct {
  size_t size;
  double time;
  const anisph_wall_point *point; /* in the reference state; its particle may be in the halo */
  double displacement[3];
  double velocity[3];   /* zero in static motion without viscosity or dashpots */
  double area_ratio[3]; /* the present outward normal, times present over reference area */
} anisph_wall_trial;

/* A load that may depend on where the wall is, such as contact. It adds to the solid's own
 * `boundaries`, and is solved for with the balance. Since ABI 1.1. */
#define ANISPH_WALL_LOAD_TOPIC "wall-load"
typedef struct {
  size_t size;
  const void *self;
  const anisph_wall_choice *at;
  /* Adds the force per reference area; a pressure p is -p area_ratio. It changes no state. On any
   * thread. */
  void (*traction)(const void *self, const anisph_wall_trial *trial, double sum[3]);
} anisph_wall_load;

/* A trial state of a cavity, at the end of a step. */
typedef struct {
  size_t size;
  double time;
  double step; /* since the last `accept`: 0 at the start, INFINITY in a steady case */
  double volume, pressure;
  double reference_volume; /* of the unloaded body */
} anisph_cavity_trial;

/* A fluid that fills what a wall encloses, at one pressure that the solid finds with its balance,
 * in static and in dynamic motion. The volume is that of the `cavity` measure. Both methods run on
 * the calling thread of every rank, must give the same on all, and are not collective. Since
 * ABI 1.1. */
#define ANISPH_CAVITY_TOPIC "cavity"
typedef struct {
  size_t size;
  void *self;
  const anisph_wall_choice *at;
  /* Zero where the trial's volume and pressure obey the fluid's law. It is continuous, may have
   * kinks, and never falls as either rises. For valves it is the volume less what the last volume
   * and the flows at this pressure leave; for a given pressure p, `pressure - p`. It changes no
   * state. */
  double (*excess)(const void *self, const anisph_cavity_trial *trial);
  /* Optional. The step is taken, so the fluid moves its own blocks and scalars on. Called for the
   * state at the start, and then for each equilibrium or each step of dynamic motion. */
  void (*accept)(void *self, const anisph_cavity_trial *trial);
  double (*longest_step)(const void *self); /* optional, as that of a material */
} anisph_cavity;

/* What a solid offers measures and other physics. The methods work on its latest result, and are
 * collective. Since ABI 1.1. */
#define ANISPH_SOLID_TOPIC "solid"
typedef struct {
  size_t size;
  void *self;
  /* The force that supports and loads put on a wall. */
  bool (*force)(void *self, double time, const anisph_wall_choice *at, double force[3],
                anisph_error **error);
  /* The present volume that a wall encloses, with its openings capped. */
  bool (*volume)(void *self, double time, const anisph_wall_choice *at, double *volume,
                 anisph_error **error);
  /* Sets `sum` to the stress of all terms after an instant change to a trial deformation of owned
   * particles. On any thread, and not collective. NULL in dynamic motion, or with viscosity. */
  void (*stress)(const void *self, const anisph_deformation *deformation, anisph_stress *sum);
} anisph_solid;

/* Copies that offer, from `prepare` on. It is an input error if the case has no solid. */
static inline bool anisph_solid_take(anisph_instance *instance, anisph_solid *solid,
                                     anisph_error **error) {
  const anisph_solid *offer =
      (const anisph_solid *)anisph_offer_take(instance, ANISPH_SOLID_TOPIC, 0);
  ANISPH_CHECK(offer, error, ANISPH_ERROR_INPUT, "'%s' needs a `solid` entry in `physics`",
               anisph_instance_item(instance)->name);
  memset(solid, 0, sizeof *solid);
  memcpy(solid, offer, offer->size < sizeof *solid ? offer->size : sizeof *solid);
  return true;
}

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
  ANISPH_CHECK(term->methods.stress || term->methods.evolve, error, ANISPH_ERROR_INPUT,
               "the material '%s' has no stress method", anisph_instance_item(material)->name);
  return !term->methods.declare ||
         term->methods.declare(anisph_instance_data(material), material, error);
}

static inline bool anisph_material_prepare(anisph_instance *material,
                                           const anisph_stress_term *term, anisph_error **error) {
  return !term->methods.prepare ||
         term->methods.prepare(anisph_instance_data(material), material, error);
}

/* Adds a term's stress, by whichever method it has. The term is of this header's size. */
static inline void anisph_stress_term_add(const anisph_stress_term *term,
                                          const anisph_deformation *deformation,
                                          const anisph_increment *increment, anisph_stress *sum) {
  if (term->methods.evolve)
    term->methods.evolve(term->self, deformation, increment, sum);
  else
    term->methods.stress(term->self, deformation, sum);
}

/* Whether a formula, which may be NULL, names a field that a solid shows its trials in. */
static inline bool anisph_formula_names_motion(const anisph_formula *formula) {
  static const char *const fields[] = {"displacement", "velocity", "jacobian",
                                       "deformation_gradient"};
  const char *name;
  for (size_t k = 0; formula && (name = anisph_formula_input(formula, k)); k++)
    for (size_t f = 0, length = strcspn(name, "."); f < sizeof fields / sizeof *fields; f++)
      if (length == strlen(fields[f]) && strncmp(name, fields[f], length) == 0) return true;
  return false;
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
