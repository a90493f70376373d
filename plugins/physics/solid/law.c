/* The stress at a particle: the sum of the material and of the terms that other plugins offer.
 *
 * With a stress-free strain e, the terms see the elastic part of F = F_e G, G = I + e, and their
 * stress is taken back to the reference as det(G) G^-1 S G^-1 (Rodriguez, Hoger and McCulloch
 * 1994).
 */
#include "solid.h"

#include <string.h>

/* The strain of the forward differences that give a tangent: about the root of the round-off. */
static const double STRAIN_STEP = 1e-7;

bool law_declare(solid *self, anisph_instance *material, anisph_error **error) {
  return !material ||
         anisph_material_declare(material, &self->law->terms[self->law->count++], error);
}

size_t offers_copy(anisph_instance *instance, const char *topic, void *copies, size_t size) {
  size_t count = 0;
  for (const size_t *offer; (offer = anisph_offer_take(instance, topic, count)); count++)
    if (count < OFFERS_MAX)
      memcpy((char *)copies + count * size, offer, *offer < size ? *offer : size);
  return count;
}

static bool take_terms(solid *self, anisph_error **error) {
  stress_law *law = self->law;
  law->count +=
      offers_copy(self->instance, ANISPH_STRESS_TOPIC, law->terms + law->count, sizeof *law->terms);
  ANISPH_CHECK(law->count <= OFFERS_MAX, error, ANISPH_ERROR_INPUT,
               "a solid takes at most %d stress terms", OFFERS_MAX);
  ANISPH_CHECK(law->count, error, ANISPH_ERROR_INPUT,
               "solid needs a `material`, such as {use: neo-hookean, young: 1 MPa, poisson: 0.3}, "
               "or an entry that gives its stress");
  for (size_t k = 0; k < law->count; k++) {
    const anisph_stress_term *term = &law->terms[k];
    ANISPH_CHECK(term->methods.stress || term->methods.evolve, error, ANISPH_ERROR_INPUT,
                 "a stress term that was offered to the solid has no stress method");
    law->feeds_back[k] = term->methods.feeds_back && term->methods.feeds_back(term->self);
    law->has_history |= term->methods.evolve != NULL;
  }
  return true;
}

static bool take_expansions(solid *self, anisph_error **error) {
  stress_law *law = self->law;
  law->expansion_count = offers_copy(self->instance, ANISPH_FREE_STRAIN_TOPIC, law->expansions,
                                     sizeof *law->expansions);
  ANISPH_CHECK(law->expansion_count <= OFFERS_MAX, error, ANISPH_ERROR_INPUT,
               "a solid takes at most %d stress-free strains", OFFERS_MAX);
  if (!law->expansion_count) return true;
  for (size_t k = 0; k < law->expansion_count; k++) {
    const anisph_free_strain *offer = &law->expansions[k];
    law->expansion_feeds_back |= offer->feeds_back && offer->feeds_back(offer->self);
  }
  law->free_strain = ANISPH_FIELD_ADD(self->instance, error, .name = "free_strain",
                                      .components = ANISPH_TENSOR, .flags = ANISPH_FIELD_PRIVATE);
  return law->free_strain;
}

bool law_prepare(solid *self, anisph_instance *material, anisph_error **error) {
  ANISPH_TRY(!material || anisph_material_prepare(material, &self->law->terms[0], error));
  return take_terms(self, error) && take_expansions(self, error);
}

static void sum_expansions(const stress_law *law, double time, anisph_range range,
                           double *const strain[6]) {
  for (int m = 0; m < 6; m++) memset(strain[m], 0, (range.end - range.begin) * sizeof(double));
  for (size_t k = 0; k < law->expansion_count; k++)
    law->expansions[k].add(law->expansions[k].self, time, range, strain);
}

typedef struct {
  const stress_law *law;
  double time;
} sampler;

static void sample_range(void *context, anisph_range range) {
  const sampler *work = context;
  double *strain[6];
  for (int m = 0; m < 6; m++)
    strain[m] = anisph_field_values(work->law->free_strain, m) + range.begin;
  sum_expansions(work->law, work->time, range, strain);
}

void law_sample(const solid *self, double time) {
  if (self->law->free_strain)
    anisph_ranges_run(self->particles->owned, sample_range, &(sampler){self->law, time});
}

void motion_of_trial(const solid *self, const trial *state, const anisph_deformation *deformation,
                     motion_values *values) {
  const size_t first = deformation->first, count = deformation->count;
  const quad *vectors[2] = {state->displacement, state->velocity};
  const anisph_field *fields[2] = {self->displacement, self->velocity};
  for (int row = 0; row < MOTION_JACOBIAN; row++)
    for (size_t i = 0; i < count; i++)
      values->rows[row][i] = vectors[row / 3]
                                 ? vectors[row / 3][first + i][row % 3]
                                 : anisph_field_values(fields[row / 3], row % 3)[first + i];
  memcpy(values->rows[MOTION_JACOBIAN], deformation->J, sizeof deformation->J);
  memcpy(values->rows[MOTION_GRADIENT], deformation->F, sizeof deformation->F);
}

void motion_swap(const solid *self, const anisph_deformation *deformation, motion_values *values) {
  const anisph_field *fields[] = {self->displacement, self->velocity, self->jacobian,
                                  self->deformation_gradient};
  for (size_t f = 0, row = 0; f < sizeof fields / sizeof *fields; f++)
    for (size_t c = 0; c < anisph_field_describe(fields[f])->components; c++, row++) {
      double *shown = anisph_field_values(fields[f], c) + deformation->first;
      for (size_t i = 0; i < deformation->count; i++) {
        const double kept = shown[i];
        shown[i] = values->rows[row][i];
        values->rows[row][i] = kept;
      }
    }
}

/* What the terms are asked for. */
typedef struct {
  const solid *self;
  const trial *state;
  anisph_increment increment;
  bool skips[TERMS_MAX];
} request;

static request request_of(const solid *self, const trial *state, bool accepted) {
  return (request){self, state, {sizeof(anisph_increment), state->step, accepted}, {false}};
}

/* `whole` is the deformation that the fields show, and `elastic` the one that the terms work on. */
static void add_terms(const request *ask, const anisph_deformation *whole,
                      const anisph_deformation *elastic, anisph_stress *stress) {
  const stress_law *law = ask->self->law;
  for (size_t k = 0; k < law->count; k++) {
    if (ask->skips[k]) continue;
    motion_values shown;
    if (law->feeds_back[k]) {
      motion_of_trial(ask->self, ask->state, whole, &shown);
      motion_swap(ask->self, whole, &shown);
    }
    anisph_stress_term_add(&law->terms[k], elastic, &ask->increment, stress);
    if (law->feeds_back[k]) motion_swap(ask->self, whole, &shown);
  }
}

ANISPH_VECTORISED static void show_volume_share(const double *share,
                                                const anisph_deformation *restrict d,
                                                double *restrict scale,
                                                anisph_deformation *restrict seen) {
  seen->first = d->first, seen->count = d->count, seen->time = d->time;
  for (size_t i = 0; i < d->count; i++) scale[i] = exp((share[i] - 1) / 3 * log(d->J[i]));
  for (int m = 0; m < 9; m++)
    for (size_t i = 0; i < d->count; i++)
      seen->F[m / 3][m % 3][i] = scale[i] * d->F[m / 3][m % 3][i];
  anisph_deformation_complete(seen);
}

ANISPH_VECTORISED static void
add_volume_share(const double *share, const anisph_deformation *restrict seen, const double *scale,
                 const anisph_stress *restrict own, anisph_stress *restrict sum) {
  double mean[ANISPH_BATCH] = {0};
  for (int m = 0; m < 6; m++)
    for (size_t i = 0; i < seen->count; i++)
      mean[i] += own->S[m][i] * seen->C[m][i] * (m < 3 ? 1.0 / 3 : 2.0 / 3);
  for (int m = 0; m < 6; m++)
    for (size_t i = 0; i < seen->count; i++)
      sum->S[m][i] +=
          scale[i] * scale[i] * (own->S[m][i] + (share[i] - 1) * mean[i] * seen->C_inverse[m][i]);
}

/* The energy W(F J^((share - 1) / 3)), whose bulk modulus is share^2 times that of W(F). */
static void add_softened_terms(const request *ask, const anisph_deformation *whole,
                               const anisph_deformation *elastic, anisph_stress *stress) {
  const double *share = ask->self->law->volume_share;
  if (!share) {
    add_terms(ask, whole, elastic, stress);
    return;
  }
  anisph_deformation seen;
  anisph_stress own = {{{0}}};
  double scale[ANISPH_BATCH];
  show_volume_share(share + elastic->first, elastic, scale, &seen);
  add_terms(ask, whole, &seen, &own);
  add_volume_share(share + elastic->first, &seen, scale, &own, stress);
}

static void find_free_strain(const request *ask, const anisph_deformation *d,
                             double strain[6][ANISPH_BATCH]) {
  const stress_law *law = ask->self->law;
  if (law->expansion_feeds_back) {
    motion_values shown;
    motion_of_trial(ask->self, ask->state, d, &shown);
    motion_swap(ask->self, d, &shown);
    sum_expansions(
        law, d->time, (anisph_range){d->first, d->first + d->count},
        (double *const[]){strain[0], strain[1], strain[2], strain[3], strain[4], strain[5]});
    motion_swap(ask->self, d, &shown);
  } else {
    batch_fetch(law->free_strain, 0, 6, d, strain);
  }
  for (int m = 0; m < 6 && law->earlier_share > 0; m++) {
    const double *earlier = law->earlier_strain[m] + d->first;
    for (size_t i = 0; i < d->count; i++)
      strain[m][i] += law->earlier_share * (earlier[i] - strain[m][i]);
  }
}

static void sum_expanded_terms(const request *ask, const anisph_deformation *d,
                               anisph_stress *stress) {
  double strain[6][ANISPH_BATCH], inverse[ANISPH_BATCH][6], growth[ANISPH_BATCH];
  anisph_deformation elastic = *d;
  find_free_strain(ask, d, strain);
  for (size_t i = 0; i < d->count; i++) {
    double stretch[6];
    for (int m = 0; m < 6; m++) stretch[m] = strain[m][i] + (m < 3);
    growth[i] = anisph_tensor_invert(3, stretch, inverse[i]);
    for (int a = 0; a < 3; a++) {
      double row[3] = {d->F[a][0][i], d->F[a][1][i], d->F[a][2][i]};
      anisph_tensor_apply(inverse[i], row, row);
      for (int b = 0; b < 3; b++) elastic.F[a][b][i] = row[b];
    }
  }
  anisph_deformation_complete(&elastic);
  memset(stress, 0, sizeof *stress);
  add_softened_terms(ask, d, &elastic, stress);
  for (size_t i = 0; i < d->count; i++) {
    double S[6];
    for (int m = 0; m < 6; m++) S[m] = stress->S[m][i];
    anisph_tensor_transform(inverse[i], S, S);
    for (int m = 0; m < 6; m++) stress->S[m][i] = growth[i] > 0 ? growth[i] * S[m] : NAN;
  }
}

ANISPH_VECTORISED static void add_tension(const double *tension,
                                          const anisph_deformation *restrict d,
                                          anisph_stress *restrict stress) {
  for (int m = 0; m < 6; m++)
    for (size_t i = 0; i < d->count; i++)
      stress->S[m][i] += tension[d->first + i] * d->J[i] * d->C_inverse[m][i];
}

static void find_stress(const request *ask, const anisph_deformation *d, anisph_stress *stress) {
  const stress_law *law = ask->self->law;
  request whole = *ask;
  if (law->free_strain) {
    request elastic = *ask;
    for (size_t k = 0; k < law->count; k++)
      (law->terms[k].methods.sees_whole_deformation ? &elastic : &whole)->skips[k] = true;
    sum_expanded_terms(&elastic, d, stress);
  } else {
    memset(stress, 0, sizeof *stress);
  }
  (law->free_strain ? add_terms : add_softened_terms)(&whole, d, d, stress);
  if (law->added_tension) add_tension(law->added_tension, d, stress);
}

void law_stress(const solid *self, const trial *state, const anisph_deformation *deformation,
                anisph_stress *stress) {
  const request ask = request_of(self, state, false);
  find_stress(&ask, deformation, stress);
}

void law_accept(const solid *self, const trial *state, const anisph_deformation *deformation,
                anisph_stress *stress) {
  const request ask = request_of(self, state, true);
  find_stress(&ask, deformation, stress);
}

/* Adds F^-T e to F, which adds the small strain e to E. */
ANISPH_VECTORISED static void add_strain(const anisph_deformation *restrict d, int component,
                                         anisph_deformation *restrict strained) {
  const int ends[2] = {ROW[component], COLUMN[component]};
  *strained = *d;
  for (int end = 0; end < 2; end++)
    for (int a = 0; a < 3; a++)
      for (int c = 0; c < 3; c++)
        for (size_t i = 0; i < d->count; i++)
          strained->F[a][ends[end]][i] +=
              STRAIN_STEP / 2 * d->F[a][c][i] * d->C_inverse[PAIR[c][ends[1 - end]]][i];
  anisph_deformation_complete(strained);
}

static void add_differences(const request *ask, const anisph_deformation *deformation,
                            anisph_tangent *sum) {
  anisph_stress base, stress;
  anisph_deformation strained;
  find_stress(ask, deformation, &base);
  for (int n = 0; n < 6; n++) {
    add_strain(deformation, n, &strained);
    find_stress(ask, &strained, &stress);
    for (int m = 0; m < 6; m++)
      for (size_t i = 0; i < deformation->count; i++)
        sum->D[m][n][i] += (stress.S[m][i] - base.S[m][i]) * (1 / STRAIN_STEP);
  }
}

void law_tangent(const solid *self, const trial *state, const anisph_deformation *deformation,
                 bool consistent, double (*tangent)[ANISPH_BATCH]) {
  const stress_law *law = self->law;
  request ask = request_of(self, state, false);
  anisph_tangent sum = {{{{0}}}};
  bool differenced = law->added_tension;
  for (size_t k = 0; k < law->count; k++) {
    const anisph_stress_term *term = &law->terms[k];
    /* A term's own tangent knows of neither feedback nor a stress-free strain. Where only the
     * elastic one is wanted, that is near enough. */
    ask.skips[k] =
        term->methods.tangent &&
        (term->methods.evolve ? !consistent
                              : !law->free_strain && !law->volume_share && !law->feeds_back[k]);
    if (ask.skips[k]) term->methods.tangent(term->self, deformation, &sum);
    differenced |= !ask.skips[k];
  }
  if (differenced) add_differences(&ask, deformation, &sum);
  for (int m = 0; m < 6; m++)
    for (int n = 0; n <= m; n++)
      for (size_t i = 0; i < padded(deformation->count); i++)
        tangent[triangle_index(m, n)][i] = (sum.D[m][n][i] + sum.D[n][m][i]) / 2;
}
