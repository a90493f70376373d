/* Cutting a lattice cell. Where the wall turns sharply within it, as round a well that is thinner
 * than the spacing, the cell is halved along each axis, and again, until the wall is nearly flat.
 */
#include "cutter.h"

/* A wall is wound if two of its normals are over 60 degrees apart. */
static const double wound = 0.5;
/* How often a cell may be halved: in 2D; in 3D, where a thin well costs twice as much each time; in
 * 3D beyond where the wall was last wound, as a rough wall never gets smooth; and to be drawn. */
enum { HALVINGS_2D = 18, HALVINGS_3D = 8, HALVINGS_UNWOUND = 3, HALVINGS_DRAWN = 2 };

typedef struct {
  int done, allowed;
} halving;

/* Raises the allowance where the wall is wound. On a rough wall, the errors of many cells cancel,
 * and halving them all would cost much. */
static bool needs_halving(const cutter *self, halving *halvings, const cut_output *output) {
  if (self->grid->as_released) return false;
  if (self->grazes && output->parts && halvings->done < HALVINGS_3D) return true;
  if (!self->is_curved) return false;
  for (int k = 0; k < self->plane_count && self->grid->dimension == 3; k++)
    for (int j = 0; j < k; j++)
      if (anisph_vector_dot(self->plane[k].normal, self->plane[j].normal) < wound)
        halvings->allowed =
            MIN(halvings->done + (self->grid->is_rough ? 1 : HALVINGS_UNWOUND), HALVINGS_3D);
  return halvings->done < (output->parts ? halvings->allowed : HALVINGS_DRAWN);
}

/* Passes on a tile of a half cell as one of the whole. */
typedef struct {
  const cut_output *output;
  double offset[3];
} half_cell;

static void shift_tile(void *context, const anisph_tile *tile) {
  const half_cell *half = context;
  anisph_tile moved = *tile;
  for (int k = 0; k < tile->count; k++)
    for (int a = 0; a < 3; a++) moved.corner[k][a] += half->offset[a];
  half->output->visit(half->output->context, &moved);
}

static void cut_or_halve(const body_shape *shape, const lattice *grid, const int64_t cell[3],
                         const anisph_wall_point *known, halving halvings,
                         const cut_output *output);

static void cut_halves(const body_shape *shape, const lattice *grid, const int64_t cell[3],
                       halving halvings, const cut_output *output) {
  lattice fine = *grid;
  halvings.done++;
  for (int a = 0; a < axes_of(grid); a++) fine.cells[a] *= 2, fine.spacing[a] /= 2;
  for (int k = 0; k < 1 << axes_of(grid); k++) {
    half_cell half = {.output = output};
    int64_t child[3] = {0};
    for (int a = 0; a < axes_of(grid); a++) {
      child[a] = 2 * cell[a] + (k >> a & 1);
      half.offset[a] = ((k >> a & 1) - 0.5) * fine.spacing[a];
    }
    const guint first = output->parts ? output->parts->len : 0;
    cut_or_halve(shape, &fine, child, NULL, halvings,
                 &(cut_output){output->parts, output->visit ? shift_tile : NULL, &half});
    for (guint p = first; output->parts && p < output->parts->len; p++) {
      cut_part *part = &g_array_index(output->parts, cut_part, p);
      material_shift(&part->behind, half.offset);
      part->by_slit = false;
    }
  }
}

/* Finds the wall points of a cell's centre and corners. False if the wall is too far to cut it. */
static bool locate_corners(const body_shape *shape, const lattice *grid, const int64_t cell[3],
                           const double centre[3], anisph_wall_point nearest[9]) {
  nearest[0] = shape_locate(shape, centre);
  ANISPH_TRY(fabs(nearest[0].distance) < cell_radius(grid));
  for (int k = 0; k < 1 << axes_of(grid); k++) {
    double position[3] = {0};
    for (int a = 0; a < axes_of(grid); a++)
      position[a] = grid->origin[a] + (double)(cell[a] + (k >> a & 1)) * grid->spacing[a];
    nearest[k + 1] = shape_locate(shape, position);
  }
  return true;
}

static void give_whole(const lattice *grid, const cut_output *output) {
  const anisph_tile tile = whole_tile(grid);
  if (output->visit) output->visit(output->context, &tile);
  if (output->parts)
    g_array_append_vals(output->parts, &(cut_part){.behind = material_of_cell(grid)}, 1);
}

static void cut_or_halve(const body_shape *shape, const lattice *grid, const int64_t cell[3],
                         const anisph_wall_point *known, halving halvings,
                         const cut_output *output) {
  const double centre[3] = {cell_centre(grid, 0, cell[0]), cell_centre(grid, 1, cell[1]),
                            cell_centre(grid, 2, cell[2])};
  anisph_wall_point found[9];
  if (!known && !locate_corners(shape, grid, cell, centre, found)) {
    if (found[0].distance > 0) give_whole(grid, output);
    return;
  }
  const anisph_wall_point *nearest = known ? known : found;
  cutter self;
  anisph_polytope box;
  cell_box(&box, grid, 1);
  start_cut(&self, shape, grid, centre, nearest, 1 + (1 << axes_of(grid)));
  /* A smooth wall is drawn well enough without halving, and its tiles then match their neighbours.
   */
  if (attempt_smooth_cut(&self, &box, nearest) &&
      !(output->parts && needs_halving(&self, &halvings, output))) {
    give_smooth(&self, output);
    return;
  }
  /* Tangent planes may reach beyond the lattice, where there is no cell to take them. */
  static const double outreach = 1.2;
  for (int k = 0; k < 8; k++)
    for (int a = 0; a < axes_of(grid); a++)
      if (!grid->periodic[a] && cell[a] == (k >> a & 1 ? grid->cells[a] - 1 : 0))
        box.corners[k].x[a] *= outreach;
  if (!needs_halving(&self, &halvings, output)) finish_cut(&self, &box, nearest[0].distance > 0);
  if (needs_halving(&self, &halvings, output))
    cut_halves(shape, grid, cell, halvings, output);
  else
    give_pieces(&self, &box, output);
}

void cut_cell(const body_shape *shape, const lattice *grid, const int64_t cell[3],
              const anisph_wall_point *nearest, const cut_output *output) {
  cut_or_halve(shape, grid, cell, nearest,
               (halving){0, grid->dimension == 2 ? HALVINGS_2D : !grid->is_rough}, output);
}
