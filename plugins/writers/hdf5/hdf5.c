/* Checkpoints in HDF5; docs/reliability.md has the format. Row i of every field belongs to the
 * particle with id i, so any number of ranks can read what any other wrote. */
#include <anisph/anisph.h>

#include <errno.h>
#include <glib.h>
#include <hdf5.h>
#include <stdio.h>
#include <string.h>

enum { FORMAT = 1, USER_BLOCK = 512, SLICE = 65536 };
/* Far above any note, but low enough that a damaged length asks for no absurd memory. */
static const hsize_t note_limit = (hsize_t)1 << 34;
static const char heading[] = "An HDF5 checkpoint, " ANISPH_WRITER_MARK "\n";

/* After the first failure nothing more is tried, but all ranks still go through the same exchanges.
 */
typedef struct {
  const anisph_particles *particles;
  bool writing;
  bool is_older; /* of an earlier release, which may lack some of today's state */
  hid_t file;    /* negative on all ranks but the first */
  char *failure;
} archive;

static bool is_active(const archive *self) { return self->file >= 0 && !self->failure; }

static bool succeeded(archive *self, hid_t result, const char *what) {
  if (result < 0 && !self->failure)
    self->failure = g_strdup(self->writing ? g_strerror(errno ? errno : EIO) : what);
  return result >= 0;
}

static archive archive_open(const anisph_instance *instance, const char *path, bool writing) {
  archive self = {anisph_instance_particles(instance), writing, false, -1, NULL};
  if (self.particles->rank > 0) return self;
  /* HDF5's own exit handler crashes on a file that a full disk kept it from closing. */
  H5dont_atexit();
  H5Eset_auto2(H5E_DEFAULT, NULL, NULL);
  hid_t access = H5Pcreate(H5P_FILE_ACCESS), creation = H5Pcreate(H5P_FILE_CREATE);
  /* This layout has checksums on all its metadata. The host holds the lock. */
  H5Pset_libver_bounds(access, H5F_LIBVER_V110, H5F_LIBVER_V110);
  H5Pset_file_locking(access, false, true);
  H5Pset_userblock(creation, USER_BLOCK);
  errno = 0;
  self.file = writing ? H5Fcreate(path, H5F_ACC_TRUNC, creation, access)
                      : H5Fopen(path, H5F_ACC_RDONLY, access);
  succeeded(&self, self.file, "it is cut short, or is no HDF5 file");
  H5Pclose(access);
  H5Pclose(creation);
  return self;
}

static bool archive_close(archive *self, const char *name, anisph_error **error) {
  if (self->file >= 0) succeeded(self, H5Fclose(self->file), "it cannot be closed");
  g_autofree char *failure = self->failure;
  if (failure && self->writing)
    anisph_error_set(error, ANISPH_ERROR_SYSTEM, "cannot write a checkpoint into %s: %s", name,
                     failure);
  if (failure)
    anisph_error_set(error, ANISPH_ERROR_INPUT, "%s is damaged or cannot be read: %s", name,
                     failure);
  return anisph_ranks_agree(self->particles, !failure, error);
}

static hid_t create_table(const archive *self, const char *path, hid_t type,
                          const hsize_t shape[2]) {
  hid_t space = H5Screate_simple(2, shape, NULL), layout = H5Pcreate(H5P_DATASET_CREATE),
        links = H5Pcreate(H5P_LINK_CREATE);
  H5Pset_create_intermediate_group(links, 1);
  H5Pset_chunk(layout, 2, (hsize_t[]){MIN(shape[0], SLICE), 1});
  H5Pset_fletcher32(layout);
  H5Pset_obj_track_times(layout, false);
  hid_t table = H5Dcreate2(self->file, path, type, space, links, layout, H5P_DEFAULT);
  H5Pclose(links);
  H5Pclose(layout);
  H5Sclose(space);
  return table;
}

static char *table_path(const char *group, const char *name) {
  g_autofree char *escaped = g_uri_escape_string(name, NULL, TRUE);
  return g_strconcat(group, "/", escaped, NULL);
}

/* Whether it is state that the file's release did not have. Collective. */
static bool is_newer(const archive *self, const char *group, const char *name) {
  if (self->writing) return false;
  g_autofree char *path = table_path(group, name);
  double absent =
      is_active(self) && self->is_older && H5Lexists(self->file, path, H5P_DEFAULT) <= 0;
  anisph_ranks_reduce(self->particles, ANISPH_MAX, &absent, 1);
  return absent > 0;
}

/* When reading, a row count of 0 takes the file's. */
static hid_t table_open(archive *self, const char *group, const char *name, hid_t type,
                        hsize_t shape[2]) {
  if (!is_active(self)) return -1;
  g_autofree char *path = table_path(group, name);
  g_autofree char *fault = g_strdup_printf("it lacks '%s', or holds it in another size", name);
  hid_t table = self->writing ? create_table(self, path, type, shape)
                              : H5Dopen2(self->file, path, H5P_DEFAULT);
  if (!succeeded(self, table, fault) || self->writing) return table;
  hid_t space = H5Dget_space(table);
  hsize_t found[2] = {0};
  if (H5Sget_simple_extent_ndims(space) == 2) H5Sget_simple_extent_dims(space, found, NULL);
  H5Sclose(space);
  if (shape[0] == 0 && found[0] < note_limit) shape[0] = found[0];
  succeeded(self, found[0] == shape[0] && found[1] == shape[1] ? 0 : -1, fault);
  return table;
}

static void table_transfer(archive *self, hid_t table, hid_t type, anisph_range rows, size_t column,
                           void *values) {
  if (!is_active(self)) return;
  hsize_t first[2] = {rows.begin, column}, count[2] = {rows.end - rows.begin, 1};
  hid_t memory = H5Screate_simple(2, count, NULL), space = H5Dget_space(table);
  H5Sselect_hyperslab(space, H5S_SELECT_SET, first, NULL, count, NULL);
  succeeded(self,
            self->writing ? H5Dwrite(table, type, memory, space, H5P_DEFAULT, values)
                          : H5Dread(table, type, memory, space, H5P_DEFAULT, values),
            "a checksum is wrong");
  H5Sclose(space);
  H5Sclose(memory);
}

static void table_close(archive *self, hid_t table) {
  if (table >= 0) succeeded(self, H5Dclose(table), "it cannot be closed");
}

static void transfer_field(archive *self, const anisph_field *field, double *slice) {
  const anisph_field_info *info = anisph_field_describe(field);
  size_t total = self->particles->total;
  if (is_newer(self, "/fields", info->name)) return;
  hid_t table =
      table_open(self, "/fields", info->name, H5T_IEEE_F64LE, (hsize_t[]){total, info->components});
  for (size_t c = 0; c < info->components; c++)
    for (size_t first = 0; first < total; first += SLICE) {
      anisph_range ids = {first, MIN(first + SLICE, total)};
      if (self->writing)
        anisph_particles_gather(self->particles, anisph_field_values(field, c), ids, slice);
      table_transfer(self, table, H5T_NATIVE_DOUBLE, ids, c, slice);
      if (!self->writing)
        anisph_particles_scatter(self->particles, slice, ids, anisph_field_values(field, c));
    }
  table_close(self, table);
}

static void transfer_block(archive *self, const anisph_block *block) {
  if (!block->count || is_newer(self, "/blocks", block->name)) return;
  hid_t table =
      table_open(self, "/blocks", block->name, H5T_IEEE_F64LE, (hsize_t[]){block->count, 1});
  if (self->particles->rank > 0 && !self->writing)
    memset(block->values, 0, block->count * sizeof *block->values);
  table_transfer(self, table, H5T_NATIVE_DOUBLE, (anisph_range){0, block->count}, 0, block->values);
  if (!self->writing)
    anisph_ranks_reduce(self->particles, ANISPH_BITS, block->values, block->count);
  table_close(self, table);
}

/* Constant and derived fields are no state: every run works them out again. */
static void transfer_state(archive *self) {
  g_autofree double *slice = g_new0(double, SLICE);
  const anisph_field *field;
  for (size_t f = 0; (field = anisph_field_at(self->particles, f)); f++)
    if (!(anisph_field_describe(field)->flags & (ANISPH_FIELD_CONSTANT | ANISPH_FIELD_DERIVED)))
      transfer_field(self, field, slice);
  const anisph_block *block;
  for (size_t b = 0; (block = anisph_block_at(self->particles, b)); b++)
    transfer_block(self, block);
}

static void transfer_number(archive *self, const char *name, hid_t type, double *value) {
  if (!is_active(self)) return;
  hid_t scalar = H5Screate(H5S_SCALAR);
  hid_t attribute = self->writing
                        ? H5Acreate2(self->file, name, type, scalar, H5P_DEFAULT, H5P_DEFAULT)
                        : H5Aopen(self->file, name, H5P_DEFAULT);
  if (succeeded(self, attribute, "it is no checkpoint of anisph")) {
    bool single = H5Aget_storage_size(attribute) <= sizeof *value;
    succeeded(self,
              self->writing ? H5Awrite(attribute, H5T_NATIVE_DOUBLE, value)
              : single      ? H5Aread(attribute, H5T_NATIVE_DOUBLE, value)
                            : -1,
              "it is no checkpoint of anisph");
    H5Aclose(attribute);
  }
  H5Sclose(scalar);
}

/* The user block, which HDF5 leaves alone, tells the host that the file is ours. */
static bool transfer_heading(const char *path, bool writing) {
  FILE *file = fopen(path, writing ? "r+b" : "rb");
  if (!file) return false;
  char found[sizeof heading] = "";
  bool ok = writing ? fputs(heading, file) >= 0
                    : fgets(found, sizeof found, file) && !strcmp(found, heading);
  return !fclose(file) && ok;
}

static bool write_checkpoint(void *data, anisph_instance *instance, const char *path,
                             const anisph_moment *moment, anisph_error **error) {
  (void)data;
  archive self = archive_open(instance, path, true);
  transfer_number(&self, "format", H5T_STD_I64LE, &(double){FORMAT});
  transfer_number(&self, "abi_minor", H5T_STD_I64LE, &(double){ANISPH_ABI_MINOR});
  transfer_number(&self, "time", H5T_IEEE_F64LE, &(double){moment->time});
  const char *text = moment->note ? moment->note : "";
  size_t length = strlen(text) + 1;
  hid_t note = table_open(&self, "", "note", H5T_STD_U8LE, (hsize_t[]){length, 1});
  table_transfer(&self, note, H5T_NATIVE_UCHAR, (anisph_range){0, length}, 0, (char *)text);
  table_close(&self, note);
  transfer_state(&self);
  if (is_active(&self)) succeeded(&self, transfer_heading(path, true) ? 0 : -1, "");
  return archive_close(&self, moment->folder, error);
}

static char *read_note(void *data, anisph_instance *instance, const char *path,
                       anisph_error **error) {
  (void)data;
  archive self = archive_open(instance, path, false);
  double format = FORMAT;
  transfer_number(&self, "format", H5T_STD_I64LE, &format);
  if (is_active(&self) && format != FORMAT)
    self.failure = g_strdup_printf("it has format %g, and this anisph reads format %d; use the "
                                   "version that wrote it, or a later one",
                                   format, FORMAT);
  if (is_active(&self))
    succeeded(&self, transfer_heading(path, false) ? 0 : -1, "its first line is wrong");
  hsize_t shape[2] = {0, 1};
  hid_t table = table_open(&self, "", "note", H5T_STD_U8LE, shape);
  double length = is_active(&self) ? (double)shape[0] : 0;
  anisph_ranks_reduce(self.particles, ANISPH_MAX, &length, 1);
  size_t words = (size_t)length / sizeof(double) + 1;
  g_autofree double *note = g_new0(double, words);
  table_transfer(&self, table, H5T_NATIVE_UCHAR, (anisph_range){0, shape[0]}, 0, note);
  table_close(&self, table);
  anisph_ranks_reduce(self.particles, ANISPH_BITS, note, words);
  return archive_close(&self, path, error) ? (char *)g_steal_pointer(&note) : NULL;
}

static bool read_state(void *data, anisph_instance *instance, const char *path,
                       anisph_error **error) {
  (void)data;
  archive self = archive_open(instance, path, false);
  double minor = 0;
  if (is_active(&self) && H5Aexists(self.file, "abi_minor") > 0)
    transfer_number(&self, "abi_minor", H5T_STD_I64LE, &minor);
  self.is_older = minor < ANISPH_ABI_MINOR;
  transfer_state(&self);
  return archive_close(&self, path, error);
}

static const anisph_writer methods = {sizeof methods, write_checkpoint, read_note, read_state,
                                      .file = "final.h5"};

ANISPH_PLUGIN("writer", "hdf5", "Checkpoints as HDF5 files", char, NULL, .methods = &methods);
