/* The entries of `boundaries`, and all else that loads the body. */
#ifndef ANISPH_SOLID_BOUNDARIES_H
#define ANISPH_SOLID_BOUNDARIES_H

#include "solid.h"

/* An entry of `boundaries`. */
typedef struct boundary {
  anisph_wall_choice *at;
  anisph_formula *displacement, *traction, *pressure;
  anisph_formula *spring, *dashpot, *normal_spring, *normal_dashpot;
  bool roller;
} boundary;

/* The rigid motion that best matches the held walls at the start. */
typedef struct {
  double angle; /* 0 if there is none to speak of */
  double axis[3], from[3], to[3];
} wall_turn;

struct loads {
  anisph_list boundaries;
  anisph_formula *gravity;
  wall_turn turn;
  struct statics *statics;
};

extern const anisph_parameter boundary_parameters[];
/* Checks the entries and lists the supports. Collective. */
bool boundaries_list(solid *self, anisph_error **error);
bool loads_prepare(solid *self, anisph_error **error);

/* rigid.c. Refuses a body that can move without strain. Collective. */
bool rigid_motion_refuse(const solid *self, anisph_error **error);

/* turn.c */

/* From the supports under the whole first load. Collective. */
void turn_find(solid *self);
/* Moves a support from a `share` of its straight way to that share of the turn. */
void turn_support(const solid *self, double share, support *place);

#endif
