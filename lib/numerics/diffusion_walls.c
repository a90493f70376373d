/* The wall entries of a diffusion problem, and the record of the terms that a scheme makes of them.
 */
#include "case/binding.h"
#include "numerics/diffusion_parts.h"

#include <math.h>
#include <string.h>

#define WALL_FORMULA(member, ...)                                                                  \
  ANISPH_PARAMETER(anisph_boundary, member, ANISPH_FORMULA, __VA_ARGS__, .optional = true,         \
                   .unit = "*", .reads_fields = true)

const anisph_parameter anisph_boundary_parameters[] = {
    ANISPH_PARAMETER(anisph_boundary, at, ANISPH_WALL, "The wall that this entry holds on"),
    WALL_FORMULA(value, "The field's value on the wall"),
    WALL_FORMULA(flux, "All that enters, for each unit of wall area. It may name the field"),
    WALL_FORMULA(transfer, "The coefficient of an inward flux transfer (ambient - field)",
                 .range = "[0, inf)"),
    WALL_FORMULA(ambient, "The value outside a wall with `transfer`; 0 if left out"),
    {0}};

/* The field of an input, which may name one component as NAME.x. */
static const anisph_field *field_of(const anisph_particles *particles, const char *name) {
  const anisph_field *field = anisph_field_find(particles, name);
  const char *dot = strrchr(name, '.');
  if (field || !dot) return field;
  g_autofree char *stem = g_strndup(name, dot - name);
  return anisph_field_find(particles, stem);
}

static unsigned dependence_on(const anisph_field *field, const anisph_field *own) {
  if (!field || anisph_field_describe(field)->flags & ANISPH_FIELD_CONSTANT) return 0;
  return field == own ? ANISPH_WITH_OWN_FIELD : ANISPH_WITH_OTHER_FIELDS;
}

unsigned anisph_dependence_of(const anisph_formula *formula, const anisph_particles *particles,
                              const anisph_field *own) {
  if (!formula) return 0;
  unsigned changes = anisph_formula_uses_time(formula) ? ANISPH_WITH_TIME : 0;
  const char *name;
  for (size_t k = 0; (name = anisph_formula_input(formula, k)); k++)
    changes |= dependence_on(field_of(particles, name), own);
  return changes;
}

static bool names_fields(const anisph_formula *formula) {
  return formula && anisph_formula_input(formula, 0);
}

/* Whether the host works out an entry's inflow from u, where the scheme cannot put it into A. */
static bool is_law(const anisph_boundary *entry, const anisph_particles *particles,
                   const anisph_field *own) {
  const unsigned changes = anisph_dependence_of(entry->flux, particles, own) |
                           anisph_dependence_of(entry->ambient, particles, own);
  return changes & ANISPH_WITH_OWN_FIELD || names_fields(entry->transfer);
}

void anisph_diffusion_dependence(const anisph_diffusion_problem *given,
                                 const anisph_particles *particles, unsigned *terms,
                                 unsigned *stencil) {
  anisph_diffusion_problem problem = {0};
  memcpy(&problem, given, MIN(given->size, sizeof problem));
  const anisph_field *own = problem.field;
  *terms = 0;
  *stencil = anisph_dependence_of(problem.velocity, particles, own);
  for (size_t k = 0; k < problem.boundary_count; k++) {
    const anisph_boundary *entry = &problem.boundaries[k];
    const unsigned transfer = anisph_dependence_of(entry->transfer, particles, own);
    *terms |= anisph_dependence_of(anisph_boundary_formula(entry), particles, own);
    if (is_law(entry, particles, own))
      *terms |= transfer | ANISPH_WITH_OWN_FIELD;
    else
      *stencil |= transfer;
  }
  for (size_t k = 0; k < problem.point_source_count; k++)
    *terms |= anisph_dependence_of(problem.point_sources[k].rate, particles, own);
}

static bool check_entry(const anisph_diffusion *diffusion, const anisph_boundary *entry,
                        anisph_error **error) {
  const anisph_field *own = diffusion->problem.field;
  const int kinds = !!entry->value + !!entry->flux + !!entry->transfer;
  if (entry->ambient && !entry->transfer)
    return anisph_formula_refuse(entry->ambient, error,
                                 "'ambient' needs 'transfer'; to hold the wall, write 'value'");
  if (kinds > 1)
    return anisph_formula_refuse(entry->value ? entry->value : entry->flux, error,
                                 "a boundary takes only one of 'value', 'flux' and 'transfer'");
  if (kinds == 0)
    return anisph_parameter_refuse(diffusion->scheme, entry, error,
                                   "a boundary needs 'value', 'flux' or 'transfer'; "
                                   "'flux: 0' closes a wall");
  if (anisph_dependence_of(entry->value, diffusion->particles, own) & ANISPH_WITH_OWN_FIELD)
    return anisph_formula_refuse(entry->value, error,
                                 "a wall's 'value' cannot name '%s', which it sets; state a law "
                                 "of the field as a 'flux' or a 'transfer'",
                                 anisph_field_describe(own)->name);
  if (!own && names_fields(entry->transfer))
    return anisph_formula_refuse(entry->transfer, error, "this 'transfer' cannot name a field");
  return true;
}

static void note_inputs(anisph_diffusion *diffusion, const anisph_formula *formula) {
  const char *name;
  for (size_t k = 0; formula && (name = anisph_formula_input(formula, k)); k++) {
    const anisph_field *field = field_of(diffusion->particles, name);
    void *values = (void *)formula_binding_of(formula)->inputs[k];
    if (dependence_on(field, diffusion->problem.field) == ANISPH_WITH_OTHER_FIELDS &&
        !g_ptr_array_find(diffusion->wall_inputs, values, NULL))
      g_ptr_array_add(diffusion->wall_inputs, values);
  }
}

bool walls_take_entries(anisph_diffusion *diffusion, anisph_error **error) {
  const anisph_diffusion_problem *problem = &diffusion->problem;
  diffusion->shown = g_new0(anisph_boundary, problem->boundary_count + 1);
  for (size_t k = 0; k < problem->boundary_count; k++) {
    const anisph_boundary *entry = &problem->boundaries[k];
    ANISPH_TRY(check_entry(diffusion, entry, error));
    note_inputs(diffusion, anisph_boundary_formula(entry));
    note_inputs(diffusion, entry->transfer);
    diffusion->shown[k] = *entry;
    if (!is_law(entry, diffusion->particles, problem->field)) continue;
    diffusion->has_laws = true;
    diffusion->shown[k] =
        (anisph_boundary){.at = entry->at, .flux = entry->flux ? entry->flux : entry->transfer};
  }
  return true;
}

const anisph_boundary *anisph_scheme_boundary(const anisph_diffusion_problem *problem,
                                              const anisph_wall_point *point) {
  for (size_t k = problem->boundary_count; k-- > 0;)
    if (anisph_wall_chosen(problem->boundaries[k].at, point)) return &problem->boundaries[k];
  return NULL;
}

static GHashTable *numbering(void) {
  return g_hash_table_new_full(g_bytes_hash, g_bytes_equal, (GDestroyNotify)g_bytes_unref, NULL);
}

static void open_block(anisph_scheme_rows *block) {
  if (block->terms) return;
  block->terms = g_array_new(false, false, sizeof(wall_term_of_b));
  block->sites = g_array_new(false, false, sizeof(wall_site));
  block->slopes = g_array_new(false, false, sizeof(site_slope));
  block->flows = g_array_new(false, false, sizeof(wall_flow));
  block->flow_terms = g_array_new(false, false, sizeof(flow_term));
  block->site_numbers = numbering();
  block->flow_numbers = numbering();
}

void walls_clear_block(void *block) {
  const anisph_scheme_rows *self = block;
  GArray *arrays[] = {self->terms, self->sites, self->slopes, self->flows, self->flow_terms};
  for (size_t k = 0; k < G_N_ELEMENTS(arrays); k++) g_array_unref(arrays[k]);
}

/* The number that a formula at a point has in a table, which gives it `next` if it has none. */
static uint32_t number_of(GHashTable *table, const anisph_formula *formula,
                          const anisph_wall_point *point, uint32_t next) {
  struct {
    const anisph_formula *formula;
    double position[3], normal[3];
    size_t particle;
  } name = {.formula = formula, .particle = point->particle};
  memcpy(name.position, point->position, sizeof name.position);
  memcpy(name.normal, point->normal, sizeof name.normal);
  g_autoptr(GBytes) key = g_bytes_new(&name, sizeof name);
  const uint32_t known = GPOINTER_TO_UINT(g_hash_table_lookup(table, key));
  if (known) return known;
  g_hash_table_insert(table, g_bytes_ref(key), GUINT_TO_POINTER(next));
  return next;
}

/* Many rows ask for a formula at the same point, so the latest values are kept by a hash of it. */
enum { KNOWN_VALUE_BITS = 9 };

struct known_value {
  const anisph_formula *formula;
  double position[3], normal[3], value;
};

static double recall_value(anisph_scheme_rows *block, const anisph_formula *formula,
                           const anisph_wall_point *point) {
  const double time = block->diffusion->problem.time;
  if (!anisph_formula_uses_place(formula))
    return anisph_formula_value(formula, 0, time, NULL, NULL);
  if (!block->known_values) block->known_values = g_new0(struct known_value, 1 << KNOWN_VALUE_BITS);
  uint64_t words[3], hash = (uintptr_t)formula;
  memcpy(words, point->position, sizeof words);
  for (int k = 0; k < 3; k++) hash = (hash ^ hash >> 32 ^ words[k]) * UINT64_C(0x9e3779b97f4a7c15);
  struct known_value *known = &block->known_values[hash >> (64 - KNOWN_VALUE_BITS)];
  bool same = known->formula == formula;
  for (int k = 0; k < 3; k++) {
    same &= known->position[k] == point->position[k] && known->normal[k] == point->normal[k];
    known->position[k] = point->position[k];
    known->normal[k] = point->normal[k];
  }
  known->formula = formula;
  if (!same) known->value = anisph_formula_value(formula, 0, time, point->position, point->normal);
  return known->value;
}

static double checked_value(anisph_scheme_rows *block, const anisph_formula *formula,
                            const anisph_wall_point *point) {
  const double *x = point->position, time = block->diffusion->problem.time;
  const double value = recall_value(block, formula, point);
  const char *range = formula_range_missed(formula, value);
  if (isfinite(value) && !range) return value;
  block->failed = true;
  anisph_formula_refuse(formula, block->error,
                        "the formula gives %g on the wall at (%g, %g, %g), t = %g, and must %s%s",
                        value, x[0], x[1], x[2], time, range ? "lie in " : "be finite",
                        range ? range : "");
  return 0;
}

/* The place of the entry that shows a formula to the scheme as its flux; past the last if none. */
static size_t flux_entry(const anisph_diffusion *diffusion, const anisph_formula *formula) {
  size_t k = 0;
  while (k < diffusion->problem.boundary_count && !(formula && diffusion->shown[k].flux == formula))
    k++;
  return k;
}

static const anisph_boundary *law_of(const anisph_diffusion *diffusion,
                                     const anisph_formula *formula) {
  const anisph_diffusion_problem *problem = &diffusion->problem;
  const size_t k = diffusion->has_laws ? flux_entry(diffusion, formula) : problem->boundary_count;
  const bool is_one = k < problem->boundary_count &&
                      is_law(&problem->boundaries[k], diffusion->particles, problem->field);
  return is_one ? &problem->boundaries[k] : NULL;
}

/* The site of a formula at a point. A value that never changes goes into `*weight` instead. */
static uint32_t find_site(anisph_scheme_rows *block, const anisph_formula *formula,
                          const anisph_wall_point *point, double *weight) {
  wall_site site = {formula, law_of(block->diffusion, formula), .point = *point};
  const bool reads_fields = site.law || names_fields(formula);
  if (!formula || !(reads_fields || anisph_formula_uses_time(formula))) {
    *weight *= formula ? checked_value(block, formula, point) : 0;
    return 0;
  }
  if (!reads_fields && !anisph_formula_uses_place(formula)) site.point = (anisph_wall_point){0};
  const uint32_t next = block->sites->len + 1;
  const uint32_t number = number_of(block->site_numbers, formula, &site.point, next);
  if (number != next) return number;
  if (reads_fields)
    laws_prepare_site(block, &site);
  else
    checked_value(block, formula, point);
  g_array_append_val(block->sites, site);
  return number;
}

void walls_add_flow(anisph_scheme_rows *block, wall_flow flow, const anisph_formula *formula,
                    size_t count, const flow_term *terms) {
  open_block(block);
  flow.level = 1;
  flow.site = find_site(block, formula, &flow.point, &flow.level);
  flow.of_site *= flow.level;
  flow.sum = (anisph_range){block->flow_terms->len, block->flow_terms->len + count};
  g_array_append_vals(block->flow_terms, terms, count);
  g_array_append_val(block->flows, flow);
}

void anisph_scheme_rows_state_flows(anisph_scheme_rows *walls, bool stated) {
  walls->states_flows = stated;
}

void anisph_scheme_rows_add_flow(anisph_scheme_rows *walls, const anisph_boundary *entry,
                                 const anisph_wall_point *point, double of_formula, size_t count,
                                 const uint32_t *columns, const double *weights) {
  if (!walls->diffusion->problem.field) return;
  g_autofree flow_term *terms = g_new(flow_term, count + 1);
  for (size_t k = 0; k < count; k++) terms[k] = (flow_term){columns[k], .weight = weights[k]};
  const wall_flow flow = {*point, FLOW_OF_SCHEME, .is_given = entry->flux, .of_site = of_formula};
  walls_add_flow(walls, flow, anisph_boundary_formula(entry), count, terms);
}

/* In a symmetric scheme the pairs cancel, and so the wall terms are all that enters. */
static void imply_flow(anisph_scheme_rows *block, const anisph_formula *formula,
                       const anisph_wall_point *point, double conductance, double of_site) {
  const anisph_diffusion *diffusion = block->diffusion;
  const uint32_t next = block->flows->len + 1;
  const uint32_t number = number_of(block->flow_numbers, formula, point, next);
  if (number == next) {
    const bool is_flux = flux_entry(diffusion, formula) < diffusion->problem.boundary_count;
    walls_add_flow(block, (wall_flow){*point, FLOW_OF_SCHEME, .is_given = is_flux}, formula,
                   !is_flux, &(flow_term){.particle = point->particle});
  }
  wall_flow *flow = &g_array_index(block->flows, wall_flow, number - 1);
  flow->of_site += of_site;
  if (!flow->is_given)
    g_array_index(block->flow_terms, flow_term, flow->sum.begin).weight -= conductance;
}

void anisph_scheme_rows_add_wall(anisph_scheme_rows *walls, size_t row,
                                 const anisph_formula *formula, const anisph_wall_point *point,
                                 double weight) {
  const anisph_diffusion *diffusion = walls->diffusion;
  if (weight == 0) return;
  open_block(walls);
  wall_term_of_b term = {.weight = weight, .row = row};
  term.site = find_site(walls, formula, point, &term.weight);
  const double volume = diffusion_volume(diffusion)[row];
  if (diffusion->pass == PASS_SCHEME && diffusion->problem.field && !walls->states_flows)
    imply_flow(walls, formula, point, volume * weight, volume * term.weight);

  term.weight /= diffusion_capacity(diffusion, row);
  const size_t count = walls->terms->len;
  wall_term_of_b *last = count ? &g_array_index(walls->terms, wall_term_of_b, count - 1) : NULL;
  if (last && last->row == term.row && last->site == term.site)
    last->weight += term.weight;
  else if (term.weight != 0)
    g_array_append_val(walls->terms, term);
}

double anisph_scheme_rows_transfer(anisph_scheme_rows *walls, const anisph_boundary *entry,
                                   const anisph_wall_point *point) {
  return checked_value(walls, entry->transfer, point);
}
