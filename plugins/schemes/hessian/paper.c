/* Rows from Hessian weights H_j. With the mean D of a pair's ends, the sum of D : H_j (u_j - u_i)
 * is D : Hessian + div D . grad u to the order of the weights, and is symmetric on a lattice. */
#include <math.h>

#include "hessian.h"

/* Set where the spectra of rough cases still have room to spare: the ratio of D's eigenvalues in
 * cells, and the share of negative weights for each kind of row, off the lattice and on it. */
static const double anisotropy_limit = 12, aligned_limit = 100, peclet_limit = 0.5;
static const double negative_limits[2][2] = {[ROW_QUARTIC] = {0.7, 0.5}, [ROW_PAPER] = {0.12, 0.3}};

static anisph_weight *lattice_entry(const lattice_weights *lattice, const cloud_body *body,
                                    const double offset[3]) {
  size_t place = 0;
  for (int k = 3; k-- > 0;)
    place = place * (2 * lattice->reach[k] + 1) +
            (size_t)(offset[k] / body->particles->spacing[k] + lattice->reach[k] + 0.5);
  return &lattice->weights[place];
}

static bool fit(const cloud_body *body, row_kind kind, const anisph_support *support, size_t count,
                const anisph_neighbour *points, const double *volume, anisph_weight *weights) {
  if (kind == ROW_QUARTIC) return quartic_fit(body, support, count, points, weights);
  return anisph_derivatives_fit(body->instance, support, ANISPH_QUADRATIC, count, points, volume,
                                weights) < 20;
}

lattice_weights lattice_weights_make(const cloud_body *body, row_kind kind) {
  lattice_weights lattice = {0};
  g_autofree anisph_neighbour *points = cloud_body_lattice(body, &lattice.count);
  g_autofree anisph_weight *weights = g_new(anisph_weight, lattice.count);
  if (!fit(body, kind, &body->support, lattice.count, points, NULL, weights)) return lattice;
  size_t size = 1;
  for (int k = 0; k < 3; k++) {
    lattice.reach[k] = (int)(body->support.reach[k] / body->particles->spacing[k]);
    size *= 2 * lattice.reach[k] + 1;
  }
  lattice.weights = g_new0(anisph_weight, size);
  /* The list runs from each offset to its opposite; their mean is symmetric to the last bit. */
  for (size_t j = 0; j < lattice.count; j++)
    for (int c = 0; c < 6; c++)
      lattice_entry(&lattice, body, points[j].offset)->hessian[c] =
          (weights[j].hessian[c] + weights[lattice.count - 1 - j].hessian[c]) / 2;
  return lattice;
}

static void weigh_pair(cloud *points, size_t j, row_kind kind, const double hessian[6]) {
  cloud_pair *pair = &points->pairs[j];
  pair->weight = anisph_tensor_contract(points->tensor, hessian);
  if (points->body->uniform) return;
  double tensor[6];
  const double contrast = cloud_body_tensor(points->body, points->points[j].index, tensor) /
                          (points->tensor[0] + points->tensor[1] + points->tensor[2]);
  const double other = anisph_tensor_contract(tensor, hessian);
  /* Only the plain mean is of order 4; the harmonic one does better where D is steep. */
  pair->gain = kind == ROW_QUARTIC ? (1 + contrast) / 2 : 2 / (1 + 1 / contrast);
  pair->weight = kind == ROW_QUARTIC ? (pair->weight + other) / (1 + contrast)
                                     : (pair->weight + other / contrast) / 2;
}

/* Where D curves, its strong direction leaks into the second moment of its weak one. */
static bool keeps_weak_direction(const cloud *points) {
  double rest[6];
  for (int c = 0; c < 6; c++) rest[c] = -points->tensor[c];
  for (size_t j = 0; j < points->count; j++) {
    const double *r = points->points[j].offset;
    const double weight = points->pairs[j].weight * points->pairs[j].gain;
    for (int k = 0; k < 3; k++) {
      rest[k] += weight * r[k] * r[k];
      rest[3 + k] += weight * r[k] * r[(k + 1) % 3];
    }
  }
  return anisph_tensor_is_positive(points->body->dimension, rest);
}

/* Whether fibres turn so fast that, within a cell, their drift rivals the diffusion across them.
 * Non-negative weights would then have to blur the fibres, which costs more than the leak. */
static bool drifts(const cloud *points) {
  double drift[3] = {0}, inverse[6];
  for (size_t j = 0; j < points->count; j++)
    for (int k = 0; k < 3; k++) drift[k] += points->pairs[j].weight * points->points[j].offset[k];
  anisph_tensor_invert(points->body->dimension, points->tensor, inverse);
  anisph_tensor_apply(inverse, drift, drift);
  return cloud_body_depth(points->body, drift) > peclet_limit;
}

/* Under strong anisotropy the truncation error of the strong direction swamps the weak one. */
static bool leaks(const cloud *points, row_kind kind, bool on_lattice) {
  const cloud_body *body = points->body;
  if (on_lattice && kind == ROW_QUARTIC) return false;
  const bool aligned = on_lattice && body->mirrors && body->uniform;
  return cloud_body_anisotropy(body, points->tensor) > (aligned ? aligned_limit : anisotropy_limit);
}

/* Whether a row with this share of negative weights is kept. */
static bool is_trusted(const cloud *points, row_kind kind, bool on_lattice, double negative) {
  const cloud_body *body = points->body;
  /* These rows are folds of one lattice stencil, whose Fourier symbol is negative for every D. */
  if (negative == 0 || (on_lattice && body->mirrors && body->uniform)) return true;
  return negative < negative_limits[kind][on_lattice] &&
         (body->uniform || keeps_weak_direction(points));
}

bool row_weigh_by_hessian(row_work *row, row_kind kind) {
  cloud *points = &row->cloud;
  const cloud_body *body = points->body;
  const lattice_weights *lattice = &row->job->lattice[kind];
  if (points->rough || row->samples->len) return false;
  const bool on_lattice = body->particles->on_lattice && points->count == lattice->count;
  if (on_lattice ? !lattice->weights : kind == ROW_QUARTIC && body->particles->on_lattice)
    return false;
  const bool leaky = leaks(points, kind, on_lattice);
  if (leaky && (!on_lattice || body->same_shape)) return false;
  anisph_weight *weights = (anisph_weight *)g_array_set_size(row->weights, points->count)->data;
  if (!on_lattice && !fit(body, kind, &points->support, points->count, points->points,
                          body->particles->volume, weights))
    return false;

  double sum = 0, negative = 0;
  for (size_t j = 0; j < points->count; j++) {
    const anisph_weight *weight =
        on_lattice ? lattice_entry(lattice, body, points->points[j].offset) : &weights[j];
    weigh_pair(points, j, kind, weight->hessian);
    const double whole = points->pairs[j].weight * points->pairs[j].gain;
    sum += whole;
    negative -= MIN(whole, 0);
  }
  row->kind = kind;
  return sum > 0 && is_trusted(points, kind, on_lattice, negative / sum) &&
         (!leaky || drifts(points));
}
