/* Writes one field as text, a line for each particle: x y z value. case.yaml shows it in use. */
#include <anisph/writer.h>
#include <stdio.h>

typedef struct {
  const char *field;
} listing;

static const anisph_parameter parameters[] = {
    ANISPH_PARAMETER(listing, field, ANISPH_TEXT, "The field to write", .fallback = "c"), {0}};

enum { SLICE = 1024 };

/* Every rank takes part in the gathering, and the first one writes. */
static bool write_file(void *data, anisph_instance *instance, const char *path,
                       const anisph_moment *moment, anisph_error **error) {
  const listing *self = data;
  const anisph_particles *particles = anisph_instance_particles(instance);
  const anisph_field *field = anisph_field_find(particles, self->field);
  if (!field) return anisph_parameter_refuse(instance, &self->field, error, "no such field");

  FILE *file = particles->rank == 0 ? fopen(path, "w") : NULL;
  if (file) fprintf(file, "# t = %.17g, " ANISPH_WRITER_MARK "\n", moment->time);
  for (size_t first = 0; first < particles->total; first += SLICE) {
    const size_t end = first + SLICE < particles->total ? first + SLICE : particles->total;
    double row[4][SLICE];
    for (int k = 0; k < 4; k++)
      anisph_particles_gather(particles,
                              k < 3 ? particles->position[k] : anisph_field_values(field, 0),
                              (anisph_range){first, end}, row[k]);
    for (size_t i = 0; file && i < end - first; i++)
      fprintf(file, "%.17g %.17g %.17g %.17g\n", row[0][i], row[1][i], row[2][i], row[3][i]);
  }
  const bool written = file && !(ferror(file) | fclose(file));
  ANISPH_CHECK(written || particles->rank > 0, error, ANISPH_ERROR_SYSTEM, "cannot write into %s",
               moment->folder);
  return true;
}

static const anisph_writer methods = {
    .size = sizeof methods, .write = write_file, .file = "@NAME@.txt"};

ANISPH_PLUGIN("writer", "@NAME@", "One field as text", listing, parameters, .methods = &methods);
