/* The state that all instances of one simulation share, and the host's side of an instance. */
#ifndef ANISPH_PLUGIN_WORLD_H
#define ANISPH_PLUGIN_WORLD_H

#include <anisph/case.h>
#include <anisph/formula.h>
#include <anisph/instance.h>
#include <anisph/particles.h>
#include <glib.h>

#include "case/node.h"

/* Whoever runs the simulation, and is told of warnings and of long work. */
typedef struct {
  void (*on_warning)(void *context, const char *message);
  bool (*on_progress)(void *context, const char *activity, double fraction, anisph_error **error);
  void *context;
} listener;

typedef struct {
  anisph_plugins *plugins;
  struct case_reader *reader;
  GPtrArray *instances; /* in the order of creation */
  GHashTable *labels;   /* those in use */
  GPtrArray *offers;
  GPtrArray *warnings; /* of char * */
  GHashTable *warned;  /* the formats seen */
  GTree *diagnostics;  /* "LABEL.NAME" to double * */
  GMutex lock;
  GPtrArray *scalars;
  /* Set by the layers above. */
  listener listener;
  double memory_limit;
  int origin; /* see anisph_instance_origin */
  anisph_timing timing;
  anisph_particles *particles;
  anisph_instance *kernel; /* the case's body.kernel */
  anisph_instance
      *integrator;         /* the case's time.integrator, or NULL: a pattern for instance_copy */
  anisph_instance *solver; /* likewise time.solver */
} world;

struct anisph_instance {
  world *world;
  anisph_instance *parent;
  const anisph_item *item;
  void *data;
  char *label;
  GPtrArray *formulas;     /* of its own parameters */
  GPtrArray *wall_choices; /* likewise */
  GPtrArray *allocations;
  GPtrArray *providers; /* the instances whose offers it took */
  const void *methods;  /* the item's, unless it selected others */
  bool watch_splitting, may_retry;
  double retry_step;  /* that it has asked for, or 0 */
  const node *source; /* its entry of the case */
};

world *world_create(anisph_plugins *plugins);
/* Destroys the instances, parents before those that they made or hold. */
void world_destroy(world *shared);
/* Reads `units` and `define`, and then the whole case as the parameters of `item`. */
anisph_instance *world_read(world *shared, const anisph_case *input, const anisph_item *item,
                            anisph_error **error);
/* The case as YAML, with defaults filled in and paths absolute. Free with g_free. */
char *world_resolved_case(const world *shared);
/* The unit of "length", "time", "mass" or "current", as the case wrote it. */
const char *world_base_unit(const world *shared, const char *dimension);
/* Fails on an offer that needed a taker and found none. */
bool world_check_offers(const world *shared, anisph_error **error);

/* An instance of `item` under `parent`, or the root, with the parameters in `source`. Adds them as
 * they were understood to `resolved`. */
anisph_instance *instance_read(world *shared, anisph_instance *parent, const anisph_item *item,
                               const node *source, const char *label, node *resolved,
                               anisph_error **error);
/* Frees the host's side, once no item's `destroy` is left to run. */
void instance_free(anisph_instance *instance);
/* A new instance under `parent`, read from the same place in the case as `pattern`. */
anisph_instance *instance_copy(anisph_instance *parent, const anisph_instance *pattern,
                               anisph_error **error);
/* Whether `instance` is `ancestor`, or was made or is held by it. */
bool instance_is_within(const anisph_instance *instance, const anisph_instance *ancestor);
/* Places an input error that has no place at the instance's entry of the case; returns false. */
bool instance_place_error(const anisph_instance *instance, anisph_error **error);

#endif
