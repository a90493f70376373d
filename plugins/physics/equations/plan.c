/* A plan goes in passes, one for each level of nested operators. A pass applies its stencils to a
 * range, and at once runs its program there, while the results are in cache. The program of the
 * last pass gives the terms that were asked for, and those before it give operands. */
#include "plan.h"

/* Stored terms in a pass; arrays of a range that stay on the stack. */
enum { STORED_LIMIT = 8, STACK_ARRAYS = 32 };
/* In weights of a stencil: what each operator and each term costs beyond those. */
static const double OVERHEAD = 8;
/* Relative, for a slope: about the root of round-off. */
static const double NUDGE = 1e-7;

typedef struct {
  linear_operator *op;
  size_t operand, coefficient; /* slots */
} application;

typedef struct {
  GArray *applications;
  GArray *terms, *slots; /* what its program gives; and where that goes, but in the last pass */
  anisph_program *program;
} pass;

struct plan {
  model *model;
  size_t count; /* of passes */
  pass passes[];
};

/* The slot in which an operator finds a term. Unless the term is an input, `before` fills it. */
static size_t slot_for(model *owner, pass *before, anisph_term term) {
  const anisph_term_info *info = term_info(owner, term);
  if (info->operation == ANISPH_OP_INPUT && !info->uniform) return info->input;
  for (size_t k = 0; k < before->terms->len; k++)
    if (g_array_index(before->terms, anisph_term, k) == term)
      return g_array_index(before->slots, size_t, k);
  size_t index =
      term_info(owner, model_add_slot(owner, (slot){.values = model_allocate(owner, 1)}))->input;
  g_array_append_val(before->terms, term);
  g_array_append_val(before->slots, index);
  return index;
}

static void store_fixed_terms(model *owner, GArray *terms) {
  const size_t slots = owner->slots->len;
  bool *fixed = g_newa(bool, slots);
  const double **inputs = g_newa(const double *, slots);
  for (size_t k = 0; k < slots; k++)
    fixed[k] = slot_at(owner, k)->fixed, inputs[k] = slot_at(owner, k)->values;
  anisph_term found[STORED_LIMIT], *all = (anisph_term *)terms->data;
  size_t count = anisph_graph_find_fixed(owner->graph, all, terms->len, fixed, found, STORED_LIMIT);
  for (size_t n = 0; n < count; n++) {
    anisph_program *program = anisph_program_create(owner->graph, &found[n], 1);
    double *values = anisph_program_has_ranges(program) ? NULL : model_allocate(owner, 1);
    if (values) anisph_program_run(program, owner->particles->count, inputs, &values);
    anisph_program_destroy(program);
    anisph_term stored = values ? model_add_slot(owner, (slot){values, .fixed = true}) : found[n];
    for (size_t k = 0; k < terms->len; k++)
      all[k] = anisph_graph_replace(owner->graph, all[k], found[n], stored);
  }
}

static bool any_contains(const model *owner, const GArray *terms, anisph_term part) {
  for (size_t k = 0; k < terms->len; k++)
    if (anisph_graph_contains(owner->graph, g_array_index(terms, anisph_term, k), part))
      return true;
  return false;
}

plan *plan_create(model *owner, const anisph_term *terms, size_t count, bool often) {
  int last = 0;
  for (size_t k = 0; k < count; k++) last = MAX(last, model_level(owner, terms[k]));
  plan *self = g_malloc0(sizeof *self + (last + 1) * sizeof(pass));
  self->model = owner;
  for (; self->count <= (size_t)last; self->count++)
    self->passes[self->count] = (pass){g_array_new(false, false, sizeof(application)),
                                       g_array_new(false, false, sizeof(anisph_term)),
                                       .slots = g_array_new(false, false, sizeof(size_t))};
  g_array_append_vals(self->passes[last].terms, terms, count);
  g_autoptr(GArray) wanted = g_array_copy(self->passes[last].terms);
  /* An operator comes after those within its operand, so going back finds them all. */
  for (size_t k = owner->operators->len; k-- > 0;) {
    linear_operator *op = operator_at(owner, k);
    if (!any_contains(owner, wanted, op->result)) continue;
    g_array_append_vals(wanted, (anisph_term[]){op->operand, op->coefficient}, 2);
    application added = {op, .operand = slot_for(owner, &self->passes[op->level - 1], op->operand)};
    added.coefficient = slot_for(owner, &self->passes[op->level - 1], op->coefficient);
    g_array_append_val(self->passes[op->level].applications, added);
  }
  for (pass *one = self->passes; one < self->passes + self->count; one++) {
    if (often) store_fixed_terms(owner, one->terms);
    one->program =
        anisph_program_create(owner->graph, (anisph_term *)one->terms->data, one->terms->len);
  }
  if (owner->failed) g_clear_pointer(&self, plan_destroy);
  return self;
}

void plan_destroy(plan *self) {
  for (size_t k = 0; self && k < self->count; k++) {
    g_array_unref(self->passes[k].applications);
    g_array_unref(self->passes[k].terms);
    g_array_unref(self->passes[k].slots);
    anisph_program_destroy(self->passes[k].program);
  }
  g_free(self);
}

#define FOR_EACH_APPLICATION(one, within)                                                          \
  for (const application *(one) = (const application *)(within)->applications->data;               \
       (one) != (const application *)(within)->applications->data + (within)->applications->len;   \
       (one)++)

bool plan_needs(const plan *self, const linear_operator *op) {
  if ((size_t)op->level >= self->count) return false;
  FOR_EACH_APPLICATION(one, &self->passes[op->level]) {
    if (one->op == op) return true;
  }
  return false;
}

bool plan_has_ranges(const plan *self) {
  for (size_t k = 0; k < self->count; k++)
    if (anisph_program_has_ranges(self->passes[k].program)) return true;
  return false;
}

double plan_work(const plan *self) {
  double work = 0;
  for (const pass *each = self->passes; each < self->passes + self->count; each++) {
    work += 2 * OVERHEAD * each->terms->len;
    FOR_EACH_APPLICATION(one, each) {
      work +=
          OVERHEAD + (one->op->stencil ? anisph_stencil_measure(one->op->stencil)->mean_width : 0);
    }
  }
  return work;
}

typedef struct {
  const model *model;
  const pass *pass;
  const plan_sink *sink;
  bool is_last;
} pass_job;

static void fold_range(void *context, anisph_range range, double *partial) {
  const pass_job *job = context;
  const model *owner = job->model;
  const size_t count = range.end - range.begin, terms = job->pass->terms->len;
  const double **inputs = g_newa(const double *, owner->slots->len);
  for (size_t k = 0; k < owner->slots->len; k++)
    inputs[k] = slot_at(owner, k)->values + (slot_at(owner, k)->uniform ? 0 : range.begin);
  _Alignas(64) double stack[STACK_ARRAYS][ANISPH_RANGE_MAX];
  size_t used = 0;
  FOR_EACH_APPLICATION(one, job->pass) {
    if (!one->op->stencil) continue;
    double *results =
        job->is_last && used < STACK_ARRAYS ? stack[used++] : one->op->results + range.begin;
    anisph_stencil_apply_range(one->op->stencil, slot_at(owner, one->operand)->values, range,
                               results);
    inputs[one->op->slot] = results;
  }
  const bool in_passing = job->is_last && !job->sink->vector;
  g_autofree double *heap =
      in_passing && used + terms > STACK_ARRAYS ? g_new(double, terms *ANISPH_RANGE_MAX) : NULL;
  double **values = g_newa(double *, terms + 1);
  for (size_t k = 0; k < terms; k++) {
    if (in_passing)
      values[k] = heap ? heap + k * ANISPH_RANGE_MAX : stack[used + k];
    else if (job->is_last)
      values[k] = job->sink->vector + k * owner->stride + range.begin;
    else
      values[k] = (double *)inputs[g_array_index(job->pass->slots, size_t, k)];
  }
  if (job->sink->range) anisph_program_check(job->pass->program, count, inputs, job->sink->range);
  anisph_program_run(job->pass->program, count, inputs, values);
  if (job->is_last && job->sink->task) job->sink->task(job->sink->context, range, values, partial);
}

static void run_range(void *context, anisph_range range) { fold_range(context, range, NULL); }

/* One difference gives all slopes, since a wall's term depends on its own particle above all. */
static void find_slopes(const model *owner, const application *one) {
  const size_t owned = owner->particles->owned;
  const double *operand = slot_at(owner, one->operand)->values;
  double largest[2] = {0}, *slopes = one->op->slopes;
  for (size_t i = 0; i < owned; i++) {
    largest[0] = fmax(largest[0], fabs(operand[i]));
    largest[1] = fmax(largest[1], fabs(one->op->results[i]));
  }
  anisph_ranks_reduce(owner->particles, ANISPH_MAX, largest, 2);
  /* A field of zeros takes the size at which diffusion would balance the wall's term. */
  if (largest[0] == 0)
    largest[0] = largest[1] / anisph_stencil_measure(one->op->diffuser->described.stencil)->radius;
  const double nudge = NUDGE * (largest[0] > 0 ? largest[0] : 1);
  g_autofree double *moved = g_new0(double, owner->stride);
  for (size_t i = 0; i < owned; i++) moved[i] = operand[i] + nudge;
  walls_evaluate(owner, one->op, moved, slot_at(owner, one->coefficient)->values, slopes);
  for (size_t i = 0; i < owned; i++) slopes[i] = (slopes[i] - one->op->results[i]) / nudge;
}

/* All that comes before the loop over ranges: halos, and the operators on walls. */
static void begin_pass(const model *owner, const pass *next, bool with_slopes) {
  bool *fresh = g_newa(bool, owner->slots->len);
  for (size_t k = 0; k < owner->slots->len; k++) fresh[k] = slot_at(owner, k)->fixed;
  FOR_EACH_APPLICATION(one, next) {
    double *operand = (double *)slot_at(owner, one->operand)->values;
    if (one->op->stencil) {
      if (!fresh[one->operand]) anisph_halo_exchange(owner->particles, operand, 1);
      fresh[one->operand] = true;
      continue;
    }
    if (one->op->changes || !one->op->evaluated)
      walls_evaluate(owner, one->op, operand, slot_at(owner, one->coefficient)->values,
                     one->op->results);
    one->op->evaluated = true;
    if (with_slopes && one->op->slopes) find_slopes(owner, one);
  }
}

void plan_run(const plan *self, double time, double *y, plan_sink sink) {
  model *owner = self->model;
  owner->time_now = time;
  for (size_t state = 0; state < owner->count; state++)
    slot_at(owner, state)->values = y + state * owner->stride;
  /* The formulas on walls read the other states from their fields. */
  if (owner->walls_read_fields) model_store(owner, y);
  for (size_t k = 0; k < self->count; k++) {
    pass_job job = {owner, &self->passes[k], &sink, k + 1 == self->count};
    begin_pass(owner, job.pass, sink.with_slopes);
    if (job.is_last && sink.width)
      anisph_particles_reduce(owner->particles, sink.reduction, fold_range, &job, sink.results,
                              sink.width);
    else if (job.pass->terms->len || job.pass->applications->len)
      anisph_ranges_run(owner->particles->owned, run_range, &job);
  }
}
