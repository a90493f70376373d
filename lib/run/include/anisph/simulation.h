/* Running a case from a program. Simulations share no state. Under MPI every call on one is
 * collective. */
#ifndef ANISPH_SIMULATION_H
#define ANISPH_SIMULATION_H

#include <anisph/case.h>
#include <anisph/field.h>
#include <anisph/instance.h>

ANISPH_BEGIN

typedef struct anisph_simulation anisph_simulation;

/* The table of a case's own keys. */
ANISPH_API const anisph_parameter *anisph_case_parameters(void);

typedef struct {
  double time, fraction;
  uint64_t steps;
  const char *activity;     /* of a plugin in the midst of long work; else NULL */
  double activity_fraction; /* how far that has got, or NAN */
} anisph_progress;

typedef struct {
  size_t size;
  const char *folder; /* for the results; with NULL nothing is written */
  int threads;        /* 0 for all */
  bool resume;
  const char *parallel; /* an item of the "parallel" registry, or NULL for one process */
  /* Both are called on the calling thread, of every rank. Returning false from `on_step`, on any
   * rank, saves a checkpoint and ends the run with ANISPH_ERROR_STOPPED. */
  void (*on_warning)(void *context, const char *message);
  bool (*on_step)(void *context, const anisph_progress *progress);
  void *context;
  /* Called during long work inside a plugin, when the fields are in no state to be read, and after
   * each step of anisph_simulation_advance. Returning false ends the call with
   * ANISPH_ERROR_STOPPED, at a recent whole state from which it can go on. */
  bool (*on_progress)(void *context, const anisph_progress *progress);
} anisph_options;

/* Checks the case, makes the particles and prepares the physics. `plugins` and `input` must outlive
 * it; `options` may be NULL. Free with anisph_simulation_destroy. */
ANISPH_API anisph_simulation *anisph_simulation_create(anisph_plugins *plugins,
                                                       const anisph_case *input,
                                                       const anisph_options *options,
                                                       anisph_error **error);
ANISPH_API void anisph_simulation_destroy(anisph_simulation *simulation);
/* Runs to the end, writes the results and checks `expect`. Once. */
ANISPH_API bool anisph_simulation_run(anisph_simulation *simulation, anisph_error **error);
/* Steps to `time`, or solves a steady case, and updates derived fields. Writes nothing. */
ANISPH_API bool anisph_simulation_advance(anisph_simulation *simulation, double time,
                                          anisph_error **error);

ANISPH_API double anisph_simulation_time(const anisph_simulation *simulation);
ANISPH_API const anisph_particles *anisph_simulation_particles(const anisph_simulation *simulation);
/* The instance of the case itself, through which a program can use all that a plugin can. */
ANISPH_API anisph_instance *anisph_simulation_instance(anisph_simulation *simulation);
/* The entries of `physics`; NULL past the last. */
ANISPH_API anisph_instance *anisph_simulation_physics(anisph_simulation *simulation, size_t index);
/* A number of the summary, as "errors.c.l2", or the last value of a probe's column, as
 * "probes.tip.displacement.z". NAN if there is none. */
ANISPH_API double anisph_simulation_result(const anisph_simulation *simulation, const char *path);
/* The paths of all those numbers; NULL past the last. */
ANISPH_API const char *anisph_simulation_result_path(const anisph_simulation *simulation,
                                                     size_t index);
/* Interpolates a field to second order at any point of the body, one value for each component. */
ANISPH_API bool anisph_simulation_probe(const anisph_simulation *simulation,
                                        const anisph_field *field, const double position[3],
                                        double *values, anisph_error **error);

ANISPH_END

#endif
