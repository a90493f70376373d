/* State that the host owns: fields, with values for each particle, and blocks of shared numbers.
 *
 * Whatever a plugin carries from one step to the next lives here, or is a pure function of what
 * does. The host may put earlier values back between any two calls, to redo a step or to resume a
 * run. */
#ifndef ANISPH_FIELD_H
#define ANISPH_FIELD_H

#include <anisph/particles.h>

ANISPH_BEGIN

enum { ANISPH_SCALAR = 1, ANISPH_VECTOR = 3, ANISPH_TENSOR = 6 };

typedef enum {
  ANISPH_FIELD_PRIVATE = 1,   /* the instance's own: saved in checkpoints, left out of results */
  ANISPH_FIELD_CONSTANT = 2,  /* does not change after `prepare` */
  ANISPH_FIELD_DERIVED = 4,   /* only `observe` writes it, from other state */
  ANISPH_FIELD_EXTENSIVE = 8, /* an amount in each particle: its total is a plain sum */
  ANISPH_FIELD_MAY_BE_UNKNOWN = 16, /* -1 means "not known yet", and is never interpolated */
  ANISPH_FIELD_UNWANTED = 32,  /* set by the host where `output.fields` leaves it out of files */
  ANISPH_FIELD_UNWATCHED = 64, /* left out when the host compares a step with two half steps */
} anisph_field_flag;

typedef struct {
  size_t size;
  const char *name;
  size_t components; /* 0 means 1 */
  unsigned flags;
  const char *unit; /* for labels: in `length`, `time`, `mass` and `current`, as "length/time", or a
                       fixed one, as "mV"; NULL for none */
  const anisph_field *volume; /* the volumes of its total, if not the particles' */
} anisph_field_info;

typedef enum {
  ANISPH_READ = 1,
  ANISPH_WRITE = 2,    /* and read */
  ANISPH_OPTIONAL = 4, /* may be absent: its values are then NULL */
} anisph_access;

/* Adds a zeroed field that the instance writes; in `declare`, or in `prepare` if no other plugin
 * needs it. A second plugin that adds the same name with the same components shares the field. */
ANISPH_API anisph_field *anisph_field_add(anisph_instance *instance, const anisph_field_info *info,
                                          anisph_error **error);
/* The same, written as ANISPH_FIELD_ADD(instance, error, .name = "u", .components = 3). */
#define ANISPH_FIELD_ADD(instance, error, ...)                                                     \
  anisph_field_add(instance, &(anisph_field_info){.size = sizeof(anisph_field_info), __VA_ARGS__}, \
                   error)
/* Declares, in `declare`, the use of a field that the body or any plugin adds. The host checks that
 * it exists with these components (0 for any), and prepares its source first. */
ANISPH_API anisph_field *anisph_field_use(anisph_instance *instance, const char *name,
                                          size_t components, unsigned access);

/* One component, for `count` particles. The address holds from `prepare` on. The halo is fresh on
 * entry to `prepare`; later, call anisph_field_exchange before reading neighbours. On any thread.
 */
ANISPH_API double *anisph_field_values(const anisph_field *field, size_t component);
ANISPH_API const anisph_field_info *anisph_field_describe(const anisph_field *field);
/* Refreshes the halo of all components. Collective. */
ANISPH_API void anisph_field_exchange(const anisph_field *field);
/* Makes totals of `field` use the volumes that a scheme conserves with. */
ANISPH_API void anisph_field_set_volume(anisph_field *field, const anisph_field *volume);
/* Says that the field's value is imposed in the cells where the first component of `share` is 1. A
 * probe in such a cell, or on its edge, reads that value instead of a fit across the kink. */
ANISPH_API void anisph_field_set_held(anisph_field *field, const anisph_field *share);
/* What an instance, with those that it made, declared for a field: anisph_access bits, or 0. */
ANISPH_API unsigned anisph_field_access(const anisph_field *field, const anisph_instance *instance);

/* Whether anything but `instance` and those that it made uses the field. From `prepare` on. */
ANISPH_API bool anisph_field_is_shared(const anisph_field *field, const anisph_instance *instance);

/* For writers and embedding programs: each field, or the one of a name; NULL if there is none. */
ANISPH_API anisph_field *anisph_field_at(const anisph_particles *particles, size_t index);
ANISPH_API anisph_field *anisph_field_find(const anisph_particles *particles, const char *name);

/* The field and the component behind a name as formulas write it, "c" or "velocity.x"; NULL if
 * there is none. */
ANISPH_API anisph_field *anisph_field_find_component(const anisph_particles *particles,
                                                     const char *name, size_t *component);

/* `count` zeroed numbers of state that the instance keeps equal on all ranks. Before the first
 * step. */
ANISPH_API double *anisph_block_add(anisph_instance *instance, const char *name, size_t count);

typedef struct {
  const char *name; /* LABEL/NAME */
  double *values;
  size_t count;
} anisph_block;

/* For writers: each block; NULL past the last. */
ANISPH_API const anisph_block *anisph_block_at(const anisph_particles *particles, size_t index);

ANISPH_END

#endif
