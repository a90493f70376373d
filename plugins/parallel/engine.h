/* The state of the `mpi` plugin. */
#ifndef ANISPH_PARALLEL_ENGINE_H
#define ANISPH_PARALLEL_ENGINE_H

#include "runtime.h"
#include <anisph/parallel.h>
#include <petscsf.h>

typedef struct {
  bool started;
  anisph_team team;
  MPI_Comm work;
  MPI_Comm votes; /* apart, so that a rank that failed early never meets another call */
  PetscSF halo;
  size_t owned;
  MPI_Datatype *tuples; /* of doubles, by width; made when first needed */
  size_t tuple_count;
  MPI_Request ballot; /* these two outlive a vote that is given up */
  int all_ok;
} engine;

/* partition.c */
bool engine_partition(void *self, size_t count, const double *points, const double *weights,
                      double low[3], double high[3], anisph_error **error);

/* halo.c */
bool engine_connect(void *self, const anisph_halo_plan *plan, anisph_error **error);
void engine_exchange_begin(void *self, double *values, size_t width);
void engine_exchange_end(void *self, double *values, size_t width);

#endif
