/* The volume that a velocity carries in unit time between cells, and through the wall. */
#ifndef ANISPH_NUMERICS_FLOWS_H
#define ANISPH_NUMERICS_FLOWS_H

#include <anisph/formula.h>
#include <anisph/particles.h>
#include <glib.h>

/* A face of a particle's cell. Its neighbour has one with the opposite offset and flow. */
typedef struct {
  uint32_t neighbour;
  double offset[3]; /* to the neighbour */
  double middle[3]; /* from the particle */
  double normal[3], area;
  double reach; /* the share of the way to the neighbour at which the face lies */
  double flow;  /* outwards */
  double ease;  /* how readily a correction changes the flow */
} flow_face;

typedef struct {
  flow_face *items;
  size_t count;
} flow_faces;

typedef struct {
  const anisph_particles *particles;
  const anisph_formula *velocity;
  double time;
  flow_faces *cells; /* for the owned particles and their neighbours */
  double *outflows;  /* through each wall point of the owned particles */
  bool *diverges;    /* for each owned particle: the velocity itself has a source or sink there */
} flow_field;

/* flows_cells.c: the placement's faces, or else those of Voronoi cells. */
void flows_draw_cells(flow_field *self);

/* flows.c */

/* Fills a field whose first three members are set. Collective. */
bool flows_find(flow_field *self, anisph_error **error);
void flows_clear(flow_field *self);

/* flows_balance.c: takes from each cell the divergence that the velocity itself does not have, down
 * to the share `tolerance` of what passes through. Collective. */
bool flows_balance(flow_field *self, double tolerance, anisph_error **error);

#endif
