/* What the host does for an instance. Only anisph_instance_warn may be called from a thread team.
 */
#ifndef ANISPH_INSTANCE_H
#define ANISPH_INSTANCE_H

#include <anisph/plugin.h>

ANISPH_BEGIN

/* The `time` section of the case. */
typedef struct {
  bool steady;
  double start, end;
  double step;      /* the user's upper bound, or INFINITY */
  double tolerance; /* 0 when the user left it to the physics */
} anisph_timing;

ANISPH_API const anisph_item *anisph_instance_item(const anisph_instance *instance);
/* The struct that the item's methods take as `self`. */
ANISPH_API void *anisph_instance_data(const anisph_instance *instance);
/* Copies the item's methods into a struct of `size` bytes; those newer than the plugin are NULL. */
ANISPH_API void anisph_instance_methods(const anisph_instance *instance, void *methods,
                                        size_t size);
/* Where it stands in the case, such as "physics.0.scheme". Unique in a simulation. */
ANISPH_API const char *anisph_instance_label(const anisph_instance *instance);
ANISPH_API const anisph_timing *anisph_instance_timing(const anisph_instance *instance);
/* NULL while the body is being made. */
ANISPH_API const anisph_particles *anisph_instance_particles(const anisph_instance *instance);

/* The ABI minor of the anisph that began this run. It is below ANISPH_ABI_MINOR only in a run that
 * goes on from a checkpoint of an earlier release, whose particles must stay as they were. */
ANISPH_API int anisph_instance_origin(const anisph_instance *instance);
/* The bytes of memory that this process may use in all: the least of the machine's, its control
 * group's and its own limits, shared among the ranks on the machine. */
ANISPH_API double anisph_instance_memory_limit(const anisph_instance *instance);

/* Makes an instance from YAML: a name, or {use: NAME, ...}. It lives as long as `parent`. */
ANISPH_API anisph_instance *anisph_instance_create(anisph_instance *parent, const char *registry,
                                                   const char *yaml, anisph_error **error);
/* Zeroed memory, aligned for vectors, that lives as long as the instance. */
ANISPH_API void *anisph_instance_allocate(anisph_instance *instance, size_t count, size_t size,
                                          anisph_error **error);
/* The value in the case's units of a quantity such as "12.9 ms". */
ANISPH_API bool anisph_instance_convert(anisph_instance *instance, const char *quantity,
                                        double *value, anisph_error **error);

/* Tells the user, and the summary, once for each `format`. Rank 0's warnings are the ones kept. */
ANISPH_API void anisph_instance_warn(anisph_instance *instance, const char *format, ...)
    ANISPH_PRINTF(2, 3);
/* For work that may take over a second: tells the user that `activity`, such as "loading", has got
 * to `fraction`, or is under way for NAN. It is cheap, so call it at every iteration. If the user
 * asked to stop it fails with ANISPH_ERROR_STOPPED: pass that error on, and leave the state as it
 * is, since the host puts back a whole one. Collective. */
ANISPH_API bool anisph_instance_progress(anisph_instance *instance, const char *activity,
                                         double fraction, anisph_error **error);
/* Puts a figure into the summary, as diagnostics.LABEL.NAME. The latest value stands. */
ANISPH_API void anisph_instance_report(anisph_instance *instance, const char *name, double value);

/* Offers `service` to other plugins under a `topic` whose header defines its type. Call it in
 * `declare`. With a `needed_by` plugin's name, it is an input error if nothing takes the offer. */
ANISPH_API void anisph_offer_add(anisph_instance *instance, const char *topic, const void *service,
                                 const char *needed_by);
/* The offers on a topic, in the order of the case; NULL past the last. Call it from `prepare` on.
 */
ANISPH_API const void *anisph_offer_take(anisph_instance *instance, const char *topic,
                                         size_t index);

ANISPH_END

#endif
