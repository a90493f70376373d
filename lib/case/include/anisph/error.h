/* Errors are returned to the caller. The library neither exits nor prints. */
#ifndef ANISPH_ERROR_H
#define ANISPH_ERROR_H

#include <anisph/base.h>

ANISPH_BEGIN

/* The first five are also the exit statuses of the anisph command. */
typedef enum {
  ANISPH_OK = 0,
  ANISPH_ERROR_SYSTEM = 1,  /* disk or memory */
  ANISPH_ERROR_INPUT = 2,   /* the case, or a file or plugin that it names */
  ANISPH_ERROR_RUN = 3,     /* not finite, no convergence */
  ANISPH_ERROR_EXPECT = 4,  /* an `expect` was missed */
  ANISPH_ERROR_STOPPED = 5, /* the caller asked the run to stop */
} anisph_status;

/* Sets *error, unless `error` is NULL or *error is set already, and returns false. Threads may
 * share one `error`. The host places an input error that has no place at the failing entry of the
 * case. */
ANISPH_API bool anisph_error_set(anisph_error **error, anisph_status status, const char *format,
                                 ...) ANISPH_PRINTF(3, 4);
/* Gives *error a place, unless it has one, and returns false. A line or column of 0 is left out. */
ANISPH_API bool anisph_error_place(anisph_error **error, const char *file, size_t line,
                                   size_t column);
ANISPH_API anisph_status anisph_error_status(const anisph_error *error);
/* "FILE:LINE:COLUMN: what is wrong, and what would be right". */
ANISPH_API const char *anisph_error_message(const anisph_error *error);
/* Frees *error, if any, and sets it to NULL. */
ANISPH_API void anisph_error_clear(anisph_error **error);

/* "did you mean 'NEAREST'?", or else the list of `names`. Free with anisph_free. */
ANISPH_API char *anisph_name_suggest(const char *wrong, const char *const *names, size_t count);

/* Passes a failure on to the caller. */
#define ANISPH_TRY(call)                                                                           \
  do {                                                                                             \
    if (!(call)) return false;                                                                     \
  } while (0)

/* Fails with a message unless `condition` holds. */
#define ANISPH_CHECK(condition, error, status, ...)                                                \
  do {                                                                                             \
    if (!(condition)) {                                                                            \
      anisph_error_set(error, status, __VA_ARGS__);                                                \
      return false;                                                                                \
    }                                                                                              \
  } while (0)

ANISPH_END

#endif
