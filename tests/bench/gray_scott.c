/* Gray-Scott on a periodic square as a plain vectorised loop: five-point differences, and Merson's
 * method with its error estimate. Usage: bench-gray_scott SIDE STEPS END. */
#include <anisph/base.h>
#include <glib.h>
#include <math.h>
#include <stdio.h>
#include <time.h>

static const double FEED = 0.03, KILL = 0.062, SPREAD_U = 2e-5, SPREAD_V = 1e-5, LENGTH = 2.56;

/* Each array holds u and then v, with a ring of periodic images round each. */
static size_t side, width, half;

static void wrap(double *y) {
  for (double *f = y; f < y + 2 * half; f += half) {
    for (size_t row = 1; row <= side; row++)
      f[row * width] = f[row * width + side], f[row * width + side + 1] = f[row * width + 1];
    memcpy(f, f + side * width, width * sizeof *f);
    memcpy(f + (side + 1) * width, f + width, width * sizeof *f);
  }
}

ANISPH_VECTORISED static void find_rates(double *restrict y, double *restrict rates) {
  const double scale = side * side / (LENGTH * LENGTH);
  wrap(y);
  for (size_t row = 1; row <= side; row++) {
    const double *u = y + row * width, *v = u + half;
    double *du = rates + row * width, *dv = du + half;
#pragma omp simd
    for (size_t i = 1; i <= side; i++) {
      const double reaction = u[i] * v[i] * v[i];
      du[i] = SPREAD_U * scale * (u[i - 1] + u[i + 1] + u[i - width] + u[i + width] - 4 * u[i]) -
              reaction + FEED * (1 - u[i]);
      dv[i] = SPREAD_V * scale * (v[i - 1] + v[i + 1] + v[i - width] + v[i + width] - 4 * v[i]) +
              reaction - (FEED + KILL) * v[i];
    }
  }
}

/* Returns the sum of the squares of the error. */
ANISPH_VECTORISED static double step(double h, double *restrict y, double *restrict stage,
                                     double *restrict first, double *restrict third,
                                     double *restrict rates) {
  const size_t count = 2 * half;
  double squares = 0;
  find_rates(y, first);
  for (size_t i = 0; i < count; i++) stage[i] = y[i] + h / 3 * first[i];
  find_rates(stage, rates);
  for (size_t i = 0; i < count; i++) stage[i] = y[i] + h / 6 * (first[i] + rates[i]);
  find_rates(stage, third);
  for (size_t i = 0; i < count; i++) stage[i] = y[i] + h / 8 * (first[i] + 3 * third[i]);
  find_rates(stage, rates);
  for (size_t i = 0; i < count; i++)
    stage[i] = y[i] + h / 2 * (first[i] - 3 * third[i] + 4 * rates[i]);
  find_rates(stage, third);
#pragma omp simd reduction(+ : squares)
  for (size_t i = 0; i < count; i++) {
    y[i] += h / 6 * (first[i] + 4 * rates[i] + third[i]);
    squares += (stage[i] - y[i]) * (stage[i] - y[i]);
  }
  return squares;
}

int main(int count, char **words) {
  if (count != 4) return 2;
  side = strtoul(words[1], NULL, 10), width = side + 2, half = width * width;
  const long steps = strtol(words[2], NULL, 10);
  g_autofree double *y = g_new0(double, 10 * half);
  for (size_t row = 1; row <= side; row++)
    for (size_t i = 1; i <= side; i++) {
      const double x = (i - 0.5) / side, z = (row - 0.5) / side;
      const double seed = pow(sin(3 * G_PI * x) * sin(2 * G_PI * z), 40);
      y[row * width + i] = 1 - 0.5 * seed, y[half + row * width + i] = 0.25 * seed;
    }
  const clock_t start = clock();
  double squares = 0, total = 0;
  for (long k = 0; k < steps; k++)
    squares += step(g_ascii_strtod(words[3], NULL) / steps, y, y + 2 * half, y + 4 * half,
                    y + 6 * half, y + 8 * half);
  const double seconds = (double)(clock() - start) / CLOCKS_PER_SEC;
  for (size_t row = 1; row <= side; row++)
    for (size_t i = 1; i <= side; i++) total += y[half + row * width + i] * pow(LENGTH / side, 2);
  return printf("{\"seconds\": %g, \"total\": %.17g, \"squares\": %g}\n", seconds, total, squares) <
         0;
}
