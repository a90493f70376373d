/* Finds when each particle's beats begin and end, by interpolation between samples of v. */
#include "beats.h"

#include <math.h>

#define UNKNOWN (-1.0)
/* APD90 ends when this share of the way from the peak back to rest is covered. */
static const double REPOLARISED = 0.9;

bool beats_declare(beat_maps *maps, anisph_instance *owner, anisph_error **error) {
  static const char *const names[] = {"activation_time", "apd90",       "beat_onset", "beat_peak",
                                      "beat_rest",       "beat_trough", "beat_fired"};
  for (int k = 0; k < BEAT_FIELD_COUNT; k++) {
    const bool shown = k <= APD90;
    maps->fields[k] =
        ANISPH_FIELD_ADD(owner, error, .name = names[k], .unit = shown ? "time" : NULL,
                         .flags = shown ? ANISPH_FIELD_MAY_BE_UNKNOWN : ANISPH_FIELD_PRIVATE);
    ANISPH_TRY(maps->fields[k]);
  }
  return true;
}

void beats_prepare(beat_maps *maps) {
  for (int k = 0; k < BEAT_FIELD_COUNT; k++)
    maps->values[k] = anisph_field_values(maps->fields[k], 0);
}

static void open_beat(const beat_maps *maps, size_t i, double time, double v) {
  double *const *map = maps->values;
  if (maps->follow_last || map[ACTIVATION][i] == UNKNOWN) map[ACTIVATION][i] = time;
  if (map[FIRED][i] != BEAT_FIRED) map[FIRED][i] = BEAT_PASSIVE;
  map[ONSET][i] = time;
  map[REST][i] = map[TROUGH][i];
  map[PEAK][i] = map[TROUGH][i] = v;
}

void beats_start(const beat_maps *maps, size_t i, double time, double rest, double v) {
  double *const *map = maps->values;
  map[ACTIVATION][i] = map[APD90][i] = UNKNOWN;
  map[PEAK][i] = map[REST][i] = map[TROUGH][i] = rest;
  if (v < maps->threshold) return;
  open_beat(maps, i, time, v);
  beats_mark_fired(maps, i);
}

static double crossing(double level, double from, double to, double before, double after) {
  return before > after || after > before
             ? from + (to - from) * fmax(0, (level - before) / (after - before))
             : from;
}

void beats_track(const beat_maps *maps, size_t i, double from, double to, double old, double v) {
  double *const *map = maps->values;
  const double threshold = maps->threshold;
  if (v < map[TROUGH][i]) map[TROUGH][i] = v;
  /* A notch in the plateau is no new beat: v must have been half way back to rest. */
  if (v >= threshold && 2 * map[TROUGH][i] < threshold + map[REST][i])
    open_beat(maps, i, crossing(threshold, from, to, old, v), v);

  if (!beat_is_open(maps, i)) return;
  if (v > map[PEAK][i]) map[PEAK][i] = v;
  const double level = (1 - REPOLARISED) * map[PEAK][i] + REPOLARISED * map[REST][i];
  if (v > level) return;
  if (maps->follow_last || map[APD90][i] == UNKNOWN)
    map[APD90][i] =
        map[FIRED][i] == BEAT_FIRED ? crossing(level, from, to, old, v) - map[ONSET][i] : UNKNOWN;
  map[PEAK][i] = map[REST][i];
  map[FIRED][i] = map[FIRED][i] == BEAT_FIRED ? BEAT_OVER : BEAT_PASSIVE;
}

void beats_disown(const beat_maps *maps, size_t i) {
  maps->values[APD90][i] = UNKNOWN;
  if (beat_is_open(maps, i)) maps->values[FIRED][i] = BEAT_DISOWNED;
}
