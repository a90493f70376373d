/* The host's side of the particles. */
#ifndef ANISPH_PARTICLES_BODY_H
#define ANISPH_PARTICLES_BODY_H

#include "plugin/world.h"
#include <anisph/field.h>
#include <anisph/neighbours.h>
#include <anisph/parallel.h>
#include <anisph/placement.h>

/* The `body` section of a case. */
typedef struct {
  anisph_instance *shape, *placement;
  anisph_list spacing, periodic;
  double jitter;
  int64_t seed;
  anisph_instance *kernel;
  double smoothing;
  int64_t halo;
} body_settings;

extern const anisph_parameter body_keys[];

typedef struct {
  anisph_instance *instance;
  void *self;
  anisph_shape methods;
  anisph_shape_outline outline;
} body_shape;

typedef struct {
  void *self;
  anisph_placement methods;
  anisph_placement_request request;
} body_placement;

/* A particle of any rank, as a node of a k-d tree: it splits its part of the array along `axis`. */
typedef struct {
  double position[3];
  uint32_t id;
  int axis;
} tree_node;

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
  body_placement placement;
  anisph_filling filled;
  anisph_lattice grid;    /* with no cells if the placement lays none */
  int64_t halo[3];        /* its width in cells */
  int64_t halo_wanted[3]; /* by the searches that did not fit */
  bool *by_slit;          /* whether a particle's wall faces another nearby; NULL if none does */

  /* The search on a lattice. */
  anisph_window own, window; /* this rank's cells; the same with the halo */
  uint32_t *cell_head;       /* the first particle of each cell of the window */
  uint32_t *cell_next;       /* the next in the same cell; NULL when no two share one */
  /* The search off it. */
  tree_node *tree;
  uint32_t *index_of; /* each id's index on this rank, if it has one; NULL in a single process */

  rank_link link;
  GPtrArray *fields, *blocks;
} body;

static inline body *body_of(const anisph_particles *particles) { return (body *)particles; }

static inline void lattice_cell(const anisph_lattice *grid, uint64_t key, int64_t cell[3]) {
  uint64_t row = key / grid->cells[0];
  cell[0] = key % grid->cells[0];
  cell[1] = row % grid->cells[1];
  cell[2] = row / grid->cells[1];
}

/* The place of a cell along one axis of a window, or -1 outside it. */
static inline int64_t window_slot(const body *self, int axis, int64_t cell) {
  int64_t index = cell - self->window.first[axis], period = self->grid.cells[axis];
  if (self->view.periodic[axis] && (index < 0 || index >= period))
    index = (index % period + period) % period;
  return index >= 0 && index < self->window.count[axis] ? index : -1;
}

static inline bool has_lattice(const body *self) { return self->grid.cells[0] > 0; }

/* body.c. The caller has set `link` and `halo`. */
bool body_build(body *self, anisph_instance *root, const body_settings *settings,
                anisph_error **error);
void body_destroy(body *self);

/* shape_fields.c */
bool shape_fields_add(body *self, anisph_error **error);

/* partition.c. `boxes` has a window for each rank. */
bool partition_lattice(body *self, anisph_window *boxes, anisph_error **error);
/* Connects the halo, given each of its particles' rank, and reports the sizes. */
bool partition_connect(body *self, const uint64_t *keys, const int *owners, anisph_error **error);
/* Puts the owned particles first, numbers all, and connects the halo. */
bool partition_arrange(body *self, const anisph_window *boxes, anisph_error **error);

/* partition_cells.c: of a whole body with faces, keeps this rank's particles and their halo. */
bool partition_cells(body *self, anisph_error **error);

/* lattice_index.c: the table of cells, and the clearances. */
bool lattice_index(body *self, anisph_error **error);

/* tree.c, over the whole body. */
bool tree_build(body *self, anisph_error **error);
typedef void (*tree_visit)(void *context, const tree_node *entry);
/* Visits the particles that are within `reach` of `centre` along each axis. */
void tree_search(const tree_node *tree, size_t count, const double centre[3], const double reach[3],
                 tree_visit visit, void *context);

/* search.c. Finds owned particles only, so it asks nothing of the halo. */
void search_owned(const body *self, const double position[3], const double metric[6],
                  anisph_neighbours *found);

/* walls.c: sets `by_slit`. */
void walls_find_slits(body *self);

#endif
