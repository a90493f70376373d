/* The local solver of the eikonal equation grad T . W grad T = 1, for W the square of the speed.
 *
 * The wave reaches a particle from the point, edge or triangle of neighbours that brings it
 * soonest, with T linear between them (the Hopf-Lax formula; Bornemann and Rasch 2006). That is
 * exact for plane waves in any direction, on any cloud. */
#ifndef ELECTROPHYSIOLOGY_ARRIVAL_H
#define ELECTROPHYSIOLOGY_ARRIVAL_H

#include "tensor_field.h"

typedef struct {
  uint32_t particle;
  float way[3]; /* W^-1/2 times the offset to it: its length is the time of travel */
} arrival_link;

/* Those of owned particle i are links[first[i]] to links[first[i + 1] - 1]. */
typedef struct {
  size_t *first;
  arrival_link *links;
} arrival_graph;

/* Takes the links from the stencil of div(W grad), so the wave crosses no slit and no scar.
 * `factor` gives the speed of an owned particle over the one in `speed2`. Collective. */
bool arrival_graph_create(arrival_graph *graph, const anisph_stencil *stencil,
                          const tensor_field *speed2,
                          double (*factor)(const void *context, size_t particle),
                          const void *context, anisph_error **error);
void arrival_graph_clear(arrival_graph *graph);

/* The time at particle i from those of its neighbours, or INFINITY. A neighbour whose wave would
 * have come before `stale` belongs to an earlier beat. On any thread. */
double arrival_time(const arrival_graph *graph, size_t i, const double *times, double stale);

#endif
