/* Named scalars: numbers of the whole simulation, such as the mean of a field.
 *
 * The host owns them as it owns fields. It saves them, and may put earlier values back to redo a
 * step. Each is a column of probes.csv, a number under `measures` in the summary, and a name in
 * every formula that may vary with t. Whoever writes one gives it the same value on all ranks. */
#ifndef ANISPH_SCALAR_H
#define ANISPH_SCALAR_H

#include <anisph/field.h>

ANISPH_BEGIN

typedef struct anisph_scalar anisph_scalar;

typedef struct {
  size_t size;
  const char *name;
  size_t components; /* 0 means 1. Formulas and results name those of a vector as NAME.x */
  /* ANISPH_FIELD_CONSTANT; ANISPH_FIELD_MAY_BE_UNKNOWN, which lets it be NAN; ANISPH_FIELD_DERIVED,
   * for one that `observe` writes, which the host then calls whenever another entry needs it. */
  unsigned flags;
  const char *unit; /* as that of a field */
} anisph_scalar_info;

/* Adds a zeroed scalar that the instance writes, in `declare`. Its name must be new among the
 * scalars and the fields. */
ANISPH_API anisph_scalar *anisph_scalar_add(anisph_instance *instance,
                                            const anisph_scalar_info *info, anisph_error **error);
/* The same, written as ANISPH_SCALAR_ADD(instance, error, .name = "p"). */
#define ANISPH_SCALAR_ADD(instance, error, ...)                                                    \
  anisph_scalar_add(instance,                                                                      \
                    &(anisph_scalar_info){.size = sizeof(anisph_scalar_info), __VA_ARGS__}, error)
/* Declares, in `declare`, the use of a scalar that any plugin or measure adds, with anisph_access
 * bits. The host checks that it exists. A formula that names one needs no such call. */
ANISPH_API anisph_scalar *anisph_scalar_use(anisph_instance *instance, const char *name,
                                            unsigned access);

/* Its components, at an address that holds from `prepare` on; NULL if it is optional and absent.
 * Read on any thread, and write on the calling one. */
ANISPH_API double *anisph_scalar_values(const anisph_scalar *scalar);
ANISPH_API const anisph_scalar_info *anisph_scalar_describe(const anisph_scalar *scalar);
/* What an instance, with those that it made, declared for a scalar: anisph_access bits, or 0. */
ANISPH_API unsigned anisph_scalar_access(const anisph_scalar *scalar,
                                         const anisph_instance *instance);
/* Whether anything but `instance` and those that it made uses the scalar. From `prepare` on. */
ANISPH_API bool anisph_scalar_is_shared(const anisph_scalar *scalar,
                                        const anisph_instance *instance);

/* Each scalar of an instance's simulation, or the one of a name; NULL if there is none. */
ANISPH_API anisph_scalar *anisph_scalar_at(const anisph_instance *instance, size_t index);
ANISPH_API anisph_scalar *anisph_scalar_find(const anisph_instance *instance, const char *name);

ANISPH_END

#endif
