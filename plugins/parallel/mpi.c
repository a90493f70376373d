/* Many ranks over MPI: sums and the vote on errors. PETSc exchanges the halo; Zoltan cuts the body.
 * Example: mpirun -n 4 anisph run case.yaml */
#include "engine.h"
#include <anisph/plugin.h>

#include <glib.h>
#include <math.h>

/* How long a rank that failed waits for the others to reach the same vote. */
static const double vote_timeout_seconds = 4;
enum { POLL_MICROSECONDS = 1000, NOTICE = 1, DEFERENCE_SECONDS = 60 };

static bool start(void *data, anisph_team *team, anisph_error **error) {
  engine *self = data;
  ANISPH_TRY(runtime_start(error));
  MPI_Comm machine;
  MPI_Comm_dup(PETSC_COMM_WORLD, &self->work);
  MPI_Comm_dup(PETSC_COMM_WORLD, &self->votes);
  MPI_Comm_rank(self->work, &team->rank);
  MPI_Comm_size(self->work, &team->ranks);
  MPI_Comm_split_type(self->work, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine);
  MPI_Comm_size(machine, &team->ranks_here);
  MPI_Comm_free(&machine);
  self->team = *team;
  self->started = true;
  return true;
}

/* MPI's minimum and maximum drop a NaN or keep it by chance, which would let ranks disagree. As
 * integers of the same order, with NaN beyond the end that wins, all get the same. */
static int64_t flip_negative(int64_t bits) { return bits < 0 ? bits ^ INT64_MAX : bits; }

static void reduce(void *data, anisph_reduction reduction, double *values, size_t count) {
  const engine *self = data;
  if (reduction == ANISPH_SUM || reduction == ANISPH_BITS) {
    bool sum = reduction == ANISPH_SUM;
    MPI_Allreduce(MPI_IN_PLACE, values, (int)count, sum ? MPI_DOUBLE : MPI_UINT64_T,
                  sum ? MPI_SUM : MPI_BOR, self->work);
    return;
  }
  g_autofree int64_t *ordered = g_memdup2(values, count * sizeof *values);
  for (size_t k = 0; k < count; k++)
    ordered[k] = !isnan(values[k])         ? flip_negative(ordered[k])
                 : reduction == ANISPH_MAX ? INT64_MAX
                                           : INT64_MIN;
  MPI_Allreduce(MPI_IN_PLACE, ordered, (int)count, MPI_INT64_T,
                reduction == ANISPH_MAX ? MPI_MAX : MPI_MIN, self->work);
  for (size_t k = 0; k < count; k++) {
    int64_t bits = flip_negative(ordered[k]);
    memcpy(values + k, &bits, sizeof bits);
  }
}

static bool completes_within(MPI_Request *request, double seconds) {
  int done = 0;
  for (double deadline = MPI_Wtime() + seconds; !done && MPI_Wtime() < deadline;) {
    MPI_Test(request, &done, MPI_STATUS_IGNORE);
    if (!done) g_usleep(POLL_MICROSECONDS);
  }
  return done;
}

/* Of several ranks that are stranded, the lowest speaks; its exit ends the others. */
static bool completes_while_deferring(const engine *self, MPI_Request *ballot) {
  for (int rank = self->team.rank + 1; rank < self->team.ranks; rank++) {
    MPI_Request notice;
    MPI_Isend(NULL, 0, MPI_BYTE, rank, NOTICE, self->votes, &notice);
    MPI_Request_free(&notice);
  }
  if (completes_within(ballot, vote_timeout_seconds / 2)) return true;
  int outranked;
  MPI_Iprobe(MPI_ANY_SOURCE, NOTICE, self->votes, &outranked, MPI_STATUS_IGNORE);
  return outranked && completes_within(ballot, DEFERENCE_SECONDS);
}

static anisph_vote vote(void *data, bool ok) {
  engine *self = data;
  self->all_ok = ok;
  MPI_Iallreduce(MPI_IN_PLACE, &self->all_ok, 1, MPI_INT, MPI_MIN, self->votes, &self->ballot);
  if (ok)
    MPI_Wait(&self->ballot, MPI_STATUS_IGNORE);
  else if (!completes_within(&self->ballot, vote_timeout_seconds / 2) &&
           !completes_while_deferring(self, &self->ballot))
    return ANISPH_FAILED_ALONE;
  return self->all_ok ? ANISPH_ALL_FINE : ANISPH_SOME_FAILED;
}

static void destroy(void *data) {
  engine *self = data;
  if (!self->started) return;
  PetscSFDestroy(&self->halo);
  for (size_t width = 2; width < self->tuple_count; width++)
    if (self->tuples[width] != MPI_DATATYPE_NULL) MPI_Type_free(&self->tuples[width]);
  g_free(self->tuples);
  MPI_Comm_free(&self->work);
  MPI_Comm_free(&self->votes);
}

static const anisph_parallel methods = {sizeof methods,
                                        start,
                                        reduce,
                                        vote,
                                        engine_partition,
                                        engine_connect,
                                        engine_exchange_begin,
                                        engine_exchange_end};

ANISPH_PLUGIN("parallel", "mpi",
              "Many ranks over MPI, with PETSc's halo exchange and Zoltan's partition", engine,
              NULL, .methods = &methods, .destroy = destroy);
