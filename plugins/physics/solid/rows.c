/* Building and storing the rows of all particles. */
#include "balance.h"

#include <anisph/derivatives.h>
#include <glib.h>
#include <string.h>

/* The reach of the search in local spacings; the second is for bodies that the first leaves without
 * a gradient somewhere. */
static const double REACHES[] = {2.6, 4.2};
/* How much further a row reaches for each joint that it crosses. */
static const double JOINT_REACH = 1.2;
/* Offsets and volumes that agree to this share are equal. */
static const double ROUND_OFF = 1e-6;

/* What a halo particle is needed for. */
enum { UNUSED, FITTED_ONLY, STORED };

typedef struct {
  fit_rows *rows;
  fit_setting setting;
  const uint32_t *support_first;
  uint8_t *need, *thin;
  row_freedom *freedom; /* NULL while alike rows are shared, and none may change */
  slot_freedom **group_freedom;
  anisph_error **error;
} builder;

/* A group's rows as they are made. */
enum { GROUP_SLOTS = GROUP * SLOTS_MAX, TABLE_SIZE = 1 << 15 };
typedef struct {
  size_t slots, weight_count, freedom_count, touched_count;
  size_t weight_first[GROUP], freedom_first[GROUP];
  uint16_t
      table[TABLE_SIZE]; /* one more than a particle's place in `touched`, by open addressing */
  uint16_t place[GROUP_SLOTS];
  uint32_t touched[GROUP_SLOTS];
  double weights[GROUP_SLOTS * CHANNELS];
  slot_freedom freedom[GROUP_SLOTS];
  local_fit fit;
} draft;
static const size_t CENTRAL = SIZE_MAX; /* in place of a `weight_first` */

/* The slot of a central row for a number of steps along each axis; 0 if it has none. */
static int central_slot(int dimension, const int steps[3]) {
  for (int a = 0; a < 3; a++) {
    const int here = steps[a], next = steps[(a + 1) % 3];
    if (abs(here) != 1 || abs(next) > 1 || steps[(a + 2) % 3]) continue;
    return next ? 1 + 2 * dimension + 4 * a + (here > 0) + 2 * (next > 0) : 1 + 2 * a + (here > 0);
  }
  return 0;
}

static size_t central_slots(int dimension) { return 1 + 2 * (size_t)dimension * dimension; }

static void fill_central(fit_rows *self) {
  const int dimension = self->particles->dimension;
  const double *spacing = self->particles->spacing;
  double(*weights)[INNER_CHANNELS] = (double(*)[INNER_CHANNELS])self->central;
  for (int a = 0; a < dimension; a++)
    for (int here = -1; here <= 1; here += 2) {
      const int b = (a + 1) % 3;
      int steps[3] = {0};
      steps[a] = here;
      weights[central_slot(dimension, steps)][GRADIENT + a] = here / (2 * spacing[a]);
      weights[central_slot(dimension, steps)][HESSIAN + a] = 1 / (spacing[a] * spacing[a]);
      weights[0][HESSIAN + a] = -2 / (spacing[a] * spacing[a]);
      for (steps[b] = -1; steps[b] <= 1 && b < dimension; steps[b] += 2)
        weights[central_slot(dimension, steps)][HESSIAN + ANISPH_XY + a] =
            here * steps[b] / (4 * spacing[a] * spacing[b]);
    }
}

static bool has_wall(const anisph_particles *particles, size_t i) {
  return particles->wall_first[i + 1] > particles->wall_first[i];
}

/* Whether a particle lies among whole cells of one material, far enough from the wall to leave the
 * balance to others. If so, lists the slots of its central row. */
static bool find_central(const builder *work, size_t i, const anisph_neighbours *found,
                         local_fit *fit) {
  const anisph_particles *particles = work->setting.particles;
  if (particles->faces || has_wall(particles, i) || !anisph_moments_are_whole(particles, i) ||
      (work->setting.thin && work->thin[i]))
    return false;
  fit->index[0] = (uint32_t)i, fit->slots = 1;
  for (const anisph_neighbour *other = found->items; other < found->items + found->count; other++) {
    int steps[3];
    for (int a = 0; a < 3; a++) {
      const double x = other->offset[a] / particles->spacing[a];
      steps[a] = (int)lrint(x);
      if (fabs(x - steps[a]) > ROUND_OFF) return false;
    }
    const int slot = central_slot(particles->dimension, steps);
    if (!slot) continue;
    if (joint_hides(&work->setting, i, other->index) ||
        (work->freedom &&
         (has_wall(particles, other->index) || !anisph_moments_are_whole(particles, other->index))))
      return false;
    fit->index[slot] = other->index, fit->slots++;
  }
  return fit->slots == central_slots(particles->dimension);
}

static uint16_t place_of(draft *group, uint32_t index) {
  size_t entry = index * UINT32_C(2654435761) / (UINT32_MAX / TABLE_SIZE + 1); /* Knuth's hash */
  while (group->table[entry] && group->touched[group->table[entry] - 1] != index)
    entry = (entry + 1) % TABLE_SIZE;
  if (!group->table[entry]) {
    group->touched[group->touched_count++] = index;
    group->table[entry] = (uint16_t)group->touched_count;
  }
  return group->table[entry] - 1;
}

/* Returns where the fit's weights start among the group's. */
static size_t store_weights(const builder *work, size_t i, size_t begin, draft *group) {
  const fit_row *rows = work->rows->rows;
  const size_t channels = rows[i].channels, size = group->fit.slots * channels;
  double *weights = memset(group->weights + group->weight_count, 0, size * sizeof(double));
  for (size_t k = 1; k < group->fit.slots; k++)
    for (size_t m = 0; m < channels; m++) {
      if (m == VALUE) continue;
      weights[k * channels + m] = group->fit.weights[k][m < VALUE ? m : m - FITTED_GRADIENT];
      weights[m] -= weights[k * channels + m];
    }
  if (channels == CHANNELS) weights[VALUE] = 1;
  for (size_t j = i; !work->freedom && j-- > begin;) {
    const size_t first = group->weight_first[j - begin];
    if (first != CENTRAL && rows[j].slots == rows[i].slots && rows[j].channels == channels &&
        memcmp(group->weights + first, weights, size * sizeof *weights) == 0)
      return first;
  }
  group->weight_count += size;
  return group->weight_count - size;
}

static bool search(const builder *work, size_t i, anisph_neighbours *found) {
  double metric[6];
  fit_search_metric(work->setting.particles, i, work->setting.reach, metric);
  anisph_neighbours_find(work->setting.particles, i, metric, found);
  return work->setting.particles->faces ||
         anisph_derivatives_check(work->setting.particles, i, found, work->error);
}

static bool refuse_thin(const builder *work, size_t i) {
  const anisph_particles *particles = work->setting.particles;
  char place[ANISPH_PLACE_TEXT_SIZE];
  return anisph_error_set(
      work->error, ANISPH_ERROR_INPUT,
      "the body is only one particle thick at %s, and a solid needs two or more; use %s",
      anisph_particles_place(particles, i, place),
      particles->layers == 1                   ? "more `layers`"
      : particles->faces && !particles->layers ? "a finer mesh"
                                               : "a smaller body.spacing");
}

static bool draft_rows(const builder *work, const row_group *span, anisph_neighbours *found,
                       draft *group) {
  const anisph_particles *particles = work->setting.particles;
  local_fit *fit = &group->fit;
  bool repeats = false;
  for (size_t i = span->begin; i < span->end; i++) {
    fit_row *row = &work->rows->rows[i];
    *row =
        (fit_row){.group = (uint32_t)(span - work->rows->groups),
                  .first = (uint16_t)group->slots,
                  .channels = work->support_first[i + 1] > work->support_first[i] ? CHANNELS
                                                                                  : INNER_CHANNELS};
    group->weight_first[i - span->begin] = CENTRAL;
    if (work->freedom) work->freedom[i].count = 0;
    /* Deep in a lattice the row is that of the particle before, moved on by one. */
    const bool deep = particles->clearance[i] > work->setting.reach && !work->setting.thin;
    bool central = repeats && deep;
    repeats = false;
    if (work->need[i] != STORED) continue;
    for (size_t k = 0; k < fit->slots && central; k++) fit->index[k]++;
    if (!central) {
      ANISPH_TRY(search(work, i, found));
      central = find_central(work, i, found, fit);
    }
    repeats = central && deep;
    if (!central) {
      if (!fit_particle(&work->setting, i, found, fit)) return refuse_thin(work, i);
      row->at_joint = joints_glue(&work->setting, i, found, fit);
    }
    row->slots = (uint8_t)fit->slots;
    for (size_t k = 0; k < fit->slots; k++)
      group->place[group->slots++] = place_of(group, fit->index[k]);
    if (central) continue;
    group->weight_first[i - span->begin] = store_weights(work, i, span->begin, group);
    if (!work->freedom) continue;
    group->freedom_first[i - span->begin] = group->freedom_count;
    work->freedom[i].slots = group->freedom + group->freedom_count;
    balance_freedom(particles, fit, &work->freedom[i]);
    group->freedom_count += work->freedom[i].count;
  }
  return true;
}

static void *copy_of(const void *values, size_t bytes) {
  void *copy = g_try_malloc(bytes + 1);
  return copy ? memcpy(copy, values, bytes) : NULL;
}

static bool keep_rows(const builder *work, const draft *group, row_group *span) {
  span->touched_count = group->touched_count;
  span->touched = copy_of(group->touched, group->touched_count * sizeof *group->touched);
  span->place = copy_of(group->place, group->slots * sizeof *group->place);
  span->weights = copy_of(group->weights, group->weight_count * sizeof *group->weights);
  slot_freedom *freedom = work->group_freedom[span - work->rows->groups] =
      copy_of(group->freedom, group->freedom_count * sizeof *group->freedom);
  ANISPH_CHECK(span->touched && span->place && span->weights && freedom, work->error,
               ANISPH_ERROR_SYSTEM, NO_MEMORY, work->setting.particles->count);
  for (size_t i = span->begin; i < span->end; i++) {
    const size_t first = group->weight_first[i - span->begin];
    if (work->rows->rows[i].slots == 0) continue;
    work->rows->rows[i].weights = first == CENTRAL ? work->rows->central : span->weights + first;
    if (work->freedom && work->freedom[i].count)
      work->freedom[i].slots = freedom + group->freedom_first[i - span->begin];
  }
  return true;
}

static void build_range(void *context, anisph_range range) {
  const builder *work = context;
  g_autofree draft *group = g_try_new(draft, 1);
  anisph_neighbours found = {0};
  if (!group)
    anisph_error_set(work->error, ANISPH_ERROR_SYSTEM, NO_MEMORY, work->setting.particles->count);
  for (size_t g = (range.begin + GROUP - 1) / GROUP; group && g * GROUP < range.end; g++) {
    memset(group, 0, offsetof(draft, place));
    group->fit.slots = 0;
    row_group *span = &work->rows->groups[g];
    if (!draft_rows(work, span, &found, group) || !keep_rows(work, group, span)) break;
  }
  anisph_neighbours_free(&found);
}

/* A halo particle's row is needed if an owned particle may be among its slots. */
static void mark_halo(const builder *work, double reach, uint8_t need) {
  const anisph_particles *particles = work->setting.particles;
  anisph_neighbours found = {0};
  for (size_t i = 0; i < particles->owned && particles->ranks > 1; i++) {
    double metric[6];
    fit_search_metric(particles, i, reach * (particles->faces ? MUTUAL_REACH : 1), metric);
    anisph_neighbours_find(particles, i, metric, &found);
    for (size_t k = 0; k < found.count; k++) work->need[found.items[k].index] = need;
  }
  anisph_neighbours_free(&found);
  memset(work->need, need, particles->owned);
}

static void find_thin(void *context, anisph_range range) {
  const builder *work = context;
  const anisph_particles *particles = work->setting.particles;
  anisph_neighbours found = {0};
  for (size_t i = range.begin; i < range.end; i++) {
    if (work->need[i] == UNUSED || !search(work, i, &found)) continue;
    if (!particles->faces)
      anisph_neighbours_keep_visible(particles,
                                     (double[]){particles->position[0][i],
                                                particles->position[1][i],
                                                particles->position[2][i]},
                                     &found);
    work->thin[i] = joints_leave_thin(&work->setting, i, &found);
  }
  anisph_neighbours_free(&found);
}

static void free_freedom(const builder *work) {
  for (size_t g = 0; g < work->rows->group_count; g++)
    g_clear_pointer(&work->group_freedom[g], g_free);
}

void rows_free(fit_rows *self) {
  for (row_group *group = self->groups; group && group < self->groups + self->group_count;
       group++) {
    g_clear_pointer(&group->touched, g_free);
    g_clear_pointer(&group->place, g_free);
    g_clear_pointer(&group->weights, g_free);
  }
  g_clear_pointer(&self->sums, g_free);
  g_clear_pointer(&self->incoming, g_free);
}

/* Gives the groups their partial sums, and lists those of each owned particle. */
static bool link_groups(fit_rows *self, anisph_error **error) {
  const size_t owned = self->particles->owned;
  size_t count = 0;
  memset(self->incoming_first, 0, (owned + 1) * sizeof *self->incoming_first);
  for (const row_group *group = self->groups; group < self->groups + self->group_count; group++)
    for (size_t k = 0; k < group->touched_count; k++, count++)
      if (group->touched[k] < owned) self->incoming_first[group->touched[k]]++;
  self->sums = count < UINT32_MAX ? g_try_new0(quad, count + 1) : NULL;
  self->incoming = g_try_new(uint32_t, count + 1);
  ANISPH_CHECK(self->sums && self->incoming, error, ANISPH_ERROR_SYSTEM, NO_MEMORY, owned);
  for (size_t i = 0; i < owned; i++) self->incoming_first[i + 1] += self->incoming_first[i];
  for (size_t g = self->group_count; g-- > 0;) {
    row_group *group = &self->groups[g];
    count -= group->touched_count;
    group->sums = self->sums + count;
    for (size_t k = 0; k < group->touched_count; k++)
      if (group->touched[k] < owned)
        self->incoming[--self->incoming_first[group->touched[k]]] = (uint32_t)(count + k);
  }
  return true;
}

static bool build_all(builder *work, anisph_error **error) {
  const anisph_particles *particles = work->setting.particles;
  anisph_error *failure = NULL;
  work->error = &failure;
  bool built = false;
  for (size_t k = 0; k < G_N_ELEMENTS(REACHES) && !built; k++) {
    anisph_error_clear(&failure);
    rows_free(work->rows), free_freedom(work);
    const double reach = work->setting.reach = REACHES[k];
    if (work->setting.thin) mark_halo(work, reach + 2 * JOINT_REACH, FITTED_ONLY);
    mark_halo(work, reach + (work->setting.thin ? JOINT_REACH : 0), STORED);
    if (work->setting.thin) anisph_ranges_run(particles->count, find_thin, work);
    anisph_ranges_run(work->rows->group_count * GROUP, build_range, work);
    built = anisph_ranks_agree(particles, !failure, &failure);
  }
  work->error = NULL;
  if (built) return anisph_ranks_agree(particles, link_groups(work->rows, error), error);
  anisph_error_set(error, anisph_error_status(failure), "%s", anisph_error_message(failure));
  anisph_error_clear(&failure);
  return false;
}

static bool is_plain(const anisph_particles *particles) {
  const double whole = particles->spacing[0] * particles->spacing[1] * particles->spacing[2];
  double misfit = !particles->on_lattice;
  for (size_t i = 0; i < particles->owned; i++)
    misfit = fmax(misfit, fabs(particles->volume[i] / whole - 1));
  anisph_ranks_reduce(particles, ANISPH_MAX, &misfit, 1);
  return misfit < ROUND_OFF;
}

static bool allocate(fit_rows *self, anisph_instance *instance, anisph_error **error) {
  const anisph_particles *particles = self->particles;
  const size_t count = particles->count, owned = particles->owned;
  self->rows = anisph_instance_allocate(instance, count, sizeof *self->rows, error);
  self->groups = anisph_instance_allocate(instance, count / GROUP + 2, sizeof *self->groups, error);
  self->incoming_first = anisph_instance_allocate(instance, owned + 1, sizeof(uint32_t), error);
  self->wall_area =
      anisph_instance_allocate(instance, particles->wall_first[count], sizeof(quad), error);
  ANISPH_TRY(self->rows && self->groups && self->incoming_first && self->wall_area);
  for (size_t begin = 0; begin < count; begin = self->groups[self->group_count++].end)
    self->groups[self->group_count] =
        (row_group){.begin = begin, .end = MIN(begin + GROUP, begin < owned ? owned : count)};
  return true;
}

bool rows_build(fit_rows *self, anisph_instance *instance, const uint32_t *support_first,
                const double *modulus, anisph_error **error) {
  const anisph_particles *particles = self->particles;
  const size_t count = particles->count;
  g_autofree uint8_t *marks = g_try_new0(uint8_t, 2 * count + 1);
  g_autofree row_freedom *freedom = g_try_new(row_freedom, count + 1);
  g_autofree slot_freedom **group_freedom = g_try_new0(slot_freedom *, count / GROUP + 2);
  const bool has_room = (marks && freedom && group_freedom) ||
                        anisph_error_set(error, ANISPH_ERROR_SYSTEM, NO_MEMORY, count);
  ANISPH_TRY(anisph_ranks_agree(particles, has_room && allocate(self, instance, error), error) &&
             marks && freedom && group_freedom);
  self->plain = is_plain(particles);
  fill_central(self);
  builder work = {.rows = self,
                  .setting = {.particles = particles, .plain = self->plain, .modulus = modulus},
                  .support_first = support_first,
                  .need = marks,
                  .thin = marks + count,
                  .group_freedom = group_freedom};
  if (joints_exist(particles, modulus)) work.setting.thin = work.thin;
  /* Boxes need no balance, so there alike rows are shared. */
  bool ok = !self->plain || build_all(&work, error);
  if (ok && !(self->plain && rows_are_balanced(self))) {
    work.freedom = freedom;
    ok = build_all(&work, error) &&
         (rows_are_balanced(self) || rows_balance(self, instance, freedom, error));
  }
  free_freedom(&work);
  return ok && (!particles->layers || rows_share_loads(self, instance, error));
}
