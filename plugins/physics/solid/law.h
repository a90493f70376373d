/* The stress at a particle: the sum of the material and of the terms that other plugins offer. */
#ifndef ANISPH_SOLID_LAW_H
#define ANISPH_SOLID_LAW_H

#include "rows.h"

#include <anisph/material.h>

typedef struct solid solid;
struct trial;

/* The most offers on one topic; the terms have room for the material too. */
enum { OFFERS_MAX = 16, TERMS_MAX = OFFERS_MAX + 1 };

/* The place of an entry of a symmetric 3 by 3 tensor among its six, and the reverse. */
static const int PAIR[3][3] = {{0, 3, 5}, {3, 1, 4}, {5, 4, 2}};
static const int ROW[6] = {0, 1, 2, 0, 1, 0}, COLUMN[6] = {0, 1, 2, 1, 2, 2};

INLINE int triangle_index(int a, int b) {
  return a > b ? a * (a + 1) / 2 + b : b * (b + 1) / 2 + a;
}

typedef struct {
  anisph_stress_term terms[TERMS_MAX];
  bool feeds_back[TERMS_MAX];
  size_t count;
  bool has_history; /* a term keeps state */

  anisph_free_strain expansions[OFFERS_MAX];
  size_t expansion_count;
  bool expansion_feeds_back;
  /* The sum of the stress-free strains, as last sampled; NULL if none is offered. */
  anisph_field *free_strain;
  /* Within a load step, this share of it is still that of the last equilibrium. */
  double *earlier_strain[6];
  double earlier_share;
  /* A hydrostatic tension at each particle that Newton's method adds to shape its tangent; or NULL.
   */
  const double *added_tension;
  /* NULL, or at each particle the share of a change of volume, as ln J, that the terms get to see.
   */
  const double *volume_share;
} stress_law;

/* Copies the first OFFERS_MAX offers on a topic into zeroed structs of `size` bytes, each as far as
 * its writer knew it. Returns the count of all. */
size_t offers_copy(anisph_instance *instance, const char *topic, void *copies, size_t size);

/* The solid's own fields at a batch of particles: displacement, velocity, J and F. */
enum { MOTION_JACOBIAN = 6, MOTION_GRADIENT, MOTION_SIZE = MOTION_GRADIENT + 9 };
typedef struct {
  double rows[MOTION_SIZE][ANISPH_BATCH];
} motion_values;

void motion_of_trial(const solid *self, const struct trial *state,
                     const anisph_deformation *deformation, motion_values *values);
/* Exchanges the values with those in the fields. A second call puts them back. */
void motion_swap(const solid *self, const anisph_deformation *deformation, motion_values *values);

/* Collects the material, which may be NULL, and the offers. */
bool law_declare(solid *self, anisph_instance *material, anisph_error **error);
bool law_prepare(solid *self, anisph_instance *material, anisph_error **error);

/* Samples the stress-free strain at a time, for the trials that follow. */
void law_sample(const solid *self, double time);
/* Sets `stress` to the sum of all terms. On any thread. */
void law_stress(const solid *self, const struct trial *state, const anisph_deformation *deformation,
                anisph_stress *stress);
/* The same, and terms with a history keep the state that they have reached. Afterwards a `step` of
 * zero gives the same stress. On any thread. */
void law_accept(const solid *self, const struct trial *state, const anisph_deformation *deformation,
                anisph_stress *stress);
/* The tangent of that sum, made symmetric, as a triangle of rows. A term with a history gives that
 * of its `tangent` method, if it has one, unless `consistent`. On any thread. */
void law_tangent(const solid *self, const struct trial *state,
                 const anisph_deformation *deformation, bool consistent,
                 double (*tangent)[ANISPH_BATCH]);

#endif
