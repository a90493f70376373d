/* The maps `activation_time` and `apd90`, from successive samples of v. */
#ifndef ELECTROPHYSIOLOGY_BEATS_H
#define ELECTROPHYSIOLOGY_BEATS_H

#include <anisph/physics.h>

/* A beat is open, awaiting its APD90, while PEAK is at or above the threshold. TROUGH is the
 * lowest v since the last ONSET, and becomes the REST of the next beat. */
enum { ACTIVATION, APD90, ONSET, PEAK, REST, TROUGH, BEAT_FIELD_COUNT };

typedef struct {
  anisph_field *fields[BEAT_FIELD_COUNT];
  double *values[BEAT_FIELD_COUNT];
  double threshold; /* of v */
  bool follow_last; /* else the maps keep the first beat */
} beat_maps;

bool beats_declare(beat_maps *maps, anisph_instance *owner, anisph_error **error);
/* `rest` is the model's resting v. A particle that starts above the threshold activates at once. */
void beats_prepare(beat_maps *maps, anisph_instance *owner, double rest, const double *v);
/* v went from `before` to `after` between the two times. Both start at the range. On any thread. */
void beats_track(const beat_maps *maps, anisph_range range, double from, double to,
                 const double *before, const double *after);

#endif
