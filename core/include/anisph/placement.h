/* The "placement" registry: what turns a shape into particles and their cells. Only the host calls
 * it. The case picks one with `body.placement`; else the shape does; else it is `lattice`.
 *
 * A placement either lays a lattice, of which each rank fills its own window, or makes all cells
 * with the faces between them on every rank, and leaves it to the host to share them out. */
#ifndef ANISPH_PLACEMENT_H
#define ANISPH_PLACEMENT_H

#include <anisph/geometry.h>
#include <anisph/shape.h>

ANISPH_BEGIN

/* What the case asks for. It and all that it points to last as long as the placement. */
typedef struct {
  size_t size;
  anisph_instance *shape; /* opened; anisph_instance_data gives the `self` of its methods */
  const anisph_shape *methods;
  const anisph_shape_outline *outline;
  const void *source; /* what the shape's `placement` method offers to this placement, or NULL */
  double spacing[3];  /* zeros if the case gives none */
  bool periodic[3];
  double jitter;
  uint64_t seed;
  double memory; /* the bytes that all ranks together may use */
  int ranks;
} anisph_placement_request;

/* Cell (i, j, k) has its centre at origin + (i + 1/2, j + 1/2, k + 1/2) spacing, and the key
 * i + cells[0] (j + cells[1] k). An axis that the body lacks has one cell of spacing 1 about 0. */
typedef struct {
  int64_t cells[3];
  double origin[3], spacing[3];
} anisph_lattice;

/* Cells first to first + count - 1, which wrap round a periodic axis and cover no cell twice. */
typedef struct {
  int64_t first[3], count[3];
} anisph_window;

/* What `fill` makes. The members mean what those of anisph_particles do. All arrays come from
 * malloc and pass to the host, even if `fill` fails. */
typedef struct {
  size_t size; /* set by the host; members past it must not be written */
  size_t count;
  double *position[3], *volume;
  anisph_wall_point *walls; /* in the order of their particles */
  size_t wall_count;
  /* With `moment_row`, row 0 is left for the host to fill with the whole lattice cell. Without it,
   * there is a row for each particle, or none at all if every cell is whole. */
  anisph_moments *moments;
  uint32_t *moment_row;

  /* Of a lattice. */
  uint64_t *key; /* of each particle's cell; ascending, unless there is `id` */
  uint64_t *id;  /* ascending, for particles that may share lattice cells; else NULL */
  bool shifted;  /* some particles of the body are off their cells' centres */

  /* Of any other placement, whose particles have their indices as ids. */
  anisph_face *faces;
  uint32_t *face_first; /* count + 1 */
  size_t layers;
  double *column_normal;
  double low[3], high[3]; /* the body's bounds, if they are not the shape's; else zeros */
} anisph_filling;

typedef struct {
  size_t size;
  /* Refuses what cannot work, before any long work; an error with no place gets that of
   * `body.spacing`. Fills the zeroed `lattice`. A placement that lays none sets only its `spacing`,
   * to a typical one, and the host refuses `periodic` and `jitter` for it. */
  bool (*plan)(void *self, anisph_instance *instance, const anisph_placement_request *request,
               anisph_lattice *lattice, anisph_error **error);
  /* Fills a window of the lattice, or the whole body if there is none. What it gives for a cell
   * must depend on neither the window, the rank nor the number of threads. */
  bool (*fill)(void *self, const anisph_window *window, anisph_filling *filling,
               anisph_error **error);
  /* Optional: as anisph_particles_tiles; particles->id[index] tells which particle it is. Without
   * it, a cell is drawn as the box that has its moments. On any thread. */
  void (*tiles)(const void *self, const anisph_particles *particles, size_t index,
                anisph_tile_visit visit, void *context);
  /* Optional: as anisph_wall_nearest, in place of the shape's `locate`. On any thread. */
  bool (*nearest)(const void *self, const double position[3], anisph_wall_point *point);
  /* Optional: the components of one of the shape's fields at the particle `id`, in place of the
   * shape's `sample`. On any thread. */
  void (*sample)(const void *self, size_t field, uint64_t id, double *values);
} anisph_placement;

ANISPH_END

#endif
