/* The discrete body: what the force loop works on, in static and in dynamic motion. */
#ifndef ANISPH_SOLID_SOLID_H
#define ANISPH_SOLID_SOLID_H

#include "dynamic.h"
#include "forces.h"
#include "hourglass.h"
#include "loads.h"
#include "results.h"
#include "rows.h"
#include "stiffness.h"
#include "viscosity.h"
#include "wall_forces.h"

enum { STATIC, DYNAMIC };

struct solid {
  /* From the case. */
  anisph_formula *density;
  double viscosity, damping, hourglass;
  initial_state initial;

  anisph_instance *instance;
  const anisph_particles *particles;
  fit_rows points;
  cell_axes *axes;   /* for each row of the particles' moments */
  double shortest;   /* of the spacings */
  cell_turns *turns; /* for each particle of a shell; else NULL */
  stress_law *law;
  struct loads *loads;
  const anisph_pore_fluid *fluid;
  support *supports;
  uint32_t *support_first; /* of each particle */
  bool has_rates;          /* viscosity or a dashpot */
  bool is_watched;         /* another entry reads its fields */
  anisph_field *displacement, *velocity, *stress, *jacobian, *deformation_gradient, *stiffness;
  anisph_field *viscous_history; /* in dynamic motion with viscosity */
  double *scratch;               /* a value for each particle, which no call leaves anything in */
  double *dry_mass, *mass;       /* the second with the pore fluid */
  quad *weight;                  /* NULL without gravity */
  quad *fluid_flux;              /* NULL unless it carries momentum */
  jet *halo_forces;              /* NULL on one rank */
  struct dynamics *dynamics;
};

/* Adds the fields. */
bool solid_declare(solid *self, anisph_instance *instance, anisph_error **error);
/* Finds the masses and the weights of the derivatives, once the supports are listed. Collective. */
bool solid_prepare(solid *self, anisph_error **error);

void solid_destroy(solid *self);

/* moduli.c. Fills a modulus for each particle, or returns false if it can find none. Collective. */
bool moduli_find(const solid *self, double *modulus);

/* The force on an owned particle. */
INLINE void solid_force(const solid *self, size_t i, quad *force) {
  rows_collect(&self->points, i, force);
  *force = -*force;
  if (self->weight) *force += self->weight[i];
}

#endif
