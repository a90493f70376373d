/* Reads a map of the case into a struct, by the struct's parameter table. */
#ifndef ANISPH_CASE_READER_H
#define ANISPH_CASE_READER_H

#include <anisph/parameter.h>

#include "case/scope.h"

typedef struct case_reader {
  scope *names;
  const char *folder;
  GHashTable *members; /* address to member_origin */
  GPtrArray *trees;    /* of YAML that is not in the case: defaults, and what plugins asked for */
  node *resolved;
} case_reader;

typedef struct {
  place at;
  bool given;
} member_origin;

/* One instance's share of the reading. */
typedef struct reading {
  case_reader *reader;
  GPtrArray *formulas, *wall_choices, *allocations;
  anisph_instance *owner;
  /* Makes the instance that a parameter names. */
  anisph_instance *(*read_item)(anisph_instance *owner, const char *registry, const node *value,
                                const char *label, node **resolved, anisph_error **error);
  bool on_wall; /* within a table that has an `at` */
  anisph_error **error;
} reading;

/* One value on its way into a member. */
typedef struct {
  const anisph_parameter *row;
  const node *value;
  const char *label; /* its path in the case */
  void *member;
} slot;

case_reader *reader_create(void);
void reader_destroy(case_reader *reader);
/* Takes `units`, `tables` and `define` from the case, which must outlive the reader. */
bool reader_open(case_reader *reader, const node *root, const char *folder, anisph_error **error);
/* Reads the files of `tables`, as reader_open does. */
bool reader_open_tables(case_reader *reader, const node *root, anisph_error **error);
/* YAML from a table or a plugin, as if it stood at `at`. The reader keeps it. */
const node *reader_parse(case_reader *reader, const char *yaml, place at, anisph_error **error);

/* Fills `data` from the keys of `map`, and adds each key as it was understood to `resolved`. `name`
 * is for messages. An `item` also has the key `use`. */
bool read_table(reading *self, const anisph_parameter *table, const node *map, const char *label,
                const char *name, bool item, void *data, node *resolved);
/* Reads a value that is no item or group, and returns it as it was understood. */
node *read_plain_value(reading *self, slot into);
/* Zeroed memory that lives as long as the instance. */
void *reading_allocate(reading *self, size_t count, size_t size);

#endif
