/* Where cells touch a wall that has a value, a flux or a transfer. */
#ifndef MONOTONE_CONTACTS_H
#define MONOTONE_CONTACTS_H

#include "cell.h"

/* A particle counts as at least this share of its cell's depth from the wall. One that lies on the
 * wall would otherwise make the system arbitrarily stiff. */
#define LEAST_DEPTH 0.01

typedef struct {
  size_t row;
  const anisph_boundary *entry;
  anisph_wall_point point; /* at which the entry's formulas are taken, with the face's area */
  double middle[3];        /* of the face, on the true wall */
  double resistance;       /* of a unit area, between the particle and that point */
} wall_contact;

/* Appends the contacts of a cell. On any thread. */
void contacts_add(const voronoi_cell *cell, const anisph_diffusion_problem *problem,
                  GArray *contacts);
/* Gives each entry the true area of its wall, so that an inflow adds up. Collective. */
void contacts_fit_areas(const anisph_particles *particles, bool in_box,
                        const anisph_diffusion_problem *problem, GArray *contacts);
/* Gives a contact's term of b, for a cell of `volume`, and returns what it takes off the diagonal.
 */
double contact_give(const wall_contact *contact, double volume, anisph_scheme_rows *walls);

#endif
