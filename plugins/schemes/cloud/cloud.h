/* What the kernel-based schemes share: the cloud of points around a particle, whose weights become
 * its row. A scheme gathers the cloud, weighs its pairs, and emits it. */
#ifndef ANISPH_SCHEMES_CLOUD_H
#define ANISPH_SCHEMES_CLOUD_H

#include <anisph/derivatives.h>
#include <anisph/diffusion.h>
#include <glib.h>

/* D at a particle, in the terms in which jumps are sought. */
typedef struct {
  float size;     /* ln trace */
  float shape[6]; /* D / trace */
  float flatness; /* ln det shape */
} cloud_medium;

/* The same for all rows. */
typedef struct {
  anisph_instance *instance;
  const anisph_particles *particles;
  const anisph_diffusion_problem *problem;
  int dimension;
  anisph_support support;
  bool uniform;        /* D is the same everywhere */
  bool same_shape;     /* D varies by a factor at most */
  bool turns_strongly; /* D is far from round, and its shape varies */
  bool mirrors;        /* it is a box, and D n lies along n on every face */
  double tensor[6];    /* D, if it is uniform */
  cloud_medium *media; /* for each particle, if D varies */
} cloud_body;

/* What goes with each point of a cloud. */
typedef struct {
  double weight;   /* of u[point] - u[centre], were D as large as at the centre */
  double gain;     /* the pair's D over the centre's, by which the weight is multiplied */
  unsigned mirror; /* bit 2 axis + side: the faces in which its particle was mirrored */
  bool foreign;    /* beyond a jump in D, or held */
} cloud_pair;

/* Starts as {.body = ...}, and is reused from row to row. */
typedef struct {
  const cloud_body *body;
  anisph_stencil_rows *rows;
  anisph_scheme_rows *walls;
  size_t centre;
  double tensor[6]; /* D at the centre */
  anisph_support support;
  size_t count, capacity;
  anisph_neighbour *points;
  cloud_pair *pairs;
  bool rough;  /* some point is foreign */
  double loss; /* to the walls: the row gains -loss u[centre] */
  anisph_neighbours found;
  uint32_t *columns;
  double *values;
} cloud;

/* body.c */

/* Collective. */
bool cloud_body_open(cloud_body *body, anisph_instance *instance,
                     const anisph_diffusion_problem *problem, anisph_error **error);
void cloud_body_close(cloud_body *body);
/* Copies D at a particle, and returns its trace. */
double cloud_body_tensor(const cloud_body *body, size_t index, double tensor[6]);
/* The largest eigenvalue of D over its smallest, with lengths counted in spacings. */
double cloud_body_anisotropy(const cloud_body *body, const double tensor[6]);
/* The offsets that the support covers amid a lattice. Free with g_free. */
anisph_neighbour *cloud_body_lattice(const cloud_body *body, size_t *count);
/* The length of one cell along a unit vector. */
double cloud_body_depth(const cloud_body *body, const double normal[3]);
/* Has the scheme `monotone` assemble the operator instead; `*monotone` keeps its instance. */
bool cloud_hand_over(anisph_instance *instance, anisph_instance **monotone,
                     const anisph_diffusion_problem *problem, anisph_diffusion *diffusion,
                     anisph_error **error);
/* Whether the built operator is symmetric. Collective. */
bool cloud_body_is_symmetric(const cloud_body *body, const anisph_diffusion *diffusion);

/* cloud.c */

/* The particles in a support around `centre`, with no weights yet. */
bool cloud_gather(cloud *self, size_t centre, const anisph_support *support, anisph_error **error);
void cloud_append(cloud *self, anisph_neighbour point, cloud_pair pair);
/* The kernel's -w' / |eta|^3, times `volume`: the share that a point takes of a second moment. */
double cloud_prior(const cloud_body *body, double eta2, double volume);
void cloud_free(cloud *self);

/* contrast.c */

/* Marks the foreign points. */
void cloud_find_jumps(cloud *self);
/* Sets each pair's gain: from its two ends, or in a rough cloud from the cells along it, in series.
 * A pair that meets a held cell ends there. */
void cloud_find_gains(cloud *self);
/* D at a point over D at the centre, along the pair if the point is foreign. */
double cloud_contrast(const cloud *self, size_t point);

/* mirror.c */

/* The faces of a box that the support reaches, as bits. */
unsigned cloud_faces(const cloud *self);
/* Adds the images in those faces. False, with none added, if the support is not symmetric in one or
 * is wider than the box. */
bool cloud_mirror(cloud *self, unsigned faces);
/* The wall point of a face that lies straight across from a particle, and the entry there. */
const anisph_boundary *cloud_face_entry(const cloud_body *body, size_t index, int face,
                                        anisph_wall_point *foot);
/* Puts the wall conditions into an image's pair; returns the weight left for its particle. */
double cloud_fold(cloud *self, size_t point);

/* row.c */

/* Joins the centre to its own pieces of wall as a finite volume would, to first order. */
void cloud_add_own_walls(cloud *self);
/* Gives the row of the weights and the loss to the stencil. */
void cloud_emit(cloud *self);
/* Weighs and emits the row of a particle. */
typedef bool (*cloud_row_task)(void *context, cloud *self, size_t centre, anisph_error **error);
/* The rows of a range: empty where held, repeated where they can be, and else from `task`.
 * `repeat`, unless NULL, is told of each repeated row. Frees the cloud. */
bool cloud_rows(cloud *self, anisph_range range, cloud_row_task task, void (*repeat)(void *context),
                void *context, anisph_error **error);

#endif
