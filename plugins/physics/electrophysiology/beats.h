/* The maps `activation_time` and `apd90`, from successive samples of v. */
#ifndef ELECTROPHYSIOLOGY_BEATS_H
#define ELECTROPHYSIOLOGY_BEATS_H

#include <anisph/physics.h>

/* A beat is open, awaiting its APD90, while PEAK is at or above the threshold. TROUGH is the lowest
 * v since the last ONSET, and becomes the REST of the next beat. FIRED is a `firing`. */
enum { ACTIVATION, APD90, ONSET, PEAK, REST, TROUGH, FIRED, BEAT_FIELD_COUNT };

/* Whether the cell's own currents have raised v since its last beat ended. A stimulus or a
 * neighbour can push v over the threshold without that, and the beat then has no duration. A beat
 * that did fire is BEAT_OVER once it has ended. */
typedef enum { BEAT_DISOWNED = -1, BEAT_PASSIVE, BEAT_FIRED, BEAT_OVER } firing;

typedef struct {
  anisph_field *fields[BEAT_FIELD_COUNT];
  double *values[BEAT_FIELD_COUNT];
  double threshold; /* of v */
  bool follow_last; /* else the maps keep the first beat */
} beat_maps;

bool beats_declare(beat_maps *maps, anisph_instance *owner, anisph_error **error);
void beats_prepare(beat_maps *maps);
/* Particle i rests at `rest` and starts at `v`. If that is above the threshold it activates. */
void beats_start(const beat_maps *maps, size_t i, double time, double rest, double v);
/* Its v went from `old` to `v` between the two times. On any thread. */
void beats_track(const beat_maps *maps, size_t i, double from, double to, double old, double v);
/* The latest beat failed, so the map shows no duration for the ones before it either. */
void beats_disown(const beat_maps *maps, size_t i);

static inline bool beat_is_open(const beat_maps *maps, size_t i) {
  return maps->values[PEAK][i] >= maps->threshold;
}

/* Whether the particle has crossed the threshold at or after `time`. */
static inline bool beat_began_since(const beat_maps *maps, size_t i, double time) {
  return maps->values[ACTIVATION][i] != -1 && maps->values[ONSET][i] >= time;
}

static inline void beats_mark_fired(const beat_maps *maps, size_t i) {
  if (maps->values[FIRED][i] != BEAT_DISOWNED) maps->values[FIRED][i] = BEAT_FIRED;
}

#endif
