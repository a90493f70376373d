/* One particle's row while it is made: what the files that build the rows share. */
#ifndef ANISPH_SOLID_LOCAL_FIT_H
#define ANISPH_SOLID_LOCAL_FIT_H

#include "rows.h"

#include <anisph/neighbours.h>

/* Cells of unequal size use each other only if each lies within this many of the other's searches,
 * so that a rank can tell which rows name its particles. */
static const double MUTUAL_REACH = 1.5;

/* What all fits of a body go by. */
typedef struct {
  const anisph_particles *particles;
  bool plain;
  double reach;          /* of the search, in local spacings */
  const double *modulus; /* NULL if the body has no joint of two materials */
  const uint8_t *thin;   /* NULL, or whether each particle is too thin a layer to be fitted alone */
} fit_setting;

/* The neighbours that a fit may choose from, and their coordinates in local spacings. */
enum { CANDIDATES_MAX = 512 };
typedef struct {
  int dimension;
  size_t count;
  struct candidate {
    uint32_t index;
    double offset[3], x[3], distance2;
  } items[CANDIDATES_MAX];
} candidates;

typedef struct {
  size_t slots;
  uint32_t index[SLOTS_MAX];
  double offset[SLOTS_MAX][3];
  double weights[SLOTS_MAX][INNER_CHANNELS];
  /* The leading slots that the least-squares fit chose, with their local coordinates. */
  int dimension;
  size_t fitted;
  double x[SLOTS_MAX][3];
} local_fit;

/* local_fit.c */

/* The longest of particle i's local spacings. */
double fit_cell_length(const anisph_particles *particles, size_t i);
/* The metric of a search from particle i out to `reach` local spacings. */
void fit_search_metric(const anisph_particles *particles, size_t i, double reach, double metric[6]);
/* Whether particle j, at this offset, is near enough to know that it may be in a row. */
bool fit_is_mutual(const fit_setting *setting, size_t j, const double offset[3]);
/* Chooses the slots, and gives the derivatives by the candidates' own coordinates. False if they
 * cannot carry a gradient. */
bool fit_quadratic(const fit_setting *setting, size_t i, const candidates *near, local_fit *fit);
/* Particle i's row, from what a search around it has found, with no regard to the far side of a
 * joint. False if the body is too thin there. */
bool fit_particle(const fit_setting *setting, size_t i, anisph_neighbours *found, local_fit *fit);
/* The slot of a particle at an offset, which is added if there is none; SLOTS_MAX if none is left.
 */
size_t fit_slot(local_fit *fit, uint32_t index, const double offset[3]);

/* face_values.c */

/* From a wall point's particle to it. */
void wall_offset(const anisph_particles *particles, const anisph_wall_point *wall,
                 double offset[3]);
/* The inner channels of the layers' numbers, at particle i of a shell. */
void rows_layer_jet(const fit_rows *self, size_t i, bool as_fitted,
                    double channels[INNER_CHANNELS]);

/* shell_fit.c */

/* The unit vector along particle i's column. */
const double *shell_normal(const anisph_particles *particles, size_t i);
bool meet_at_crease(const anisph_particles *particles, size_t i, size_t j);
double layer_thickness(const anisph_particles *particles, size_t i);
/* Of particle i's whole column. */
double shell_thickness(const anisph_particles *particles, size_t i);
/* Whether a wall point is on a shell, and on neither its inner nor its outer face. */
bool is_shell_edge(const anisph_particles *particles, const anisph_wall_point *wall);
/* The gradient of the columns' normal along particle i's layer, creases left out. */
void shell_curvature(const anisph_particles *particles, size_t i, double curvature[6]);
/* The derivatives by coordinates along the layer, and then by one along the column. */
bool fit_on_shell(const fit_setting *setting, size_t i, const anisph_neighbours *found,
                  local_fit *fit);

/* joints.c */

/* Whether any particles may be parted by a joint. Collective. */
bool joints_exist(const anisph_particles *particles, const double *modulus);
/* Whether particle i's own side of its joints is too thin for a gradient. */
bool joints_leave_thin(const fit_setting *setting, size_t i, const anisph_neighbours *found);
/* Whether particle i's fit must do without particle j. */
bool joint_hides(const fit_setting *setting, size_t i, size_t j);
/* Drops the candidates that lie beyond a joint. */
void joints_keep_own_side(const fit_setting *setting, size_t i, candidates *near);
/* Ties particle i's row to the far side of its joints. `found` is its search. Returns whether it
 * is beside one. */
bool joints_glue(const fit_setting *setting, size_t i, const anisph_neighbours *found,
                 local_fit *fit);

#endif
