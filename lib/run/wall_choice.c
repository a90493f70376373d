/* The named parts of the wall, and the `at` that picks some of it. */
#include "case/binding.h"
#include "particles/fields.h"
#include "run/binding.h"
#include <anisph/wall.h>

#include <math.h>
#include <string.h>

const char *anisph_wall_part_name(const anisph_particles *particles, int part) {
  const anisph_shape_outline *outline = &body_of(particles)->shape.outline;
  return part >= 0 && (size_t)part < outline->part_count ? outline->parts[part] : NULL;
}

/* What conditions may name: the shape's data on the wall, or else its fields, unless those
 * are its placement's and so exist only at particles. */
static anisph_shape_extras wall_data(const body_shape *shape) {
  anisph_shape_extras data = anisph_shape_extras_of(&shape->methods, shape->self);
  if (!data.wall_field_count && shape->methods.sample && !shape->methods.placement)
    data.wall_fields = shape->outline.fields, data.wall_field_count = shape->outline.field_count;
  return data;
}

static double input_value(const body_shape *shape, wall_input input,
                          const anisph_wall_point *point) {
  g_autofree double *values = g_new(double, input.components);
  if (anisph_shape_extras_of(&shape->methods, shape->self).wall_field_count)
    shape->methods.sample_wall(shape->self, input.field, point, values);
  else
    shape->methods.sample(shape->self, input.field, 1, point->position, values);
  return values[input.component];
}

static bool term_picks(const body_shape *shape, const wall_term *term,
                       const anisph_wall_point *point) {
  if (term->meaning == WALL_ALL) return true;
  if (term->meaning == WALL_PARTS)
    return (size_t)point->part < shape->outline.part_count && term->parts[point->part];
  if (!term->condition) return fabs(input_value(shape, *term->inputs, point)) > 0;
  double values[FORMULA_INPUT_LIMIT], picked;
  const double *inputs[FORMULA_INPUT_LIMIT];
  for (size_t k = 0; anisph_formula_input(term->condition, k); k++)
    values[k] = input_value(shape, term->inputs[k], point), inputs[k] = values + k;
  anisph_formula_points one = {.size = sizeof one, .count = 1, .inputs = inputs};
  for (int a = 0; a < 3; a++)
    one.position[a] = point->position + a, one.normal[a] = point->normal + a;
  anisph_formula_evaluate(term->condition, 0, &one, &picked);
  return fabs(picked) > 0;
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
    if (term_picks(at->shape, &at->terms[k], point)) return true;
  return false;
}

/* Marks the parts of that name, and those of the groups of that name; lists all names. */
static bool find_parts(const body_shape *shape, wall_term *term, GPtrArray *names) {
  const anisph_shape_extras extras = anisph_shape_extras_of(&shape->methods, shape->self);
  bool found = false;
  for (size_t p = 0; p < shape->outline.part_count; p++) {
    found |= term->parts[p] = g_str_equal(term->text, shape->outline.parts[p]);
    g_ptr_array_add(names, (char *)shape->outline.parts[p]);
  }
  for (size_t g = 0; g < extras.group_count; g++) {
    const anisph_shape_group *group = &extras.groups[g];
    if (!g_ptr_array_find_with_equal_func(names, group->name, g_str_equal, NULL))
      g_ptr_array_add(names, (char *)group->name);
    if (!g_str_equal(term->text, group->name)) continue;
    for (size_t k = 0; k < group->part_count; k++) term->parts[group->parts[k]] = true;
    found = true;
  }
  return found;
}

/* NAME, or NAME.x for one component. Lists the names that there are. */
static bool find_input(const anisph_shape_extras *data, const char *name, wall_input *input,
                       GPtrArray *names) {
  for (size_t f = 0; f < data->wall_field_count; f++) {
    const anisph_shape_field *field = &data->wall_fields[f];
    for (size_t c = 0; c < field->components; c++) {
      g_autofree char *suffix = component_name(field->components, c);
      char *whole = g_strconcat(field->name, field->components > 1 ? "." : NULL, suffix, NULL);
      g_ptr_array_add(names, whole);
      *input = (wall_input){f, c, field->components};
      if (g_str_equal(whole, name)) return true;
    }
  }
  return false;
}

static bool bind_condition(const anisph_shape_extras *data, wall_term *term, anisph_error **error) {
  const char *name;
  if (anisph_formula_uses_time(term->condition))
    return anisph_formula_refuse(
        term->condition, error,
        "which wall is picked cannot change with t; put the t into the value instead");
  for (size_t k = 0; (name = anisph_formula_input(term->condition, k)); k++) {
    g_autoptr(GPtrArray) names = g_ptr_array_new_with_free_func(g_free);
    if (!find_input(data, name, &term->inputs[k], names)) {
      g_autofree char *hint =
          formula_suggest(term->condition, name, (const char *const *)names->pdata, names->len);
      return anisph_formula_refuse(term->condition, error,
                                   "unknown name '%s' in a condition on the wall, which cannot use "
                                   "fields other than the data of the body's file; %s",
                                   name, hint);
    }
    const char *fault = data->wall_faults ? data->wall_faults[term->inputs[k].field] : NULL;
    if (fault)
      return anisph_formula_refuse(term->condition, error, "'%s' cannot be used: %s", name, fault);
  }
  return true;
}

/* A part or group comes first, then `all`, a condition, and a label that is not 0 on its wall. */
static bool resolve(const body_shape *shape, const anisph_instance *instance,
                    const anisph_wall_choice *at, wall_term *term, anisph_error **error) {
  g_autoptr(GPtrArray) names = g_ptr_array_new();
  g_autoptr(GPtrArray) labels = g_ptr_array_new_with_free_func(g_free);
  g_free(term->parts), g_free(term->inputs);
  term->parts = g_new0(bool, shape->outline.part_count + 1);
  term->inputs = g_new0(wall_input, FORMULA_INPUT_LIMIT);
  term->meaning = find_parts(shape, term, names)   ? WALL_PARTS
                  : g_str_equal(term->text, "all") ? WALL_ALL
                                                   : WALL_CONDITION;
  if (term->meaning != WALL_CONDITION) return true;
  const anisph_shape_extras data = wall_data(shape);
  if (term->fault) {
    if (error && !*error) *error = g_steal_pointer(&term->fault);
    return false;
  }
  if (term->condition) return bind_condition(&data, term, error);
  if (find_input(&data, term->text, term->inputs, labels)) return true;
  g_ptr_array_add(names, "all");
  g_autofree char *hint =
      anisph_name_suggest(term->text, (const char *const *)names->pdata, names->len);
  return anisph_parameter_refuse(instance, at->member, error,
                                 "the body has no wall part '%s'; %s%s", term->text, hint,
                                 labels->len ? ". A condition on the file's data picks by label, "
                                               "as 'NAME == 2'"
                                             : "");
}

bool anisph_wall_choice_bind(anisph_instance *instance, anisph_wall_choice *at,
                             const anisph_shape *methods, void *self,
                             const anisph_shape_outline *of, anisph_error **error) {
  body_shape *shape = anisph_instance_allocate(instance, 1, sizeof *shape, error);
  ANISPH_TRY(shape);
  *shape = (body_shape){.self = self, .outline = *of};
  memcpy(&shape->methods, methods, MIN(methods->size, sizeof shape->methods));
  at->shape = shape, at->is_shapes_own = true;
  for (size_t k = 0; k < at->count; k++)
    ANISPH_TRY(resolve(shape, instance, at, &at->terms[k], error));
  return true;
}

static bool picks_any(const body *self, const wall_term *term) {
  const anisph_particles *particles = &self->view;
  double found = 0;
  for (size_t w = 0; w < particles->wall_first[particles->owned] && found == 0; w++)
    found = term_picks(&self->shape, term, &particles->walls[w]);
  anisph_ranks_reduce(particles, ANISPH_MAX, &found, 1);
  return found > 0;
}

bool walls_bind(const body *self, anisph_instance *instance, anisph_error **error) {
  for (size_t c = 0; c < instance->wall_choices->len; c++) {
    anisph_wall_choice *at = instance->wall_choices->pdata[c];
    if (at->is_shapes_own) continue;
    at->shape = &self->shape;
    for (wall_term *term = at->terms; term < at->terms + at->count; term++) {
      ANISPH_TRY(resolve(&self->shape, instance, at, term, error));
      if (picks_any(self, term)) continue;
      if (term->meaning == WALL_CONDITION && term->condition)
        return anisph_formula_refuse(term->condition, error,
                                     "this condition picks no point of the wall; it is tested on "
                                     "the wall itself, so allow some margin");
      return anisph_parameter_refuse(instance, at->member, error,
                                     "'%s' picks no wall: it is a periodic end, lies inside the "
                                     "body or is finer than the spacing",
                                     term->text);
    }
  }
  return true;
}
