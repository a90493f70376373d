/* The journal's file: one line of text, and then little-endian doubles. */
#include "run/journal.h"

#include "run/folder.h"
#include <anisph/writer.h>

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <unistd.h>

static const char heading[64] = "Early probe rows of the checkpoint, " ANISPH_WRITER_MARK "\n";

/* FNV-1a, a word at a time. */
static uint64_t checksum_with(uint64_t checksum, uint64_t word) {
  return (checksum ^ word ^ word >> 32) * UINT64_C(0x100000001b3);
}

static bool write_words(const char *path, uint64_t first, const uint64_t *words, size_t count,
                        anisph_error **error) {
  int descriptor = open(path, O_WRONLY | O_CREAT | O_CLOEXEC, 0666);
  FILE *file = descriptor < 0 ? NULL : fdopen(descriptor, "wb");
  if (!file) return system_failure("write", path, error);
  bool ok = fwrite(heading, sizeof heading, 1, file) == 1 &&
            !fseeko(file, (off_t)(first * sizeof *words), SEEK_CUR) &&
            fwrite(words, sizeof *words, count, file) == count && !fflush(file) &&
            (!fsync(descriptor) || errno == EINVAL);
  return (!fclose(file) && ok) || system_failure("write", path, error);
}

bool journal_append(journal *self, const char *path, const double *values, size_t count,
                    anisph_error **error) {
  g_autofree uint64_t *words = g_memdup2(values, count * sizeof *values);
  uint64_t checksum = self->checksum;
  for (size_t k = 0; k < count; k++) {
    checksum = checksum_with(checksum, words[k]);
    words[k] = GUINT64_TO_LE(words[k]);
  }
  ANISPH_TRY(!path || write_words(path, self->count, words, count, error));
  *self = (journal){self->count + count, checksum};
  return true;
}

bool journal_read(const journal *self, const char *path, GArray *values) {
  if (!self->count) return true;
  g_autoptr(GMappedFile) file = g_mapped_file_new(path, FALSE, NULL);
  size_t length = file ? g_mapped_file_get_length(file) : 0;
  if (length < sizeof heading || (length - sizeof heading) / sizeof(double) < self->count)
    return false;
  const uint64_t *words = (const uint64_t *)(g_mapped_file_get_contents(file) + sizeof heading);
  uint64_t checksum = 0;
  for (size_t k = 0; k < self->count; k++)
    checksum = checksum_with(checksum, GUINT64_FROM_LE(words[k]));
  for (size_t k = 0; checksum == self->checksum && k < self->count; k++)
    g_array_append_vals(values, &(uint64_t){GUINT64_FROM_LE(words[k])}, 1);
  return checksum == self->checksum;
}
