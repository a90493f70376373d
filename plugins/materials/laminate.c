/* The stress of a laminate of two elastic phases, at any strain. They stretch alike along their
 * interface and bear the same traction across it (Hadamard's condition):
 *   F1 = F + (1 - share) a n,   F2 = F - share a n,   P1 n = P2 n
 * Newton's method finds the vector a. So the phases act in series across the layers, and side by
 * side along them. */
#include "laminate.h"

/* The change of a in the differences that give the Jacobian. */
static const double DIFFERENCE = 1e-7;
/* The last correction of a is applied to the stress linearly, which leaves about its square. */
static const double LAST_CORRECTION = 1e-6;
/* One correction takes at most this share of a phase's volume. */
static const double MOST_SQUEEZE = 0.5;
enum { MOST_ITERATIONS = 30, TRIALS = LAMINATE_BATCH / 2 };

/* The first trial is at `jump`; each other one changes one component of it. */
static void deform_phases(const laminate *layers, const anisph_deformation *d, size_t i,
                          const double jump[3], anisph_deformation *phases) {
  phases->first = d->first + i, phases->count = LAMINATE_BATCH, phases->time = d->time;
  for (int k = 0; k < LAMINATE_BATCH; k++)
    for (int a = 0; a < 3; a++) {
      const double own = (k % 2 == 0) - layers->share;
      const double tried = jump[a] + (k / 2 == a + 1 ? DIFFERENCE : 0);
      for (int b = 0; b < 3; b++)
        phases->F[a][b][k] = d->F[a][b][i] + own * tried * layers->normal[b];
    }
  anisph_deformation_complete(phases);
}

/* For each trial, the mean first Piola-Kirchhoff stress and the jump of the traction. */
static void weigh_phases(const laminate *layers, const anisph_deformation *phases,
                         const anisph_stress *stress, double mean[TRIALS][3][3],
                         double gap[TRIALS][3]) {
  for (int k = 0; k < LAMINATE_BATCH; k++)
    for (int a = 0; a < 3; a++)
      for (int b = 0; b < 3; b++) {
        double piola = 0;
        for (int c = 0; c < 3; c++)
          piola += phases->F[a][c][k] * stress->S[anisph_tensor_index(c, b)][k];
        mean[k / 2][a][b] += (k % 2 ? 1 - layers->share : layers->share) * piola;
        gap[k / 2][a] += (k % 2 ? -piola : piola) * layers->normal[b];
      }
}

/* S = C^-1 F^T P, made symmetric. */
static void pull_back(const anisph_deformation *d, size_t i, double piola[3][3],
                      anisph_stress *stress) {
  for (int c = 0; c < 6; c++) stress->S[c][i] = 0;
  for (int a = 0; a < 3; a++)
    for (int b = 0; b < 3; b++)
      for (int c = 0; c < 3; c++)
        for (int m = 0; m < 3; m++)
          stress->S[anisph_tensor_index(a, b)][i] += (a == b ? 1 : 0.5) *
                                                     d->C_inverse[anisph_tensor_index(a, c)][i] *
                                                     d->F[m][c][i] * piola[m][b];
}

/* The share of a correction that keeps both phases' volumes positive. J is linear in a. */
static double safe_share(const anisph_deformation *phases, const double correction[3]) {
  double share = 1;
  for (int phase = 0; phase < 2; phase++) {
    double loss = 0;
    for (int a = 0; a < 3; a++)
      loss += correction[a] / DIFFERENCE * (1 - phases->J[2 * (a + 1) + phase] / phases->J[phase]);
    if (loss * share > MOST_SQUEEZE) share = MOST_SQUEEZE / loss;
  }
  return share;
}

void laminate_stress(const laminate *layers, elastic_law law, const void *phases,
                     const anisph_deformation *d, size_t i, anisph_stress *stress) {
  double jump[3] = {0};
  anisph_deformation tried;
  anisph_stress found;
  for (int iteration = 0; iteration < MOST_ITERATIONS; iteration++) {
    deform_phases(layers, d, i, jump, &tried);
    for (int c = 0; c < 6; c++)
      for (int k = 0; k < LAMINATE_BATCH; k++) found.S[c][k] = 0;
    law(phases, &tried, &found);
    double mean[TRIALS][3][3] = {0}, gap[TRIALS][3] = {0}, jacobian[9], correction[3];
    weigh_phases(layers, &tried, &found, mean, gap);
    for (int a = 0; a < 3; a++) {
      correction[a] = -gap[0][a];
      for (int b = 0; b < 3; b++) jacobian[3 * a + b] = (gap[b + 1][a] - gap[0][a]) / DIFFERENCE;
    }
    if (!(anisph_dense_solve(3, jacobian, 1, correction) > 0)) return;
    if (anisph_vector_length(correction) < LAST_CORRECTION) {
      double piola[3][3];
      for (int a = 0; a < 3; a++)
        for (int b = 0; b < 3; b++) {
          piola[a][b] = mean[0][a][b];
          for (int c = 0; c < 3; c++)
            piola[a][b] += correction[c] / DIFFERENCE * (mean[c + 1][a][b] - mean[0][a][b]);
        }
      pull_back(d, i, piola, stress);
      return;
    }
    const double share = safe_share(&tried, correction);
    for (int a = 0; a < 3; a++) jump[a] += share * correction[a];
  }
}
