/* Trials of a sample cell, alone and on a short cable, that tell how it fires and conducts.
 *
 * A cable's only parameter is its crossing time, spacing^2 / D, and its speed goes with sqrt(D). So
 * one trial serves every diffusivity and direction. Times are the case's. */
#ifndef ELECTROPHYSIOLOGY_CABLE_H
#define ELECTROPHYSIOLOGY_CABLE_H

#include "samples.h"

#include <math.h>

/* The weight of the fourth difference that makes a second difference exact to fourth order. */
#define FOURTH_ORDER (1.0 / 12)

/* A pulse that fires a resting cell, as a stimulus of about twice the threshold does. */
typedef struct {
  double duration;
  double rate; /* mV in unit time */
} cell_kick;

/* Sets the `rise_time` of every sample. */
void cable_measure_rise(cell_samples *samples);
/* Sets the `speed` of every sample, and the `sharpening` too if asked. Each is done only once. */
void cable_measure_waves(cell_samples *samples, bool sharpening);

cell_kick cable_kick(const cell_sample *sample);
/* From the start of that kick until the cell passes `voltage` mV; INFINITY if it never does. */
double cable_latency(const cell_sample *sample, double voltage);

/* The speed over sqrt(D) with D (second difference - weight fourth difference); 0 if it stalls. */
double cable_speed(const cell_sample *sample, double crossing, double weight);
/* The weight that keeps the sample's wave at its true speed, as far as one can. */
double cable_sharpening(const cell_sample *sample, double crossing);

#endif
