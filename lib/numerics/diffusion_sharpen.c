/* Cancels the leading error of two-point fluxes along a shell. With links of conductance w and
 * length d, the rows along a layer are L = D lap + c D^2 lap^2 on average over the directions,
 * where
 *
 *   c = volume sum(w d^4) / (k sum(w d^2)^2),  k = 4 on a surface and 6 on a curve.
 *
 * On a curved wall a link also conducts too well: its chord is shorter than its arc by the share
 * angle^2 / 24, and a Gauss curvature K adds K d^2 / 12. So A - L c L, with links that are lessened
 * by those shares, is left mostly with the error of the cells' irregularity. It is still symmetric,
 * stable and conservative, but keeps no bounds. */
#include "numerics/diffusion_parts.h"

#include <anisph/tensor.h>

/* D counts as round while its entries are within this share of those of a multiple of 1. */
static const double round_share = 1e-9;
/* In radians: a link whose columns turn by more is no arc of a smooth wall. */
static const double smooth_turn = 0.3;

typedef struct {
  const anisph_diffusion *diffusion;
  double *factors, *curvatures; /* c and K */
} sharpening;

static double scalar_of(const anisph_diffusion *diffusion, size_t index) {
  double tensor[6];
  anisph_scheme_tensor(&diffusion->problem, index, tensor);
  const int dimension = diffusion->particles->dimension;
  for (int c = 1; c < 6; c++)
    if (anisph_tensor_has(dimension, c) &&
        fabs(tensor[c] - (c < 3) * tensor[0]) > round_share * tensor[0])
      return NAN;
  return tensor[0];
}

/* The conductance of a face along the layer, or else 0, and the square of its link's length. */
static double link_of(const anisph_diffusion *diffusion, size_t index, const anisph_face *face,
                      double *length2) {
  const anisph_particles *particles = diffusion->particles;
  const size_t other = face->neighbour;
  *length2 = 0;
  if (other == ANISPH_NO_PARTICLE || other / particles->layers == index / particles->layers)
    return 0;
  for (int k = 0; k < 3; k++)
    *length2 += pow(particles->position[k][other] - particles->position[k][index], 2);
  return face->area / sqrt(*length2) * 2 /
         (1 / scalar_of(diffusion, index) + 1 / scalar_of(diffusion, other));
}

/* L is closed at an edge, and so is no Laplacian beside one that has an entry. */
static double find_factor(const anisph_diffusion *diffusion, size_t i) {
  const anisph_particles *particles = diffusion->particles;
  const double *column = &particles->column_normal[3 * (i / particles->layers)];
  for (size_t w = particles->wall_first[i]; w < particles->wall_first[i + 1]; w++)
    if (fabs(anisph_vector_dot(particles->walls[w].normal, column)) < G_SQRT2 / 2 &&
        anisph_scheme_boundary(&diffusion->problem, &particles->walls[w]))
      return 0;
  double second = 0, fourth = 0, length2;
  for (size_t f = particles->face_first[i]; f < particles->face_first[i + 1]; f++) {
    const double conductance = link_of(diffusion, i, &particles->faces[f], &length2);
    second += conductance * length2;
    fourth += conductance * length2 * length2;
  }
  const double factor =
      particles->volume[i] * fourth / ((particles->dimension == 3 ? 4 : 6) * second * second);
  return isfinite(factor) ? factor : 0;
}

static void turn_of(const anisph_particles *particles, size_t index, size_t other, double turn[3]) {
  for (int k = 0; k < 3; k++)
    turn[k] = particles->column_normal[3 * (other / particles->layers) + k] -
              particles->column_normal[3 * (index / particles->layers) + k];
}

/* The determinant of the gradient of the normal. It is 0 at a crease, and at an edge, where the
 * links do not surround the particle. */
static double find_curvature(const anisph_diffusion *diffusion, size_t i) {
  const anisph_particles *particles = diffusion->particles;
  double shape[3][3] = {{0}}, second = 0, length2, turn[3], lean[3] = {0}, conductances = 0;
  for (size_t f = particles->face_first[i]; f < particles->face_first[i + 1]; f++) {
    const size_t other = particles->faces[f].neighbour;
    const double conductance = link_of(diffusion, i, &particles->faces[f], &length2);
    turn_of(particles, i, other, turn);
    if (anisph_vector_length(turn) > smooth_turn) return 0;
    second += conductance * length2;
    conductances += conductance;
    for (int b = 0; b < 3; b++) {
      const double way = conductance * (particles->position[b][other] - particles->position[b][i]);
      lean[b] += way;
      for (int a = 0; a < 3; a++) shape[a][b] += turn[a] * way;
    }
  }
  if (!(anisph_vector_dot(lean, lean) < smooth_turn * smooth_turn * second * conductances))
    return 0;
  double minors = 0;
  for (int a = 0; a < 3; a++)
    for (int b = 0; b < a; b++) minors += shape[a][a] * shape[b][b] - shape[a][b] * shape[b][a];
  return 4 * minors / (second * second);
}

static void add_term(GArray *columns, GArray *weights, uint32_t column, double weight) {
  g_array_append_val(columns, column);
  g_array_append_val(weights, weight);
}

/* Adds `factor` times c L u at a particle. */
static void add_inner(const sharpening *self, size_t index, double factor, GArray *columns,
                      GArray *weights) {
  const anisph_particles *particles = self->diffusion->particles;
  factor *= self->factors[index] / particles->volume[index];
  for (size_t f = particles->face_first[index]; factor != 0 && f < particles->face_first[index + 1];
       f++) {
    double length2;
    const double weight = factor * link_of(self->diffusion, index, &particles->faces[f], &length2);
    add_term(columns, weights, particles->faces[f].neighbour, weight);
    add_term(columns, weights, index, -weight);
  }
}

static bool give_rows(void *context, anisph_range range, anisph_stencil_rows *rows,
                      anisph_error **error) {
  (void)error;
  const sharpening *self = context;
  const anisph_particles *particles = self->diffusion->particles;
  const anisph_stencil *plain = self->diffusion->stencil;
  g_autoptr(GArray) columns = g_array_new(false, false, sizeof(uint32_t));
  g_autoptr(GArray) weights = g_array_new(false, false, sizeof(double));
  for (size_t i = range.begin; i < range.end; i++) {
    g_array_set_size(columns, anisph_stencil_width(plain));
    g_array_set_size(weights, anisph_stencil_width(plain));
    const size_t count =
        anisph_stencil_row(plain, i, (uint32_t *)columns->data, (double *)weights->data);
    g_array_set_size(columns, count);
    g_array_set_size(weights, count);
    double own = 0, length2;
    for (size_t f = particles->face_first[i]; f < particles->face_first[i + 1]; f++) {
      const double weight =
          link_of(self->diffusion, i, &particles->faces[f], &length2) / particles->volume[i];
      if (!isfinite(weight)) continue;
      add_inner(self, particles->faces[f].neighbour, -weight, columns, weights);
      own += weight;
      const size_t other = particles->faces[f].neighbour;
      double turn[3];
      turn_of(particles, i, other, turn);
      if (anisph_vector_length(turn) > smooth_turn) continue;
      const double excess = weight *
                            (anisph_vector_dot(turn, turn) +
                             (self->curvatures[i] + self->curvatures[other]) * length2) /
                            24;
      add_term(columns, weights, other, -excess);
      add_term(columns, weights, i, excess);
    }
    add_inner(self, i, own, columns, weights);
    anisph_stencil_rows_add(rows, columns->len, (uint32_t *)columns->data, (double *)weights->data);
  }
  return true;
}

bool anisph_scheme_sharpen_shell(anisph_diffusion *diffusion, bool *done, anisph_error **error) {
  const anisph_particles *particles = diffusion->particles;
  *done = particles->layers && !diffusion->problem.held && diffusion->traits & ANISPH_SYMMETRIC;
  if (!*done) return true;
  g_autofree double *factors = g_new0(double, 2 * particles->count + 1);
  double *curvatures = factors + particles->count;
  for (size_t i = 0; i < particles->owned; i++) {
    factors[i] = find_factor(diffusion, i);
    curvatures[i] = find_curvature(diffusion, i);
  }
  anisph_halo_exchange(particles, curvatures, 1);
  anisph_halo_exchange(particles, factors, 1);
  anisph_stencil *sharp = anisph_stencil_create(
      particles, give_rows, &(sharpening){diffusion, factors, curvatures}, error);
  ANISPH_TRY(sharp);
  anisph_stencil_destroy(diffusion->stencil);
  diffusion->stencil = sharp;
  diffusion->traits = ANISPH_SYMMETRIC;
  return true;
}
