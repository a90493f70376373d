/* The values of supports and loads, at the points of the true wall. */
#include "boundaries.h"

const anisph_parameter boundary_parameters[] = {
    ANISPH_PARAMETER(boundary, at, ANISPH_WALL, "The wall that it acts on"),
    ANISPH_PARAMETER(boundary, displacement, ANISPH_VECTOR_FORMULA,
                     "Holds the wall there; with `roller`, only along the normal", .optional = true,
                     .unit = "m"),
    ANISPH_PARAMETER(boundary, roller, ANISPH_FLAG,
                     "Holds the wall along its reference normal and lets it slide",
                     .fallback = "false"),
    ANISPH_PARAMETER(boundary, pressure, ANISPH_FORMULA,
                     "Pushes on the wall as it is now: a follower load", .optional = true,
                     .unit = "Pa"),
    ANISPH_PARAMETER(boundary, traction, ANISPH_VECTOR_FORMULA,
                     "Force per reference area, in fixed directions", .optional = true,
                     .unit = "Pa"),
    ANISPH_PARAMETER(boundary, spring, ANISPH_FORMULA, "Traction against each unit of displacement",
                     .optional = true, .range = "[0, inf)", .unit = "Pa/m"),
    ANISPH_PARAMETER(boundary, dashpot, ANISPH_FORMULA, "Traction against each unit of velocity",
                     .optional = true, .range = "[0, inf)", .unit = "Pa s/m"),
    ANISPH_PARAMETER(boundary, normal_spring, ANISPH_FORMULA,
                     "A spring that acts along the reference normal alone", .optional = true,
                     .range = "[0, inf)", .unit = "Pa/m"),
    ANISPH_PARAMETER(boundary, normal_dashpot, ANISPH_FORMULA,
                     "A dashpot that acts along the reference normal alone", .optional = true,
                     .range = "[0, inf)", .unit = "Pa s/m"),
    {0}};

INLINE bool is_held(const boundary *entry) { return entry->displacement || entry->roller; }

/* The formulas of an entry, NULL where it has none. The springs and dashpots come first. */
enum { RESISTANCES = 4, DISPLACEMENT = 6, FORMULAS };
typedef struct {
  const anisph_formula *of[FORMULAS];
} formulas;

static formulas formulas_of(const boundary *entry) {
  return (formulas){{entry->spring, entry->dashpot, entry->normal_spring, entry->normal_dashpot,
                     entry->pressure, entry->traction, entry->displacement}};
}

static bool check_entry(const solid *self, const boundary *entry, anisph_error **error) {
  for (int k = 0; k < DISPLACEMENT && entry->displacement && !entry->roller; k++)
    if (formulas_of(entry).of[k])
      return anisph_parameter_refuse(self->instance, entry, error,
                                     "a wall with a `displacement` cannot move under a load; give "
                                     "one or the other, or add `roller: true`");
  return true;
}

/* The last entry that picks the point, or NULL. */
static const boundary *entry_at(const solid *self, const anisph_wall_point *point) {
  const boundary *entries = self->loads->boundaries.items;
  for (size_t k = self->loads->boundaries.count; k-- > 0;)
    if (anisph_wall_chosen(entries[k].at, point)) return &entries[k];
  return NULL;
}

static bool check_values(const solid *self, const support *place, anisph_error **error) {
  const formulas all = formulas_of(place->entry);
  const double start = anisph_instance_timing(self->instance)->start;
  char text[ANISPH_PLACE_TEXT_SIZE];
  for (size_t k = 0; k < FORMULAS; k++)
    for (size_t a = 0; all.of[k] && a < anisph_formula_components(all.of[k]); a++) {
      const double value =
          anisph_formula_value(all.of[k], a, start, place->point->position, place->point->normal);
      if (!isfinite(value) || (k < RESISTANCES && value < 0))
        return anisph_formula_refuse(
            all.of[k], error, "the value is %s on the wall near %s",
            isfinite(value) ? "negative" : "not finite",
            anisph_particles_place(self->particles, place->point->particle, text));
    }
  return true;
}

static bool list_supports(solid *self, anisph_error **error) {
  const anisph_particles *particles = self->particles;
  size_t count = 0;
  for (size_t w = 0; w < particles->wall_first[particles->count]; w++)
    count += entry_at(self, &particles->walls[w]) != NULL;
  self->supports = anisph_instance_allocate(self->instance, count, sizeof(support), error);
  self->support_first =
      anisph_instance_allocate(self->instance, particles->count + 1, sizeof(uint32_t), error);
  ANISPH_TRY(self->supports && self->support_first);
  count = 0;
  for (size_t i = 0; i < particles->count; i++) {
    for (size_t w = particles->wall_first[i]; w < particles->wall_first[i + 1]; w++) {
      const anisph_wall_point *point = &particles->walls[w];
      const boundary *entry = entry_at(self, point);
      if (!entry) continue;
      support *place = &self->supports[count++];
      *place = (support){.point = point,
                         .entry = entry,
                         .is_held = is_held(entry),
                         .is_roller = entry->roller,
                         .held_axes = {1, 1, 1},
                         .normal = {point->normal[0], point->normal[1], point->normal[2]}};
      ANISPH_TRY(check_values(self, place, error));
    }
    self->support_first[i + 1] = (uint32_t)count;
  }
  return true;
}

bool boundaries_list(solid *self, anisph_error **error) {
  const boundary *entries = self->loads->boundaries.items;
  self->has_rates = self->viscosity > 0;
  for (size_t k = 0; k < self->loads->boundaries.count; k++) {
    ANISPH_TRY(check_entry(self, &entries[k], error));
    self->has_rates |= entries[k].dashpot || entries[k].normal_dashpot;
  }
  return anisph_ranks_agree(self->particles, list_supports(self, error), error);
}

bool loads_prepare(solid *self, anisph_error **error) {
  if (!self->loads->gravity) return true;
  self->weight = vectors_allocate(self, 1, error);
  ANISPH_TRY(self->weight);
  for (int a = 0; a < self->particles->dimension; a++)
    ANISPH_TRY(anisph_formula_fill(self->loads->gravity, a,
                                   anisph_instance_timing(self->instance)->start,
                                   (double *)self->weight, error));
  return true;
}

void loads_follow(const solid *self, const trial *state) { (void)self, (void)state; }

bool cavities_kick(const solid *self, const trial *state, double kick, quad *velocity,
                   anisph_error **error) {
  (void)self, (void)state, (void)kick, (void)velocity, (void)error;
  return true;
}

double walls_next_event(void *data, double time) {
  const solid *self = data;
  const boundary *entries = self->loads->boundaries.items;
  double next =
      self->loads->gravity ? anisph_formula_next_switch(self->loads->gravity, time) : INFINITY;
  for (const boundary *entry = entries; entry < entries + self->loads->boundaries.count; entry++) {
    const formulas all = formulas_of(entry);
    for (size_t k = 0; k < FORMULAS; k++)
      if (all.of[k]) next = fmin(next, anisph_formula_next_switch(all.of[k], time));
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

static double value_at(const anisph_formula *formula, size_t component, load at,
                       const support *place) {
  const blend mix = blend_of(formula, at);
  /* A traction such as `pressure*nx` must be in balance with the stress that it stands for. */
  const quad *normal = formula == place->entry->traction ? &place->outward : &place->normal;
  double value = 0;
  for (int k = 0; k < 2; k++)
    if (mix.share[k] != 0)
      value += mix.share[k] * anisph_formula_value(formula, component, mix.time[k],
                                                   place->point->position, (const double *)normal);
  return value;
}

typedef struct {
  solid *self;
  load now, earlier;
  double rate;
  bool all;
} loader;

static bool is_due(const loader *work, const anisph_formula *formula) {
  return formula && (work->all || anisph_formula_uses_time(formula));
}

static void load_supports(void *context, anisph_range range) {
  const loader *work = context;
  /* Springs are there in full before the first load. */
  const load in_full = {work->now.from, work->now.to,
                        work->now.from == -INFINITY ? 1 : work->now.share};
  for (size_t k = range.begin; k < range.end; k++) {
    support *place = &work->self->supports[k];
    const boundary *entry = place->entry;
    if (is_due(work, entry->pressure))
      place->pressure = value_at(entry->pressure, 0, work->now, place);
    const formulas all = formulas_of(entry);
    double *resistances[] = {&place->spring, &place->dashpot, &place->normal_spring,
                             &place->normal_dashpot};
    for (int r = 0; r < RESISTANCES; r++)
      if (is_due(work, all.of[r])) *resistances[r] = value_at(all.of[r], 0, in_full, place);
    for (int a = 0; a < work->self->particles->dimension; a++) {
      if (is_due(work, entry->traction))
        place->traction[a] = value_at(entry->traction, a, work->now, place);
      if (!is_due(work, entry->displacement)) continue;
      place->displacement[a] = value_at(entry->displacement, a, work->now, place);
      place->velocity[a] =
          work->rate == 0 ? 0
                          : work->rate * (place->displacement[a] -
                                          value_at(entry->displacement, a, work->earlier, place));
    }
    if (work->now.from == -INFINITY) turn_support(work->self, work->now.share, place);
  }
}

static void load_weight(void *context, anisph_range range) {
  const loader *work = context;
  const solid *self = work->self;
  const blend mix = blend_of(self->loads->gravity, work->now);
  double values[ANISPH_RANGE_MAX];
  for (size_t i = range.begin; i < range.end; i++) self->weight[i] = (quad){0};
  for (int k = 0; k < 2; k++)
    for (int a = 0; a < self->particles->dimension && mix.share[k] != 0; a++) {
      anisph_formula_sample(self->loads->gravity, a, mix.time[k], range, values);
      for (size_t i = range.begin; i < range.end; i++)
        self->weight[i][a] += mix.share[k] * self->mass[i] * values[i - range.begin];
    }
}

void walls_load(solid *self, load now, load earlier, double rate, bool all) {
  loader work = {self, now, earlier, rate, all};
  const boundary *entries = self->loads->boundaries.items;
  bool due = false;
  for (const boundary *entry = entries; entry < entries + self->loads->boundaries.count; entry++)
    for (int k = 0; k < FORMULAS; k++) due |= is_due(&work, formulas_of(entry).of[k]);
  if (due) anisph_ranges_run(self->support_first[self->particles->count], load_supports, &work);
  if (is_due(&work, self->loads->gravity))
    anisph_ranges_run(self->particles->owned, load_weight, &work);
}
