/* `propagation: eikonal`: the reaction-eikonal model of Neic and others (2017), solved as the run
 * goes, so that it follows pacing, block and re-entry.
 *
 * A cell that fires by itself is a source. Arrival times spread from it just ahead of the clock,
 * into cells that have repolarised. Each of those gets a kick that makes it cross the threshold at
 * its time, and is cut off from diffusion until its upstroke is over. */
#ifndef ELECTROPHYSIOLOGY_EIKONAL_H
#define ELECTROPHYSIOLOGY_EIKONAL_H

#include "arrival.h"
#include "beats.h"
#include "conduction.h"
#include "stimuli.h"

/* How the cells of one sample are fired, in the case's time. */
typedef struct {
  double duration, rate; /* of the kick; the rate is that of v */
  double latency;        /* from its start to the threshold */
  double upstroke;       /* from its start until diffusion acts again */
} trigger;

/* Of the latest wave at a particle. UNTOLD is 1 until the neighbours have heard of its ARRIVAL. */
enum { ARRIVAL, KICK_START, UNTOLD, WAVE_FIELD_COUNT };

typedef struct {
  anisph_formula *speed;

  const anisph_particles *particles;
  const cell_samples *samples;
  const beat_maps *maps;
  trigger *triggers;
  double longest_latency;
  anisph_field *fields[WAVE_FIELD_COUNT];
  double *values[WAVE_FIELD_COUNT];
  arrival_graph graph;
  double version; /* of the conduction's frame that the graph was made for */

  /* Work space of eikonal_spread. */
  double *telling, *proposed;
  uint32_t *listeners, *border;
  uint8_t *listed;
  size_t border_count;
} eikonal;

bool eikonal_declare(eikonal *self, anisph_instance *owner, anisph_error **error);
/* `threshold` is in mV. Collective, as the next two. */
bool eikonal_prepare(eikonal *self, conduction *tissue, const cell_population *cells,
                     cell_samples *samples, const beat_maps *maps, double threshold,
                     anisph_error **error);
/* Makes the graph anew if the frame has changed. */
bool eikonal_follow(eikonal *self, conduction *tissue, double version, anisph_error **error);
/* Finds the sources, and the arrival times of all cells whose kick may start before time + dt. */
void eikonal_spread(eikonal *self, double time, double dt);

/* Takes back what diffusion did to the cells of a range that wait for the wave or are in its
 * upstroke: v becomes `before` again. On any thread. */
void eikonal_shield(const eikonal *self, anisph_range range, double time, const double *before,
                    double *v);
/* Adds the mean of the kicks over a step. `any` says whether `applied` is filled, as does the
 * result. On any thread. */
bool eikonal_kick(const eikonal *self, anisph_range range, double time, double dt, bool any,
                  applied_stimuli *applied);
void eikonal_destroy(eikonal *self);

#endif
