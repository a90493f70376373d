/* The parts of the `symmetric` scheme.
 *
 * A node is the centre of a lattice cell: a particle, or a ghost beyond the wall whose value
 * follows from the particles. An element is the box between 2^dimension nodes, around a corner of
 * the cells, and is named by its lowest node. Bit a of a node's number within it is its side along
 * axis a. */
#ifndef ANISPH_SCHEMES_SYMMETRIC_H
#define ANISPH_SCHEMES_SYMMETRIC_H

#include <anisph/diffusion.h>
#include <anisph/geometry.h>
#include <anisph/tensor.h>
#include <glib.h>

enum { ELEMENT_NODES = 8 };

typedef struct {
  int at[3];
} lattice_cell;

/* A wall's formula at a point, times a weight. */
typedef struct {
  const anisph_boundary *entry;
  anisph_wall_point point;
  double weight;
} wall_share;

typedef struct wall_node wall_node;

typedef struct {
  wall_node *node;
  double weight;
} node_share;

/* A node of an element that the wall cuts. Its arrays are of node_share, unless they say so. */
struct wall_node {
  lattice_cell cell;
  uint32_t particle; /* ANISPH_NO_PARTICLE for a ghost */
  uint32_t nearest;  /* the particle that stands for it: its own, or a ghost's nearest */
  GArray *donors;    /* a ghost's value is a sum over these particles ... */
  GArray *levels;    /* ... and these wall values, as wall_share */
  GArray *ghosts;    /* to which a particle gives */
  GArray *links;     /* its row of the energy's matrix, from cut elements and the wall */
  GArray *loads;     /* of wall_share: what the walls add to its gain */
};

/* What an element needs of D: the weakest eigenvalue, and the rest. */
typedef struct {
  double weak, strong[6];
} split_tensor;

/* The part of an element that lies in the body. */
typedef struct {
  lattice_cell cell;
  double share;     /* of its volume */
  double middle[3]; /* where its gradient is taken, from 0 to 1 along each axis */
  split_tensor tensor;
  GArray *wall;  /* of anisph_wall_point */
  double hosted; /* the area of held wall that takes its flux from this element */
} element;

/* What enters at a point of the wall: point.weight times its formula, and a sum over the nodes. */
typedef struct {
  wall_share point;
  GArray *nodes; /* of node_share */
} node_flow;

typedef struct {
  anisph_instance *instance;
  const anisph_particles *particles;
  const anisph_diffusion_problem *problem;
  int dimension, nodes; /* `nodes` of an element */
  double origin[3];     /* the centre of cell 0 */
  int cells[3];         /* across the body's bounds */
  bool is_box;
  GHashTable *particle_at, *wall_nodes, *cut_elements; /* by the key of a cell */
  GPtrArray *cut_order;                                /* the cut elements, by their keys */
  double *weak;                                        /* at each particle; NULL if D is uniform */
  split_tensor *tensors; /* of the element above each particle, or one for all */
  GArray *flows;         /* of node_flow, by their points' particles */
  double slit_key;       /* of the first cell at which a slit is bridged; INFINITY if none */
} lattice;

/* grid.c */

/* Collective. */
void grid_open(lattice *self);
void grid_close(lattice *self);
lattice_cell grid_cell_of(const lattice *self, size_t index);
/* Wraps round periodic axes. */
lattice_cell grid_step(const lattice *self, lattice_cell cell, const int steps[3]);
/* Node `number` of the element at `cell`, or with `sign` -1 the element of which `cell` is that. */
lattice_cell grid_corner(const lattice *self, lattice_cell cell, int number, int sign);
void *grid_key(const lattice *self, lattice_cell cell);
lattice_cell grid_cell_of_key(const lattice *self, size_t key);
/* The point at `local`, counted in cells from a cell's centre. */
void grid_position(const lattice *self, lattice_cell cell, const double local[3], double x[3]);
uint32_t grid_particle(const lattice *self, lattice_cell cell);
/* The steps of the cube from -reach to reach, one by one; false past the last. */
bool grid_cube_step(const lattice *self, int reach, int number, int steps[3]);

/* cut.c: finds the elements that the wall cuts, with their shares, middles and wall points. */
void cut_find_elements(lattice *self);

/* ghosts.c */

/* Made when it is first asked for. */
wall_node *ghosts_node(lattice *self, lattice_cell cell);
void ghosts_free_node(void *node);
/* Notes a slit between the particles of an element. */
void ghosts_check_element(lattice *self, lattice_cell cell);

/* elements.c */

/* Fills `weak` and `tensors`. */
void elements_split_tensors(lattice *self);
split_tensor element_tensor(const lattice *self, lattice_cell cell, const double middle[3],
                            const uint32_t particles[ELEMENT_NODES]);
/* The element at `cell` as it is where no wall cuts it. False if it lacks a particle. */
bool element_whole(const lattice *self, lattice_cell cell, element *whole,
                   uint32_t particles[ELEMENT_NODES]);
/* The multilinear function of a node at a point of its element, and its gradient. */
double element_shape(const lattice *self, int node, const double local[3], double gradient[3]);
/* A node's row of the element's energy. `particles` may be NULL. */
void element_row(const lattice *self, const element *part, const uint32_t *particles, int node,
                 double row[ELEMENT_NODES]);

/* walls.c: gives the wall nodes their links and loads, and fills `flows`. Collective. */
bool walls_assemble(lattice *self, anisph_error **error);

#endif
