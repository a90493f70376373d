/* The public life of a simulation: create, run or advance, ask, destroy. */
#include "run/simulation.h"

#include "run/binding.h"
#include "run/probe.h"
#include "run/table_ranges.h"
#include <anisph/dimension.h>

#include <locale.h>
#include <math.h>
#include <omp.h>
#include <string.h>
#include <unistd.h>

enum { HALO_ATTEMPTS = 12 };

/* What a public call changes on its thread, and puts back. */
typedef struct {
  int threads;
  locale_t ours, callers;
} call_scope;

static call_scope scope_enter(int threads) {
  call_scope scope = {.threads = omp_get_max_threads(), .ours = newlocale(LC_ALL_MASK, "C", NULL)};
  scope.callers = uselocale(scope.ours);
  if (threads > 0) omp_set_num_threads(threads);
  return scope;
}

/* The core needs to see its errors even when the caller passes NULL. */
static void scope_leave(const call_scope *scope, anisph_error *failure, anisph_error **error) {
  omp_set_num_threads(scope->threads);
  uselocale(scope->callers);
  if (scope->ours) freelocale(scope->ours);
  if (error && !*error)
    *error = failure;
  else
    anisph_error_clear(&failure);
}

static bool join_ranks(anisph_simulation *self, anisph_error **error) {
  rank_link *link = &self->body.link;
  link->team = (anisph_team){.ranks = 1, .ranks_here = 1};
  if (!self->options.parallel) return true;
  anisph_instance *engine =
      anisph_instance_create(self->root, "parallel", self->options.parallel, error);
  ANISPH_TRY(engine);
  link->instance = engine;
  anisph_instance_methods(engine, &link->methods, sizeof link->methods);
  ANISPH_TRY(link->methods.start(anisph_instance_data(engine), &link->team, error));
  if (link->team.ranks > 1) link->self = anisph_instance_data(engine);
  if (self->options.threads == 0 && !g_getenv("OMP_NUM_THREADS")) {
    self->options.threads =
        CLAMP((int)sysconf(_SC_NPROCESSORS_ONLN) / link->team.ranks_here, 1, omp_get_num_procs());
    omp_set_num_threads(self->options.threads);
  }
  return true;
}

static void find_origin(anisph_simulation *self) {
  if (!self->options.resume || !self->options.folder) return;
  self->body.view.rank = self->body.link.team.rank;
  self->body.view.ranks = self->body.link.team.ranks;
  self->world->particles = &self->body.view;
  self->world->origin = checkpoint_origin(self->root, self->options.folder);
  self->world->particles = NULL;
}

static bool read_case(anisph_simulation *self, const anisph_case *input, anisph_error **error) {
  self->root = world_read(self->world, input, &case_item, error);
  ANISPH_TRY(self->root);
  for (size_t k = 0; k < self->world->instances->len; k++)
    ANISPH_TRY(formulas_check_geometry(self->world->instances->pdata[k], error));
  return timing_read(self->root, error);
}

static bool prepare_physics(anisph_simulation *self, anisph_error **error) {
  loop_init(&self->loop, self->root);
  physics_entry entry = {0};
  for (size_t e = 0; (entry.instance = anisph_simulation_physics(self, e)); e++) {
    entry.self = anisph_instance_data(entry.instance);
    anisph_instance_methods(entry.instance, &entry.methods, sizeof entry.methods);
    g_array_append_val(self->loop.entries, entry);
  }
  const bool has_time = anisph_parameter_given(self->root, &settings_of(self->root)->time);
  const anisph_list *exact = &settings_of(self->root)->exact;
  for (size_t k = 0; k < exact->count; k++)
    anisph_dimension_hold(((anisph_formula **)exact->items)[k], exact->names[k], ANISPH_OF_FIELD,
                          NULL);
  return measures_add(&self->loop, error) &&
         physics_set_up(&self->loop, has_time, bind_case, error);
}

static bool prepare_results(anisph_simulation *self, anisph_error **error) {
  ANISPH_TRY(fields_pick(self->root, error) &&
             statistics_init(&self->statistics, self->root, error) &&
             probe_table_init(&self->probes, &self->loop, error) && lines_check(self->root, error));
  ANISPH_TRY(table_ranges_check(self->world, self->loop.clock->time, error));
  run_summarise(self, "ready", NULL);
  return expect_validate(self->root, &settings_of(self->root)->expect, &self->summary,
                         &self->probes, error);
}

static bool set_up(anisph_simulation *self, const anisph_case *input, const int64_t halo[3],
                   anisph_error **error) {
  ANISPH_TRY(read_case(self, input, error) && join_ranks(self, error));
  self->world->memory_limit = memory_limit(self->body.link.team.ranks_here);
  find_origin(self);
  const body_settings *wanted = &settings_of(self->root)->body;
  for (int a = 0; a < 3; a++) self->body.halo[a] = MAX(halo[a], wanted->halo);
  return body_build(&self->body, self->root, wanted, error) && prepare_physics(self, error) &&
         prepare_results(self, error);
}

/* Whether a search on any rank did not fit into its halo; if so, `halo` becomes one that would do.
 */
static bool halo_fell_short(const anisph_simulation *self, int64_t halo[3]) {
  if (!self->body.link.self || self->body.link.abandoned) return false;
  double wanted[3];
  for (int a = 0; a < 3; a++) wanted[a] = (double)self->body.halo_wanted[a];
  anisph_ranks_reduce(&self->body.view, ANISPH_MAX, wanted, 3);
  for (int a = 0; a < 3; a++)
    halo[a] = MAX(self->body.halo[a], (int64_t)wanted[a] + (int64_t)wanted[a] / 4);
  return wanted[0] + wanted[1] + wanted[2] > 0;
}

static anisph_simulation *simulation_new(anisph_plugins *plugins, const anisph_options *options) {
  anisph_simulation *self = g_new0(anisph_simulation, 1);
  self->options = *options;
  self->options.folder = g_strdup(options->folder);
  self->world = world_create(plugins);
  files_init(&self->files, &self->loop, &self->probes);
  self->checkpoints =
      (checkpoints){.loop = &self->loop, .probes = &self->probes, .files = &self->files};
  self->keeping = (safekeeping){.options = &self->options, .saved = &self->checkpoints};
  self->world->listener =
      (listener){.on_progress = safekeeping_on_progress, .context = &self->keeping};
  return self;
}

static void pass_warning_on(void *context, const char *message) {
  const anisph_options *options = ((const safekeeping *)context)->options;
  if (options->on_warning) options->on_warning(options->context, message);
}

/* Warnings wait until now, so that a set-up that is repeated gives them once. */
static void release_warnings(anisph_simulation *self) {
  world *shared = self->world;
  shared->listener.on_warning = pass_warning_on;
  for (size_t k = 0; k < shared->warnings->len; k++)
    pass_warning_on(&self->keeping, shared->warnings->pdata[k]);
}

anisph_simulation *anisph_simulation_create(anisph_plugins *plugins, const anisph_case *input,
                                            const anisph_options *given, anisph_error **error) {
  anisph_options options = {0};
  if (given) memcpy(&options, given, MIN(given->size, sizeof options));
  call_scope scope = scope_enter(options.threads);
  double began = wall_seconds();
  int64_t halo[3] = {0};
  anisph_simulation *self = NULL;
  anisph_error *failure = NULL;
  for (int attempt = 1; !failure; attempt++) {
    self = simulation_new(plugins, &options);
    bool ok = anisph_ranks_agree(&self->body.view, set_up(self, input, halo, &failure), &failure);
    if (halo_fell_short(self, halo)) {
      anisph_error_clear(&failure);
      if (attempt == HALO_ATTEMPTS)
        anisph_error_set(&failure, ANISPH_ERROR_INPUT,
                         "the neighbour searches outgrow every halo; use fewer ranks");
    } else {
      release_warnings(self);
      self->setup_seconds = wall_seconds() - began;
      if (ok) break;
      anisph_error_set(&failure, ANISPH_ERROR_RUN, "a plugin failed without saying why");
    }
    g_clear_pointer(&self, anisph_simulation_destroy);
  }
  scope_leave(&scope, failure, error);
  return self;
}

void anisph_simulation_destroy(anisph_simulation *self) {
  /* Plugins may wait for the other ranks as they close, and after a lone failure those never come.
   */
  if (!self || self->body.link.abandoned) return;
  files_clear(&self->files);
  checkpoints_clear(&self->checkpoints);
  g_free(self->keeping.good.values);
  summary_clear(&self->summary);
  probe_table_clear(&self->probes);
  statistics_clear(&self->statistics);
  loop_clear(&self->loop);
  world_destroy(self->world);
  body_destroy(&self->body);
  g_free((char *)self->options.folder);
  g_free(self);
}

bool anisph_simulation_run(anisph_simulation *self, anisph_error **error) {
  call_scope scope = scope_enter(self->options.threads);
  anisph_error *failure = NULL;
  bool ok = run_to_end(self, &failure);
  folder_close(&self->files.folder);
  scope_leave(&scope, failure, error);
  return ok;
}

bool anisph_simulation_advance(anisph_simulation *self, double time, anisph_error **error) {
  ANISPH_CHECK(self->world->timing.steady ||
                   time <= self->world->timing.end + loop_slack(&self->loop),
               error, ANISPH_ERROR_INPUT,
               "cannot advance to t = %g, which is past the case's time.end", time);
  call_scope scope = scope_enter(self->options.threads);
  anisph_error *failure = NULL;
  bool ok = run_until(self, time, &failure);
  scope_leave(&scope, failure, error);
  return ok;
}

double anisph_simulation_time(const anisph_simulation *self) { return self->loop.clock->time; }

const anisph_particles *anisph_simulation_particles(const anisph_simulation *self) {
  return &self->body.view;
}

anisph_instance *anisph_simulation_instance(anisph_simulation *self) { return self->root; }

anisph_instance *anisph_simulation_physics(anisph_simulation *self, size_t index) {
  const anisph_list *entries = &settings_of(self->root)->physics;
  return index < entries->count ? ((anisph_instance **)entries->items)[index] : NULL;
}

double anisph_simulation_result(const anisph_simulation *self, const char *path) {
  return summary_value(&self->summary, path);
}

const char *anisph_simulation_result_path(const anisph_simulation *self, size_t index) {
  return index < self->summary.paths->len ? self->summary.paths->pdata[index] : NULL;
}

bool anisph_simulation_probe(const anisph_simulation *self, const anisph_field *field,
                             const double position[3], double *values, anisph_error **error) {
  ANISPH_CHECK(probe_is_inside(&self->body.view, position), error, ANISPH_ERROR_INPUT,
               "(%g, %g, %g) is outside the body", position[0], position[1], position[2]);
  probe point;
  probe_build(&point, &self->body.view, position);
  for (size_t c = 0; c < field->info.components; c++) values[c] = probe_read(&point, field, c);
  probe_clear(&point);
  return true;
}
