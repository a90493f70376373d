/* The public life of a simulation: create, run or advance, ask, destroy. */
#include "time/simulation.h"

#include "particles/sampling.h"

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

/* One particle's worth finds most faults of `exact` before the run rather than after it. */
static bool check_exact(anisph_simulation *self, anisph_error **error) {
  const anisph_list *exact = &self->settings->exact;
  bool ok = true;
  for (size_t k = 0; ok && k < exact->count; k++) {
    const anisph_formula *formula = ((anisph_formula **)exact->items)[k];
    double value;
    char where[ANISPH_PLACE_TEXT_SIZE];
    anisph_formula_sample(formula, 0, self->world->timing.end, (anisph_range){0, 1}, &value);
    ok = isfinite(value) ||
         anisph_formula_refuse(formula, error, "the formula is not finite at %s, t = %g",
                               anisph_particles_place(&self->body.view, 0, where),
                               self->world->timing.end);
  }
  return anisph_ranks_agree(&self->body.view, ok, error);
}

static bool prepare_results(anisph_simulation *self, anisph_error **error) {
  const case_settings *settings = self->settings;
  self->statistics = statistics_create(self->root, &settings->exact, error);
  ANISPH_TRY(self->statistics && check_exact(self, error));
  ANISPH_TRY(probe_table_init(&self->probes, self->root, &settings->output, error) &&
             lines_check(self->root, &settings->output, error));
  output_summarise(self, "ready", NULL);
  return expect_validate(self->root, &settings->expect, &self->summary, &self->probes, error);
}

static bool set_up(anisph_simulation *self, const anisph_case *input, const int64_t halo[3],
                   anisph_error **error) {
  self->root = world_read(self->world, input, &case_item, error);
  ANISPH_TRY(self->root);
  self->settings = anisph_instance_data(self->root);
  for (size_t k = 0; k < self->world->instances->len; k++)
    ANISPH_TRY(formulas_check_geometry(self->world->instances->pdata[k], error));
  ANISPH_TRY(timing_read(self->root, self->settings, error) && join_ranks(self, error));
  for (int a = 0; a < 3; a++) self->body.halo[a] = MAX(halo[a], self->settings->body.halo);
  ANISPH_TRY(body_build(&self->body, self->root, &self->settings->body, error));
  self->clock =
      (clock_state *)anisph_block_add(self->root, "clock", sizeof *self->clock / sizeof(double));
  self->clock->time = self->world->timing.start;
  return physics_set_up(self, error) && prepare_results(self, error);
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
  self->advancing = g_array_new(FALSE, FALSE, sizeof(physics_entry));
  self->watched = g_ptr_array_new();
  self->record.files = g_ptr_array_new_with_free_func(g_free);
  self->record.snapshot_times = g_array_new(FALSE, FALSE, sizeof(double));
  return self;
}

/* Warnings wait until now, so that a set-up that is repeated gives them once. */
static void release_warnings(anisph_simulation *self) {
  world *shared = self->world;
  shared->listener = (listener){self->options.on_warning, NULL, self->options.context};
  for (size_t k = 0; self->options.on_warning && k < shared->warnings->len; k++)
    self->options.on_warning(self->options.context, shared->warnings->pdata[k]);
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
  folder_close(&self->record.folder);
  g_ptr_array_unref(self->record.files);
  g_array_unref(self->record.snapshot_times);
  summary_clear(&self->summary);
  probe_table_clear(&self->probes);
  g_clear_pointer(&self->statistics, g_array_unref);
  g_free(self->before_step.values);
  g_free(self->after_whole_step.values);
  g_array_unref(self->advancing);
  g_ptr_array_unref(self->watched);
  g_free(self->entries);
  world_destroy(self->world);
  body_destroy(&self->body);
  g_free((char *)self->options.folder);
  g_free(self);
}

bool anisph_simulation_run(anisph_simulation *self, anisph_error **error) {
  call_scope scope = scope_enter(self->options.threads);
  anisph_error *failure = NULL;
  bool ok = run_to_end(self, &failure);
  folder_close(&self->record.folder);
  scope_leave(&scope, failure, error);
  return ok;
}

static bool advance_to(anisph_simulation *self, double time, anisph_error **error) {
  ANISPH_TRY(physics_start(self, error));
  if (self->world->timing.steady) ANISPH_TRY(physics_solve_steady(self, error));
  while (!self->world->timing.steady && self->clock->time < time - time_slack(self))
    ANISPH_TRY(step_take(self, time, error) &&
               physics_settle(self, self->clock->time >= time - time_slack(self), error));
  statistics_total(self->statistics, false);
  ANISPH_TRY(statistics_compare(self->statistics, self->clock->time, error));
  output_summarise(self, "running", NULL);
  return true;
}

bool anisph_simulation_advance(anisph_simulation *self, double time, anisph_error **error) {
  ANISPH_CHECK(self->world->timing.steady || time <= self->world->timing.end + time_slack(self),
               error, ANISPH_ERROR_INPUT,
               "cannot advance to t = %g, which is past the case's time.end", time);
  call_scope scope = scope_enter(self->options.threads);
  anisph_error *failure = NULL;
  bool ok = anisph_ranks_agree(&self->body.view, advance_to(self, time, &failure), &failure);
  scope_leave(&scope, failure, error);
  return ok;
}

double anisph_simulation_time(const anisph_simulation *self) { return self->clock->time; }

const anisph_particles *anisph_simulation_particles(const anisph_simulation *self) {
  return &self->body.view;
}

anisph_instance *anisph_simulation_instance(anisph_simulation *self) { return self->root; }

anisph_instance *anisph_simulation_physics(anisph_simulation *self, size_t index) {
  return index < self->settings->physics.count
             ? ((anisph_instance **)self->settings->physics.items)[index]
             : NULL;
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
