/* From a law's formulas to their values over a batch. One that cannot change is sampled once, and
 * any other in each call. Cells in which a constant jumps become laminates of two phases. */
#include "laminate.h"

#include <anisph/average.h>
#include <anisph/diffusion.h>
#include <glib.h>
#include <string.h>

/* A phase with less of a cell than this is only round-off. */
static const double LEAST_PHASE = 1e-9;
/* Two constants' shares of their larger values tell which phase has them, unless the shares are
 * this near a half. Their normals tell it then. */
static const double EVEN_SHARES = 0.05;

typedef struct {
  anisph_parameter row;
  const anisph_formula *formula;
  double low, high; /* the row's range */
  bool open_below, open_above;
  /* NULL if it may change. Else for each particle or, if it is uniform, for one batch. */
  double *fixed;
  bool uniform;
  double *guessed; /* in a steady case, its values before the fields are solved for; or NULL */
  anisph_averages *averages; /* NULL unless it jumps in some cell */
} constant;

typedef struct {
  laminate layers;
  double phases[CONSTANTS_MAX][2]; /* NAN for a constant that has no jump in this cell */
} mixed_cell;

typedef struct constant_table {
  anisph_instance *instance;
  size_t law_bytes, count;
  constant constants[CONSTANTS_MAX];
  bool feeds_back, jumps_change;
  uint32_t *mixed_row; /* of each owned particle in `mixed`, from 1; NULL if there are no jumps */
  mixed_cell *mixed;
} constant_table;

bool constants_declare(void *self, anisph_instance *instance, anisph_error **error) {
  const anisph_item *item = anisph_instance_item(instance);
  constant_table *table = anisph_instance_allocate(instance, 1, sizeof *table, error);
  ANISPH_TRY(((law_header *)self)->table = table);
  table->instance = instance;
  table->law_bytes = item->data_size;
  g_assert(table->law_bytes <= LAW_BYTES_MAX);
  anisph_parameter row;
  for (size_t k = 0; anisph_parameter_row(item->parameters, k, &row, sizeof row); k++) {
    if (row.type != ANISPH_FORMULA) continue;
    g_assert(table->count < CONSTANTS_MAX && row.range);
    constant *one = &table->constants[table->count++];
    one->row = row;
    one->formula = G_STRUCT_MEMBER(material_constant, self, row.offset).formula;
    table->feeds_back |= anisph_formula_names_motion(one->formula);
  }
  return true;
}

bool constants_declare_with_fibres(void *self, anisph_instance *instance, anisph_error **error) {
  law_header *header = self;
  header->fibre = anisph_field_use(instance, "fibre", ANISPH_VECTOR, ANISPH_READ | ANISPH_OPTIONAL);
  header->sheet = anisph_field_use(instance, "sheet", ANISPH_VECTOR, ANISPH_READ | ANISPH_OPTIONAL);
  return constants_declare(self, instance, error);
}

bool constants_feed_back(const void *self) { return ((const law_header *)self)->table->feeds_back; }

double constant_if_uniform(material_constant given) {
  const anisph_formula *formula = given.formula;
  return anisph_formula_uses_time(formula) || anisph_formula_uses_place(formula)
             ? NAN
             : anisph_formula_value(formula, 0, 0, NULL, NULL);
}

static void read_range(constant *one) {
  const char *range = one->row.range;
  char *comma;
  one->low = g_ascii_strtod(range + 1, &comma);
  one->high = g_ascii_strtod(comma + 1, NULL);
  one->open_below = range[0] == '(';
  one->open_above = g_str_has_suffix(range, ")");
}

static bool sample_guess(anisph_instance *instance, constant *one, anisph_error **error) {
  const anisph_particles *particles = anisph_instance_particles(instance);
  one->guessed = anisph_instance_allocate(instance, particles->owned + 1, sizeof(double), error);
  for (size_t i = 0; one->guessed && i < particles->owned; i += ANISPH_BATCH)
    anisph_formula_sample(one->formula, 0, anisph_instance_timing(instance)->start,
                          (anisph_range){i, MIN(i + ANISPH_BATCH, particles->owned)},
                          one->guessed + i);
  return anisph_ranks_agree(particles, one->guessed, error);
}

static bool prepare_constant(anisph_instance *instance, constant *one, anisph_error **error) {
  const anisph_particles *particles = anisph_instance_particles(instance);
  const double start = anisph_instance_timing(instance)->start;
  read_range(one);
  one->uniform = !anisph_formula_uses_place(one->formula);
  if (!one->uniform) {
    ANISPH_TRY(one->averages = anisph_averages_create(instance, one->formula, start, error));
    if (!anisph_averages_count(one->averages)) one->averages = NULL;
  }
  const unsigned changes = anisph_dependence_of(one->formula, particles, NULL);
  if (changes & ANISPH_WITH_OTHER_FIELDS && anisph_instance_timing(instance)->steady)
    return sample_guess(instance, one, error);
  if (changes) return true;
  one->fixed = anisph_instance_allocate(
      instance, one->uniform ? ANISPH_BATCH : particles->count + 1, sizeof(double), error);
  ANISPH_TRY(anisph_ranks_agree(particles, one->fixed, error));
  if (one->uniform) {
    for (size_t k = 0; k < ANISPH_BATCH; k++)
      one->fixed[k] = anisph_formula_value(one->formula, 0, start, NULL, NULL);
    return true;
  }
  ANISPH_TRY(anisph_formula_fill(one->formula, 0, start, one->fixed, error));
  if (one->averages)
    anisph_averages_apply(one->averages, 0, start, (anisph_range){0, particles->owned}, one->fixed);
  return true;
}

/* The difference of two values, the larger with a `share` of the volume, that have the layering's
 * arithmetic and harmonic means. They are its own values if it has only two. */
static double phase_contrast(const anisph_layering *layering, double share) {
  if (layering->series == 0)
    return fmin((layering->greatest - layering->parallel) / (1 - share),
                (layering->parallel - layering->least) / share);
  const double gap = fmax(layering->parallel - layering->series, 0);
  const double linear = (1 - 2 * share) * gap, square = share * (1 - share);
  return (linear + sqrt(linear * linear + 4 * square * layering->parallel * gap)) / (2 * square);
}

/* The first constant that jumps in the cell sets the layers. False if none does. */
static bool find_phases(const constant_table *table, double time, size_t index, mixed_cell *cell) {
  laminate *layers = &cell->layers;
  layers->share = 0;
  for (size_t c = 0; c < table->count; c++) {
    const anisph_averages *averages = table->constants[c].averages;
    anisph_layering found;
    cell->phases[c][0] = cell->phases[c][1] = NAN;
    if (!averages || !anisph_averages_layering(averages, 0, time, index, &found)) continue;
    const double share = (found.parallel - found.least) / (found.greatest - found.least);
    if (!(share > LEAST_PHASE && share < 1 - LEAST_PHASE)) continue;
    if (layers->share == 0) {
      if (anisph_vector_length(found.normal) == 0) continue;
      layers->share = share;
      memcpy(layers->normal, found.normal, sizeof layers->normal);
    }
    const bool larger_first = fabs(share - 0.5) > EVEN_SHARES
                                  ? (share > 0.5) == (layers->share > 0.5)
                                  : anisph_vector_dot(found.normal, layers->normal) > 0;
    const double larger_share = larger_first ? layers->share : 1 - layers->share;
    const double contrast = phase_contrast(&found, larger_share);
    cell->phases[c][!larger_first] =
        fmin(found.parallel + (1 - larger_share) * contrast, found.greatest);
    cell->phases[c][larger_first] = fmax(found.parallel - larger_share * contrast, found.least);
  }
  return layers->share > 0;
}

static bool list_mixed_cells(constant_table *table, anisph_error **error) {
  anisph_instance *instance = table->instance;
  const size_t owned = anisph_instance_particles(instance)->owned;
  ANISPH_TRY(table->mixed_row =
                 anisph_instance_allocate(instance, owned + 1, sizeof(uint32_t), error));
  uint32_t rows = 0;
  for (size_t i = 0; i < owned; i++)
    for (size_t c = 0, samples; c < table->count && !table->mixed_row[i]; c++)
      if (table->constants[c].averages &&
          anisph_averages_rule(table->constants[c].averages, i, &samples))
        table->mixed_row[i] = ++rows;
  if (table->jumps_change) return true;
  ANISPH_TRY(table->mixed =
                 anisph_instance_allocate(instance, rows + 1, sizeof(mixed_cell), error));
  for (size_t i = 0; i < owned; i++)
    if (table->mixed_row[i] && !find_phases(table, anisph_instance_timing(instance)->start, i,
                                            &table->mixed[table->mixed_row[i]]))
      table->mixed_row[i] = 0;
  return true;
}

bool constants_prepare(void *self, anisph_instance *instance, anisph_error **error) {
  constant_table *table = ((law_header *)self)->table;
  const anisph_field *stress = anisph_field_find(anisph_instance_particles(instance), "stress");
  if (stress && anisph_field_access(stress, instance) && !anisph_instance_timing(instance)->steady)
    anisph_instance_warn(instance, "a constant names 'stress', and so lags: it sees that of the "
                                   "last result. deformation_gradient and jacobian do not lag");
  bool jumps = false;
  for (constant *one = table->constants; one < table->constants + table->count; one++) {
    ANISPH_TRY(prepare_constant(instance, one, error));
    table->jumps_change |= one->averages && !one->fixed;
    jumps |= one->averages != NULL;
  }
  return !jumps || anisph_ranks_agree(anisph_instance_particles(instance),
                                      list_mixed_cells(table, error), error);
}

/* A value outside the range becomes NAN, which fails the solid's step. The user is told why, unless
 * the value may be that of a wild trial, or of a first guess. */
static void sample_constant(const constant_table *table, const constant *one,
                            const anisph_deformation *d, double *values) {
  const anisph_range range = {d->first, d->first + (one->uniform ? 1 : d->count)};
  anisph_formula_sample(one->formula, 0, d->time, range, values);
  if (one->averages) anisph_averages_apply(one->averages, 0, d->time, range, values);
  for (size_t i = 0; i < d->count; i++) {
    const double value = values[i] = values[one->uniform ? 0 : i];
    if ((one->open_below ? value > one->low : value >= one->low) &&
        (one->open_above ? value < one->high : value <= one->high))
      continue;
    char place[ANISPH_PLACE_TEXT_SIZE];
    if (!anisph_formula_names_motion(one->formula) && !(one->uniform && i > 0) &&
        !(one->guessed && one->guessed[d->first + i] == value))
      anisph_instance_warn(
          table->instance, "'%s' is %g at %s, t = %g, and must lie in %s", one->row.key, value,
          anisph_particles_place(anisph_instance_particles(table->instance), d->first + i, place),
          d->time, one->row.range);
    values[i] = NAN;
  }
}

static directions directions_of(const anisph_field *field, size_t first) {
  static const double none[ANISPH_BATCH];
  if (!field || !anisph_field_values(field, 0)) return (directions){none, none, none};
  return (directions){anisph_field_values(field, 0) + first, anisph_field_values(field, 1) + first,
                      anisph_field_values(field, 2) + first};
}

static const double **values_in(void *law, const constant *one) {
  return &G_STRUCT_MEMBER(material_constant, law, one->row.offset).at;
}

void *constants_bind(const void *self, const anisph_deformation *d, bound_law *room) {
  const constant_table *table = ((const law_header *)self)->table;
  law_header *law = memcpy(room->copy, self, table->law_bytes);
  law->fibres = directions_of(law->fibre, d->first);
  law->sheets = directions_of(law->sheet, d->first);
  for (size_t c = 0; c < table->count; c++) {
    const constant *one = &table->constants[c];
    if (!one->fixed) sample_constant(table, one, d, room->values[c]);
    *values_in(law, one) =
        one->fixed ? one->fixed + (one->uniform ? 0 : d->first) : room->values[c];
  }
  return law;
}

static directions repeat_direction(directions all, size_t i, double room[3][LAMINATE_BATCH]) {
  for (int k = 0; k < LAMINATE_BATCH; k++)
    room[0][k] = all.x[i], room[1][k] = all.y[i], room[2][k] = all.z[i];
  return (directions){room[0], room[1], room[2]};
}

/* Replaces the stress of particle i by that of its two phases. */
static void laminate_particle(law_header *bound, elastic_law law, const mixed_cell *cell,
                              const anisph_deformation *d, size_t i, anisph_stress *stress) {
  const constant_table *table = bound->table;
  bound_law room;
  double fibres[3][LAMINATE_BATCH], sheets[3][LAMINATE_BATCH];
  law_header *phases = memcpy(room.copy, bound, table->law_bytes);
  phases->fibres = repeat_direction(bound->fibres, i, fibres);
  phases->sheets = repeat_direction(bound->sheets, i, sheets);
  for (size_t c = 0; c < table->count; c++) {
    const double shared = (*values_in(bound, &table->constants[c]))[i];
    for (int k = 0; k < LAMINATE_BATCH; k++)
      room.values[c][k] = isnan(cell->phases[c][0] + shared) ? shared : cell->phases[c][k % 2];
    *values_in(phases, &table->constants[c]) = room.values[c];
  }
  laminate_stress(&cell->layers, law, phases, d, i, stress);
}

void constants_add_stress(const void *self, elastic_law law, const anisph_deformation *d,
                          anisph_stress *sum) {
  bound_law room;
  law_header *bound = constants_bind(self, d, &room);
  const constant_table *table = bound->table;
  if (!table->mixed_row) {
    law(bound, d, sum);
    return;
  }
  anisph_stress own = {0};
  law(bound, d, &own);
  for (size_t i = 0; i < d->count; i++) {
    const uint32_t row = table->mixed_row[d->first + i];
    if (row && table->mixed) {
      laminate_particle(bound, law, &table->mixed[row], d, i, &own);
    } else if (row) {
      mixed_cell present = {0};
      if (find_phases(table, d->time, d->first + i, &present))
        laminate_particle(bound, law, &present, d, i, &own);
    }
    for (int c = 0; c < 6; c++) sum->S[c][i] += own.S[c][i];
  }
}
