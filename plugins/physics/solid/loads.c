/* The values of supports and loads at the points of the true wall, and the weight.
 *
 * Most are found once for each load step. Those that depend on the solid's own motion are found at
 * every trial, so that Newton's method, or the step of dynamic motion, solves for them too. */
#include "boundaries.h"
#include "cavity.h"

#include <string.h>

enum { INPUTS_MAX = 64 };

double walls_next_event(void *data, double time) {
  const struct loads *loads = ((const solid *)data)->loads;
  const boundary *entries = loads->boundaries.items;
  double next = loads->gravity ? anisph_formula_next_switch(loads->gravity, time) : INFINITY;
  for (const boundary *entry = entries; entry < entries + loads->boundaries.count; entry++)
    for (int k = 0; k <= FORMULAS; k++) {
      const anisph_formula *formula =
          k < FORMULAS ? boundary_formula(entry, k) : entry->cavity.gain;
      if (formula) next = fmin(next, anisph_formula_next_switch(formula, time));
    }
  return next;
}

/* A formula's value under a load: a sum over one or two times. */
typedef struct {
  double time[2], share[2];
} blend;

static blend blend_of(const anisph_formula *formula, load at) {
  if (at.from == -INFINITY || at.share == 1) return (blend){{at.to}, {at.share}};
  /* Time itself is followed, as a turning wall must be, unless the formula jumps. */
  if (anisph_formula_next_switch(formula, nextafter(at.from, -INFINITY)) > at.to)
    return (blend){{at.from + at.share * (at.to - at.from)}, {1}};
  return (blend){{at.from, at.to}, {1 - at.share, at.share}};
}

/* One support, and where a load depends on the motion, its particle at a trial. */
typedef struct {
  const solid *self;
  support *place;
  const batch *work;
  quad displacement, velocity;
} site;

/* Fields that change are taken out to the wall by the particle's fit. Constant ones may be labels.
 */
static double field_at_wall(const site *at, const anisph_field *field, size_t component) {
  const fit_rows *rows = &at->self->points;
  const size_t i = at->place->point->particle;
  const double *values = anisph_field_values(field, component);
  if (anisph_field_describe(field)->flags & (ANISPH_FIELD_CONSTANT | ANISPH_FIELD_MAY_BE_UNKNOWN))
    return values[i];
  jet change = {0};
  for (size_t slot = 1; slot < rows_slots(rows, i); slot++)
    for (int m = 0; m < CHANNELS; m++)
      change.of[m][0] +=
          rows_weights(rows, i, slot)[m] * (values[rows_neighbour(rows, i, slot)] - values[i]);
  quad value;
  wall_value(at->place, &change, &value);
  return values[i] + value[0];
}

static double input_at(const site *at, const anisph_field *field, size_t component) {
  const solid *self = at->self;
  if (field == self->displacement) return at->displacement[component];
  if (field == self->velocity) return at->velocity[component];
  if (field == self->jacobian) return at->work ? at->work->deformation.J[0] : 1;
  if (field == self->deformation_gradient)
    return at->work ? at->work->deformation.F[component / 3][component % 3][0] : component % 4 == 0;
  return field_at_wall(at, field, component);
}

static double value_at(const site *at, int which, size_t component, load under) {
  const anisph_formula *formula = boundary_formula(at->place->entry, which);
  /* A traction such as `pressure*nx` must be in balance with the stress that it stands for. */
  const double *normal =
      (const double *)(which == TRACTION ? &at->place->outward : &at->place->normal);
  const double *position = at->place->point->position, *inputs[INPUTS_MAX];
  double values[INPUTS_MAX], sum = 0;
  for (size_t k = 0, part; k < INPUTS_MAX && anisph_formula_input(formula, k); k++) {
    const anisph_field *field = anisph_formula_input_field(formula, k, &part);
    values[k] = input_at(at, field, part);
    inputs[k] = &values[k];
  }
  const blend mix = blend_of(formula, under);
  for (int k = 0; k < 2; k++) {
    if (mix.share[k] == 0) continue;
    const anisph_formula_points point = {sizeof point,
                                         1,
                                         mix.time[k],
                                         {position, position + 1, position + 2},
                                         {normal, normal + 1, normal + 2},
                                         inputs};
    double value;
    anisph_formula_evaluate(formula, component, &point, &value);
    sum += mix.share[k] * value;
  }
  return sum;
}

static double *resistance(support *place, int which) {
  return (double *[]){&place->spring, &place->dashpot, &place->normal_spring,
                      &place->normal_dashpot}[which];
}

/* Evaluates the formulas that have a bit in `due`. */
static void evaluate(const site *at, unsigned due) {
  const solid *self = at->self;
  support *place = at->place;
  load_sources *sources = &self->loads->sources[place - self->supports];
  const load now = self->loads->now;
  /* What may hold the body is there in full before the first load. static.c fades its force in. */
  const load in_full = {now.from, now.to, now.from == -INFINITY ? 1 : now.share};
  for (int k = 0; k < RESISTANCES; k++)
    if (due >> k & 1) *resistance(place, k) = value_at(at, k, 0, in_full);
  if (due >> PRESSURE & 1)
    sources->pressure =
        value_at(at, PRESSURE, 0, place->entry->following >> PRESSURE & 1 ? in_full : now);
  for (int a = 0; a < self->particles->dimension; a++) {
    if (due >> TRACTION & 1)
      sources->traction[a] =
          value_at(at, TRACTION, a, place->entry->following >> TRACTION & 1 ? in_full : now);
    if (due >> DISPLACEMENT & 1)
      place->displacement[a] =
          value_at(at, DISPLACEMENT, a, now) + (1 - now.share) * sources->held_jump[a];
  }
  if (due >> DISPLACEMENT & 1 && now.from == -INFINITY) turn_support(self, now.share, place);
  place->traction = sources->traction;
  place->pressure = sources->pressure + cavities_pressure(self->loads->cavities, sources->cavities);
}

typedef struct {
  const solid *self;
  load earlier;
  double rate;
  bool all;
} loader;

static bool is_due(const loader *work, const anisph_formula *formula) {
  return formula && (work->all || anisph_formula_uses_time(formula));
}

static unsigned find_due(const loader *work, const boundary *entry) {
  unsigned due = 0;
  for (int k = 0; k < FORMULAS && entry; k++) due |= is_due(work, boundary_formula(entry, k)) << k;
  return due;
}

static void load_supports(void *context, anisph_range range) {
  const loader *work = context;
  const solid *self = work->self;
  for (size_t k = range.begin; k < range.end; k++) {
    const site at = {.self = self, .place = &self->supports[k]};
    const unsigned due = find_due(work, at.place->entry);
    /* A preconditioner leaves values of its own, also where there is no formula. */
    if (work->all)
      at.place->spring = at.place->normal_spring = 0, at.place->displacement = (quad){0};
    evaluate(&at, due);
    for (int a = 0; a < self->particles->dimension && due >> DISPLACEMENT & 1; a++)
      at.place->velocity[a] =
          work->rate == 0
              ? 0
              : work->rate *
                    (at.place->displacement[a] - value_at(&at, DISPLACEMENT, a, work->earlier) -
                     (1 - work->earlier.share) * self->loads->sources[k].held_jump[a]);
  }
}

static void load_weight(void *context, anisph_range range) {
  const solid *self = context;
  const blend mix = blend_of(self->loads->gravity, self->loads->now);
  double values[ANISPH_RANGE_MAX];
  for (size_t i = range.begin; i < range.end; i++) self->weight[i] = (quad){0};
  for (int k = 0; k < 2; k++)
    for (int a = 0; a < self->particles->dimension && mix.share[k] != 0; a++) {
      anisph_formula_sample(self->loads->gravity, a, mix.time[k], range, values);
      for (size_t i = range.begin; i < range.end; i++)
        self->weight[i][a] += mix.share[k] * self->mass[i] * values[i - range.begin];
    }
}

static void exchange_inputs(const boundary *entry) {
  for (int which = 0; which < FORMULAS; which++) {
    const anisph_formula *formula = boundary_formula(entry, which);
    for (size_t k = 0, component; formula && anisph_formula_input(formula, k); k++)
      anisph_field_exchange(anisph_formula_input_field(formula, k, &component));
  }
}

void walls_load(solid *self, load now, load earlier, double rate, bool all) {
  struct loads *loads = self->loads;
  loader work = {self, earlier, rate, all};
  const boundary *entries = loads->boundaries.items;
  bool due = all;
  loads->now = now, loads->rate = rate;
  for (const boundary *entry = entries; entry < entries + loads->boundaries.count; entry++) {
    due |= find_due(&work, entry) != 0;
    if (all) exchange_inputs(entry);
  }
  if (due) anisph_ranges_run(self->support_first[self->particles->count], load_supports, &work);
  if (is_due(&work, loads->gravity)) anisph_ranges_run(self->particles->owned, load_weight, self);
}

void loads_add_pressures(const solid *self) {
  const struct loads *loads = self->loads;
  for (size_t k = 0; k < self->support_first[self->particles->count]; k++)
    self->supports[k].pressure =
        loads->sources[k].pressure + cavities_pressure(loads->cavities, loads->sources[k].cavities);
}

bool particle_deform(const solid *self, const trial *state, size_t i, batch *work) {
  if (rows_slots(&self->points, i) == 0) return false;
  batch_gather(self, state, i, 1, work);
  batch_deform(self, work);
  return true;
}

void loads_hold_where_they_are(solid *self, const quad *displacement) {
  for (size_t k = 0; k < self->support_first[self->particles->count]; k++) {
    const site at = {.self = self, .place = &self->supports[k]};
    const anisph_formula *formula = at.place->entry ? at.place->entry->displacement : NULL;
    const size_t i = at.place->point->particle;
    if (!formula || at.place->entry->following >> DISPLACEMENT & 1 ||
        rows_slots(&self->points, i) == 0 ||
        (!anisph_formula_uses_time(formula) && !anisph_formula_input(formula, 0)))
      continue;
    jet shape;
    quad *jump = &self->loads->sources[k].held_jump;
    rows_gather(&self->points, i, displacement, &shape);
    wall_value(at.place, &shape, jump);
    for (int a = 0; a < self->particles->dimension; a++)
      (*jump)[a] -= value_at(&at, DISPLACEMENT, a, self->loads->now);
  }
}

static void add_offered_loads(const site *at, unsigned offers) {
  const struct loads *loads = at->self->loads;
  const load now = loads->now;
  const bool is_first = now.from == -INFINITY;
  anisph_wall_trial state = {.size = sizeof state,
                             .time = is_first ? now.to : now.from + now.share * (now.to - now.from),
                             .point = at->place->point};
  quad ratio;
  wall_area_ratio(at->place, at->work, 0, &ratio);
  memcpy(state.displacement, &at->displacement, sizeof state.displacement);
  memcpy(state.velocity, &at->velocity, sizeof state.velocity);
  memcpy(state.area_ratio, &ratio, sizeof state.area_ratio);
  double sum[3] = {0};
  for (size_t k = 0; k < loads->offer_count; k++)
    if (offers >> k & 1) loads->offers[k].traction(loads->offers[k].self, &state, sum);
  for (int a = 0; a < at->self->particles->dimension; a++) at->place->traction[a] += sum[a];
}

typedef struct {
  const solid *self;
  const trial *state;
} follower;

/* Held walls come first, since they take part in the deformation that the other loads may name. */
static void follow_particle(const solid *self, const trial *state, size_t i, batch *work) {
  jet rate;
  batch_gather(self, state, i, 1, work);
  if (state->velocity) rows_gather(&self->points, i, state->velocity, &rate);
  for (int held = 1; held >= 0; held--) {
    if (!held) batch_deform(self, work);
    for (size_t k = self->support_first[i]; k < self->support_first[i + 1]; k++) {
      site at = {.self = self, .place = &self->supports[k], .work = held ? NULL : work};
      const unsigned due = at.place->entry ? at.place->entry->following : 0;
      wall_value(at.place, &work->shape[0], &at.displacement);
      if (state->velocity) wall_value(at.place, &rate, &at.velocity);
      evaluate(&at, due & (held ? 1U << DISPLACEMENT : ~(1U << DISPLACEMENT)));
      if (!held && self->loads->sources[k].offers)
        add_offered_loads(&at, self->loads->sources[k].offers);
    }
  }
}

static void follow_walls(void *context, anisph_range range) {
  const solid *self = ((const follower *)context)->self;
  _Alignas(64) batch work;
  for (size_t i = range.begin; i < range.end; i++) {
    bool follows = false;
    for (size_t k = self->support_first[i]; k < self->support_first[i + 1]; k++)
      follows |= self->loads->sources[k].follows;
    if (follows && rows_slots(&self->points, i) > 0)
      follow_particle(self, ((const follower *)context)->state, i, &work);
  }
}

static void follow_weight(const solid *self, const trial *state, batch *work, void *context,
                          double *unused) {
  (void)context, (void)unused;
  const anisph_deformation *d = &work->deformation;
  motion_values shown;
  motion_of_trial(self, state, d, &shown);
  motion_swap(self, d, &shown);
  load_weight((void *)self, (anisph_range){d->first, d->first + d->count});
  motion_swap(self, d, &shown);
}

void loads_follow(const solid *self, const trial *state) {
  double unused;
  if (self->loads->walls_follow)
    anisph_ranges_run(self->particles->count, follow_walls, &(follower){self, state});
  if (self->loads->weight_follows) batches_run(self, state, follow_weight, NULL, &unused, 1);
}

static bool check_support(const solid *self, size_t k, anisph_error **error) {
  support *place = &self->supports[k];
  const load_sources *sources = &self->loads->sources[k];
  const quad traction = sources->traction, held = place->displacement;
  char text[ANISPH_PLACE_TEXT_SIZE];
  for (int which = 0; which < FORMULAS && place->entry; which++) {
    const double value = which < RESISTANCES ? *resistance(place, which)
                         : which == PRESSURE ? sources->pressure
                         : which == TRACTION ? traction[0] + traction[1] + traction[2]
                                             : held[0] + held[1] + held[2];
    if (isfinite(value) && (which >= RESISTANCES || value >= 0)) continue;
    return anisph_formula_refuse(
        boundary_formula(place->entry, which), error,
        "the value is %s on the wall near %s, at t = %g",
        isfinite(value) ? "negative" : "not finite",
        anisph_particles_place(self->particles, place->point->particle, text), self->loads->now.to);
  }
  return true;
}

bool loads_check(const solid *self, anisph_error **error) {
  bool ok = true;
  for (size_t k = 0; ok && k < self->support_first[self->particles->owned]; k++)
    ok = check_support(self, k, error);
  return anisph_ranks_agree(self->particles, ok, error);
}

static bool names_field(const anisph_formula *formula, const anisph_field *field) {
  for (size_t k = 0, component; formula && anisph_formula_input(formula, k); k++)
    if (anisph_formula_input_field(formula, k, &component) == field) return true;
  return false;
}

static bool find_feedback(solid *self, anisph_error **error) {
  struct loads *loads = self->loads;
  boundary *entries = loads->boundaries.items;
  loads->walls_follow = loads->offer_count > 0;
  loads->weight_follows = anisph_formula_names_motion(loads->gravity);
  loads->names_stress = names_field(loads->gravity, self->stress);
  for (boundary *entry = entries; entry < entries + loads->boundaries.count; entry++) {
    for (int k = 0; k < FORMULAS; k++) {
      entry->following |= anisph_formula_names_motion(boundary_formula(entry, k)) << k;
      loads->names_stress |= names_field(boundary_formula(entry, k), self->stress);
    }
    loads->walls_follow |= entry->following != 0;
    if (names_field(entry->displacement, self->jacobian) ||
        names_field(entry->displacement, self->deformation_gradient))
      return anisph_formula_refuse(entry->displacement, error,
                                   "a held displacement cannot name the deformation that it sets "
                                   "itself; use a `traction` or a `spring` that names it");
  }
  for (size_t k = 0; k < self->support_first[self->particles->count]; k++)
    loads->sources[k].follows =
        loads->sources[k].offers || (self->supports[k].entry && self->supports[k].entry->following);
  return true;
}

bool loads_prepare(solid *self, anisph_error **error) {
  const double start = anisph_instance_timing(self->instance)->start;
  ANISPH_TRY(find_feedback(self, error));
  if (self->loads->gravity) {
    self->weight = vectors_allocate(self, 1, error);
    ANISPH_TRY(self->weight);
    /* The fill checks that the formula is finite; walls_load then sets the weight. */
    for (int a = 0; a < self->particles->dimension; a++)
      ANISPH_TRY(
          anisph_formula_fill(self->loads->gravity, a, start, (double *)self->weight, error));
  }
  walls_load(self, (load){start, start, 1}, (load){0}, 0, true);
  return loads_check(self, error);
}
