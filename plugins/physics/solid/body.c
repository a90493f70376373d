/* Setting up the discrete body: its fields, its masses and the weights of its derivatives. */
#include "local_fit.h"
#include "solid.h"

#include <glib.h>

static bool add_fields(solid *self, anisph_error **error) {
  anisph_instance *instance = self->instance;
  self->displacement = ANISPH_FIELD_ADD(instance, error, .name = "displacement",
                                        .components = ANISPH_VECTOR, .unit = "length");
  /* In static motion it is a difference over the step, which no shorter step would agree with. */
  self->velocity =
      ANISPH_FIELD_ADD(instance, error, .name = "velocity", .components = ANISPH_VECTOR,
                       .flags = ANISPH_FIELD_UNWATCHED, .unit = "length/time");
  self->stress = ANISPH_FIELD_ADD(instance, error, .name = "stress", .components = ANISPH_TENSOR,
                                  .flags = ANISPH_FIELD_DERIVED, .unit = "mass/(length time^2)");
  self->jacobian = ANISPH_FIELD_ADD(instance, error, .name = "jacobian");
  self->deformation_gradient =
      ANISPH_FIELD_ADD(instance, error, .name = "deformation_gradient", .components = 9);
  self->stiffness = ANISPH_FIELD_ADD(instance, error, .name = "stiffness",
                                     .components = STIFFNESS_SIZE, .flags = ANISPH_FIELD_PRIVATE);
  return self->displacement && self->velocity && self->stress && self->jacobian &&
         self->deformation_gradient && self->stiffness;
}

bool solid_declare(solid *self, anisph_instance *instance, anisph_error **error) {
  self->instance = instance;
  self->particles = self->points.particles = anisph_instance_particles(instance);
  self->shortest = INFINITY;
  for (size_t i = 0; i < (self->particles->faces ? self->particles->owned : 1); i++)
    self->shortest = fmin(self->shortest, rows_cell_width(&self->points, i));
  anisph_ranks_reduce(self->particles, ANISPH_MIN, &self->shortest, 1);
  return add_fields(self, error);
}

static bool prepare_masses(solid *self, anisph_error **error) {
  const anisph_particles *particles = self->particles;
  self->dry_mass =
      anisph_instance_allocate(self->instance, 3 * particles->count, sizeof(double), error);
  ANISPH_TRY(anisph_ranks_agree(particles, self->dry_mass, error));
  self->mass = self->dry_mass + particles->count;
  self->scratch = self->mass + particles->count;
  ANISPH_TRY(!self->density || anisph_formula_fill(self->density, 0, 0, self->dry_mass, error));
  for (size_t i = 0; i < particles->count; i++) {
    self->dry_mass[i] *= particles->volume[i];
    self->mass[i] = self->dry_mass[i];
  }
  return true;
}

static bool prepare_rows(solid *self, anisph_error **error) {
  g_autofree double *modulus = g_try_new(double, self->particles->count + 1);
  const bool has_room =
      modulus || anisph_error_set(error, ANISPH_ERROR_SYSTEM, NO_MEMORY, self->particles->count);
  ANISPH_TRY(anisph_ranks_agree(self->particles, has_room, error) && modulus);
  return rows_build(&self->points, self->instance, self->support_first,
                    moduli_find(self, modulus) ? modulus : NULL, error);
}

/* Says where a shell is too coarse for the solid. */
static void check_shell(const solid *self) {
  /* Of the squared spacing over radius times thickness. */
  static const double COARSENESS_MAX = 2;
  const anisph_particles *particles = self->particles;
  if (particles->layers == 2)
    anisph_instance_warn(self->instance,
                         "two layers cannot follow the Poisson contraction of a bent wall, and are "
                         "20%% too stiff at a ratio of 0.3; use three or more `layers`");
  double coarse = 0;
  for (size_t w = 0; w < particles->wall_first[particles->owned]; w++) {
    const size_t i = particles->walls[w].particle;
    if (!is_shell_edge(particles, &particles->walls[w])) continue;
    double curvature[6];
    shell_curvature(particles, i, curvature);
    const double bend = sqrt(anisph_tensor_contract(curvature, curvature));
    coarse =
        fmax(coarse, pow(fit_cell_length(particles, i), 2) * bend / shell_thickness(particles, i));
  }
  anisph_ranks_reduce(particles, ANISPH_MAX, &coarse, 1);
  if (coarse > COARSENESS_MAX)
    anisph_instance_warn(self->instance,
                         "at the shell's edge the spacing is %.1f times the length over which the "
                         "wall bends, the root of radius times thickness, so displacements may be "
                         "far off; use a body.spacing under half of that length",
                         sqrt(coarse));
}

void solid_destroy(solid *self) { rows_free(&self->points); }

bool solid_prepare(solid *self, anisph_error **error) {
  const anisph_particles *particles = self->particles;
  self->fluid = anisph_offer_take(self->instance, ANISPH_PORE_FLUID_TOPIC, 0);
  ANISPH_TRY(prepare_masses(self, error) && prepare_rows(self, error) &&
             hourglass_prepare(self, error));
  for (size_t k = 0; k < self->support_first[particles->count]; k++)
    walls_place(self, &self->supports[k]);

  if (particles->layers) check_shell(self);

  if (particles->ranks > 1) {
    self->halo_forces = (jet *)vectors_allocate(self, CHANNELS, error);
    ANISPH_TRY(self->halo_forces);
  }

  const anisph_field *shown[] = {self->displacement, self->velocity, self->jacobian,
                                 self->deformation_gradient};
  for (size_t k = 0; k < sizeof shown / sizeof *shown; k++)
    self->is_watched |= anisph_field_is_shared(shown[k], self->instance);
  for (size_t i = 0; i < particles->count; i++) {
    anisph_field_values(self->jacobian, 0)[i] = 1;
    for (size_t a = 0; a < 3; a++) anisph_field_values(self->deformation_gradient, 4 * a)[i] = 1;
  }
  return true;
}
