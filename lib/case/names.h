/* How near a misspelt name is to a right one. */
#ifndef ANISPH_CASE_NAMES_H
#define ANISPH_CASE_NAMES_H

#include <stddef.h>

/* The number of edits between them, or SIZE_MAX if nobody would write one for the other. */
size_t name_distance(const char *wrong, const char *name);

#endif
