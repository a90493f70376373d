/* A file of numbers that only grows. It keeps the early rows of a long run, so that a checkpoint
 * costs the same however many there are. */
#ifndef ANISPH_RUN_JOURNAL_H
#define ANISPH_RUN_JOURNAL_H

#include <anisph/error.h>
#include <glib.h>

/* The first `count` numbers of the file. Whatever lies past them is of no account. */
typedef struct {
  uint64_t count, checksum;
} journal;

/* Counts `values` in. With a `path`, writes them there too, through to the disk. */
bool journal_append(journal *self, const char *path, const double *values, size_t count,
                    anisph_error **error);
/* Appends its numbers to `values`. False, with none appended, if the file does not hold them. */
bool journal_read(const journal *self, const char *path, GArray *values);

#endif
