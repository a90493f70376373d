/* A case file as a tree of YAML, before anything checks its keys. */
#ifndef ANISPH_CASE_H
#define ANISPH_CASE_H

#include <anisph/error.h>

ANISPH_BEGIN

typedef struct anisph_case anisph_case;

/* Free with anisph_case_destroy. */
ANISPH_API anisph_case *anisph_case_load(const char *path, anisph_error **error);
/* The same from memory. `name` stands for the file, in messages and for relative paths. */
ANISPH_API anisph_case *anisph_case_parse(const char *yaml, const char *name, anisph_error **error);
/* Overrides or adds a key, as "physics.0.scheme=monotone". The value is YAML. */
ANISPH_API bool anisph_case_set(anisph_case *input, const char *assignment, anisph_error **error);
/* The YAML at a path such as "body.spacing", or NULL. Free with anisph_free. */
ANISPH_API char *anisph_case_get(const anisph_case *input, const char *path);
ANISPH_API void anisph_case_destroy(anisph_case *input);

ANISPH_END

#endif
