/* Integrates du/dt = f(t, x, u) at each particle by itself, stiff or not. */
#ifndef ANISPH_REACTION_KINETICS_H
#define ANISPH_REACTION_KINETICS_H

#include <anisph/formula.h>

enum { SPECIES_LIMIT = 64 };

typedef struct {
  size_t count;
  anisph_formula *const *rates;
  double *values[SPECIES_LIMIT]; /* of the fields that the rates name */
  double floor[SPECIES_LIMIT];   /* below this size the tolerance is absolute */
  double tolerance;
  bool uses_time;
} kinetics;

typedef struct {
  size_t species, particle;
  double time, value;
} kinetics_failure;

/* The doubles of scratch space that one call needs. */
size_t kinetics_scratch(const kinetics *system);
/* A particle's result does not depend on the range that it comes in. On any thread. */
bool kinetics_advance(const kinetics *system, double time, double dt, anisph_range range,
                      double *scratch, kinetics_failure *failure);

#endif
