/* Evaluates the symbol over the body: bounds on its entries give the stiffness and the speeds, and
 * its eigenvalues at very short waves tell an ill-posed problem, in the sense of Hadamard. */
#include "survey.h"

#include "growth.h"

/* The particles at which the eigenvalues of a system are looked at. */
enum { SAMPLES = 64, DIRECTIONS = 5 };
static const double directions[DIRECTIONS][3] = {
    {1, 0, 0}, {0, 1, 0}, {0, 0, 1}, {M_SQRT1_2, M_SQRT1_2, 0}, {M_SQRT1_2, -M_SQRT1_2, 0}};
/* Two wavenumbers, over the largest that the particles carry, at which the highest order rules. */
static const double SHORT_WAVE = 100, SHORTER_WAVE = 400;
/* Growth counts if it stands out of the round-off of the eigenvalues. It ends the run if it is this
 * share of the fastest change anywhere, which a small overshoot of a coefficient is not. */
static const double NOISE_SHARE = 1e-6, FATAL_SHARE = 0.01;
/* The jump between neighbours' straight lines, over a state's range, that a front of three or four
 * spacings has. A state whose range is below the second share of its terms is round-off. */
static const double ROUGH_SHARE = 0.06, FAINT_SHARE = 1e-6;

static const symbol_entry *entry_at(const survey *self, size_t index) {
  return &g_array_index(self->entries, symbol_entry, index);
}

bool survey_create(survey *self, model *owner) {
  *self = (survey){owner, .entries = symbol_entries(owner)};
  self->found =
      (findings *)anisph_block_add(owner->instance, "findings", sizeof(findings) / sizeof(double));
  g_autoptr(GArray) terms = g_array_new(false, false, sizeof(anisph_term));
  for (size_t k = 0; k < self->entries->len; k++) {
    g_array_append_vals(terms, &entry_at(self, k)->term, 1);
    for (int axis = 0; axis < 3; axis++)
      self->directed |=
          anisph_graph_contains(owner->graph, entry_at(self, k)->term, owner->direction[axis]);
  }
  for (size_t state = 0; state < owner->count; state++) {
    anisph_term rough = owner->roughness[state];
    /* A slope of a wall's law is found only with the term itself, so the rate comes along. */
    g_array_append_vals(terms,
                        (anisph_term[]){state_term(owner, state),
                                        rough == NO_TERM ? number(owner, 0) : rough,
                                        owner->rates[state]},
                        3);
  }
  self->plan = plan_create(owner, (anisph_term *)terms->data, terms->len, false);
  for (int axis = 0; axis < 3; axis++)
    if (owner->gradient[axis])
      self->first += anisph_stencil_measure(owner->gradient[axis])->radius / 2;
  for (size_t k = 0; k < owner->diffusers->len; k++) {
    const diffuser *one = owner->diffusers->pdata[k];
    self->second =
        fmax(self->second, anisph_stencil_measure(one->described.stencil)->radius / one->largest);
  }
  if (self->second == 0) self->second = self->first * self->first;
  return self->plan;
}

void survey_clear(survey *self) {
  if (self->entries) g_array_unref(self->entries);
  plan_destroy(self->plan);
}

static bool set_direction(const survey *self, size_t index) {
  for (int axis = self->model->particles->dimension; axis < 3; axis++)
    if (directions[index][axis] != 0) return false;
  memcpy(self->model->direction_now, directions[index], sizeof directions[index]);
  return index == 0 || self->directed;
}

/* The greatest value of each term and of its negative. Where a slope is not finite, as that of a
 * root at zero, the error control has to do. */
ANISPH_VECTORISED static void fold_extents(void *context, anisph_range range, double *const *values,
                                           double *largest) {
  for (size_t k = 0; k < *(const size_t *)context; k++) {
    const double *term = values[k];
    double high = -INFINITY, low = INFINITY;
#pragma omp simd reduction(max : high) reduction(min : low)
    for (size_t i = 0; i < range.end - range.begin; i++) {
      const double value = fabs(term[i]) < INFINITY ? term[i] : 0;
      high = value > high ? value : high;
      low = value < low ? value : low;
    }
    largest[2 * k] = high, largest[2 * k + 1] = -low;
  }
}

static double size_at(const double *extents, size_t term) {
  return fmax(extents[2 * term], extents[2 * term + 1]);
}

static double typical_spacing(const anisph_particles *particles, double (*pick)(double, double)) {
  double spacing = particles->spacing[0];
  for (int axis = 1; axis < particles->dimension; axis++)
    spacing = pick(spacing, particles->spacing[axis]);
  return spacing;
}

/* The speed of a state's waves, less what its own diffusion resolves: with a cell Péclet number
 * below 2 nothing is added. */
static void set_damping_speeds(const survey *self, const double *extents) {
  const model *owner = self->model;
  double flow[STATE_LIMIT][STATE_LIMIT] = {{0}}, diffusion[STATE_LIMIT] = {0};
  for (size_t k = 0; k < self->entries->len; k++) {
    const symbol_entry *entry = entry_at(self, k);
    if (entry->order == 1) flow[entry->row][entry->column] = size_at(extents, k);
    if (entry->order == 2 && entry->row == entry->column)
      diffusion[entry->row] = fmax(0, -extents[2 * k + 1]);
  }
  for (size_t a = 0; a < owner->count; a++) {
    double speed = -2 * diffusion[a] / typical_spacing(owner->particles, fmax);
    for (size_t b = 0; b < owner->count; b++) speed += sqrt(flow[a][b] * flow[b][a]);
    owner->damping_speeds[a] = fmax(speed, 0);
  }
}

static void warn_of_fronts(const survey *self, const double *extents, double time) {
  const model *owner = self->model;
  for (size_t a = 0; a < owner->count; a++) {
    const size_t state = self->entries->len + 3 * a;
    const double range = extents[2 * state] + extents[2 * state + 1];
    const double jump = size_at(extents, state + 1) * typical_spacing(owner->particles, fmin);
    if (owner->damping_speeds[a] > 0 && jump > ROUGH_SHARE * range &&
        range * self->found->radius > FAINT_SHARE * self->found->term_size[a])
      anisph_instance_warn(owner->instance,
                           "'%s' carries a front that is narrower than the spacing at t = %g, and "
                           "will overshoot beside it; refine the spacing, or add a diffusivity of "
                           "about %.2g",
                           state_name(owner, a), time,
                           owner->damping_speeds[a] * typical_spacing(owner->particles, fmax) / 2);
  }
}

/* The radius of the matrix of the entries' sizes bounds that of the symbol, by Perron's theorem. */
static void find_stiffness(const survey *self, const double *extents) {
  const size_t count = self->model->count;
  g_autofree double complex *sizes = g_new0(double complex, count *count);
  double decay[STATE_LIMIT] = {0};
  *self->found = (findings){0};
  for (size_t k = 0; k < self->entries->len; k++) {
    const symbol_entry *entry = entry_at(self, k);
    const int pairs = entry->order / 2;
    const double size =
        size_at(extents, k) * pow(self->second, pairs) * (entry->order % 2 ? self->first : 1);
    sizes[entry->row * count + entry->column] += size;
    self->found->term_size[entry->row] +=
        size * size_at(extents, self->entries->len + 3 * entry->column);
    if (entry->row != entry->column) continue;
    self->found->own_rate[entry->row] += size;
    if (entry->order % 2 == 0)
      self->found->decay = fmax(self->found->decay, decay[entry->row] += size);
  }
  self->found->radius = spectral_radius(count, sizes);
}

void survey_take(const survey *self, double time, double *y) {
  size_t terms = self->entries->len + 3 * self->model->count;
  g_autofree double *extents = g_new0(double, 4 * terms);
  double *along = extents + 2 * terms;
  for (size_t axis = 0; axis < 3 && set_direction(self, axis); axis++) {
    plan_run(self->plan, time, y,
             (plan_sink){.task = fold_extents,
                         .context = &terms,
                         .reduction = ANISPH_MAX,
                         .results = along,
                         .width = 2 * terms,
                         .with_slopes = axis == 0});
    for (size_t k = 0; k < 2 * terms; k++)
      extents[k] = axis ? fmax(extents[k], along[k]) : along[k];
  }
  set_damping_speeds(self, extents);
  find_stiffness(self, extents);
  if (!anisph_instance_timing(self->model->instance)->steady) warn_of_fronts(self, extents, time);
}

/* What a look at the eigenvalues finds, each the largest over the samples. */
enum { FASTEST_CHANGE, WORST_GROWTH, WELL_POSED, WORST_PLACE, LOOK_WIDTH };

typedef struct {
  const survey *survey;
  double wavenumber;
  double sought; /* the growth whose place is wanted, or 0 */
} growth_job;

/* Returns the abscissa at a particle, and gives the radius, and the state that grows most by
 * itself.
 */
static double growth_at(const survey *self, double *const *values, size_t i, double wavenumber,
                        double *radius, size_t *state) {
  const size_t count = self->model->count;
  double complex *matrix = g_newa(double complex, count *count);
  memset(matrix, 0, count * count * sizeof *matrix);
  for (size_t k = 0; k < self->entries->len; k++) {
    const symbol_entry *entry = entry_at(self, k);
    double complex term = values[k][i];
    for (int order = 0; order < entry->order; order++) term *= I * wavenumber;
    matrix[entry->row * count + entry->column] += term;
    if (entry->order) *state = entry->column;
  }
  for (size_t a = 0; a < count; a++)
    if (creal(matrix[a * count + a]) > fmax(0, creal(matrix[*state * count + *state]))) *state = a;
  *radius = spectral_radius(count, matrix);
  return spectral_abscissa(count, matrix, *radius);
}

static void fold_growth(void *context, anisph_range range, double *const *values, double *found) {
  const growth_job *job = context;
  const anisph_particles *particles = job->survey->model->particles;
  const size_t count = job->survey->model->count;
  /* Odd, so that it does not keep to one column of a lattice. */
  const uint64_t every = (particles->total / (count == 1 ? SAMPLES * SAMPLES : SAMPLES)) | 1;
  for (size_t i = 0, state = 0; i < range.end - range.begin; i++) {
    if (particles->id[range.begin + i] % every) continue;
    double radius, growth = growth_at(job->survey, values, i, job->wavenumber, &radius, &state);
    if (!isfinite(radius + growth)) continue;
    found[FASTEST_CHANGE] = fmax(found[FASTEST_CHANGE], radius);
    bool unbounded = growth > NOISE_SHARE * radius;
    if (unbounded) {
      double less =
          growth_at(job->survey, values, i, SHORT_WAVE * job->wavenumber, &radius, &state);
      double more =
          growth_at(job->survey, values, i, SHORTER_WAVE * job->wavenumber, &radius, &state);
      unbounded = more > NOISE_SHARE * radius && more > 1.5 * less;
    }
    found[WELL_POSED] = fmax(found[WELL_POSED], !unbounded);
    if (unbounded) found[WORST_GROWTH] = fmax(found[WORST_GROWTH], growth);
    if (unbounded && growth == job->sought)
      found[WORST_PLACE] =
          fmax(found[WORST_PLACE], (double)particles->id[range.begin + i] * count + state);
  }
}

static bool refuse_growth(const model *owner, uint64_t place, double time, anisph_error **error) {
  const anisph_particles *particles = owner->particles;
  char text[ANISPH_PLACE_TEXT_SIZE];
  bool elsewhere = true;
  for (size_t i = 0; i < particles->owned; i++)
    if (particles->id[i] == place / owner->count)
      elsewhere =
          anisph_error_set(error, ANISPH_ERROR_RUN,
                           "the equations are ill-posed at %s, t = %g: the field '%s' grows "
                           "the faster the shorter its waves are, as under backward "
                           "diffusion; check the signs of the highest derivatives",
                           anisph_particles_place(particles, i, text), time,
                           state_name(owner, place % owner->count));
  anisph_ranks_agree(particles, elsewhere, error);
  return false;
}

bool survey_check_growth(const survey *self, double time, double *y, anisph_error **error) {
  const model *owner = self->model;
  const anisph_timing *timing = anisph_instance_timing(owner->instance);
  growth_job job = {self, 2 / typical_spacing(owner->particles, fmin), 0};
  double found[LOOK_WIDTH];
  plan_sink sink = {.task = fold_growth,
                    .context = &job,
                    .reduction = ANISPH_MAX,
                    .results = found,
                    .width = LOOK_WIDTH};
  for (size_t k = 0; owner->operators->len && k < DIRECTIONS; k++) {
    if (!set_direction(self, k)) continue;
    plan_run(self->plan, time, y, sink);
    job.sought = found[WORST_GROWTH];
    bool matters = job.sought * (timing->end - timing->start) > 1 &&
                   job.sought > FATAL_SHARE * found[FASTEST_CHANGE];
    if (!(job.sought > 0 && (matters || found[WELL_POSED] == 0))) continue;
    plan_run(self->plan, time, y, sink);
    return refuse_growth(owner, found[WORST_PLACE], time, error);
  }
  return true;
}
