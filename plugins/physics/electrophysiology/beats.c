#include "beats.h"

#include <math.h>

#define UNKNOWN (-1.0)

bool beats_declare(beat_maps *maps, anisph_instance *owner, anisph_error **error) {
  static const char *const names[] = {"activation_time", "apd90",     "beat_onset",
                                      "beat_peak",       "beat_rest", "beat_trough"};
  for (int k = 0; k < BEAT_FIELD_COUNT; k++) {
    const bool shown = k <= APD90;
    maps->fields[k] =
        ANISPH_FIELD_ADD(owner, error, .name = names[k], .unit = shown ? "time" : NULL,
                         .flags = shown ? ANISPH_FIELD_MAY_BE_UNKNOWN : ANISPH_FIELD_PRIVATE);
    ANISPH_TRY(maps->fields[k]);
  }
  return true;
}

static void open_beat(const beat_maps *maps, size_t i, double time, double v) {
  double *const *map = maps->values;
  if (maps->follow_last || map[ACTIVATION][i] == UNKNOWN) map[ACTIVATION][i] = time;
  map[ONSET][i] = time;
  map[REST][i] = map[TROUGH][i];
  map[PEAK][i] = map[TROUGH][i] = v;
}

void beats_prepare(beat_maps *maps, anisph_instance *owner, double rest, const double *v) {
  double **map = maps->values;
  for (int k = 0; k < BEAT_FIELD_COUNT; k++) map[k] = anisph_field_values(maps->fields[k], 0);
  for (size_t i = 0; i < anisph_instance_particles(owner)->count; i++) {
    map[ACTIVATION][i] = map[APD90][i] = UNKNOWN;
    map[PEAK][i] = map[REST][i] = map[TROUGH][i] = rest;
    if (v[i] >= maps->threshold) open_beat(maps, i, anisph_instance_timing(owner)->start, v[i]);
  }
}

static double crossing(double level, double from, double to, double before, double after) {
  return before > after || after > before
             ? from + (to - from) * fmax(0, (level - before) / (after - before))
             : from;
}

void beats_track(const beat_maps *maps, anisph_range range, double from, double to,
                 const double *before, const double *after) {
  double *const *map = maps->values;
  const double threshold = maps->threshold;
  for (size_t i = range.begin; i < range.end; i++) {
    const double old = before[i - range.begin], v = after[i - range.begin];
    if (v < map[TROUGH][i]) map[TROUGH][i] = v;
    /* A notch in the plateau is no new beat: v must have been half way back to rest. */
    if (v >= threshold && 2 * map[TROUGH][i] < threshold + map[REST][i])
      open_beat(maps, i, crossing(threshold, from, to, old, v), v);

    if (map[PEAK][i] < threshold) continue;
    if (v > map[PEAK][i]) map[PEAK][i] = v;
    const double level = 0.1 * map[PEAK][i] + 0.9 * map[REST][i];
    if (v > level) continue;
    if (maps->follow_last || map[APD90][i] == UNKNOWN)
      map[APD90][i] = crossing(level, from, to, old, v) - map[ONSET][i];
    map[PEAK][i] = map[REST][i];
  }
}
