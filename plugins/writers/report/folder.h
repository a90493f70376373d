/* A folder of results: its summary, and the files that hold the fields over time. */
#ifndef REPORT_FOLDER_H
#define REPORT_FOLDER_H

#include <anisph/error.h>
#include <glib.h>
#include <jansson.h>

typedef struct {
  double time;
  char *path;      /* of the body, or else of the particles */
  char *particles; /* the file of the particles, if it is there too; else NULL */
} frame;

typedef struct {
  char *path;
  json_t *summary;
  GArray *frames; /* of frame: the snapshots that exist, and then the last state */
} folder;

folder *folder_open(const char *path, anisph_error **error);
void folder_close(folder *results);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(folder, folder_close)

/* The bytes of a regular file. */
GBytes *folder_map(const char *path, anisph_error **error);
/* The case's unit of "length" or "time". */
const char *folder_unit(const folder *results, const char *dimension);
/* The entry of a field in the summary, or NULL. */
json_t *folder_field(const folder *results, const char *name);

/* These take any node, or NULL, and give NULL, "" or NAN where there is no such thing. */
json_t *node_member(json_t *node, const char *key);
json_t *node_element(json_t *node, unsigned index);
const char *node_text(json_t *node);
double node_number(json_t *node); /* a flag reads as 0 or 1 */
/* In the order of the file. Free the list alone. */
GList *node_keys(json_t *node);

#endif
