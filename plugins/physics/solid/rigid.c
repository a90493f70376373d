/* Finding, before any solve, a motion without strain that the supports do not stop. */
#include "boundaries.h"

/* Three translations, then three rotations about the middle of the body. */
enum { MODES = 6 };
/* A restraint below this share of the supported area is round-off. */
static const double LEAST_RESTRAINT = 1e-11;

static double half_size(const anisph_particles *particles) {
  double size = 0;
  for (int a = 0; a < particles->dimension; a++)
    size = fmax(size, particles->high[a] - particles->low[a]);
  return size / 2;
}

static bool is_possible(const anisph_particles *particles, int mode) {
  if (mode < 3) return mode < particles->dimension;
  return (particles->dimension == 3 || (particles->dimension == 2 && mode == 5)) &&
         !particles->periodic[(mode + 1) % 3] && !particles->periodic[(mode + 2) % 3];
}

/* A load that depends on the motion may hold the body, and gets the benefit of the doubt. */
static bool resists_every_way(const solid *self, size_t k) {
  return self->supports[k].spring > 0 || self->loads->sources[k].follows;
}

static bool restrains(const solid *self, size_t k) {
  return self->supports[k].is_held || self->supports[k].normal_spring > 0 ||
         resists_every_way(self, k);
}

/* Adds how far each pair of modes moves a support in the directions that it resists. */
static void add_restraint(const solid *self, size_t k, double restraint[MODES][MODES]) {
  const anisph_particles *particles = self->particles;
  const support *place = &self->supports[k];
  double arm[3] = {0};
  for (int a = 0; a < particles->dimension; a++)
    arm[a] = (place->point->position[a] - (particles->low[a] + particles->high[a]) / 2) /
             half_size(particles);
  /* Each axis, and then the normal. */
  for (int way = 0; way <= particles->dimension; way++) {
    const bool is_axis = way < particles->dimension;
    if (is_axis ? !resists_every_way(self, k) && (place->is_roller || place->held_axes[way] == 0)
                : !place->is_roller && !(place->normal_spring > 0))
      continue;
    double move[MODES];
    for (int a = 0; a < 3; a++) move[a] = is_axis ? a == way : place->normal[a];
    for (int a = 0; a < 3; a++)
      move[3 + a] = arm[(a + 1) % 3] * move[(a + 2) % 3] - arm[(a + 2) % 3] * move[(a + 1) % 3];
    for (int m = 0; m < MODES; m++)
      for (int n = 0; n < MODES; n++) restraint[m][n] += place->point->area * move[m] * move[n];
  }
}

/* The first mode that, joined to those before it, meets no restraint; or -1. */
static int free_mode(const solid *self) {
  const anisph_particles *particles = self->particles;
  double restraint[MODES][MODES] = {{0}};
  for (size_t k = 0; k < self->support_first[particles->owned]; k++)
    if (restrains(self, k)) add_restraint(self, k, restraint);
  anisph_ranks_reduce(particles, ANISPH_SUM, &restraint[0][0], sizeof restraint / sizeof(double));
  /* Gaussian elimination leaves each mode what those before it do not explain. */
  const double area = restraint[0][0] + restraint[1][1] + restraint[2][2];
  for (int m = 0; m < MODES; m++) {
    if (!is_possible(particles, m)) continue;
    if (!(restraint[m][m] > LEAST_RESTRAINT * area)) return m;
    for (int n = m + 1; n < MODES; n++)
      for (int k = m + 1; k < MODES; k++)
        restraint[n][k] -= restraint[n][m] * restraint[m][k] / restraint[m][m];
  }
  return -1;
}

/* Marks the particles that have a marked neighbour; true if there was one. */
static bool spread_marks(const fit_rows *points, double *marks, bool backwards) {
  const size_t owned = points->particles->owned;
  bool spread = false;
  for (size_t k = 0; k < owned; k++) {
    const size_t i = backwards ? owned - 1 - k : k;
    for (size_t slot = 0; slot < rows_slots(points, i) && marks[i] == 0; slot++) {
      marks[i] = marks[rows_neighbour(points, i, slot)];
      spread |= marks[i] != 0;
    }
  }
  return spread;
}

/* The id of a particle that no chain of neighbours joins to a support, or -1. */
static double loose_particle(const solid *self, double *marks) {
  const anisph_particles *particles = self->particles;
  for (size_t k = 0; k < self->support_first[particles->owned]; k++)
    if (restrains(self, k)) marks[self->supports[k].point->particle] = 1;
  for (double spread = 1; spread != 0;) {
    anisph_halo_exchange(particles, marks, 1);
    spread = spread_marks(&self->points, marks, false);
    spread += spread_marks(&self->points, marks, true);
    anisph_ranks_reduce(particles, ANISPH_MAX, &spread, 1);
  }
  double loose = -1;
  for (size_t i = 0; i < particles->owned; i++)
    if (marks[i] == 0) loose = (double)particles->id[i];
  anisph_ranks_reduce(particles, ANISPH_MAX, &loose, 1);
  return loose;
}

bool rigid_motion_refuse(const solid *self, anisph_error **error) {
  static const char remedy[] = "add a `displacement`, `roller` or `spring` to `boundaries` that "
                               "stops it, or use `motion: dynamic`";
  const int mode = free_mode(self);
  ANISPH_CHECK(mode < 0, error, ANISPH_ERROR_INPUT, "the body has no support against %s %c; %s",
               mode < 3 ? "sliding along" : "rotation about", "xyz"[mode % 3], remedy);
  double *marks =
      anisph_instance_allocate(self->instance, self->particles->count, sizeof *marks, error);
  ANISPH_TRY(anisph_ranks_agree(self->particles, marks, error));
  const double loose = loose_particle(self, marks);
  char place[ANISPH_PLACE_TEXT_SIZE];
  ANISPH_CHECK(loose < 0, error, ANISPH_ERROR_INPUT,
               "the piece of the body at %s has no support; %s", results_place(self, loose, place),
               remedy);
  return true;
}
