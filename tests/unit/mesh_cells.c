/* The cells that particles take from a mesh: their moments, their faces and their tiles. */
#include "simulation.h"

#include <anisph/geometry.h>

#include <criterion/criterion.h>
#include <glib.h>
#include <glib/gstdio.h>
#include <math.h>

/* A hexahedron with a warped top; on its bottom a mirrored pyramid; a mirrored tetrahedron on that;
 * and, apart from them, a wedge of legs 3 and 6 and height 2. */
static const char mesh[] =
    "# vtk DataFile Version 3.0\n\nASCII\nDATASET UNSTRUCTURED_GRID\nPOINTS 16 double\n"
    "0 0 0  1 0 0  1 1 0  0 1 0  0 0 1  1 0 1  1 1 1.4  0 1 1  0.5 0.5 -1  0.5 -1 -0.5\n"
    "2 0 0  5 0 0  2 6 0  2 0 2  5 0 2  2 6 2\n"
    "CELLS 4 27\n8 0 1 2 3 4 5 6 7\n5 0 1 2 3 8\n4 1 0 8 9\n6 10 11 12 13 14 15\n"
    "CELL_TYPES 4\n12 14 10 13\n";

static test_simulation open_mesh(void) {
  g_autofree char *path = NULL;
  g_close(g_file_open_tmp("cells-XXXXXX.vtk", &path, NULL), NULL);
  cr_assert(g_file_set_contents(path, mesh, -1, NULL));
  const test_simulation test =
      test_simulation_open(NULL, "body: {shape: {use: mesh, file: '%s', particles: cells}}", path);
  g_remove(path);
  return test;
}

Test(mesh_cells, moments_are_exact) {
  test_simulation test = open_mesh();
  /* Of a right triangle: a^2 / 18, b^2 / 18 and -a b / 36. Of a pyramid: 1 / 20 and 3 / 80. */
  const double wedge[6] = {0.5, 2, 1.0 / 3, -0.5, 0, 0}, pyramid[6] = {0.05, 0.05, 3.0 / 80};
  cr_assert(fabs(test.particles->volume[0] - 1.1) < 1e-14);
  /* The hexahedron's side at x = 1 is a trapezium of heights 1 and 1.4. */
  const anisph_wall_point *side = test.particles->walls;
  while (side->normal[0] < 0.99) side++;
  cr_assert(side->particle == 0 && fabs(side->position[1] - 3.8 / 7.2) < 1e-14);
  for (int k = 0; k < 6; k++) {
    cr_assert(fabs(anisph_moments_of(test.particles, 3)->second[k] - wedge[k]) < 1e-13);
    cr_assert(fabs(anisph_moments_of(test.particles, 1)->second[k] - pyramid[k]) < 1e-13);
  }
  test_simulation_close(&test);
}

Test(mesh_cells, faces_and_wall_points_enclose_each_cell) {
  test_simulation test = open_mesh();
  const anisph_particles *particles = test.particles;
  cr_assert(particles->face_first[4] == 4 && particles->wall_first[4] == 16);
  for (size_t i = 0; i < particles->count; i++) {
    double closure[3] = {0}, volume = 0;
    for (int a = 0; a < 3; a++) {
      for (uint32_t f = particles->face_first[i]; f < particles->face_first[i + 1]; f++) {
        const anisph_face *face = &particles->faces[f];
        closure[a] += face->area * face->normal[a];
        volume +=
            face->area * face->normal[a] * (face->position[a] - particles->position[a][i]) / 3;
      }
      for (uint32_t w = particles->wall_first[i]; w < particles->wall_first[i + 1]; w++) {
        closure[a] += particles->walls[w].area * particles->walls[w].normal[a];
        volume += particles->walls[w].area * particles->walls[w].distance / 9;
      }
      cr_assert(fabs(closure[a]) < 1e-13);
    }
    cr_assert(fabs(volume / particles->volume[i] - 1) < (i == 0 ? 0.01 : 1e-13), "cell %zu", i);
  }
  test_simulation_close(&test);
}

/* In VTK's order the first three corners turn towards the last, but in a wedge away from it. */
static void check_order(void *visits, const anisph_tile *tile) {
  const double(*x)[3] = tile->corner;
  double turn = 0;
  for (int a = 0; a < 3; a++) {
    const int b = (a + 1) % 3, c = (a + 2) % 3;
    turn += (x[tile->count - 1][a] - x[0][a]) *
            ((x[1][b] - x[0][b]) * (x[2][c] - x[0][c]) - (x[1][c] - x[0][c]) * (x[2][b] - x[0][b]));
  }
  cr_assert(tile->count == 6 ? turn < 0 : turn > 0, "%d corners", tile->count);
  ++*(int *)visits;
}

Test(mesh_cells, tiles_are_never_inside_out) {
  test_simulation test = open_mesh();
  int visits = 0;
  for (size_t i = 0; i < test.particles->count; i++)
    anisph_particles_tiles(test.particles, i, check_order, &visits);
  cr_assert(visits == 4);
  test_simulation_close(&test);
}
