/* body.vtu: cells that fill the body out to its wall, with the fields at their corners. Each rank
 * tiles its own particles, and the file has their meshes one after another. */
#include "corner_values.h"
#include "vtk_output.h"

enum { SLICE_BYTES = 1 << 20 };
/* What is counted on each rank. */
enum { CORNERS, TILES, ENTRIES, COUNTS };
enum {
  VTK_LINE = 3,
  VTK_TRIANGLE = 5,
  VTK_QUADRILATERAL = 9,
  VTK_TETRAHEDRON = 10,
  VTK_HEXAHEDRON = 12,
  VTK_WEDGE = 13,
  VTK_PYRAMID = 14
};

typedef struct {
  bool compress;

  const anisph_particles *particles;
  tiling mesh;
  corner_values values;
  double (*counts)[COUNTS];
  size_t before[COUNTS], total[COUNTS]; /* on the ranks before this one; on all */
} body;

static const anisph_parameter parameters[] = {VTK_COMPRESS_PARAMETER(body), {0}};

static void prepare(body *self, const anisph_instance *instance) {
  const anisph_particles *particles = self->particles = anisph_instance_particles(instance);
  tiling_build(&self->mesh, particles);
  corner_values_prepare(&self->values, &self->mesh, instance);
  self->counts = g_malloc0_n(particles->ranks, sizeof *self->counts);
  self->counts[particles->rank][CORNERS] = self->mesh.corners->len;
  self->counts[particles->rank][TILES] = self->mesh.counts->len;
  self->counts[particles->rank][ENTRIES] = self->mesh.connectivity->len;
  anisph_ranks_reduce(particles, ANISPH_SUM, *self->counts, COUNTS * particles->ranks);
  for (int rank = 0; rank < particles->ranks; rank++)
    for (int k = 0; k < COUNTS; k++) {
      if (rank == particles->rank) self->before[k] = self->total[k];
      self->total[k] += (size_t)self->counts[rank][k];
    }
}

/* Hands every rank's tuples, of which it has as many as of `counted`, to the first. */
static void put_shares(const vtk_output *array, int counted, const void *mine, vtk_stream *stream) {
  const body *self = array->grid;
  const size_t tuple = array->components * vtk_type_size(array->type);
  vtk_put(stream, mine, tuple * (size_t)self->counts[0][counted] * (self->particles->rank == 0));
  g_autofree double *slice = self->particles->ranks > 1 ? g_malloc(SLICE_BYTES) : NULL;
  for (int rank = 1; rank < self->particles->ranks; rank++) {
    const size_t bytes = tuple * (size_t)self->counts[rank][counted];
    for (size_t first = 0; first < bytes; first += SLICE_BYTES) {
      const size_t size = MIN(SLICE_BYTES, bytes - first), words = (size + 7) / sizeof *slice;
      memset(slice, 0, words * sizeof *slice);
      if (rank == self->particles->rank) memcpy(slice, (const char *)mine + first, size);
      anisph_ranks_reduce(self->particles, ANISPH_BITS, slice, words);
      vtk_put(stream, slice, size);
    }
  }
}

static void put_corners(const vtk_output *array, vtk_stream *stream) {
  put_shares(array, CORNERS, ((const body *)array->grid)->mesh.corners->data, stream);
}

static void set_index(void *indices, vtk_type type, size_t place, size_t value) {
  if (type == VTK_INT32)
    ((int32_t *)indices)[place] = (int32_t)value;
  else
    ((int64_t *)indices)[place] = (int64_t)value;
}

static void put_connectivity(const vtk_output *array, vtk_stream *stream) {
  const body *self = array->grid;
  const GArray *own = self->mesh.connectivity;
  g_autofree void *indices = g_malloc_n(own->len + 1, vtk_type_size(array->type));
  for (size_t k = 0; k < own->len; k++)
    set_index(indices, array->type, k, self->before[CORNERS] + g_array_index(own, uint32_t, k));
  put_shares(array, ENTRIES, indices, stream);
}

static void put_offsets(const vtk_output *array, vtk_stream *stream) {
  const body *self = array->grid;
  const GByteArray *counts = self->mesh.counts;
  g_autofree void *ends = g_malloc_n(counts->len + 1, vtk_type_size(array->type));
  for (size_t k = 0, end = self->before[ENTRIES]; k < counts->len; k++)
    set_index(ends, array->type, k, end += counts->data[k]);
  put_shares(array, TILES, ends, stream);
}

static void put_types(const vtk_output *array, vtk_stream *stream) {
  const body *self = array->grid;
  const uint8_t by_corners[] = {[2] = VTK_LINE,
                                [3] = VTK_TRIANGLE,
                                [4] = self->particles->dimension == 3 ? VTK_TETRAHEDRON
                                                                      : VTK_QUADRILATERAL,
                                [5] = VTK_PYRAMID,
                                [6] = VTK_WEDGE,
                                [8] = VTK_HEXAHEDRON};
  g_autofree uint8_t *types = g_malloc(self->mesh.counts->len + 1);
  for (size_t k = 0; k < self->mesh.counts->len; k++)
    types[k] = by_corners[self->mesh.counts->data[k]];
  put_shares(array, TILES, types, stream);
}

static void put_field(const vtk_output *array, vtk_stream *stream) {
  const body *self = array->grid;
  g_autofree double *tuples = g_new(double, (self->mesh.corners->len + 1) * array->components);
  for (size_t c = 0; c < array->components; c++)
    corner_values_find(&self->values, array->source, c, tuples + c, array->components);
  put_shares(array, CORNERS, tuples, stream);
}

static bool write_body(void *data, anisph_instance *instance, const char *path,
                       const anisph_moment *moment, anisph_error **error) {
  body *self = data;
  if (!self->particles) prepare(self, instance);
  const size_t *total = self->total;
  const vtk_type index = vtk_index_type(total[ENTRIES]);
  const vtk_output fixed[] = {
      {"Points", "Points", VTK_DOUBLE, 3, total[CORNERS], put_corners, self, NULL},
      {"Cells", "connectivity", index, 1, total[ENTRIES], put_connectivity, self, NULL},
      {"Cells", "offsets", index, 1, total[TILES], put_offsets, self, NULL},
      {"Cells", "types", VTK_BYTE, 1, total[TILES], put_types, self, NULL}};
  g_autoptr(GArray) arrays = g_array_new(FALSE, FALSE, sizeof(vtk_output));
  vtk_grid grid = {total[CORNERS], total[TILES],
                   g_array_append_vals(arrays, fixed, G_N_ELEMENTS(fixed)), self->compress};
  vtk_add_fields(&grid, self->particles, (vtk_output){.put = put_field, .grid = self});
  return vtk_write(&grid, self->particles, path, moment, error);
}

static void destroy(void *data) {
  body *self = data;
  corner_values_clear(&self->values);
  tiling_clear(&self->mesh);
  g_free(self->counts);
}

static const anisph_writer methods = {
    .size = sizeof methods, .write = write_body, .file = "body.vtu"};

ANISPH_PLUGIN("writer", "body", "body.vtu: the fields on cells that fill the body, for ParaView",
              body, parameters, .methods = &methods, .destroy = destroy);
