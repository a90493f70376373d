/* Parameter tables. One row gives validation, `anisph describe`, the JSON Schema and the reference
 * page. The host reads the case into the plugin's own struct and owns all that it points to. */
#ifndef ANISPH_PARAMETER_H
#define ANISPH_PARAMETER_H

#include <anisph/base.h>

ANISPH_BEGIN

/* Each type names the C type of the member that it fills. */
typedef enum {
  ANISPH_NUMBER = 1,     /* double: a number, a constant formula or a quantity */
  ANISPH_INTEGER,        /* int64_t */
  ANISPH_FLAG,           /* bool */
  ANISPH_TEXT,           /* const char * */
  ANISPH_CHOICE,         /* int: the position of the word in `range` */
  ANISPH_PATH,           /* const char *: an existing file, made absolute from the case's folder */
  ANISPH_POINT,          /* anisph_point: a list of one to three numbers */
  ANISPH_FORMULA,        /* anisph_formula *: may vary with x, y, z and t */
  ANISPH_VECTOR_FORMULA, /* anisph_formula *: a list of one to three */
  ANISPH_TENSOR_FORMULA, /* anisph_formula *: one, or a 2 by 2 or 3 by 3 matrix, row after row */
  ANISPH_WALL,           /* anisph_wall_choice *: `all`, part names or a condition */
  ANISPH_ITEM,           /* anisph_instance *: NAME or {use: NAME, ...} from `registry` */
  ANISPH_GROUP,          /* a struct of `group_size` bytes, filled from the table `group` */
  ANISPH_ANY_FORMULA,    /* anisph_formula *: one, or a list of two, three or six */
} anisph_type;

/* With any form but the first, the member is an anisph_list of the type. */
typedef enum {
  ANISPH_ONE,
  ANISPH_LIST,
  ANISPH_ONE_OR_LIST,
  ANISPH_MAP, /* names of the user's choice */
  /* Of any type but items and groups. A list within the map gives several items of one name. */
  ANISPH_ONE_LIST_OR_MAP,
} anisph_form;

typedef struct {
  size_t count;
  void *items;
  const char *const *names; /* of a map; NULL in a list */
} anisph_list;

typedef struct {
  int dimension; /* 0 when an optional point was not given */
  double x[3];
} anisph_point;

typedef struct anisph_wall_choice anisph_wall_choice;

/* A table is an array of rows that ends with {0}. */
typedef struct anisph_parameter {
  size_t size;
  const char *key;
  size_t offset;
  anisph_type type;
  const char *help;
  const char *fallback; /* the default, as YAML; with none the key is required, unless optional */
  bool optional;        /* when absent, the member stays zero */
  anisph_form form;
  const char *range; /* an interval such as "(0, 0.5]" or "[0, inf)"; for a choice, "one|other" */
  /* Any unit of the right dimension, such as "m2/s": bare numbers and the member are in the case's
   * units. NULL for a pure number; "*" where any quantity is converted to the case's units. A unit
   * is fixed if it starts with '=', as "=mV", or holds no length, time, mass or current, as
   * "degree": bare numbers and the member are then in that very unit, and `1 rad` becomes 57.3. */
  const char *unit;
  bool reads_fields; /* a formula may name fields, as NAME or NAME.x */
  const char *registry;
  const struct anisph_parameter *group;
  size_t group_size;
  const char *word;      /* a word that may stand in place of a group, such as `steady`; it sets the
                            group's first member, a bool, and so does {use: WORD, ...}. Or one that may
                       stand for a component of a formula; see anisph_formula_is_word */
  const char *shorthand; /* the key of a group whose value may stand in place of the group */
  bool reads_derivatives; /* a formula may use dx() and its kin; see program.h */
} anisph_parameter;

/* A row whose key is the member's name. The help text may be followed by more, as `.unit = "Pa"`.
 */
#define ANISPH_PARAMETER(owner, member, kind, ...)                                                 \
  {                                                                                                \
    .size = sizeof(anisph_parameter), .key = #member, .offset = offsetof(owner, member),           \
    .type = (kind), .help = __VA_ARGS__                                                            \
  }

/* Copies a row into a struct of `size` bytes, whatever version the table was built with. False at
 * the table's end, past which it must not be called. A NULL table is empty. */
ANISPH_API bool anisph_parameter_row(const anisph_parameter *table, size_t index,
                                     anisph_parameter *row, size_t size);

/* Whether the case gave a parameter, named by its member's address, as `&self->rate`. Ask it of
 * optional ones: case.resolved.yaml gives every default. An optional group and its first member
 * share an address, which stands for the group. */
ANISPH_API bool anisph_parameter_given(const anisph_instance *instance, const void *member);
/* Sets an input error at the place in the case of a parameter, list item or group; returns false.
 */
ANISPH_API bool anisph_parameter_refuse(const anisph_instance *instance, const void *member,
                                        anisph_error **error, const char *format, ...)
    ANISPH_PRINTF(4, 5);

ANISPH_END

#endif
