/* Supports and loads, at the points of the true wall.
 *
 * A particle's quadratic gives the displacement at its wall points, and loads act through the same
 * weights. Where the wall is held, the gap between that value and the prescribed one strains the
 * particle as if its cell ended at the prescribed place. That is exact for a uniform strain and
 * needs no stiff penalty, which would shorten the time step. */
#include "solid.h"

#include <float.h>

/* A spring of this many shear moduli per spacing also pulls the gap shut. */
static const double GAP_STIFFNESS = 2;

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
  const boundary *entries = self->boundaries.items;
  for (size_t k = self->boundaries.count; k-- > 0;)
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
  self->points.channels = anisph_instance_allocate(self->instance, particles->count, 1, error);
  ANISPH_TRY(self->supports && self->support_first && self->points.channels);
  count = 0;
  for (size_t i = 0; i < particles->count; i++) {
    for (size_t w = particles->wall_first[i]; w < particles->wall_first[i + 1]; w++) {
      const anisph_wall_point *point = &particles->walls[w];
      const boundary *entry = entry_at(self, point);
      if (!entry) continue;
      support *place = &self->supports[count++];
      *place = (support){.point = point,
                         .entry = entry,
                         .normal = {point->normal[0], point->normal[1], point->normal[2]}};
      cloud_wall_monomials(particles, point, place->monomials);
      ANISPH_TRY(check_values(self, place, error));
    }
    self->support_first[i + 1] = (uint32_t)count;
    self->points.channels[i] = count > self->support_first[i] ? CHANNELS : INNER_CHANNELS;
  }
  return true;
}

bool walls_prepare(solid *self, anisph_error **error) {
  const boundary *entries = self->boundaries.items;
  self->has_rates = self->viscosity > 0;
  for (size_t k = 0; k < self->boundaries.count; k++) {
    ANISPH_TRY(check_entry(self, &entries[k], error));
    self->has_rates |= entries[k].dashpot || entries[k].normal_dashpot;
  }
  ANISPH_TRY(anisph_ranks_agree(self->particles, list_supports(self, error), error));
  ANISPH_TRY(cloud_build(&self->points, self->instance, error));
  for (size_t k = 0; k < self->support_first[self->particles->count]; k++) {
    support *place = &self->supports[k];
    const quad area = self->points.wall_area[place->point - self->particles->walls];
    place->area = sqrt(area[0] * area[0] + area[1] * area[1] + area[2] * area[2]);
    place->outward = area / fmax(place->area, DBL_MIN);
  }
  return true;
}

double walls_next_event(void *data, double time) {
  const solid *self = data;
  const boundary *entries = self->boundaries.items;
  double next = self->gravity ? anisph_formula_next_switch(self->gravity, time) : INFINITY;
  for (const boundary *entry = entries; entry < entries + self->boundaries.count; entry++) {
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
  const blend mix = blend_of(self->gravity, work->now);
  double values[ANISPH_RANGE_MAX];
  for (size_t i = range.begin; i < range.end; i++) self->weight[i] = (quad){0};
  for (int k = 0; k < 2; k++)
    for (int a = 0; a < self->particles->dimension && mix.share[k] != 0; a++) {
      anisph_formula_sample(self->gravity, a, mix.time[k], range, values);
      for (size_t i = range.begin; i < range.end; i++)
        self->weight[i][a] += mix.share[k] * self->mass[i] * values[i - range.begin];
    }
}

void walls_load(solid *self, load now, load earlier, double rate, bool all) {
  loader work = {self, now, earlier, rate, all};
  const boundary *entries = self->boundaries.items;
  bool due = false;
  for (const boundary *entry = entries; entry < entries + self->boundaries.count; entry++)
    for (int k = 0; k < FORMULAS; k++) due |= is_due(&work, formulas_of(entry).of[k]);
  if (due) anisph_ranges_run(self->support_first[self->particles->count], load_supports, &work);
  if (is_due(&work, self->gravity)) anisph_ranges_run(self->particles->owned, load_weight, &work);
}

INLINE int wall_channel(int monomial) {
  return monomial < HESSIAN ? FITTED_GRADIENT + monomial : monomial;
}

INLINE void extrapolate(const support *place, const jet *field, quad *value) {
  *value = field->of[VALUE];
  for (int m = 0; m < INNER_CHANNELS; m++)
    *value += place->monomials[m] * field->of[wall_channel(m)];
}

INLINE void keep_normal_part(const support *place, quad *vector) {
  const quad product = *vector * place->normal;
  *vector = (product[0] + product[1] + product[2]) * place->normal;
}

ANISPH_VECTORISED static void lift(const solid *self, size_t i, const jet *field, bool is_rate,
                                   quad columns[3]) {
  for (size_t k = self->support_first[i]; k < self->support_first[i + 1]; k++) {
    const support *place = &self->supports[k];
    if (!is_held(place->entry)) continue;
    quad gap;
    extrapolate(place, field, &gap);
    gap = (is_rate ? place->velocity : place->displacement) - gap;
    if (place->entry->roller) keep_normal_part(place, &gap);
    gap *= place->area / self->particles->volume[i];
    for (int b = 0; b < 3; b++) columns[b] += place->outward[b] * gap;
  }
}

void walls_lift(const solid *self, size_t i, const jet *field, bool is_rate, quad columns[3]) {
  lift(self, i, field, is_rate, columns);
}

/* Adds the push of a unit pressure, cof(F) N, with F taken out to the wall. */
INLINE void add_pressure(const support *place, const batch *work, size_t index, quad *traction) {
  quad F[3];
  for (int b = 0; b < 3; b++) {
    const quad *second = work->shape[index].of + HESSIAN;
    const double *offset = place->monomials + GRADIENT;
    F[b] = (quad){work->deformation.F[0][b][index], work->deformation.F[1][b][index],
                  work->deformation.F[2][b][index]} +
           offset[0] * second[PAIR[b][0]] + offset[1] * second[PAIR[b][1]] +
           offset[2] * second[PAIR[b][2]];
  }
  for (int b = 0; b < 3; b++) {
    const quad p = F[(b + 1) % 3], q = F[(b + 2) % 3];
    *traction -=
        place->pressure * place->outward[b] *
        (quad){p[1] * q[2] - p[2] * q[1], p[2] * q[0] - p[0] * q[2], p[0] * q[1] - p[1] * q[0]};
  }
}

/* The traction of a held wall: the particle's own stress on it, and the pull on the gap. */
INLINE void add_reaction(const solid *self, const support *place, const batch *work, size_t index,
                         const quad *value, quad *traction) {
  const anisph_particles *particles = self->particles;
  double closeness2 = 0;
  quad reaction = {0};
  for (int b = 0; b < 3; b++) {
    const double closeness = place->outward[b] / particles->spacing[b];
    closeness2 += closeness * closeness;
    reaction += place->outward[b] / particles->volume[place->point->particle] *
                work->forces[index].of[GRADIENT + b];
  }
  reaction += GAP_STIFFNESS * work->stiffness[SHEAR_MODULUS][index] * sqrt(closeness2) *
              (place->displacement - *value);
  if (place->entry->roller) keep_normal_part(place, &reaction);
  *traction += reaction;
}

ANISPH_VECTORISED static void respond(const solid *self, batch *work, size_t index) {
  const size_t i = work->deformation.first + index;
  jet *forces = &work->forces[index];
  for (int m = VALUE; m < CHANNELS; m++) forces->of[m] = (quad){0};
  for (size_t k = self->support_first[i]; k < self->support_first[i + 1]; k++) {
    const support *place = &self->supports[k];
    quad value, velocity = {0};
    extrapolate(place, &work->shape[index], &value);
    if (work->moving && place->dashpot + place->normal_dashpot != 0)
      extrapolate(place, &work->rate[index], &velocity);
    quad traction = -place->normal_spring * value - place->normal_dashpot * velocity;
    keep_normal_part(place, &traction);
    traction += place->traction - place->spring * value - place->dashpot * velocity;
    if (place->entry->pressure && work->with_pressure) add_pressure(place, work, index, &traction);
    if (is_held(place->entry)) add_reaction(self, place, work, index, &value, &traction);
    traction *= place->area;
    forces->of[VALUE] -= traction;
    for (int m = 0; m < INNER_CHANNELS; m++)
      forces->of[wall_channel(m)] -= place->monomials[m] * traction;
  }
}

void walls_respond(const solid *self, batch *work, size_t index) { respond(self, work, index); }
