/* Rows with no negative weight, which cannot make a mode grow. They are exact for quadratics like
 * the paper's, and equal to them where those are non-negative on a lattice. A wall condition enters
 * as one more neighbour: a value, a conormal slope, or a blend of the two. */
#include <math.h>
#include <string.h>

#include "hessian.h"

enum { WIDENINGS = 4, BLURS = 9 };
/* The kernel is stretched along an eigenvalue of D from this multiple of their geometric mean on.
 */
static const double stretch_onset = 2.5;
/* Gives a slope at a flat wall about the weight that images would, so an inflow arrives in full. */
static const double slope_prior = 0.5;

/* The kernel is stretched along the directions in which D is strong, and never narrowed. */
static anisph_support shaped_support(const cloud *points, bool *stretched) {
  const cloud_body *body = points->body;
  const int dimension = body->dimension;
  const double *spacing = body->particles->spacing, smoothing = body->particles->smoothing;
  double shape[6], values[3], axes[3][3];
  anisph_tensor_transform((double[6]){1 / spacing[0], 1 / spacing[1], 1 / spacing[2]},
                          points->tensor, shape);
  anisph_tensor_eigen(dimension, shape, values, axes);
  const double mean = pow(anisph_tensor_determinant(dimension, shape), 1.0 / dimension);
  for (int k = 0; k < dimension; k++)
    values[k] = smoothing * smoothing * CLAMP(values[k] / (stretch_onset * mean), 1, 64);
  *stretched = values[0] > smoothing * smoothing;
  if (!*stretched) return body->support;
  anisph_tensor_compose(dimension, values, axes, shape);
  anisph_tensor_transform((double[6]){spacing[0], spacing[1], spacing[2]}, shape, shape);
  return anisph_support_make(dimension, shape);
}

/* Wall points need the slope of D itself; without them the pairs' gains carry that of its size. */
static bool uses_gains(const row_work *row) { return row->cloud.rough || !row->samples->len; }

/* The derivatives of D along x, y and z, from the points on this side of any jump. */
static void find_slopes(row_work *row, double slopes[3][6]) {
  const cloud *points = &row->cloud;
  const cloud_body *body = points->body;
  memset(slopes, 0, 3 * sizeof slopes[0]);
  if (body->uniform || (body->same_shape && uses_gains(row))) return;
  g_autofree anisph_neighbour *native = g_new(anisph_neighbour, points->count + 1);
  size_t count = 0;
  for (size_t j = 0; j < points->count; j++)
    if (!points->pairs[j].foreign) native[count++] = points->points[j];
  anisph_weight *weights = (anisph_weight *)g_array_set_size(row->weights, count)->data;
  if (!(anisph_derivatives_fit(body->instance, &points->support, ANISPH_LINEAR, count, native, NULL,
                               weights) < 20))
    return;
  const double own = points->tensor[0] + points->tensor[1] + points->tensor[2];
  for (size_t j = 0; j < count; j++) {
    double tensor[6];
    const double scale = own / cloud_body_tensor(body, native[j].index, tensor);
    const double growth = uses_gains(row) ? 0 : -log(scale);
    for (int c = 0; c < 6; c++) {
      const double rise = scale * tensor[c] + (growth - 1) * points->tensor[c];
      for (int k = 0; k < 3; k++) slopes[k][c] += weights[j].gradient[k] * rise;
    }
  }
}

/* D n at a wall point, carried there from its particle. */
static void find_conormal(const cloud *points, const wall_sample *sample, double slopes[3][6],
                          double conormal[3]) {
  const double *normal = sample->point.normal;
  double tensor[6], carried[6];
  cloud_body_tensor(points->body, sample->point.particle, tensor);
  for (int c = 0; c < 6; c++)
    carried[c] = tensor[c] + sample->reach[0] * slopes[0][c] + sample->reach[1] * slopes[1][c] +
                 sample->reach[2] * slopes[2][c];
  const bool sound = anisph_tensor_form(carried, normal, normal) >
                     0.2 * anisph_tensor_form(tensor, normal, normal);
  anisph_tensor_apply(sound ? carried : tensor, normal, conormal);
}

/* The term of D n . grad u + transfer (u[wall] - u[centre]), scaled to stay finite at a value. */
static moment_term sample_term(const cloud *points, wall_sample *sample, double slopes[3][6]) {
  double eta[3], direction[3], value[MOMENTS];
  anisph_tensor_apply(points->support.map, sample->offset, eta);
  find_conormal(points, sample, slopes, direction);
  anisph_tensor_apply(points->support.map, direction, direction);
  moment_term term = {.prior = sample->prior};
  moments_slope(eta, direction, term.moments);
  moments_at(eta, value);

  /* The two norms are those with which the term acts as the particle behind the wall would. */
  const double distance = sqrt(anisph_vector_dot(eta, eta)) + 1e-6;
  const double slope_norm = sqrt(anisph_vector_dot(direction, direction) / slope_prior);
  const double nearness = distance / (distance + 0.4), value_norm = nearness * sqrt(nearness);
  const bool held = isinf(sample->transfer);
  const double of_slope = held ? 0 : 1 / (slope_norm + sample->transfer * value_norm);
  const double of_value = held ? 1 / value_norm : sample->transfer * of_slope;
  for (int m = 0; m < MOMENTS; m++)
    term.moments[m] = of_slope * term.moments[m] + of_value * value[m];
  sample->scale = sample->transfer > 0 ? of_value : of_slope;
  return term;
}

static moment_term *list_terms(row_work *row, double slopes[3][6]) {
  const cloud *points = &row->cloud;
  const cloud_body *body = points->body;
  g_array_set_size(row->terms, points->count + row->samples->len);
  moment_term *terms = (moment_term *)row->terms->data;
  for (size_t j = 0; j < points->count; j++) {
    const anisph_neighbour *point = &points->points[j];
    double eta[3];
    anisph_tensor_apply(points->support.map, point->offset, eta);
    moments_at(eta, terms[j].moments);
    terms[j].prior = cloud_prior(body, 4 * point->distance2, body->particles->volume[point->index]);
  }
  for (size_t s = 0; s < row->samples->len; s++)
    terms[points->count + s] =
        sample_term(points, &g_array_index(row->samples, wall_sample, s), slopes);
  return terms;
}

/* Across a jump to a D of another shape, a pair takes the mean of what each side would give it, so
 * that what leaves one side arrives at the other. */
static void blend_foreign(row_work *row, const moment_term *terms) {
  cloud *points = &row->cloud;
  const cloud_body *body = points->body;
  const uint8_t *held = body->problem->held;
  size_t nearest = points->count;
  for (size_t j = 0; j < points->count && !body->same_shape; j++)
    if (points->pairs[j].foreign && !(held && held[points->points[j].index]) &&
        (nearest == points->count ||
         points->points[j].distance2 < points->points[nearest].distance2))
      nearest = j;
  if (nearest == points->count) return;
  double tensor[6], target[MOMENTS], coefficients[MOMENTS];
  cloud_body_tensor(body, points->points[nearest].index, tensor);
  moments_of_operator(&points->support, tensor, (double[3]){0}, target);
  if (!moments_fit(body->dimension, row->terms->len, terms, target, MOMENT_NORM_ANY, coefficients))
    return;
  for (size_t j = 0; j < points->count; j++) {
    if (!points->pairs[j].foreign) continue;
    const double *offset = points->points[j].offset;
    const double other = moments_weight(&terms[j], coefficients) *
                         anisph_tensor_form(points->tensor, offset, offset) /
                         anisph_tensor_form(tensor, offset, offset);
    points->pairs[j].weight = (points->pairs[j].weight + other) / 2;
  }
}

static double cell_rate(const cloud *points) {
  const double *spacing = points->body->particles->spacing;
  double rate = 0;
  for (int k = 0; k < 3; k++) rate += points->tensor[k] / (spacing[k] * spacing[k]);
  return rate;
}

/* A particle that almost touches a held wall has the wall's value whatever its rate, so its row may
 * be slowed to spare the time step, at an error of second order. */
static double slowing(const row_work *row, double loss) {
  const double limit = (row->job->steady ? 1e3 : 4) * cell_rate(&row->cloud);
  return loss > limit ? limit / loss : 1;
}

static void take_weights(row_work *row, const moment_term *terms, const double *coefficients) {
  cloud *points = &row->cloud;
  wall_sample *samples = (wall_sample *)row->samples->data;
  double loss = 0;
  for (size_t s = 0; s < row->samples->len; s++) {
    samples[s].scale *= moments_weight(&terms[points->count + s], coefficients);
    if (samples[s].transfer > 0) loss += samples[s].scale;
  }
  const double share = slowing(row, loss);
  points->loss = share * loss;
  for (size_t s = 0; s < row->samples->len; s++) {
    const anisph_boundary *entry = samples[s].entry;
    if (!entry || (entry->transfer && samples[s].transfer == 0)) continue;
    const anisph_formula *formula = anisph_boundary_formula(entry);
    anisph_scheme_rows_add_wall(points->walls, points->centre, formula, &samples[s].point,
                                share * samples[s].scale);
  }
  for (size_t j = 0; j < points->count; j++) {
    points->pairs[j].weight = moments_weight(&terms[j], coefficients);
    points->pairs[j].gain = 1;
  }
  blend_foreign(row, terms);
  for (size_t j = 0; j < points->count; j++) points->pairs[j].weight *= share;
  if (uses_gains(row)) cloud_find_gains(points);
}

/* In a groove, opposite slopes can cancel with weights that would take in far too much flux. */
static bool overdraws(const row_work *row, const moment_term *terms, const double *coefficients,
                      const double blurred[6]) {
  const cloud *points = &row->cloud;
  const anisph_particles *particles = points->body->particles;
  double drawn = 0, own = 0; /* wall area for each volume, in cells */
  for (size_t s = 0; s < row->samples->len; s++) {
    const wall_sample *sample = &g_array_index(row->samples, wall_sample, s);
    if (sample->transfer > 0) continue;
    const double *normal = sample->point.normal, depth = cloud_body_depth(points->body, normal);
    drawn += depth * sample->scale * moments_weight(&terms[points->count + s], coefficients) *
             anisph_tensor_form(points->tensor, normal, normal) /
             anisph_tensor_form(blurred, normal, normal);
    if (sample->point.particle == points->centre)
      own += depth * sample->point.area / particles->volume[points->centre];
  }
  return drawn > 2 * (own + 1);
}

/* `blur` is the share of the trace of D, counted in cells, that is added in every direction. */
static bool fit(row_work *row, double blur) {
  const cloud *points = &row->cloud;
  const double *spacing = points->body->particles->spacing;
  double slopes[3][6], drift[3] = {0}, tensor[6], target[MOMENTS], coefficients[MOMENTS];
  find_slopes(row, slopes);
  for (int a = 0; a < 3; a++)
    for (int k = 0; k < 3; k++) drift[a] += slopes[k][anisph_tensor_index(a, k)];
  memcpy(tensor, points->tensor, sizeof tensor);
  for (int k = 0; k < points->body->dimension; k++)
    tensor[k] += blur * cell_rate(points) * spacing[k] * spacing[k];
  const moment_term *terms = list_terms(row, slopes);
  moments_of_operator(&points->support, tensor, drift, target);
  const double size = target[MOMENT_XX];
  for (int m = 0; m < MOMENTS; m++) target[m] /= size;
  const int dimension = points->body->dimension;
  ANISPH_TRY(
      blur > 0
          ? moments_fit(dimension, row->terms->len, terms, target, MOMENT_NORM_ANY, coefficients)
          : moments_recall(&row->memory, dimension, row->terms->len, terms, target, coefficients));
  for (int m = 0; m < MOMENTS; m++) coefficients[m] *= size;
  if (overdraws(row, terms, coefficients, tensor)) return false;
  take_weights(row, terms, coefficients);
  return true;
}

/* The last resort: a classic pairwise sum, round in the metric of D. */
static void weigh_pairwise(row_work *row) {
  cloud *points = &row->cloud;
  const cloud_body *body = points->body;
  double metric[6], moment = 0;
  anisph_tensor_invert(body->dimension, points->tensor, metric);
  for (size_t j = 0; j < points->count; j++) {
    const anisph_neighbour *point = &points->points[j];
    const double length2 = anisph_tensor_form(metric, point->offset, point->offset);
    const double eta2 = 4 * point->distance2;
    const double weight = cloud_prior(body, eta2, body->particles->volume[point->index]) * eta2 *
                          pow(eta2 / length2, 1 + body->dimension / 2.0);
    points->pairs[j].weight = weight;
    points->pairs[j].gain = 1;
    moment += weight * length2;
  }
  for (size_t j = 0; j < points->count && moment > 0; j++)
    points->pairs[j].weight *= 2 * body->dimension / moment;
  cloud_find_gains(points);
  if (row->samples->len) cloud_add_own_walls(points);
}

bool row_refit(row_work *row, anisph_error **error) {
  cloud *points = &row->cloud;
  const anisph_particles *particles = points->body->particles;
  bool stretched;
  const anisph_support shaped = shaped_support(points, &stretched);
  row->kind = ROW_REFITTED;
  /* A lattice that lies along D needs no stretched kernel. */
  if ((!stretched || particles->on_lattice) && fit(row, 0)) return true;
  for (int steps = !stretched; steps <= WIDENINGS; steps++) {
    const anisph_support support = anisph_support_widen(particles, &shaped, steps);
    ANISPH_TRY(row_gather(row, points->centre, &support, error));
    if (fit(row, 0)) return true;
  }
  row->kind = ROW_PAIRWISE;
  const anisph_support support = anisph_support_widen(particles, &shaped, 2);
  ANISPH_TRY(row_gather(row, points->centre, &support, error));
  for (int halvings = BLURS; halvings > 0; halvings--)
    if (fit(row, ldexp(1, -halvings))) return true;
  weigh_pairwise(row);
  return true;
}
