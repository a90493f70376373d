/* Steps a simulation from a program, and reads a field between the steps. */
#include <anisph/anisph.h>
#include <stdio.h>

static const char yaml[] =
    "body: {shape: {use: box, min: [0, 0], max: [1, 0.2]}, spacing: 0.02}\n"
    "physics: [{use: asph-diffusion, diffusivity: 0.1, initial: cos(pi*x)}]\n"
    "time: {end: 1}\n";

static bool follow(anisph_simulation *simulation, anisph_error **error) {
  const anisph_field *c = anisph_field_find(anisph_simulation_particles(simulation), "c");
  for (int quarter = 1; quarter <= 4; quarter++) {
    double value;
    ANISPH_TRY(anisph_simulation_advance(simulation, quarter / 4.0, error));
    ANISPH_TRY(anisph_simulation_probe(simulation, c, (double[]){0, 0.1, 0}, &value, error));
    printf("%g %g\n", anisph_simulation_time(simulation), value);
  }
  return true;
}

int main(void) {
  anisph_error *error = NULL;
  anisph_plugins *plugins = anisph_plugins_create(NULL, 0);
  anisph_case *input = anisph_case_parse(yaml, "embedded", &error);
  anisph_simulation *simulation =
      input ? anisph_simulation_create(plugins, input, NULL, &error) : NULL;
  const bool done = simulation && follow(simulation, &error);
  if (!done) fprintf(stderr, "%s\n", anisph_error_message(error));

  anisph_error_clear(&error);
  anisph_simulation_destroy(simulation);
  anisph_case_destroy(input);
  anisph_plugins_destroy(plugins);
  return !done;
}
