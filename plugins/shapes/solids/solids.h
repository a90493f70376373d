/* Nearest wall points of simple solids, and of solids combined. */
#ifndef SHAPES_SOLIDS_H
#define SHAPES_SOLIDS_H

#include <anisph/shape.h>
#include <anisph/tensor.h>

#include <math.h>

/* The row of a member `const char *name`, which `open` passes on in the outline. */
#define SHAPE_NAME_PARAMETER(owner)                                                                \
  ANISPH_PARAMETER(owner, name, ANISPH_TEXT,                                                       \
                   "In a union, intersection or difference, the part name of its whole wall",      \
                   .optional = true)

/* Short names for the vector algebra that fills the shapes' formulas. */
static inline double dot(const double a[3], const double b[3]) { return anisph_vector_dot(a, b); }

/* result = a + factor b */
static inline void add_scaled(double result[3], const double a[3], double factor,
                              const double b[3]) {
  for (int k = 0; k < 3; k++) result[k] = a[k] + factor * b[k];
}

static inline void subtract(double result[3], const double a[3], const double b[3]) {
  add_scaled(result, a, -1, b);
}

static inline void cross(double result[3], const double a[3], const double b[3]) {
  anisph_vector_cross(a, b, result);
}

static inline double separation2(const double a[3], const double b[3]) {
  double offset[3];
  subtract(offset, a, b);
  return dot(offset, offset);
}

static inline double separation(const double a[3], const double b[3]) {
  return sqrt(separation2(a, b));
}

/* Returns the length that it had. A zero vector stays zero. */
static inline double normalise(double vector[3]) { return anisph_vector_normalise(vector); }

/* How far `x` lies behind the tangent plane of `wall`. */
static inline double plane_depth(const anisph_wall_point *wall, const double x[3]) {
  double offset[3];
  subtract(offset, wall->position, x);
  return dot(offset, wall->normal);
}

/* Two unit vectors across `normal`. If that lies in the plane z = 0, so does the first. */
void tangents_of(const double normal[3], double tangents[2][3]);

extern const char *const box_parts[6];
extern const char *const plain_parts[1];
/* Checks two corners, and makes them the bounds of `outline`. */
bool box_outline(const anisph_instance *instance, const anisph_point *min, const anisph_point *max,
                 anisph_shape_outline *outline, anisph_error **error);
anisph_wall_point box_nearest(int dimension, const double low[3], const double high[3],
                              const double x[3]);
/* Of an ellipse or ellipsoid about the origin. */
anisph_wall_point ellipsoid_nearest(int dimension, const double radii[3], const double x[3]);

/* Coordinates about an axis, for solids of revolution: the radius and the height along the axis. */
typedef struct {
  double origin[3], axis[3], outward[3], at[3];
} meridian;

meridian meridian_through(const double origin[3], const double axis[3], const double x[3]);
/* Turns a wall point in the plane of radius and height into one in space. */
anisph_wall_point meridian_lift(const meridian *plane, anisph_wall_point wall);

typedef struct {
  void *self;
  anisph_shape methods;
  bool inverted;    /* its outside is what counts */
  const int *parts; /* what each of its parts becomes, from part -1 on; NULL to keep them */
} operand;

/* Opens the shape in the parameter `item` of `instance`. */
bool operand_open(operand *solid, const anisph_instance *instance, anisph_instance *const *item,
                  anisph_shape_outline *child, anisph_error **error);

/* The intersection or the union of operands. */
typedef struct {
  operand *operands;
  size_t count;
  bool is_union;
  bool self_crossing; /* an operand's own wall may run through its inside */
  int dimension;
  double size;                       /* the diagonal of the bounds */
  const struct operand_index *index; /* of composite.h; NULL to ask every operand */
} composite;

/* These are the `locate` and `bound` of a shape whose struct starts with a composite. */
void composite_locate(const void *self, size_t count, const double *positions,
                      anisph_wall_point *nearest);
double composite_bound(const void *self, const double position[3]);

#endif
