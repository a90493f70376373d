/* The "parallel" registry: the engine behind the calls of particles.h that span ranks. Only the
 * host calls it, on the calling thread of every rank. */
#ifndef ANISPH_PARALLEL_H
#define ANISPH_PARALLEL_H

#include <anisph/particles.h>

ANISPH_BEGIN

typedef struct {
  int rank, ranks;
  int ranks_here; /* on this rank's machine */
} anisph_team;

/* Which particles to copy from where. A key names one particle on all ranks. */
typedef struct {
  size_t owned, count;
  const uint64_t *keys; /* `count` of them; the owned ones ascend */
  const int *owners;    /* the rank of each halo particle */
} anisph_halo_plan;

typedef enum {
  ANISPH_ALL_FINE,
  ANISPH_SOME_FAILED,
  ANISPH_FAILED_ALONE, /* the others wait in another call, and only ending the process frees them */
} anisph_vote;

typedef struct {
  size_t size;
  bool (*start)(void *self, anisph_team *team, anisph_error **error);
  void (*reduce)(void *self, anisph_reduction reduction, double *values, size_t count);
  /* Must not be matched with any other call: a rank that failed has left its plugin early. */
  anisph_vote (*vote)(void *self, bool ok);
  /* Cuts space into one box for each rank, of equal weight. Each rank brings a share of the
   * weighted points, with three coordinates each, and gets its own box. Outer faces may be
   * infinite. */
  bool (*partition)(void *self, size_t count, const double *points, const double *weights,
                    double low[3], double high[3], anisph_error **error);
  bool (*connect)(void *self, const anisph_halo_plan *plan, anisph_error **error);
  void (*exchange_begin)(void *self, double *values, size_t width);
  void (*exchange_end)(void *self, double *values, size_t width);
} anisph_parallel;

ANISPH_END

#endif
