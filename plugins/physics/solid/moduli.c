/* One modulus for each particle of the unloaded body, by which its joints are found. */
#include "solid.h"

/* The material is probed in slight compression, where fibres are slack and it is the same in all
 * directions, by differences that stay in compression. */
static const double SQUEEZE = 1e-6, STRAIN_STEP = -1e-7;

/* With `component` below 0, at the squeeze alone. */
static void probe(const solid *self, size_t first, size_t count, int component,
                  anisph_stress *stress) {
  anisph_deformation d = {
      .first = first, .count = count, .time = anisph_instance_timing(self->instance)->start};
  for (size_t i = 0; i < count; i++) {
    for (int a = 0; a < 3; a++) d.F[a][a][i] = 1 - SQUEEZE;
    if (component >= 0) d.F[ROW[component]][COLUMN[component]][i] += STRAIN_STEP;
  }
  anisph_deformation_complete(&d);
  *stress = (anisph_stress){0};
  anisph_stress_term_add(&self->law->terms[0], &d,
                         &(anisph_increment){.size = sizeof(anisph_increment)}, stress);
}

/* The geometric mean of Voigt's shear and longitudinal moduli, which no turn of the fibres changes.
 */
static void find_batch(const solid *self, size_t first, size_t count, double *modulus) {
  double normal[ANISPH_BATCH] = {0}, cross[ANISPH_BATCH] = {0}, shear[ANISPH_BATCH] = {0};
  anisph_stress base, stress;
  probe(self, first, count, -1, &base);
  for (int n = 0; n < 6; n++) {
    probe(self, first, count, n, &stress);
    for (int m = 0; m < 6; m++) {
      double *sum = m == n ? (n < 3 ? normal : shear) : m < 3 && n < 3 ? cross : NULL;
      for (size_t i = 0; sum && i < count; i++)
        sum[i] += (stress.S[m][i] - base.S[m][i]) / STRAIN_STEP;
    }
  }
  for (size_t i = 0; i < count; i++)
    modulus[first + i] = sqrt((normal[i] - cross[i] / 2 + 3 * shear[i]) / 15) *
                         sqrt((3 * normal[i] + cross[i] + 4 * shear[i]) / 15);
}

typedef struct {
  const solid *self;
  double *modulus;
} finder;

static void find_range(void *context, anisph_range range, double *unsound) {
  const finder *work = context;
  for (size_t first = range.begin; first < range.end; first += ANISPH_BATCH) {
    const size_t left = range.end - first;
    find_batch(work->self, first, left < ANISPH_BATCH ? left : ANISPH_BATCH, work->modulus);
  }
  for (size_t i = range.begin; i < range.end; i++)
    if (!(work->modulus[i] > 0 && work->modulus[i] < INFINITY)) *unsound = 1;
}

bool moduli_find(const solid *self, double *modulus) {
  /* Other entries' terms may not be prepared yet, so it takes the solid's own `material`. */
  size_t offered = 0;
  while (anisph_offer_take(self->instance, ANISPH_STRESS_TOPIC, offered)) offered++;
  if (offered == self->law->count) return false;
  double unsound;
  anisph_particles_reduce(self->particles, ANISPH_MAX, find_range, &(finder){self, modulus},
                          &unsound, 1);
  anisph_halo_exchange(self->particles, modulus, 1);
  return !(unsound > 0);
}
