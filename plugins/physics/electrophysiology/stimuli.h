/* The `stimuli` list: pulses and trains of them, which inject a current or hold v. */
#ifndef ELECTROPHYSIOLOGY_STIMULI_H
#define ELECTROPHYSIOLOGY_STIMULI_H

#include <anisph/physics.h>

typedef struct {
  anisph_formula *where, *rate, *current, *value;
  double start, duration, period;
  int64_t count;

  const anisph_formula *amount; /* the one of the three that is given */
  double gain, shift;           /* turn it into v, or into v in unit time */
} stimulus;

extern const anisph_parameter stimulus_parameters[];

/* What the stimuli need to know of the tissue. */
typedef struct {
  double voltage_scale, voltage_offset; /* the voltage in mV is scale v + offset */
  double per_current;                   /* the mV in unit time that 1 uA/cm3 gives */
} stimulus_scales;

/* What acts on a range of particles, from index 0 on. */
typedef struct {
  double rate[ANISPH_RANGE_MAX];  /* of v */
  double loose[ANISPH_RANGE_MAX]; /* 1, or 0 where v is held */
} applied_stimuli;

/* Refuses entries that are contradictory, and works out their units. */
bool stimuli_declare(const anisph_list *stimuli, anisph_instance *owner, stimulus_scales scales,
                     anisph_error **error);
/* Refuses entries that pick no particle. Collective. */
bool stimuli_check(const anisph_list *stimuli, anisph_instance *owner, anisph_error **error);
/* The first moment after `time` at which a pulse starts or ends, or a formula of one switches. */
double stimuli_next_edge(const anisph_list *stimuli, double time);
/* Whether a pulse is on just after `time`. */
bool stimuli_are_on(const anisph_list *stimuli, double time);
/* Whether a pulse of the entry is on at `time`. Gives the start of the latest one, or the first. */
bool stimulus_is_on(const stimulus *pulse, double time, double *start);
/* Applies the pulses that are on at `time`: sets the held values in the field `v`, and fills
 * `applied`. If none is on it returns false and does neither. On any thread. */
bool stimuli_apply(const anisph_list *stimuli, double time, anisph_range range, double *v,
                   applied_stimuli *applied);
/* No current, and nothing held. */
void stimuli_clear(applied_stimuli *applied);

#endif
