/* Between the host's fields and the arrays of vectors that the solid works on. */
#include "solid.h"

#include <string.h>

quad *vectors_allocate(const solid *self, size_t arrays, anisph_error **error) {
  quad *vectors = anisph_instance_allocate(self->instance, arrays * self->particles->count,
                                           sizeof(quad), error);
  return anisph_ranks_agree(self->particles, vectors, error) ? vectors : NULL;
}

void vectors_exchange(const solid *self, quad *vectors) {
  anisph_halo_exchange(self->particles, (double *)vectors, sizeof(quad) / sizeof(double));
}

void vectors_read(const solid *self, const anisph_field *field, size_t component, quad *vectors) {
  const double *x = anisph_field_values(field, component),
               *y = anisph_field_values(field, component + 1),
               *z = anisph_field_values(field, component + 2);
  for (size_t i = 0; i < self->particles->owned; i++) vectors[i] = (quad){x[i], y[i], z[i]};
  vectors_exchange(self, vectors);
}

void vectors_write(const solid *self, const quad *vectors, const anisph_field *field,
                   size_t component) {
  double *x = anisph_field_values(field, component), *y = anisph_field_values(field, component + 1),
         *z = anisph_field_values(field, component + 2);
  for (size_t i = 0; i < self->particles->owned; i++) {
    x[i] = vectors[i][0];
    y[i] = vectors[i][1];
    z[i] = vectors[i][2];
  }
}

static void add_products(void *context, anisph_range range, double *sum) {
  const quad *const *factors = context;
  quad sums = {0};
  for (size_t i = range.begin; i < range.end; i++) sums += factors[0][i] * factors[1][i];
  *sum += sums[0] + sums[1] + sums[2];
}

double vectors_dot(const solid *self, const quad *a, const quad *b) {
  const quad *factors[] = {a, b};
  double sum;
  anisph_particles_reduce(self->particles, ANISPH_SUM, add_products, factors, &sum, 1);
  return sum;
}

double vectors_largest(const solid *self, const quad *vectors, double *id) {
  double mine = 0, where = 0;
  for (size_t i = 0; i < self->particles->owned; i++) {
    const quad squares = vectors[i] * vectors[i];
    const double length2 = squares[0] + squares[1] + squares[2];
    if (length2 <= mine) continue;
    mine = isnan(length2) ? INFINITY : length2;
    where = (double)self->particles->id[i];
  }
  double largest = mine;
  anisph_ranks_reduce(self->particles, ANISPH_MAX, &largest, 1);
  if (id) {
    *id = mine == largest ? where : 0;
    anisph_ranks_reduce(self->particles, ANISPH_MAX, id, 1);
  }
  return sqrt(largest);
}

void vectors_scramble(const solid *self, quad *vectors) {
  for (size_t i = 0; i < self->particles->owned; i++) {
    uint64_t bits = self->particles->id[i] + 1;
    vectors[i] = (quad){0};
    for (int a = 0; a < self->particles->dimension; a++) {
      for (int round = 0; round < 2; round++) bits = (bits ^ (bits >> 32)) * 0xd6e8feb86659fd93U;
      vectors[i][a] = (double)(bits >> 11) * 0x1p-52 - 1;
    }
  }
}

static void sample_fluid(void *context, anisph_range range) {
  const solid *self = context;
  double mass[ANISPH_RANGE_MAX], flux[3][ANISPH_RANGE_MAX] = {{0}};
  self->fluid->sample(self->fluid->self, range, mass, (double *const[]){flux[0], flux[1], flux[2]});
  for (size_t i = range.begin, k = 0; i < range.end; i++, k++) {
    self->mass[i] = self->dry_mass[i] + mass[k] * self->particles->volume[i];
    if (self->fluid_flux) self->fluid_flux[i] = (quad){flux[0][k], flux[1][k], flux[2][k]};
  }
}

void fluid_sample(const solid *self) {
  if (self->fluid && (self->fluid_flux || self->weight))
    anisph_ranges_run(self->particles->owned, sample_fluid, (void *)self);
}

static void write_deformation(const solid *self, const trial *state, batch *work, void *context,
                              double *unused) {
  (void)state, (void)context, (void)unused;
  const anisph_deformation *d = &work->deformation;
  memcpy(anisph_field_values(self->jacobian, 0) + d->first, d->J, d->count * sizeof(double));
  for (size_t m = 0; m < 9; m++)
    memcpy(anisph_field_values(self->deformation_gradient, m) + d->first, d->F[m / 3][m % 3],
           d->count * sizeof(double));
}

void results_deformation(const solid *self, const trial *state) {
  double unused;
  batches_run(self, state, write_deformation, NULL, &unused, 1);
  anisph_field_exchange(self->jacobian);
  anisph_field_exchange(self->deformation_gradient);
}

static void write_stress(const solid *self, const trial *state, batch *work, void *field,
                         double *unused) {
  (void)unused;
  const anisph_deformation *d = &work->deformation;
  batch_stress(self, state, d, &work->stress);
  batch_add_viscosity(self, work);
  for (int m = 0; m < 6; m++)
    memcpy(anisph_field_values(field, m) + d->first, work->stress.S[m], d->count * sizeof(double));
}

void results_stress(const solid *self, const trial *state, anisph_field *field) {
  double unused;
  batches_run(self, state, write_stress, field, &unused, 1);
}

/* The stress of a cut cell is that at its centroid, and results belong to the particle's place. */
static void move_to_particles(const solid *self) {
  const anisph_particles *particles = self->particles;
  if (self->points.plain) return;
  anisph_field_exchange(self->stress);
  for (int m = 0; m < 6; m++) {
    double *stress = anisph_field_values(self->stress, m), *shift = self->scratch;
    for (size_t i = 0; i < particles->owned; i++) {
      const double *centroid = anisph_moments_of(particles, i)->centroid;
      shift[i] = 0;
      if (anisph_moments_are_whole(particles, i) || self->points.rows[i].at_joint) continue;
      for (size_t k = 1; k < rows_slots(&self->points, i); k++)
        shift[i] += anisph_vector_dot(centroid, rows_weights(&self->points, i, k) + GRADIENT) *
                    (stress[rows_neighbour(&self->points, i, k)] - stress[i]);
    }
    for (size_t i = 0; i < particles->owned; i++) stress[i] -= shift[i];
  }
}

void results_cauchy(const solid *self, const anisph_field *second_piola) {
  const double *F[9], *S[6], *J = anisph_field_values(self->jacobian, 0);
  double *cauchy[6];
  for (int m = 0; m < 9; m++) F[m] = anisph_field_values(self->deformation_gradient, m);
  for (int m = 0; m < 6; m++) {
    S[m] = anisph_field_values(second_piola, m);
    cauchy[m] = anisph_field_values(self->stress, m);
  }
  for (size_t i = 0; i < self->particles->owned; i++) {
    double rows[3][3], stress[6];
    for (int m = 0; m < 9; m++) rows[m / 3][m % 3] = F[m][i];
    for (int m = 0; m < 6; m++) stress[m] = S[m][i] / J[i];
    for (int m = 0; m < 6; m++)
      cauchy[m][i] = anisph_tensor_form(stress, rows[ROW[m]], rows[COLUMN[m]]);
  }
  move_to_particles(self);
}

const char *results_place(const solid *self, double id, char text[ANISPH_PLACE_TEXT_SIZE]) {
  double position[3] = {0};
  for (size_t i = 0; i < self->particles->owned; i++)
    for (int a = 0; a < 3 && (double)self->particles->id[i] == id; a++)
      position[a] = self->particles->position[a][i];
  anisph_ranks_reduce(self->particles, ANISPH_SUM, position, 3);
  anisph_particles one = *self->particles;
  for (int a = 0; a < 3; a++) one.position[a] = &position[a];
  return anisph_particles_place(&one, 0, text);
}
