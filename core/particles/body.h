/* The host's side of the particles. */
#ifndef ANISPH_PARTICLES_BODY_H
#define ANISPH_PARTICLES_BODY_H

#include "particles/fill.h"
#include "plugin/world.h"
#include <anisph/field.h>
#include <anisph/neighbours.h>
#include <anisph/parallel.h>

#define NO_PARTICLE UINT32_MAX

/* The `body` section of a case. */
typedef struct {
  anisph_instance *shape;
  anisph_list spacing, periodic;
  double jitter;
  int64_t seed;
  anisph_instance *kernel;
  double smoothing;
  int64_t halo;
} body_settings;

typedef struct {
  anisph_instance *instance;
  void *self; /* NULL in a single process */
  anisph_parallel methods;
  anisph_team team;
  bool failure_shared; /* the last thing that the ranks did together was to agree on an error */
  bool abandoned;      /* this rank failed alone, and must not wait for the others again */
} rank_link;

typedef struct {
  anisph_particles view; /* first, so that the public handle converts */
  body_shape shape;
  lattice grid;
  lattice_window own, window; /* this rank's cells; the same with the halo */
  int64_t halo[3];            /* its width in cells */
  int64_t halo_wanted[3];     /* by the searches that did not fit */
  filling filled;
  uint32_t *cell_head; /* the first particle of each cell of the window */
  uint32_t *cell_next; /* the next in the same cell; NULL when no two share one */
  rank_link link;
  GPtrArray *fields, *blocks;
} body;

static inline body *body_of(const anisph_particles *particles) { return (body *)particles; }

static inline void lattice_cell(const lattice *grid, uint64_t key, int64_t cell[3]) {
  uint64_t row = key / grid->cells[0];
  cell[0] = key % grid->cells[0];
  cell[1] = row % grid->cells[1];
  cell[2] = row / grid->cells[1];
}

/* The place of a cell along one axis of a window, or -1 outside it. */
static inline int64_t window_slot(const lattice *grid, const lattice_window *window, int axis,
                                  int64_t cell) {
  int64_t slot = cell - window->first[axis], period = grid->cells[axis];
  if (grid->periodic[axis] && (slot < 0 || slot >= period))
    slot = (slot % period + period) % period;
  return slot >= 0 && slot < window->count[axis] ? slot : -1;
}

/* body.c. The caller has set `link` and `halo`. */
bool body_build(body *self, anisph_instance *root, const body_settings *settings,
                anisph_error **error);
void body_destroy(body *self);

/* memory.c: the bytes that this process may use. */
double memory_limit(int processes_here);

/* partition.c. `boxes` has a window for each rank. */
bool partition_lattice(body *self, lattice_window *boxes, anisph_error **error);
/* Puts the owned particles first, numbers all, and connects the halo. */
bool partition_arrange(body *self, const lattice_window *boxes, anisph_error **error);

/* cells.c: the table of cells, and the clearances. */
bool cells_index(body *self, anisph_error **error);

/* search.c. Finds owned particles only, so it asks nothing of the halo. */
void search_owned(const body *self, const double position[3], const double metric[6],
                  anisph_neighbours *found);

/* walls.c: resolves part names, and refuses an `at` that picks nothing. */
bool walls_bind(const body *self, anisph_instance *instance, anisph_error **error);

/* sampling.c: ties an instance's formulas to the particles, and to the fields that they name. */
void formulas_place(const body *self, anisph_instance *instance);
bool formulas_bind(const body *self, anisph_instance *instance, anisph_error **error);

#endif
