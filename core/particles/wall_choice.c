/* The named parts of the wall, and the `at` that picks some of it. */
#include "case/binding.h"
#include "particles/body.h"
#include <anisph/wall.h>

#include <math.h>
#include <string.h>

enum { EVERY_PART = -2, BY_CONDITION = -3 };

const char *anisph_wall_part_name(const anisph_particles *particles, int part) {
  const anisph_shape_outline *outline = &body_of(particles)->shape.outline;
  return part >= 0 && (size_t)part < outline->part_count ? outline->parts[part] : NULL;
}

static bool term_picks(const wall_term *term, const anisph_wall_point *point) {
  if (term->part == BY_CONDITION)
    return fabs(anisph_formula_value(term->condition, 0, 0, point->position, point->normal)) > 0;
  return term->part == EVERY_PART || term->part == point->part;
}

/* A choice with no terms, followed by the plugin's own rule. */
typedef struct {
  anisph_wall_choice choice;
  bool (*picks)(const void *context, const anisph_wall_point *point);
  const void *context;
} ruled_choice;

anisph_wall_choice *anisph_wall_choice_create(anisph_instance *instance,
                                              bool (*picks)(const void *context,
                                                            const anisph_wall_point *point),
                                              const void *context) {
  ruled_choice *ruled = anisph_instance_allocate(instance, 1, sizeof *ruled, NULL);
  if (ruled) *ruled = (ruled_choice){.picks = picks, .context = context};
  return (anisph_wall_choice *)ruled;
}

bool anisph_wall_chosen(const anisph_wall_choice *at, const anisph_wall_point *point) {
  if (!at->member)
    return ((const ruled_choice *)at)->picks(((const ruled_choice *)at)->context, point);
  for (size_t k = 0; k < at->count; k++)
    if (term_picks(&at->terms[k], point)) return true;
  return false;
}

static bool resolve(const anisph_shape_outline *outline, const anisph_instance *instance,
                    const anisph_wall_choice *at, wall_term *term, anisph_error **error) {
  g_autoptr(GPtrArray) names = g_ptr_array_new();
  for (size_t p = 0; p <= outline->part_count; p++) {
    const char *name = p < outline->part_count ? outline->parts[p] : "all";
    term->part = p < outline->part_count ? (int)p : EVERY_PART;
    if (!g_strcmp0(term->name, name)) return true;
    g_ptr_array_add(names, (char *)name);
  }
  term->part = BY_CONDITION;
  if (term->condition && anisph_formula_uses_time(term->condition))
    return anisph_formula_refuse(
        term->condition, error,
        "which wall is picked cannot change with t; put the t into the value instead");
  if (term->condition) return true;
  g_autofree char *hint =
      anisph_name_suggest(term->name, (const char *const *)names->pdata, names->len);
  return anisph_parameter_refuse(instance, at->member, error, "the body has no wall part '%s'; %s",
                                 term->name, hint);
}

bool anisph_wall_choice_bind(anisph_instance *instance, anisph_wall_choice *at,
                             const anisph_shape_outline *of, anisph_error **error) {
  g_ptr_array_remove(instance->wall_choices, at);
  for (size_t k = 0; k < at->count; k++)
    ANISPH_TRY(resolve(of, instance, at, &at->terms[k], error));
  return true;
}

static bool picks_any(const anisph_particles *particles, const wall_term *term) {
  double found = 0;
  for (size_t w = 0; w < particles->wall_first[particles->owned] && found == 0; w++)
    found = term_picks(term, &particles->walls[w]);
  anisph_ranks_reduce(particles, ANISPH_MAX, &found, 1);
  return found > 0;
}

bool walls_bind(const body *self, anisph_instance *instance, anisph_error **error) {
  for (size_t c = 0; c < instance->wall_choices->len; c++) {
    const anisph_wall_choice *at = instance->wall_choices->pdata[c];
    for (wall_term *term = at->terms; term < at->terms + at->count; term++) {
      ANISPH_TRY(resolve(&self->shape.outline, instance, at, term, error));
      if (picks_any(&self->view, term)) continue;
      if (term->part == BY_CONDITION)
        return anisph_formula_refuse(term->condition, error,
                                     "this condition picks no point of the wall; it is tested on "
                                     "the wall itself, so allow some margin");
      return anisph_parameter_refuse(instance, at->member, error,
                                     "'%s' picks no wall: it is a periodic end, lies inside the "
                                     "body or is finer than the spacing",
                                     term->name);
    }
  }
  return true;
}
