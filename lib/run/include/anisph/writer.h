/* The "writer" registry: files made from the fields, by the entries of `output.writers`. Leave out
 * the fields that are ANISPH_FIELD_PRIVATE or ANISPH_FIELD_UNWANTED.
 *
 * The host picks a scratch path and renames the
 * file once it is whole. Every rank calls each method; rank 0 alone touches the file, and moves the
 * values a slice at a time with anisph_particles_gather and anisph_particles_scatter. */
#ifndef ANISPH_WRITER_H
#define ANISPH_WRITER_H

#include <anisph/field.h>
#include <anisph/instance.h>

ANISPH_BEGIN

/* A writer puts this into its file's first 512 bytes. The host replaces no file without it. */
#define ANISPH_WRITER_MARK "written by anisph"

typedef struct {
  double time;
  const char *folder; /* of the results */
  const char *note;   /* text that a checkpoint stores beside the state */
} anisph_moment;

typedef struct {
  size_t size;
  bool (*write)(void *self, anisph_instance *instance, const char *path,
                const anisph_moment *moment, anisph_error **error);
  /* Of a checkpoint: its note, on every rank. Freed by the host, with anisph_free. */
  char *(*read_note)(void *self, anisph_instance *instance, const char *path, anisph_error **error);
  /* Of a checkpoint: puts back every field and block. */
  bool (*read_state)(void *self, anisph_instance *instance, const char *path, anisph_error **error);
  /* Its file of the final state, as "STEM.EXT"; NULL for "final.NAME". With `output.every` it also
   * writes snapshots/STEM-000000.EXT and so on, which STEM.pvd lists if they are VTK's XML. */
  const char *file;
  /* It is made from the other files. It is then called once, after them, and on rank 0 alone, and
   * `output.report: false` leaves it out. */
  bool reads_results;
} anisph_writer;

ANISPH_END

#endif
