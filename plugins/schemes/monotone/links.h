/* The conductance of a pair is the sum of two halves, one from each particle's cell. Either half
 * may be missing, as the two cells are drawn in different metrics. */
#ifndef MONOTONE_LINKS_H
#define MONOTONE_LINKS_H

#include <anisph/error.h>
#include <anisph/particles.h>
#include <glib.h>

typedef struct {
  int64_t step; /* the other particle's index less this one's, so that equal cells share a list */
  double conductance;
} half_link;

/* In the order of their steps. */
typedef struct {
  const half_link *items;
  size_t count;
} link_list;

typedef struct {
  const anisph_particles *particles;
  link_list *lists;   /* for each particle */
  GPtrArray *storage; /* what the lists point into */
  GArray *unanswered; /* halves whose other end has none in return, in the order of that end */
  GMutex lock;
} link_table;

bool links_create(link_table *table, const anisph_particles *particles, anisph_error **error);
void links_clear(link_table *table);
/* Sets the error for a failed allocation, and returns false. */
bool links_refuse_memory(const anisph_particles *particles, anisph_error **error);
/* Sorts halves and adds up those of one step; returns how many are left. */
size_t links_merge(half_link *halves, size_t count);
/* Copies the lists of a range, given as places in `halves`. On any thread. */
bool links_store(link_table *table, anisph_range range, const anisph_range *places,
                 const GArray *halves, anisph_error **error);
/* Once every owned particle has its list, makes the other halves known. Collective. */
void links_complete(link_table *table);
/* Fills `row`, an array of half_link, with the whole conductances of a particle. On any thread. */
void links_row(const link_table *table, size_t index, GArray *row);
/* Whether a particle's row is that of the one before. On any thread. */
bool links_repeat(const link_table *table, size_t index);

/* For arrays of structs that start with a size_t, their row. */
void sort_by_row(GArray *array);
size_t first_from_row(const GArray *array, size_t row);

#endif
