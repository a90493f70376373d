/* One entry of electrophysiology, as its set-up (electrophysiology.c), its step (splitting.c) and
 * its watch over the stimuli (capture.c) share it. */
#ifndef ELECTROPHYSIOLOGY_TISSUE_H
#define ELECTROPHYSIOLOGY_TISSUE_H

#include "eikonal.h"
#include "prepace.h"

#include <anisph/excitation.h>

enum { MONODOMAIN, EIKONAL };
enum { FIRST_BEAT, LAST_BEAT };

/* What splitting.c keeps. Only the blocks outlive an advance. */
typedef struct {
  double longest_step;
  double looseness; /* the case's tolerance over the default */
  double *step;     /* a block: the next splitting step */
  double *work;     /* a block: the cell steps that were taken, and those of stepping every cell */
  double *taken;    /* the first of those, within an advance, for each range */
  /* For each particle. */
  double *sample, *sampled_at; /* v when the maps last saw it */
  double *reacted;             /* v after the cells' last turn */
  double *anchor;              /* v after its cell's last step */
  double *drift;               /* the cell's own dv/dt in that step */
  double *leeway;              /* how far v may stray from the anchor before the next: 0 ends
                                * its sitting out, and -1 means that it is not sitting out */
} splitting;

typedef struct {
  anisph_instance *cell;
  anisph_list regions, initial, stimuli;
  prepacing prepace;
  double threshold;
  int beat, propagation;
  conduction conduction;
  eikonal eikonal;

  anisph_instance *instance;
  const anisph_particles *particles;
  cell_population cells;
  cell_samples samples;
  double rise_time; /* of the fastest cell; a step if none fires */
  beat_maps maps;
  anisph_field *voltage;
  anisph_excitation offer;
  splitting splitting;
  double *verdicts; /* a block of capture.c */
} tissue;

static inline double voltage_of(const tissue *self, size_t i) {
  return self->cells.voltage_scale * self->cells.v[i] + self->cells.voltage_offset;
}

/* Sets the longest step and the first one. */
bool splitting_prepare(tissue *self, anisph_error **error);
double splitting_step_limit(const tissue *self, double time);
bool splitting_advance(tissue *self, double time, double dt, anisph_error **error);

void capture_prepare(tissue *self);
/* After an advance, while `voltage` is still that of its start. Collective. */
void capture_judge(tissue *self, double time, double dt);

#endif
