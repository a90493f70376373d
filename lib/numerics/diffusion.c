/* The host's side of a diffusion operator: checks, the stencil, and the terms that walls add. */
#include <anisph/diffusion.h>
#include <anisph/tensor.h>
#include <glib.h>
#include <math.h>
#include <string.h>

#include "case/binding.h"

#define WALL_FORMULA(member, ...)                                                                  \
  ANISPH_PARAMETER(anisph_boundary, member, ANISPH_FORMULA, __VA_ARGS__, .optional = true)

const anisph_parameter anisph_boundary_parameters[] = {
    ANISPH_PARAMETER(anisph_boundary, at, ANISPH_WALL, "The wall that this entry holds on"),
    WALL_FORMULA(value, "The field's value on the wall", .unit = "*"),
    WALL_FORMULA(flux, "The inward flux, for each unit of wall area", .unit = "*"),
    WALL_FORMULA(transfer, "The coefficient of an inward flux transfer (ambient - field)",
                 .unit = "m/s", .range = "[0, inf)"),
    WALL_FORMULA(ambient, "The value outside a wall with `transfer`; 0 if left out", .unit = "*"),
    {0}};

/* A formula at a point of the wall. */
typedef struct {
  const anisph_formula *formula;
  double position[3], normal[3];
} wall_site;

typedef struct {
  double weight;
  uint32_t row, site; /* site 0 stands for the number 1 */
} wall_share;

/* The terms of b that one range gave, in its order, so that sums do not depend on the threads. */
struct anisph_scheme_rows {
  GArray *terms, *sites;
  /* While it is built. */
  GHashTable *numbers; /* of the sites, which many rows share */
  double time;
  anisph_error **error;
  bool failed;
};

struct anisph_diffusion {
  const anisph_particles *particles;
  anisph_stencil *stencil;
  GArray *walls; /* of anisph_scheme_rows */
  double time, *volume;
  unsigned traits;
  int order;
  /* While it is built. */
  anisph_scheme_task task;
  void *context;
  GMutex lock;
};

static bool check_boundaries(anisph_instance *scheme, const anisph_diffusion_problem *problem,
                             anisph_error **error) {
  for (size_t k = 0; k < problem->boundary_count; k++) {
    const anisph_boundary *entry = &problem->boundaries[k];
    const int kinds = !!entry->value + !!entry->flux + !!entry->transfer;
    if (entry->ambient && !entry->transfer)
      return anisph_formula_refuse(entry->ambient, error,
                                   "'ambient' needs 'transfer'; to hold the wall, write 'value'");
    if (kinds > 1)
      return anisph_formula_refuse(entry->value ? entry->value : entry->flux, error,
                                   "a boundary takes only one of 'value', 'flux' and 'transfer'");
    if (kinds == 0)
      return anisph_parameter_refuse(scheme, entry, error,
                                     "a boundary needs 'value', 'flux' or 'transfer'; "
                                     "'flux: 0' closes a wall");
  }
  return true;
}

bool anisph_scheme_tensor(const anisph_diffusion_problem *problem, size_t index, double tensor[6]) {
  bool varies = false;
  for (int c = 0; c < 6; c++) {
    tensor[c] = problem->tensor[c] ? problem->tensor[c][index] : 0;
    varies |= problem->tensor[c] != NULL;
  }
  if (!varies) memcpy(tensor, problem->uniform, sizeof problem->uniform);
  return varies;
}

static bool check_tensors(const anisph_particles *particles,
                          const anisph_diffusion_problem *problem, anisph_error **error) {
  for (size_t i = 0; i < particles->count; i++) {
    double tensor[6], values[3], axes[3][3];
    const bool varies = anisph_scheme_tensor(problem, i, tensor);
    if (anisph_tensor_is_positive(particles->dimension, tensor)) {
      if (varies) continue;
      break;
    }
    char place[ANISPH_PLACE_TEXT_SIZE];
    anisph_tensor_eigen(particles->dimension, tensor, values, axes);
    g_autofree char *message = g_strdup_printf(
        "the diffusivity is not symmetric positive definite%s%s: its eigenvalues run from %g to "
        "%g, "
        "and all must be above 0",
        varies ? " at " : "", varies ? anisph_particles_place(particles, i, place) : "",
        values[particles->dimension - 1], values[0]);
    return problem->origin ? anisph_formula_refuse(problem->origin, error, "%s", message)
                           : anisph_error_set(error, ANISPH_ERROR_INPUT, "%s", message);
  }
  return true;
}

static void clear_terms(void *data) {
  anisph_scheme_rows *walls = data;
  g_array_unref(walls->terms);
  g_array_unref(walls->sites);
}

anisph_diffusion *anisph_diffusion_create(anisph_instance *scheme,
                                          const anisph_diffusion_problem *problem,
                                          anisph_error **error) {
  const anisph_particles *particles = anisph_instance_particles(scheme);
  anisph_diffusion_problem whole = {0};
  memcpy(&whole, problem, MIN(problem->size, sizeof whole));
  whole.size = sizeof whole;
  const bool sound =
      check_boundaries(scheme, &whole, error) && check_tensors(particles, &whole, error);
  if (!anisph_ranks_agree(particles, sound, error)) return NULL;

  anisph_diffusion *diffusion = g_new0(anisph_diffusion, 1);
  diffusion->particles = particles;
  diffusion->time = whole.time;
  diffusion->walls = g_array_new(false, false, sizeof(anisph_scheme_rows));
  g_array_set_clear_func(diffusion->walls, clear_terms);
  g_mutex_init(&diffusion->lock);
  anisph_scheme methods;
  anisph_instance_methods(scheme, &methods, sizeof methods);
  if (methods.assemble(anisph_instance_data(scheme), scheme, &whole, diffusion, error) &&
      diffusion->stencil)
    return diffusion;
  anisph_error_set(error, ANISPH_ERROR_RUN, "the scheme '%s' built no operator",
                   anisph_instance_item(scheme)->name);
  anisph_diffusion_destroy(diffusion);
  return NULL;
}

void anisph_diffusion_destroy(anisph_diffusion *diffusion) {
  if (!diffusion) return;
  if (diffusion->stencil) anisph_stencil_destroy(diffusion->stencil);
  g_array_unref(diffusion->walls);
  g_mutex_clear(&diffusion->lock);
  g_free(diffusion->volume);
  g_free(diffusion);
}

void anisph_diffusion_describe(const anisph_diffusion *diffusion, anisph_evolution *evolution) {
  evolution->stencil = diffusion->stencil;
  evolution->volume = diffusion->volume ? diffusion->volume : diffusion->particles->volume;
  evolution->traits = diffusion->traits;
  evolution->order = diffusion->order;
}

static void add_terms(const anisph_scheme_rows *walls, double time, double *rate) {
  g_autofree double *values = g_new(double, walls->sites->len + 1);
  values[0] = 1;
  for (size_t k = 0; k < walls->sites->len; k++) {
    const wall_site *site = &g_array_index(walls->sites, wall_site, k);
    values[k + 1] = anisph_formula_value(site->formula, 0, time, site->position, site->normal);
  }
  for (size_t k = 0; k < walls->terms->len; k++) {
    const wall_share *term = &g_array_index(walls->terms, wall_share, k);
    rate[term->row] += term->weight * values[term->site];
  }
}

void anisph_diffusion_add_walls(const anisph_diffusion *diffusion, double time, double *rate) {
  const GArray *walls = diffusion->walls;
#pragma omp parallel for schedule(static) if (walls->len > 16)
  for (size_t k = 0; k < walls->len; k++)
    add_terms(&g_array_index(walls, anisph_scheme_rows, k), time, rate);
}

bool anisph_diffusion_publish_volume(const anisph_diffusion *diffusion, anisph_instance *instance,
                                     anisph_field *field, anisph_error **error) {
  if (!diffusion->volume) return true;
  g_autofree char *name = g_strconcat(anisph_field_describe(field)->name, "_volume", NULL);
  anisph_field *volume = anisph_field_find(diffusion->particles, name);
  if (!volume)
    volume = ANISPH_FIELD_ADD(instance, error, .name = name,
                              .flags = ANISPH_FIELD_CONSTANT | ANISPH_FIELD_EXTENSIVE);
  ANISPH_TRY(volume);
  memcpy(anisph_field_values(volume, 0), diffusion->volume,
         diffusion->particles->count * sizeof(double));
  anisph_field_set_volume(field, volume);
  return true;
}

static bool build_range(void *context, anisph_range range, anisph_stencil_rows *rows,
                        anisph_error **error) {
  anisph_diffusion *diffusion = context;
  anisph_scheme_rows walls = {.time = diffusion->time, .error = error};
  const bool ok = diffusion->task(diffusion->context, range, rows, &walls, error);
  if (walls.numbers) g_hash_table_unref(walls.numbers);
  if (walls.terms) {
    g_mutex_lock(&diffusion->lock);
    g_array_append_val(diffusion->walls, walls);
    g_mutex_unlock(&diffusion->lock);
  }
  return ok && !walls.failed;
}

bool anisph_scheme_build(anisph_diffusion *diffusion, anisph_scheme_task task, void *context,
                         anisph_error **error) {
  diffusion->task = task;
  diffusion->context = context;
  diffusion->stencil = anisph_stencil_create(diffusion->particles, build_range, diffusion, error);
  return diffusion->stencil != NULL;
}

void anisph_scheme_declare(anisph_diffusion *diffusion, unsigned traits, int order,
                           const double *volume) {
  diffusion->traits = traits;
  diffusion->order = order;
  g_free(diffusion->volume);
  diffusion->volume = g_memdup2(volume, diffusion->particles->count * sizeof(double));
}

const anisph_boundary *anisph_scheme_boundary(const anisph_diffusion_problem *problem,
                                              const anisph_wall_point *point) {
  for (size_t k = problem->boundary_count; k-- > 0;)
    if (anisph_wall_chosen(problem->boundaries[k].at, point)) return &problem->boundaries[k];
  return NULL;
}

static double checked_value(anisph_scheme_rows *walls, const anisph_formula *formula,
                            const anisph_wall_point *point) {
  const double *x = point->position;
  const double value = anisph_formula_value(formula, 0, walls->time, x, point->normal);
  const char *range = formula_range_missed(formula, value);
  if (isfinite(value) && !range) return value;
  walls->failed = true;
  anisph_formula_refuse(formula, walls->error,
                        "the formula gives %g on the wall at (%g, %g, %g), t = %g, and must %s%s",
                        value, x[0], x[1], x[2], walls->time, range ? "lie in " : "be finite",
                        range ? range : "");
  return 0;
}

static uint32_t site_number(anisph_scheme_rows *walls, const anisph_formula *formula,
                            const anisph_wall_point *point) {
  wall_site site = {.formula = formula};
  if (anisph_formula_uses_place(formula)) {
    memcpy(site.position, point->position, sizeof site.position);
    memcpy(site.normal, point->normal, sizeof site.normal);
  }
  g_autoptr(GBytes) key = g_bytes_new(&site, sizeof site);
  const uint32_t known = GPOINTER_TO_UINT(g_hash_table_lookup(walls->numbers, key));
  if (known) return known;
  checked_value(walls, formula, point);
  g_array_append_val(walls->sites, site);
  g_hash_table_insert(walls->numbers, g_bytes_ref(key), GUINT_TO_POINTER(walls->sites->len));
  return walls->sites->len;
}

void anisph_scheme_rows_add_wall(anisph_scheme_rows *walls, size_t row,
                                 const anisph_formula *formula, const anisph_wall_point *point,
                                 double weight) {
  if (!formula || weight == 0) return;
  if (!walls->terms) {
    walls->terms = g_array_new(false, false, sizeof(wall_share));
    walls->sites = g_array_new(false, false, sizeof(wall_site));
    walls->numbers =
        g_hash_table_new_full(g_bytes_hash, g_bytes_equal, (GDestroyNotify)g_bytes_unref, NULL);
  }
  wall_share term = {.weight = weight, .row = row};
  if (anisph_formula_uses_time(formula))
    term.site = site_number(walls, formula, point);
  else
    term.weight *= checked_value(walls, formula, point);
  const size_t count = walls->terms->len;
  wall_share *last = count ? &g_array_index(walls->terms, wall_share, count - 1) : NULL;
  if (last && last->row == term.row && last->site == term.site)
    last->weight += term.weight;
  else if (term.weight != 0)
    g_array_append_val(walls->terms, term);
}

double anisph_scheme_rows_transfer(anisph_scheme_rows *walls, const anisph_boundary *entry,
                                   const anisph_wall_point *point) {
  return checked_value(walls, entry->transfer, point);
}
