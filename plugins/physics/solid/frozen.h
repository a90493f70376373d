/* The frozen state from which a preconditioner is built. */
#ifndef ANISPH_SOLID_FROZEN_H
#define ANISPH_SOLID_FROZEN_H

#include "boundaries.h"

typedef struct {
  solid *body;
  anisph_field *particles, *walls;
  quad *displacement; /* from frozen_thaw on */
  /* 1 drops compression and follower loads, and each one more adds stiffer springs. */
  int alteration;
} frozen_state;

/* A batch of it. */
typedef struct {
  batch work; /* deformed, and with the hourglass stiffness */
  double stress[6][ANISPH_BATCH], tangent[TRIANGLE][ANISPH_BATCH];
} frozen_batch;

/* These three are collective. */
bool frozen_prepare(frozen_state *self, solid *body, anisph_error **error);
/* Returns a fingerprint, which is never 0. `rate` turns a move into a velocity. */
double frozen_keep(frozen_state *self, const trial *state, double rate);
/* Readies the halo, and gives the supports their frozen values. */
void frozen_thaw(frozen_state *self, int alteration);

/* Up to ANISPH_BATCH particles, which may be in the halo. On any thread. */
void frozen_fetch(const frozen_state *self, size_t first, size_t count, frozen_batch *result);
/* The stiffness of the spring that the alteration puts at a particle. */
double frozen_spring(const frozen_state *self, size_t i);

#endif
