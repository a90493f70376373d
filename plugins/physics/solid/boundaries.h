/* The entries of `boundaries`, and all else that loads the body. The force loop needs only loads.h.
 */
#ifndef ANISPH_SOLID_BOUNDARIES_H
#define ANISPH_SOLID_BOUNDARIES_H

#include "solid.h"

/* The key `cavity` of an entry. */
typedef struct {
  anisph_formula *gain;
  const char *pressure;
  anisph_scalar *scalar; /* of that name, or NULL */
} filling;

typedef struct boundary {
  anisph_wall_choice *at;
  anisph_formula *displacement, *traction, *pressure;
  anisph_formula *spring, *dashpot, *normal_spring, *normal_dashpot;
  bool roller;
  filling cavity;

  bool has_free_axis;
  unsigned following; /* a bit for each formula that names the solid's own motion */
} boundary;

/* The formulas of an entry. The two springs and two dashpots come first. */
enum { RESISTANCES = 4, PRESSURE = RESISTANCES, TRACTION, DISPLACEMENT, FORMULAS };

/* What adds up to the values of a support. */
typedef struct {
  uint16_t offers, cavities; /* a bit for each that acts there */
  bool follows;              /* something depends on the motion */
  double pressure;           /* of the entry's formula, */
  quad traction;             /* and likewise */
  quad held_jump; /* from the held displacement to where the wall was, at the start of a path */
} load_sources;

/* The rigid motion that best matches the held walls at the start. */
typedef struct {
  double angle; /* 0 if there is none to speak of */
  double axis[3], from[3], to[3];
} wall_turn;

struct loads {
  anisph_list boundaries;
  anisph_formula *gravity;

  anisph_wall_load offers[OFFERS_MAX];
  size_t offer_count;
  struct cavities *cavities;
  load_sources *sources; /* of each support */
  wall_turn turn;
  bool walls_follow, weight_follows; /* they depend on the motion */
  bool names_stress;
  load now;
  double rate;    /* as last given to walls_load */
  quad *measured; /* room for a displacement and a velocity, once a measure has asked */
};

/* boundaries.c */

extern const anisph_parameter boundary_parameters[];
/* NULL where the entry has none. */
const anisph_formula *boundary_formula(const boundary *entry, int which);
/* The last entry that picks the point, or NULL. */
const boundary *boundary_at(const struct loads *loads, const anisph_wall_point *point);
/* Checks the entries, and adds the scalars of their cavities. */
bool boundaries_declare(solid *self, anisph_error **error);
/* Takes the offers of other plugins, and lists the supports. Collective. */
bool boundaries_list(solid *self, anisph_error **error);

/* loads.c. All are collective. */

/* Sets and checks the loads of the start. */
bool loads_prepare(solid *self, anisph_error **error);
/* Refuses a present value that is not finite, or a negative spring or dashpot. */
bool loads_check(const solid *self, anisph_error **error);
/* Adds the cavities' present pressures to those of the formulas. */
void loads_add_pressures(const solid *self);
/* Under the loads at the start of a path: makes each held wall set out from where `displacement`
 * has it, although a field or a scalar of its formula has changed since. */
void loads_hold_where_they_are(solid *self, const quad *displacement);
/* Gathers and deforms one particle, which may be in the halo. False if it has no row. */
bool particle_deform(const solid *self, const trial *state, size_t i, batch *work);

/* rigid.c. Refuses a body that can move without strain. Collective. */
bool rigid_motion_refuse(const solid *self, anisph_error **error);

/* turn.c */

/* From the supports under the whole first load. Collective. */
void turn_find(solid *self);
/* Moves a support from a `share` of its straight way to that share of the turn. */
void turn_support(const solid *self, double share, support *place);

#endif
