/* The parts of a diffusion operator, which the files diffusion*.c share. */
#ifndef ANISPH_NUMERICS_DIFFUSION_PARTS_H
#define ANISPH_NUMERICS_DIFFUSION_PARTS_H

#include <anisph/diffusion.h>
#include <anisph/geometry.h>
#include <glib.h>

/* A formula at a point of the wall, which is evaluated anew for each b. */
typedef struct {
  const anisph_formula *formula;
  const anisph_boundary *law; /* the entry, if its inflow depends on u there; else NULL */
  anisph_wall_point point;
  double resistance;  /* of a unit area, from the point's particle to the wall */
  anisph_range slope; /* among the block's `slopes` */
} wall_site;

/* What a neighbour's difference from a site's particle adds to a field's value at the site. */
typedef struct {
  uint32_t particle;
  double whole_way; /* for any field */
  double sideways;  /* for u under a law, whose inflow gives the rest of the way */
} site_slope;

/* b[row] gains weight times the value at a site. Site 0 stands for the number 1. */
typedef struct {
  double weight;
  uint32_t row, site;
} wall_term_of_b;

typedef enum {
  FLOW_OF_SCHEME, /* which conserves */
  FLOW_FITTED,    /* to the slope of u at the wall */
  FLOW_CARRIED,   /* by the velocity */
} flow_kind;

/* What enters at a point in unit time: of_site times the site's value, plus a sum over u. */
typedef struct {
  anisph_wall_point point;
  flow_kind kind;
  bool is_given; /* by a flux, so that no error of the scheme belongs to it */
  uint32_t site;
  double of_site;
  double level;     /* times the value at the site, it is the formula */
  anisph_range sum; /* among the block's `flow_terms` */
} wall_flow;

typedef struct {
  uint32_t particle;
  double weight;
  double doubt; /* how much of the weight a cruder fit would change */
} flow_term;

/* What one range of rows gave, in its order, so that sums do not depend on the threads. */
struct anisph_scheme_rows {
  size_t first_row;
  GArray *terms, *sites, *slopes, *flows, *flow_terms;
  /* While it is built. */
  anisph_diffusion *diffusion;
  GHashTable *site_numbers, *flow_numbers;
  struct known_value *known_values;
  anisph_error **error;
  bool failed, states_flows;
};

/* Each pass over the rows has blocks of its own, so that threads never share a row of b. */
typedef enum { PASS_SCHEME, PASS_VELOCITY, PASS_FITS, PASS_COUNT } assembly_pass;

/* The share of a point source that a particle takes, over its volume and capacity. */
typedef struct {
  const anisph_point_source *source;
  uint32_t particle;
  double weight;
} point_share;

struct anisph_diffusion {
  anisph_instance *scheme;
  const anisph_particles *particles;
  anisph_diffusion_problem problem; /* its arrays hold during the assembly only */
  /* The entries as the scheme sees them: a law of the field is a flux, which the host works out. */
  anisph_boundary *shown;
  anisph_stencil *stencil;
  GArray *blocks[PASS_COUNT]; /* of anisph_scheme_rows, by rising row */
  GArray *point_shares;
  GPtrArray *wall_inputs; /* the arrays of the changing fields that the walls name, but for u */
  double *volume;         /* the scheme's own, or NULL */
  double *storage;        /* the volume times the capacity, or NULL */
  unsigned traits;
  int order;
  flow_kind flow_kind;  /* which of the diffusive flows count */
  bool conserves;       /* though it may not be symmetric */
  bool has_laws;        /* some wall names u */
  bool has_free_level;  /* no wall, held region or outflow ties u to a level */
  double slowest_rate;  /* a rough bound below the rate at which any smooth mode decays */
  double crossing_rate; /* the most cells that the velocity crosses in unit time */
  /* While it is built. */
  assembly_pass pass;
  anisph_scheme_task task;
  void *context;
  GMutex lock;
};

static inline const double *diffusion_volume(const anisph_diffusion *diffusion) {
  return diffusion->volume ? diffusion->volume : diffusion->particles->volume;
}

static inline const double *diffusion_storage(const anisph_diffusion *diffusion) {
  return diffusion->storage ? diffusion->storage : diffusion_volume(diffusion);
}

/* During the assembly. */
static inline double diffusion_capacity(const anisph_diffusion *diffusion, size_t index) {
  return diffusion->problem.capacity ? diffusion->problem.capacity[index] : 1;
}

/* diffusion.c */

/* Adds the part of b that the walls give. Collective. */
void diffusion_add_wall_terms(const anisph_diffusion *diffusion, double time, const double *u,
                              double *rate);
/* Runs a task over the rows, and returns the stencil that it gave. Collective. */
anisph_stencil *diffusion_pass(anisph_diffusion *diffusion, assembly_pass pass,
                               anisph_scheme_task task, void *context, anisph_error **error);

/* diffusion_walls.c */

/* Checks the entries, and sets `shown`, `has_laws` and `wall_inputs`. */
bool walls_take_entries(anisph_diffusion *diffusion, anisph_error **error);
void walls_clear_block(void *block);
void walls_add_flow(anisph_scheme_rows *block, wall_flow flow, const anisph_formula *formula,
                    size_t count, const flow_term *terms);

/* diffusion_laws.c */

/* Finds how a site's fields reach the wall. */
void laws_prepare_site(anisph_scheme_rows *block, wall_site *site);
/* Makes the halo of what the walls name fresh. Returns `u`, or a copy with a halo that `*copy` then
 * holds. Collective. */
const double *laws_refresh(const anisph_diffusion *diffusion, const double *u, double **copy);
/* 1, and then the value at each site of a block. Free with g_free. */
double *laws_evaluate(const anisph_diffusion *diffusion, const anisph_scheme_rows *block,
                      double time, const double *u);

/* diffusion_inflow.c: gives a scheme that does not conserve its flows. Collective. */
bool inflow_fit(anisph_diffusion *diffusion, anisph_error **error);
/* The net inflow, and the sum of its parts' sizes, where all walls have a given flux. Collective.
 */
void inflow_given(const anisph_diffusion *diffusion, double time, double *u, double sums[2]);

/* diffusion_points.c */

/* Collective. */
bool points_place(anisph_diffusion *diffusion, anisph_error **error);
void points_add(const anisph_diffusion *diffusion, double time, const double *u, double *rate);

/* diffusion_transport.c: puts the capacity and the velocity into the stencil. Collective. */
bool transport_add(anisph_diffusion *diffusion, anisph_error **error);

#endif
