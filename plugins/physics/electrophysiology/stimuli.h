/* The `stimuli` list: pulses and trains of them, which inject a current or hold v. */
#ifndef ELECTROPHYSIOLOGY_STIMULI_H
#define ELECTROPHYSIOLOGY_STIMULI_H

#include <anisph/physics.h>

typedef struct {
  anisph_formula *where, *rate, *value;
  double start, duration, period;
  int64_t count;
} stimulus;

extern const anisph_parameter stimulus_parameters[];

/* What acts on a range of particles, from index 0 on. */
typedef struct {
  double rate[ANISPH_RANGE_MAX];  /* of v, per unit of the cell model's time */
  double loose[ANISPH_RANGE_MAX]; /* 1, or 0 where v is held */
} applied_stimuli;

/* Refuses entries that are contradictory or pick no particle. Collective. */
bool stimuli_check(const anisph_list *stimuli, anisph_instance *owner, anisph_error **error);
/* The first moment after `time` at which a pulse starts or ends, or a formula of one switches. */
double stimuli_next_edge(const anisph_list *stimuli, double time);
/* Whether a pulse is on just after `time`. */
bool stimuli_are_on(const anisph_list *stimuli, double time);
/* Applies the pulses that are on at `time`: sets the held values in the field `v`, and fills
 * `applied`. On any thread. */
void stimuli_apply(const anisph_list *stimuli, double time, double time_unit, anisph_range range,
                   double *v, applied_stimuli *applied);

#endif
