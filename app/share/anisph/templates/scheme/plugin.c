/* div(D grad u) by finite volumes on a box, for a diagonal D: each particle trades with the next
 * one along every axis. case.yaml shows it in use. */
#include <anisph/diffusion.h>
#include <anisph/neighbours.h>
#include <anisph/tensor.h>

typedef struct {
  const anisph_particles *particles;
  const anisph_diffusion_problem *problem;
} assembly;

/* Adds the wall's terms of row i to b, and returns those of the diagonal. */
static double add_walls(const assembly *work, size_t i, const double D[6],
                        anisph_scheme_rows *walls) {
  const anisph_particles *particles = work->particles;
  double diagonal = 0;
  for (uint32_t k = particles->wall_first[i]; k < particles->wall_first[i + 1]; k++) {
    const anisph_wall_point *point = &particles->walls[k];
    const anisph_boundary *boundary = anisph_scheme_boundary(work->problem, point);
    if (!boundary) continue;
    const double share = point->area / particles->volume[i];
    if (boundary->flux) {
      anisph_scheme_rows_add_wall(walls, i, boundary->flux, point, share);
      continue;
    }
    double resistance = point->distance / anisph_tensor_form(D, point->normal, point->normal);
    if (boundary->transfer)
      resistance += 1 / anisph_formula_value(boundary->transfer, 0, work->problem->time,
                                             point->position, point->normal);
    anisph_scheme_rows_add_wall(walls, i, boundary->value ? boundary->value : boundary->ambient,
                                point, share / resistance);
    diagonal -= share / resistance;
  }
  return diagonal;
}

static bool add_rows(void *context, anisph_range range, anisph_stencil_rows *rows,
                     anisph_scheme_rows *walls, anisph_error **error) {
  const assembly *work = context;
  const double *spacing = work->particles->spacing;
  double metric[6] = {0}; /* reaches along the axes, and not to the diagonals */
  for (int axis = 0; axis < 3; axis++) metric[axis] = 0.7 / (spacing[axis] * spacing[axis]);
  anisph_neighbours found = {0};
  bool diagonal = true;
  for (size_t i = range.begin; i < range.end; i++) {
    double D[6], beyond[6];
    anisph_scheme_tensor(work->problem, i, D);
    diagonal = diagonal && D[ANISPH_XY] == 0 && D[ANISPH_YZ] == 0 && D[ANISPH_XZ] == 0;
    uint32_t columns[7] = {(uint32_t)i};
    double weights[7] = {add_walls(work, i, D, walls)};
    anisph_neighbours_find(work->particles, i, metric, &found);
    for (size_t k = 0; k < found.count; k++) {
      const double *r = found.items[k].offset, r2 = anisph_vector_dot(r, r);
      columns[k + 1] = found.items[k].index;
      anisph_scheme_tensor(work->problem, columns[k + 1], beyond);
      /* The harmonic mean keeps the flux continuous across a jump in D. */
      weights[k + 1] =
          2 / (r2 * r2 * (1 / anisph_tensor_form(D, r, r) + 1 / anisph_tensor_form(beyond, r, r)));
      weights[0] -= weights[k + 1];
    }
    anisph_stencil_rows_add(rows, found.count + 1, columns, weights);
  }
  anisph_neighbours_free(&found);
  ANISPH_CHECK(diagonal, error, ANISPH_ERROR_INPUT, "this scheme needs a diagonal diffusivity");
  return true;
}

static bool assemble(void *self, anisph_instance *instance, const anisph_diffusion_problem *problem,
                     anisph_diffusion *diffusion, anisph_error **error) {
  (void)self;
  assembly work = {anisph_instance_particles(instance), problem};
  ANISPH_CHECK(work.particles->on_lattice && !problem->held, error, ANISPH_ERROR_INPUT,
               "this scheme needs a box with no jitter and no held region");
  anisph_scheme_declare(diffusion, ANISPH_SYMMETRIC | ANISPH_MONOTONE, 2, NULL);
  return anisph_scheme_build(diffusion, add_rows, &work, error);
}

static const anisph_scheme methods = {.size = sizeof methods, .assemble = assemble};

ANISPH_PLUGIN("scheme", "@NAME@", "Finite volumes on a box", assembly, NULL, .methods = &methods);
