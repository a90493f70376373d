/* Cavities: walls that enclose a fluid, whose pressure is found with the balance of the body. */
#ifndef ANISPH_SOLID_CAVITY_H
#define ANISPH_SOLID_CAVITY_H

#include "wall_totals.h"

enum { CAVITIES_MAX = 8 };

/* The numbers that are carried from step to step. */
typedef struct {
  double started, time, volume, pressure; /* as last accepted */
  double excess; /* of the fluid's law just then, to tell what others have changed since */
  double lag;    /* the part of that change which is still held back */
} cavity_memory;

typedef struct {
  anisph_cavity fluid;
  const struct loads *loads;
  const boundary *entry; /* NULL for the fluid of another plugin */
  enclosure wall;
  cavity_memory *memory;
  double pressure; /* of the trial in hand, in static motion */
  double lag;      /* at the start of the path or the advance in hand */
  quad *gradient;  /* the force of a unit pressure, which is nearly dV/du */
} cavity;

typedef struct cavities {
  size_t count;
  cavity each[CAVITIES_MAX];
  bool on_trial;   /* the pressures are those of the trial, and not the accepted ones */
  double from, to; /* the advance in hand, in dynamic motion */
} cavities;

/* Collects the entries' cavities and the offers, before the supports are listed. */
bool cavities_list(solid *self, anisph_error **error);
/* Measures them, after that. Collective. */
bool cavities_prepare(solid *self, anisph_error **error);
/* The sum of the pressures of those that have a bit in `which`. */
double cavities_pressure(const cavities *all, unsigned which);
/* Fills each gradient. */
void cavities_linearise(const solid *self, const trial *state);

/* How many roots to find, going round the cavities, and the volume from which a search starts. */
size_t cavities_turns(const cavities *all);
double cavities_least_volume(const solid *self);

/* The fluid's law at the end of a step. */
typedef struct {
  const cavity *of;
  double time, step;
  double lag; /* is taken off the excess */
} cavity_law;

double cavity_excess(const cavity_law *law, double volume, double pressure);
/* Finds the x at which the law holds for volume + x volume_slope and pressure + x pressure_slope,
 * going the way that the fluid pushes. `width` is a typical x. If there is none, returns false with
 * the sign of that way in x. */
bool cavity_root(const cavity_law *law, double volume, double volume_slope, double pressure,
                 double pressure_slope, double width, double *x);
void cavity_accept(const cavity_law *law, double volume, double pressure);

/* For dynamic motion: accepts the state at the start, once. Collective. */
bool cavities_start_motion(solid *self, double time, anisph_error **error);
/* For dynamic motion: notes what other entries have changed, to be spread over this advance. */
void cavities_begin(solid *self, double from, double to);

#endif
