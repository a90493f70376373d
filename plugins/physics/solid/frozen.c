/* The frozen state from which a preconditioner is built: at each particle the displacement, the
 * stress, the symmetric tangent and the hourglass stiffness, and the mean loads on its piece of the
 * wall. */
#include "frozen.h"

#include <string.h>

/* The components of the field `frozen`, */
enum {
  FROZEN_DISPLACEMENT = 0,
  FROZEN_STRESS = 3,
  FROZEN_TANGENT = FROZEN_STRESS + 6,
  FROZEN_STIFFNESS = FROZEN_TANGENT + TRIANGLE,
  FROZEN_SIZE = FROZEN_STIFFNESS + SHEAR_MODULUS + 1,
};
/* and of `frozen_walls`. */
enum { WALL_PRESSURE, WALL_SPRING, WALL_NORMAL_SPRING, WALL_SIZE };

/* The first springs of an alteration, in shear moduli over a spacing squared, and their growth. */
static const double FIRST_SPRING = 1e-6, SPRING_GROWTH = 100;
/* The move, in spacings, by which loads that follow the motion are differenced. */
static const double WALL_NUDGE = 1e-7;

bool frozen_prepare(frozen_state *self, solid *body, anisph_error **error) {
  self->body = body;
  self->particles = ANISPH_FIELD_ADD(body->instance, error, .name = "frozen",
                                     .components = FROZEN_SIZE, .flags = ANISPH_FIELD_PRIVATE);
  self->walls = ANISPH_FIELD_ADD(body->instance, error, .name = "frozen_walls",
                                 .components = WALL_SIZE, .flags = ANISPH_FIELD_PRIVATE);
  self->displacement = vectors_allocate(body, 1, error);
  return self->particles && self->walls && self->displacement;
}

typedef struct {
  const frozen_state *self;
  double rate;
} keeper;

static void keep_batch(const solid *body, const trial *state, batch *work, void *context,
                       double *unused) {
  (void)unused;
  const keeper *job = context;
  const anisph_deformation *d = &work->deformation;
  double rows[FROZEN_SIZE][ANISPH_BATCH];
  batch_stress(body, state, d, &work->stress);
  memcpy(rows[FROZEN_STRESS], work->stress.S, sizeof work->stress.S);
  law_tangent(body, state, d, true, rows + FROZEN_TANGENT);
  for (int m = 0; m < 6; m++)
    for (size_t i = 0; i < d->count; i++)
      rows[FROZEN_TANGENT + triangle_index(m, m)][i] +=
          body->viscosity * job->rate * (m < 3 ? 1 : 0.5);
  batch_fetch(body->stiffness, 0, SHEAR_MODULUS + 1, d, rows + FROZEN_STIFFNESS);
  for (int row = FROZEN_STRESS; row < FROZEN_SIZE; row++)
    memcpy(anisph_field_values(job->self->particles, row) + d->first, rows[row],
           d->count * sizeof(double));
}

/* Adds a support's value to the mean of its particle. */
static void add_to_mean(const frozen_state *self, const support *place, int component,
                        double value) {
  const solid *body = self->body;
  const size_t i = place->point->particle;
  double area = 0;
  for (size_t k = body->support_first[i]; k < body->support_first[i + 1]; k++)
    area += body->supports[k].area;
  if (area > 0) anisph_field_values(self->walls, component)[i] += value * place->area / area;
}

/* Takes the loads that follow the motion for springs, by shifting the whole body along each axis.
 * The two components first hold the trace of their stiffness and its part along the normal. */
static void keep_following_loads(const frozen_state *self, const trial *state) {
  const solid *body = self->body;
  const int dimension = body->particles->dimension;
  const double nudge = WALL_NUDGE * body->shortest;
  trial shifted = *state;
  shifted.displacement = self->displacement;
  for (int side = 0; side < 2 * dimension; side++) {
    const int a = side / 2;
    const double shift = side % 2 ? nudge : -nudge;
    memcpy(self->displacement, state->displacement, body->particles->count * sizeof(quad));
    for (size_t i = 0; i < body->particles->count; i++) self->displacement[i][a] += shift;
    loads_follow(body, &shifted);
    for (const support *place = body->supports;
         place < body->supports + body->support_first[body->particles->owned]; place++) {
      const quad resistance = (place->pressure * place->normal - place->traction) / (2 * shift);
      add_to_mean(self, place, WALL_SPRING, resistance[a]);
      add_to_mean(self, place, WALL_NORMAL_SPRING,
                  place->normal[a] *
                      anisph_vector_dot((const double *)&resistance, place->point->normal));
    }
  }
  loads_follow(body, state);
  double *spring = anisph_field_values(self->walls, WALL_SPRING),
         *normal = anisph_field_values(self->walls, WALL_NORMAL_SPRING);
  for (size_t i = 0; i < body->particles->owned; i++) {
    spring[i] = dimension > 1 ? fmax((spring[i] - normal[i]) / (dimension - 1), 0) : 0;
    normal[i] = fmax(normal[i] - spring[i], 0);
  }
}

static void keep_walls(const frozen_state *self, const trial *state, double rate) {
  const solid *body = self->body;
  for (int c = 0; c < WALL_SIZE; c++)
    memset(anisph_field_values(self->walls, c), 0, body->particles->owned * sizeof(double));
  if (body->loads->walls_follow) keep_following_loads(self, state);
  for (const support *place = body->supports;
       place < body->supports + body->support_first[body->particles->owned]; place++) {
    add_to_mean(self, place, WALL_PRESSURE, place->pressure);
    add_to_mean(self, place, WALL_SPRING, place->spring + rate * place->dashpot);
    add_to_mean(self, place, WALL_NORMAL_SPRING,
                place->normal_spring + rate * place->normal_dashpot);
  }
}

/* Sums a hash of each particle's values. Each has 26 bits, so the sum is exact. */
static void add_hashes(void *context, anisph_range range, double *sum) {
  const frozen_state *self = context;
  const anisph_field *fields[] = {self->particles, self->walls};
  uint64_t hashes[ANISPH_RANGE_MAX] = {0};
  for (int f = 0; f < 2; f++)
    for (size_t c = 0; c < anisph_field_describe(fields[f])->components; c++) {
      const double *values = anisph_field_values(fields[f], c);
      for (size_t i = range.begin; i < range.end; i++) {
        uint64_t bits, *hash = &hashes[i - range.begin];
        memcpy(&bits, &values[i], sizeof bits);
        *hash = (*hash ^ *hash >> 32 ^ bits) * 0x9e3779b97f4a7c15U; /* 2^64 over the golden ratio */
      }
    }
  for (size_t i = range.begin; i < range.end; i++) *sum += (double)(hashes[i - range.begin] >> 38);
}

double frozen_keep(frozen_state *self, const trial *state, double rate) {
  double unused, sum;
  keep_walls(self, state, rate);
  batches_run(self->body, state, keep_batch, &(keeper){self, rate}, &unused, 1);
  vectors_write(self->body, state->displacement, self->particles, FROZEN_DISPLACEMENT);
  anisph_particles_reduce(self->body->particles, ANISPH_SUM, add_hashes, self, &sum, 1);
  return sum + 1;
}

void frozen_thaw(frozen_state *self, int alteration) {
  const solid *body = self->body;
  self->alteration = alteration;
  anisph_field_exchange(self->particles);
  anisph_field_exchange(self->walls);
  vectors_read(body, self->particles, FROZEN_DISPLACEMENT, self->displacement);
  for (support *place = body->supports;
       place < body->supports + body->support_first[body->particles->count]; place++) {
    const size_t i = place->point->particle;
    place->pressure = alteration ? 0 : anisph_field_values(self->walls, WALL_PRESSURE)[i];
    place->spring = anisph_field_values(self->walls, WALL_SPRING)[i];
    place->normal_spring = anisph_field_values(self->walls, WALL_NORMAL_SPRING)[i];
    place->traction = (quad){0};
    if (!place->is_held || rows_slots(&body->points, i) == 0) continue;
    /* A held wall is where the body has it. */
    jet shape;
    rows_gather(&body->points, i, self->displacement, &shape);
    wall_value(place, &shape, &place->displacement);
  }
}

static void drop_compression(double stress[6][ANISPH_BATCH], size_t i) {
  double tensor[6], values[3], vectors[3][3];
  for (int m = 0; m < 6; m++) tensor[m] = stress[m][i];
  anisph_tensor_eigen(3, tensor, values, vectors);
  for (int a = 0; a < 3; a++) values[a] = fmax(values[a], 0);
  anisph_tensor_compose(3, values, vectors, tensor);
  for (int m = 0; m < 6; m++) stress[m][i] = tensor[m];
}

void frozen_fetch(const frozen_state *self, size_t first, size_t count, frozen_batch *result) {
  const anisph_deformation *d = &result->work.deformation;
  batch_gather(self->body, &(trial){.displacement = self->displacement}, first, count,
               &result->work);
  batch_deform(self->body, &result->work);
  batch_fetch(self->particles, FROZEN_STRESS, 6, d, result->stress);
  batch_fetch(self->particles, FROZEN_TANGENT, TRIANGLE, d, result->tangent);
  batch_fetch(self->particles, FROZEN_STIFFNESS, SHEAR_MODULUS + 1, d, result->work.stiffness);
  for (size_t i = 0; i < count && self->alteration > 0; i++) drop_compression(result->stress, i);
}

double frozen_spring(const frozen_state *self, size_t i) {
  const solid *body = self->body;
  if (self->alteration < 2) return 0;
  return FIRST_SPRING * pow(SPRING_GROWTH, self->alteration - 2) *
         anisph_field_values(self->particles, FROZEN_STIFFNESS + SHEAR_MODULUS)[i] *
         body->particles->volume[i] / (body->shortest * body->shortest);
}
