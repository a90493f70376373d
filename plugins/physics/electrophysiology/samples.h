/* A few cells that stand for all those of the tissue, in trials that would cost too much at every
 * particle: pacing to the limit cycle, and the cable of cable.h.
 *
 * Each distinct set of parameters of a kind gets a sample. Where there are more than a batch of
 * them, the samples are spread evenly and each particle takes the nearest. */
#ifndef ELECTROPHYSIOLOGY_SAMPLES_H
#define ELECTROPHYSIOLOGY_SAMPLES_H

#include "cells.h"

typedef struct {
  const cell_kind *kind;
  double *parameters, *state; /* at rest, with the model's own v */
  double members;             /* the particles that it stands for, on all ranks */

  /* Results of cable.h, in the case's time. */
  double rise_time;  /* of 100 mV at the fastest rate of the upstroke; INFINITY if there is none */
  double kick;       /* the mV that a pulse must add to fire it surely */
  double speed;      /* of a plane wave over sqrt(D); 0 if no wave runs, NAN until measured */
  double sharpening; /* see cable_sharpening; NAN until measured */
} cell_sample;

typedef struct {
  cell_sample *items;
  size_t count;
  uint16_t *sample_of; /* of each owned particle */
} cell_samples;

/* Chooses the samples, the same on any number of ranks. Collective. */
bool samples_choose(cell_samples *samples, const cell_population *cells, anisph_instance *owner,
                    anisph_error **error);
/* Gives every owned particle the state of its sample. */
void samples_spread(const cell_samples *samples, const cell_population *cells);

static inline const cell_sample *sample_at(const cell_samples *samples, size_t particle) {
  return &samples->items[samples->sample_of[particle]];
}

/* Whole batches of cells apart from the body, all with the parameters of the first batch. */
typedef struct {
  const cell_model *model;
  const double **parameters;
  anisph_cell_values *memory, *state; /* state: the rows of each batch in turn */
  cell_drive drive;                   /* starts with no stimulus and nothing held */
} cell_dish;

/* Lane i of each batch is samples[i], or the last of `count`; all are of one kind. */
void dish_fill(cell_dish *dish, const cell_sample *samples, size_t count, size_t batches);
/* Advances every batch by dt of the model's time. */
void dish_advance(cell_dish *dish, size_t batches, double dt);
void dish_clear(cell_dish *dish);

#endif
