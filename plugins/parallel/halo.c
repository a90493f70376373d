/* The halo as a PETSc star forest, whose roots are the owned particles. */
#include "engine.h"

#include <glib.h>

static int index_of(const anisph_halo_plan *plan, uint64_t key) {
  size_t low = 0, high = plan->owned;
  while (low < high) {
    size_t middle = (low + high) / 2;
    if (plan->keys[middle] < key)
      low = middle + 1;
    else
      high = middle;
  }
  return low < plan->owned && plan->keys[low] == key ? (int)low : -1;
}

static int running_sums(const int *counts, int *firsts, int ranks) {
  int total = 0;
  for (int r = 0; r < ranks; total += counts[r++]) firsts[r] = total;
  return total;
}

/* Asks each halo particle's owner for its index there. */
static bool find_roots(const engine *self, const anisph_halo_plan *plan, PetscSFNode *roots) {
  int ranks = self->team.ranks;
  size_t halo = plan->count - plan->owned;
  g_autofree int *table = g_new0(int, 5 * ranks);
  int *asking = table, *ask_first = table + ranks, *asked = table + 2 * ranks,
      *asked_first = table + 3 * ranks, *cursor = table + 4 * ranks;
  for (size_t h = 0; h < halo; h++) asking[plan->owners[h]]++;
  MPI_Alltoall(asking, 1, MPI_INT, asked, 1, MPI_INT, self->work);
  running_sums(asking, ask_first, ranks);
  int received = running_sums(asked, asked_first, ranks);

  g_autofree uint64_t *questions = g_new(uint64_t, halo + received + 1);
  g_autofree int *answers = g_new(int, halo + received + 1);
  for (size_t h = 0; h < halo; h++) {
    int owner = plan->owners[h];
    roots[h] = (PetscSFNode){.rank = owner, .index = ask_first[owner] + cursor[owner]++};
    questions[roots[h].index] = plan->keys[plan->owned + h];
  }
  MPI_Alltoallv(questions, asking, ask_first, MPI_UINT64_T, questions + halo, asked, asked_first,
                MPI_UINT64_T, self->work);
  for (int k = 0; k < received; k++) answers[halo + k] = index_of(plan, questions[halo + k]);
  MPI_Alltoallv(answers + halo, asked, asked_first, MPI_INT, answers, asking, ask_first, MPI_INT,
                self->work);
  int all_found = 1;
  for (size_t h = 0; h < halo; h++) {
    roots[h].index = answers[roots[h].index];
    all_found &= roots[h].index >= 0;
  }
  MPI_Allreduce(MPI_IN_PLACE, &all_found, 1, MPI_INT, MPI_MIN, self->work);
  return all_found;
}

bool engine_connect(void *data, const anisph_halo_plan *plan, anisph_error **error) {
  engine *self = data;
  size_t halo = plan->count - plan->owned;
  g_autofree PetscSFNode *roots = g_new(PetscSFNode, halo + 1);
  ANISPH_CHECK(find_roots(self, plan, roots), error, ANISPH_ERROR_INPUT,
               "the ranks disagree about the body; all must read the same case and files");
  self->owned = plan->owned;
  PETSC_TRY(PetscSFCreate(self->work, &self->halo), error);
  PETSC_TRY(PetscSFSetGraph(self->halo, (PetscInt)plan->owned, (PetscInt)halo, NULL,
                            PETSC_COPY_VALUES, roots, PETSC_COPY_VALUES),
            error);
  return petsc_succeeded(PetscSFSetUp(self->halo), error);
}

static MPI_Datatype tuple_of(engine *self, size_t width) {
  if (width == 1) return MPI_DOUBLE;
  if (width >= self->tuple_count) self->tuples = g_renew(MPI_Datatype, self->tuples, width + 1);
  while (self->tuple_count <= width) self->tuples[self->tuple_count++] = MPI_DATATYPE_NULL;
  if (self->tuples[width] == MPI_DATATYPE_NULL) {
    MPI_Type_contiguous((int)width, MPI_DOUBLE, &self->tuples[width]);
    MPI_Type_commit(&self->tuples[width]);
  }
  return self->tuples[width];
}

/* An exchange that fails leaves the ranks out of step, and MPI's answer to that is to end them all.
 */
static void insist(const engine *self, PetscErrorCode code) {
  if (code) MPI_Abort(self->work, ANISPH_ERROR_SYSTEM);
}

void engine_exchange_begin(void *data, double *values, size_t width) {
  engine *self = data;
  insist(self, PetscSFBcastBegin(self->halo, tuple_of(self, width), values,
                                 values + self->owned * width, MPI_REPLACE));
}

void engine_exchange_end(void *data, double *values, size_t width) {
  engine *self = data;
  insist(self, PetscSFBcastEnd(self->halo, tuple_of(self, width), values,
                               values + self->owned * width, MPI_REPLACE));
}
