/* The first load step of held walls that are turned far. Moving each point along a straight line
 * would squeeze the body on the way, to nothing at half a turn; so the walls turn as they go. */
#include "boundaries.h"

#include <string.h>

/* Straight lines do for a smaller angle, or where a turn leaves more than this share of the squared
 * displacements unexplained. */
static const double LEAST_ANGLE = 0.5, MISFIT_MAX = 0.1;

/* Sums over the held wall, by area, of reference positions X and displaced ones x. */
typedef struct {
  double area, X[3], x[3], Xx[3][3], squares;
} moments;

static bool is_clamped(const support *place) {
  return place->is_held && !place->is_roller && !place->entry->has_free_axis;
}

/* With the means in X and x, and the other sums about them. */
static moments find_moments(const solid *self) {
  moments sum = {0};
  for (size_t k = 0; k < self->support_first[self->particles->owned]; k++) {
    const support *place = &self->supports[k];
    if (!is_clamped(place)) continue;
    sum.area += place->area;
    for (int a = 0; a < 3; a++) {
      const double X = place->point->position[a], x = X + place->displacement[a];
      sum.X[a] += place->area * X;
      sum.x[a] += place->area * x;
      sum.squares += place->area * (X * X + x * x);
      for (int b = 0; b < 3; b++) sum.Xx[b][a] += place->area * place->point->position[b] * x;
    }
  }
  anisph_ranks_reduce(self->particles, ANISPH_SUM, &sum.area, sizeof sum / sizeof(double));
  for (int a = 0; a < 3 && sum.area > 0; a++) sum.X[a] /= sum.area, sum.x[a] /= sum.area;
  sum.squares -= sum.area * (anisph_vector_dot(sum.X, sum.X) + anisph_vector_dot(sum.x, sum.x));
  for (int a = 0; a < 3; a++)
    for (int b = 0; b < 3; b++) sum.Xx[a][b] -= sum.area * sum.X[a] * sum.x[b];
  return sum;
}

/* Horn's matrix (1987), whose top eigenvector is the quaternion of the best turn. */
static void fill_horn(const moments *sum, int dimension, double horn[4][4]) {
  const double trace = sum->Xx[0][0] + sum->Xx[1][1] + sum->Xx[2][2];
  memset(horn, 0, sizeof(double[4][4]));
  horn[3][3] = trace;
  /* In 2D only z may be the axis. */
  for (int a = dimension == 2 ? 2 : 0; a < 3; a++) {
    horn[a][3] = horn[3][a] = sum->Xx[(a + 1) % 3][(a + 2) % 3] - sum->Xx[(a + 2) % 3][(a + 1) % 3];
    for (int b = dimension == 2 ? 2 : 0; b < 3; b++)
      horn[a][b] = sum->Xx[a][b] + sum->Xx[b][a] - (a == b) * trace;
  }
}

/* By squaring the matrix, shifted to be positive, until one direction is left. */
static void find_top_vector(double matrix[4][4], double shift, double vector[4]) {
  double power[4][4];
  for (int a = 0; a < 4; a++)
    for (int b = 0; b < 4; b++) power[a][b] = matrix[a][b] / shift + (a == b);
  for (int round = 0; round < 40; round++) {
    double square[4][4] = {{0}}, trace = 0;
    for (int k = 0; k < 64; k++)
      square[k / 16][k % 4] += power[k / 16][k / 4 % 4] * power[k / 4 % 4][k % 4];
    for (int a = 0; a < 4; a++) trace += square[a][a];
    for (int k = 0; k < 16; k++) power[k / 4][k % 4] = square[k / 4][k % 4] / trace;
  }
  int best = 3;
  for (int a = 0; a < 3; a++)
    if (power[a][a] > power[best][best]) best = a;
  for (int a = 0; a < 4; a++) vector[a] = power[best][a] / sqrt(power[best][best]);
}

void turn_find(solid *self) {
  const moments sum = find_moments(self);
  if (!(sum.squares > 0)) return;
  double horn[4][4], quaternion[4], agreement = 0;
  fill_horn(&sum, self->particles->dimension, horn);
  find_top_vector(horn, sum.squares, quaternion);
  for (int k = 0; k < 16; k++)
    agreement += quaternion[k / 4] * horn[k / 4][k % 4] * quaternion[k % 4];
  const double sine = sqrt(anisph_vector_dot(quaternion, quaternion)),
               angle = 2 * atan2(sine, fabs(quaternion[3]));
  const double unturned = sum.squares - 2 * horn[3][3];
  if (angle < LEAST_ANGLE || !(sum.squares - 2 * agreement < MISFIT_MAX * unturned) ||
      unturned < 1e-3 * sum.squares)
    return;
  self->loads->turn.angle = angle;
  for (int a = 0; a < 3; a++) {
    self->loads->turn.axis[a] = quaternion[a] / copysign(sine, quaternion[3]);
    self->loads->turn.from[a] = sum.X[a];
    self->loads->turn.to[a] = sum.x[a];
  }
}

static void rotate(const double axis[3], double angle, double vector[3]) {
  const double old[3] = {vector[0], vector[1], vector[2]}, along = anisph_vector_dot(axis, old);
  for (int a = 0; a < 3; a++) {
    const double across =
        axis[(a + 1) % 3] * old[(a + 2) % 3] - axis[(a + 2) % 3] * old[(a + 1) % 3];
    vector[a] = cos(angle) * old[a] + sin(angle) * across + (1 - cos(angle)) * along * axis[a];
  }
}

void turn_support(const solid *self, double share, support *place) {
  const wall_turn *turn = &self->loads->turn;
  if (turn->angle == 0 || share == 0 || share == 1 || !is_clamped(place)) return;
  const double *X = place->point->position;
  double arm[3];
  for (int a = 0; a < 3; a++) arm[a] = X[a] + place->displacement[a] / share - turn->to[a];
  rotate(turn->axis, -turn->angle, arm);
  for (int a = 0; a < 3; a++) arm[a] = share * arm[a] + (1 - share) * (X[a] - turn->from[a]);
  rotate(turn->axis, share * turn->angle, arm);
  for (int a = 0; a < 3; a++)
    place->displacement[a] = share * turn->to[a] + (1 - share) * turn->from[a] + arm[a] - X[a];
}
