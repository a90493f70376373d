/* Versions, handles and the small types that every other header uses.
 *
 * Conventions of the whole API:
 * - A call that can fail takes `anisph_error **` last, and returns false or NULL when it does.
 * - A struct that a plugin fills starts with `size`, its sizeof, so that it can grow.
 * - Vectors have three components, with z = 0 in 2D. Symmetric tensors have six, in the order
 *   xx yy zz xy yz xz.
 * - A call marked "collective" is made by every rank, in the same order, outside any thread team.
 * - A returned pointer belongs to the host unless its comment names a function that frees it. */
#ifndef ANISPH_BASE_H
#define ANISPH_BASE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define ANISPH_VERSION "0.1.0"
/* A plugin loads when its major equals the host's and its minor is not above the host's. */
#define ANISPH_ABI_MAJOR 1
#define ANISPH_ABI_MINOR 1

#ifdef __cplusplus
#define ANISPH_BEGIN extern "C" {
#define ANISPH_END }
#else
#define ANISPH_BEGIN
#define ANISPH_END
#endif

#define ANISPH_API __attribute__((visibility("default")))
#define ANISPH_PRINTF(text, first) __attribute__((format(printf, text, first)))

/* Compiles a static function once for each vector width; the loader picks one at run time. Before
 * version 19, Clang needs -funique-internal-linkage-names for that, and ANISPH_UNIQUE_LINKAGE to
 * say so. CMake's anisph_add_plugin passes both. */
#if !defined(__x86_64__) || !defined(__gnu_linux__)
#define ANISPH_VECTORISED
#elif __GNUC__ >= 12 || __clang_major__ >= 19
#define ANISPH_VECTORISED                                                                          \
  __attribute__((target_clones("arch=x86-64-v4", "arch=x86-64-v3", "default")))
#elif __clang_major__ >= 14 && defined(ANISPH_UNIQUE_LINKAGE)
#define ANISPH_VECTORISED __attribute__((target_clones("avx512f", "avx2", "default")))
#else
#define ANISPH_VECTORISED
#endif

ANISPH_BEGIN

/* One use of a registered item in a case: its parameters, and its way to the host. */
typedef struct anisph_instance anisph_instance;
typedef struct anisph_error anisph_error;
typedef struct anisph_formula anisph_formula;
typedef struct anisph_field anisph_field;
typedef struct anisph_particles anisph_particles;

/* The indices begin, ..., end - 1. */
typedef struct {
  size_t begin, end;
} anisph_range;

/* No range that the host hands to a callback is longer, so scratch space fits on the stack. */
enum { ANISPH_RANGE_MAX = 256 };

enum { ANISPH_XX, ANISPH_YY, ANISPH_ZZ, ANISPH_XY, ANISPH_YZ, ANISPH_XZ };

/* Frees a string or buffer that the library handed over. */
ANISPH_API void anisph_free(void *memory);

ANISPH_END

#endif
