/* Keeps a front that is thinner than the spacing at its true speed.
 *
 * Differences between neighbours underestimate the curvature of a steep front, which slows it. Each
 * line of three particles through a row of the operator therefore adds the energy
 *
 *   weight V w (v_before - 2 v + v_after)^2 / 2,
 *
 * with w the row's own weight along that line. That is a fourth difference, as the consistent mass
 * of finite elements gives, but along the links that the anisotropy picked. The operator stays
 * symmetric and conservative, and is unchanged for smooth fields. */
#ifndef ELECTROPHYSIOLOGY_SHARPEN_H
#define ELECTROPHYSIOLOGY_SHARPEN_H

#include "samples.h"
#include "tensor_field.h"

/* `base` links near neighbours, and is assembled from `diffusivity`. `lined` gets the share of
 * the conduction away from walls that runs along such lines: 1 on a lattice. Collective. Free with
 * anisph_stencil_destroy. */
anisph_stencil *sharpen_stencil(const anisph_evolution *base, const tensor_field *diffusivity,
                                const cell_samples *samples, double *lined, anisph_error **error);

#endif
