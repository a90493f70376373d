/* The length of the explicit steps. */
#ifndef ANISPH_SOLID_PACE_H
#define ANISPH_SOLID_PACE_H

#include "forces.h"

/* The block `pace`. Ages are in steps. */
typedef struct {
  double frequency2, decay; /* of the fastest modes, when they were found */
  double growth;            /* a bound on the stiffening since then; 0 before the first */
  double stress_tolerance;  /* the change of stress, in moduli, at which to update the stiffness */
  double stiffness_age, mode_age, steps, updates;
} pace_history;

/* The block `viscous_pace`. */
typedef struct {
  double lag;           /* of the viscous stress */
  double dashpot_decay; /* the part of `decay` that has no lag */
  double decay_due;     /* the steps until the decays may be measured again */
} viscous_pace;

typedef struct {
  pace_history *history;
  viscous_pace *viscous;
  quad *room; /* for fastest_mode */
} pace;

bool pace_prepare(pace *self, const solid *body, anisph_error **error);
double pace_stable_step(const pace *self);
/* Takes note of a substep's forces, and says whether pace_update is due. */
bool pace_count_step(const pace *self, const force_report *report, double step);
/* Updates the stiffness and the stable step. It overwrites the spread forces. Collective. */
bool pace_update(const pace *self, const solid *body, const trial *state, double stress_change,
                 anisph_error **error);

/* time_step.c. The largest rate, force over mass, at which a change of the displacement is
 * resisted, or of the velocity. `room` is MODE_ARRAYS arrays of vectors. Collective. */
enum { MODE_ARRAYS = 4 };
double fastest_mode(const solid *self, const trial *state, bool of_velocity, quad *room);

#endif
