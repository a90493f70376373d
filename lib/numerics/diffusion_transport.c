/* Adds the velocity to a scheme's rows, and divides them by the capacity.
 *
 * Each face carries its flow times the value interpolated between its two particles, which is of
 * second order and conserves. If the scheme keeps bounds, a face whose flow outweighs its diffusion
 * leans upstream by just enough to leave no negative weight (the hybrid scheme of Spalding, 1972).
 */
#include "numerics/diffusion_parts.h"
#include "numerics/flows.h"

#include <anisph/tensor.h>
#include <string.h>

/* The spurious divergence that may stay, as a share of the largest flow. Bounds need round-off. */
static const double balance_for_bounds = 1e-13, balance_for_accuracy = 1e-7;
/* Leaning upstream is worth a warning once it adds this share to the diffusion along the flow. */
static const double harmful_blur = 0.25;

/* Sums over the faces, each weighted by its flow. */
enum { BLUR, DIFFUSION, SUMS };

typedef struct {
  anisph_diffusion *diffusion;
  flow_field flows;
  double *crossing;     /* for each owned particle, the rate at which the flow renews it */
  double (*sums)[SUMS]; /* likewise */
} transport;

/* A row in the making, as the gain of the stored amount for each volume. */
typedef struct {
  size_t index, scheme_count, count;
  uint32_t *columns;
  double *weights;
} transport_row;

static void add_weight(transport_row *row, size_t column, double weight) {
  row->columns[row->count] = column;
  row->weights[row->count++] = weight;
}

static double scheme_weight(const transport_row *row, size_t column) {
  for (size_t k = 0; k < row->scheme_count; k++)
    if (row->columns[k] == column) return row->weights[k];
  return 0;
}

/* The capacity of what crosses a face. The harmonic mean keeps capacity times velocity where both
 * jump, as the flow itself is the plain mean. */
static double carried_capacity(const anisph_diffusion *diffusion, size_t own, size_t other) {
  const double here = diffusion_capacity(diffusion, own);
  if (diffusion->problem.capacity_is_carried) return here;
  const double there = diffusion_capacity(diffusion, other);
  return here == there ? here : 2 * here * there / (here + there);
}

static void add_face(const transport *self, const flow_face *face, transport_row *row) {
  const anisph_diffusion *diffusion = self->diffusion;
  const size_t i = row->index;
  const double volume = diffusion_volume(diffusion)[i];
  const double flow = face->flow * carried_capacity(diffusion, i, face->neighbour) / volume;
  const double downstream = flow > 0 ? face->reach : 1 - face->reach;
  double blur = 0;
  if (diffusion->traits & ANISPH_MONOTONE) {
    const double conductance = scheme_weight(row, face->neighbour);
    blur = fmax(fabs(flow) * downstream - conductance, 0);
    self->sums[i][BLUR] += fabs(face->flow) * volume * blur;
    self->sums[i][DIFFUSION] += fabs(face->flow) * volume * conductance;
  }
  add_weight(row, i, -flow * (1 - face->reach) - blur);
  add_weight(row, face->neighbour, -flow * face->reach + blur);
  self->crossing[i] += fabs(flow) / diffusion_capacity(diffusion, i) / 2;
}

/* What leaves through a held wall has the wall's value while diffusion can bring the particle
 * there, and more and more the particle's own as the flow takes over. */
static double share_of_wall(const anisph_diffusion *diffusion, const anisph_wall_point *piece,
                            double outflow) {
  double tensor[6], spacing2[6];
  anisph_scheme_tensor(&diffusion->problem, piece->particle, tensor);
  anisph_particles_spacing2(diffusion->particles, piece->particle, spacing2);
  const double conductance = piece->area *
                             anisph_tensor_form(tensor, piece->normal, piece->normal) /
                             sqrt(anisph_tensor_form(spacing2, piece->normal, piece->normal));
  return conductance / (conductance + outflow);
}

/* Returns whether the wall ties u to a level. */
static bool add_wall(const transport *self, size_t w, transport_row *row,
                     anisph_scheme_rows *block) {
  const anisph_diffusion *diffusion = self->diffusion;
  const anisph_wall_point *piece = &diffusion->particles->walls[w];
  const double outflow = self->flows.outflows[w] * diffusion_capacity(diffusion, row->index);
  const anisph_boundary *entry = anisph_scheme_boundary(&diffusion->problem, piece);
  if (outflow == 0 || (entry && entry->flux)) return false;
  const double of_wall = outflow < 0             ? 1
                         : entry && entry->value ? share_of_wall(diffusion, piece, outflow)
                                                 : 0;
  const anisph_formula *level = entry && of_wall > 0 ? anisph_boundary_formula(entry) : NULL;
  const double volume = diffusion_volume(diffusion)[row->index];
  add_weight(row, row->index, -outflow * (1 - of_wall) / volume);
  anisph_scheme_rows_add_wall(block, row->index, level, piece, -outflow * of_wall / volume);
  walls_add_flow(block, (wall_flow){*piece, FLOW_CARRIED, .of_site = -outflow * of_wall}, level, 1,
                 &(flow_term){row->index, .weight = -outflow * (1 - of_wall)});
  return outflow > 0;
}

static bool give_rows(void *context, anisph_range range, anisph_stencil_rows *rows,
                      anisph_scheme_rows *block, anisph_error **error) {
  (void)error;
  const transport *self = context;
  anisph_diffusion *diffusion = self->diffusion;
  const uint32_t *wall_first = diffusion->particles->wall_first;
  for (size_t i = range.begin; i < range.end; i++) {
    const bool moves =
        self->flows.cells && !(diffusion->problem.held && diffusion->problem.held[i]);
    const size_t faces = moves ? self->flows.cells[i].count : 0;
    const size_t room = anisph_stencil_width(diffusion->stencil) + 2 * faces + wall_first[i + 1] -
                        wall_first[i] + 1;
    g_autofree uint32_t *columns = g_new(uint32_t, room);
    g_autofree double *weights = g_new(double, room);
    transport_row row = {i, .columns = columns, .weights = weights};
    row.count = row.scheme_count = anisph_stencil_row(diffusion->stencil, i, columns, weights);
    for (size_t f = 0; f < faces; f++) add_face(self, &self->flows.cells[i].items[f], &row);
    for (size_t w = wall_first[i]; moves && w < wall_first[i + 1]; w++)
      if (add_wall(self, w, &row, block))
        __atomic_store_n(&diffusion->has_free_level, false, __ATOMIC_RELAXED);
    for (size_t k = 0; k < row.count; k++) weights[k] /= diffusion_capacity(diffusion, i);
    anisph_stencil_rows_add(rows, row.count, columns, weights);
  }
  return true;
}

static void sum_up(const transport *self) {
  anisph_diffusion *diffusion = self->diffusion;
  double sums[SUMS] = {0}, most[] = {0, !diffusion->has_free_level};
  for (size_t i = 0; i < diffusion->particles->owned; i++) {
    for (int k = 0; k < SUMS; k++) sums[k] += self->sums[i][k];
    most[0] = MAX(most[0], self->crossing[i]);
  }
  anisph_ranks_reduce(diffusion->particles, ANISPH_SUM, sums, SUMS);
  anisph_ranks_reduce(diffusion->particles, ANISPH_MAX, most, 2);
  diffusion->crossing_rate = most[0];
  diffusion->has_free_level = most[1] == 0;
  if (most[0] > 0) diffusion->traits &= ~(unsigned)ANISPH_SYMMETRIC;
  if (sums[BLUR] > harmful_blur * sums[DIFFUSION])
    anisph_instance_warn(diffusion->scheme,
                         "to keep bounds, the scheme '%s' spreads the field along the flow %.3g "
                         "times as fast as its diffusivity does; make the spacing finer by that "
                         "factor, so that velocity x spacing stays below 2 x diffusivity",
                         anisph_instance_item(diffusion->scheme)->name,
                         1 + sums[BLUR] / sums[DIFFUSION]);
}

static bool rebuild(transport *self, anisph_error **error) {
  anisph_diffusion *diffusion = self->diffusion;
  if (self->flows.velocity) {
    const bool bounded = diffusion->traits & ANISPH_MONOTONE;
    ANISPH_TRY(flows_find(&self->flows, error));
    ANISPH_TRY(
        flows_balance(&self->flows, bounded ? balance_for_bounds : balance_for_accuracy, error));
  }
  anisph_stencil *whole = diffusion_pass(diffusion, PASS_VELOCITY, give_rows, self, error);
  ANISPH_TRY(whole);
  anisph_stencil_destroy(diffusion->stencil);
  diffusion->stencil = whole;
  if (self->flows.velocity) sum_up(self);
  return true;
}

bool transport_add(anisph_diffusion *diffusion, anisph_error **error) {
  const anisph_particles *particles = diffusion->particles;
  const anisph_diffusion_problem *problem = &diffusion->problem;
  if (!problem->capacity && !problem->velocity) return true;
  if (problem->capacity) {
    diffusion->storage = g_new(double, particles->count + 1);
    for (size_t i = 0; i < particles->count; i++)
      diffusion->storage[i] = diffusion_volume(diffusion)[i] * problem->capacity[i];
  }
  const size_t moving = problem->velocity ? particles->owned : 0;
  transport self = {diffusion,
                    {particles, problem->velocity, .time = problem->time},
                    g_new0(double, moving + 1),
                    g_malloc0_n(moving + 1, sizeof *self.sums)};
  const bool ok = rebuild(&self, error);
  flows_clear(&self.flows);
  g_free(self.crossing);
  g_free(self.sums);
  return ok;
}
