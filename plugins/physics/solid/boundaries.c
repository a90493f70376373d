/* The entries of `boundaries`: their keys, their checks, and the wall points that they act on. */
#include "boundaries.h"
#include "cavity.h"

static const anisph_parameter cavity_parameters[] = {
    ANISPH_PARAMETER(filling, gain, ANISPH_FORMULA,
                     "The volume beyond that of the unloaded cavity; an area in 2D", .unit = "*"),
    ANISPH_PARAMETER(filling, pressure, ANISPH_TEXT,
                     "The name of a scalar, for the pressure that this takes", .optional = true),
    {0}};

const anisph_parameter boundary_parameters[] = {
    ANISPH_PARAMETER(boundary, at, ANISPH_WALL, "The wall that it acts on"),
    ANISPH_PARAMETER(
        boundary, displacement, ANISPH_VECTOR_FORMULA,
        "Holds the wall there; a component may be `free`. With `roller`, only along the normal",
        .word = "free", .optional = true, .unit = "m", .reads_fields = true),
    ANISPH_PARAMETER(boundary, roller, ANISPH_FLAG,
                     "Holds the wall along its reference normal and lets it slide",
                     .fallback = "false"),
    ANISPH_PARAMETER(boundary, pressure, ANISPH_FORMULA,
                     "Pushes on the wall as it is now: a follower load", .optional = true,
                     .unit = "Pa", .reads_fields = true),
    ANISPH_PARAMETER(boundary, traction, ANISPH_VECTOR_FORMULA,
                     "Force per reference area, in fixed directions", .optional = true,
                     .unit = "Pa", .reads_fields = true),
    ANISPH_PARAMETER(boundary, spring, ANISPH_FORMULA, "Traction against each unit of displacement",
                     .optional = true, .range = "[0, inf)", .unit = "Pa/m", .reads_fields = true),
    ANISPH_PARAMETER(boundary, dashpot, ANISPH_FORMULA, "Traction against each unit of velocity",
                     .optional = true, .range = "[0, inf)", .unit = "Pa s/m", .reads_fields = true),
    ANISPH_PARAMETER(boundary, normal_spring, ANISPH_FORMULA,
                     "A spring that acts along the reference normal alone", .optional = true,
                     .range = "[0, inf)", .unit = "Pa/m", .reads_fields = true),
    ANISPH_PARAMETER(boundary, normal_dashpot, ANISPH_FORMULA,
                     "A dashpot that acts along the reference normal alone", .optional = true,
                     .range = "[0, inf)", .unit = "Pa s/m", .reads_fields = true),
    ANISPH_PARAMETER(boundary, cavity, ANISPH_GROUP,
                     "Fills what the wall encloses with a given volume of fluid", .optional = true,
                     .group = cavity_parameters, .group_size = sizeof(filling)),
    {0}};

const anisph_formula *boundary_formula(const boundary *entry, int which) {
  const anisph_formula *all[FORMULAS] = {
      entry->spring,   entry->dashpot,  entry->normal_spring, entry->normal_dashpot,
      entry->pressure, entry->traction, entry->displacement};
  return all[which];
}

const boundary *boundary_at(const struct loads *loads, const anisph_wall_point *point) {
  const boundary *entries = loads->boundaries.items;
  for (size_t k = loads->boundaries.count; k-- > 0;)
    if (anisph_wall_chosen(entries[k].at, point)) return &entries[k];
  return NULL;
}

static int count_free_axes(const boundary *entry) {
  int count = 0;
  for (size_t a = 0; entry->displacement && a < anisph_formula_components(entry->displacement); a++)
    count += anisph_formula_is_word(entry->displacement, a);
  return count;
}

static bool check_entry(const solid *self, boundary *entry, anisph_error **error) {
  entry->has_free_axis = count_free_axes(entry) > 0;
  if (entry->has_free_axis && entry->roller)
    return anisph_parameter_refuse(
        self->instance, entry, error,
        "a `roller` is free along the wall already; leave out either it or the word `free`");
  bool is_loaded = entry->cavity.gain;
  for (int k = 0; k < DISPLACEMENT; k++) is_loaded |= boundary_formula(entry, k) != NULL;
  if (is_loaded && entry->displacement && !entry->roller && !entry->has_free_axis)
    return anisph_parameter_refuse(self->instance, entry, error,
                                   "a wall with a `displacement` cannot move under a load; give "
                                   "one or the other, or add `roller: true` or a `free` component");
  if (entry->cavity.gain && anisph_formula_uses_place(entry->cavity.gain))
    return anisph_formula_refuse(entry->cavity.gain, error,
                                 "the gain is one number for the whole cavity: it may use t and "
                                 "named scalars, but not the position");
  return true;
}

bool boundaries_declare(solid *self, anisph_error **error) {
  boundary *entries = self->loads->boundaries.items;
  self->has_rates = self->viscosity > 0;
  for (boundary *entry = entries; entry < entries + self->loads->boundaries.count; entry++) {
    ANISPH_TRY(check_entry(self, entry, error));
    self->has_rates |= entry->dashpot || entry->normal_dashpot;
    if (!entry->cavity.pressure) continue;
    entry->cavity.scalar = ANISPH_SCALAR_ADD(self->instance, error, .name = entry->cavity.pressure,
                                             .unit = "mass/(length time^2)");
    ANISPH_TRY(entry->cavity.scalar);
  }
  return true;
}

/* Whether anything acts at a wall point, and what. */
static bool find_sources(const struct loads *loads, const anisph_wall_point *point,
                         load_sources *sources) {
  *sources = (load_sources){0};
  for (size_t k = 0; k < loads->offer_count; k++)
    sources->offers |= anisph_wall_chosen(loads->offers[k].at, point) << k;
  for (size_t k = 0; k < loads->cavities->count; k++)
    sources->cavities |= anisph_wall_chosen(loads->cavities->each[k].fluid.at, point) << k;
  return sources->offers || sources->cavities || boundary_at(loads, point);
}

static support support_at(const solid *self, const anisph_wall_point *point) {
  const boundary *entry = boundary_at(self->loads, point);
  support place = {.point = point,
                   .entry = entry,
                   .normal = {point->normal[0], point->normal[1], point->normal[2]}};
  if (!entry) return place;
  place.is_roller = entry->roller;
  place.is_held =
      entry->roller || (entry->displacement && count_free_axes(entry) < self->particles->dimension);
  for (int a = 0; a < self->particles->dimension && entry->displacement; a++)
    place.held_axes[a] = !anisph_formula_is_word(entry->displacement, a);
  return place;
}

static bool list_supports(solid *self, anisph_error **error) {
  const anisph_particles *particles = self->particles;
  struct loads *loads = self->loads;
  load_sources sources;
  size_t count = 0;
  for (size_t w = 0; w < particles->wall_first[particles->count]; w++)
    count += find_sources(loads, &particles->walls[w], &sources);
  self->supports = anisph_instance_allocate(self->instance, count, sizeof(support), error);
  loads->sources = anisph_instance_allocate(self->instance, count, sizeof sources, error);
  self->support_first =
      anisph_instance_allocate(self->instance, particles->count + 1, sizeof(uint32_t), error);
  ANISPH_TRY(self->supports && loads->sources && self->support_first);
  count = 0;
  for (size_t i = 0; i < particles->count; i++) {
    for (size_t w = particles->wall_first[i]; w < particles->wall_first[i + 1]; w++) {
      if (!find_sources(loads, &particles->walls[w], &sources)) continue;
      loads->sources[count] = sources;
      self->supports[count++] = support_at(self, &particles->walls[w]);
    }
    self->support_first[i + 1] = (uint32_t)count;
  }
  return true;
}

bool boundaries_list(solid *self, anisph_error **error) {
  struct loads *loads = self->loads;
  loads->offer_count =
      offers_copy(self->instance, ANISPH_WALL_LOAD_TOPIC, loads->offers, sizeof *loads->offers);
  ANISPH_CHECK(loads->offer_count <= OFFERS_MAX, error, ANISPH_ERROR_INPUT,
               "a solid takes at most %d wall loads of other entries", OFFERS_MAX);
  for (size_t k = 0; k < loads->offer_count; k++)
    ANISPH_CHECK(loads->offers[k].at && loads->offers[k].traction, error, ANISPH_ERROR_INPUT,
                 "a wall load that was offered to the solid lacks its wall or its traction method");
  return cavities_list(self, error) &&
         anisph_ranks_agree(self->particles, list_supports(self, error), error);
}
