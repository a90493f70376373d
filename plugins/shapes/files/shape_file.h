/* What the shapes that come from files share. */
#ifndef SHAPES_SHAPE_FILE_H
#define SHAPES_SHAPE_FILE_H

#include <anisph/shape.h>

#include <glib.h>

#define SHAPE_SCALE_PARAMETER(owner)                                                               \
  ANISPH_PARAMETER(owner, scale, ANISPH_NUMBER,                                                    \
                   "The file's unit of length, such as 0.001 or 1 mm", .unit = "m",                \
                   .range = "[1e-15, 1e15]", .fallback = "1")

/* Adds to an array of anisph_shape_field, unless the name is taken. Two components become three. */
static inline bool shape_field_add(GArray *fields, anisph_instance *instance, const char *name,
                                   size_t components) {
  static const char *const silent[] = {"", "id", "volume", NULL}, *const taken[] = {
                                                                      "x",  "y",  "z",  "t", "pi",
                                                                      "nx", "ny", "nz", NULL};
  if (g_strv_contains(silent, name)) return false;
  bool is_free = !g_strv_contains(taken, name);
  for (guint k = 0; k < fields->len; k++)
    is_free = is_free && !g_str_equal(g_array_index(fields, anisph_shape_field, k).name, name);
  if (is_free)
    g_array_append_vals(fields, &(anisph_shape_field){name, components == 2 ? 3 : components}, 1);
  else
    anisph_instance_warn(
        instance, "the file's data '%s' is left out, as its name is taken; rename it in the file",
        name);
  return is_free;
}

#endif
