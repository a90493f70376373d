/* What the files of the circulation share.
 *
 * A circuit is a chain of compartments, in which each drains through its outlet into the next. The
 * closed loop joins the ends. The open one starts and ends in a reservoir of given pressure. */
#ifndef ANISPH_CIRCULATION_H
#define ANISPH_CIRCULATION_H

#include <anisph/material.h>

/* The case's keys. */

typedef struct {
  double open, closed; /* resistances; 0 for a closed valve that is tight */
} valve_keys;

typedef struct {
  double resistance, compliance, pressure;
  anisph_formula *venous_pressure;
} windkessel_keys;

typedef struct {
  anisph_wall_choice *at;
  double active_elastance, passive_elastance, rest_volume, volume;
  double onset, contraction, relaxation;
  valve_keys valve;
} chamber_keys;

typedef struct {
  double resistance, compliance, inertance, pressure, flow;
} vessel_keys;

typedef struct {
  double period;
  chamber_keys la, lv, ra, rv;
  vessel_keys systemic_arteries, systemic_veins, pulmonary_arteries, pulmonary_veins;
} loop_keys;

/* The circuit that they make. */

enum { COMPARTMENTS_MAX = 8, VENTRICLES_MAX = 2 };

typedef struct {
  /* Its pressure is that of a formula, or the solid's, or else elastance (volume - rest_volume). */
  const anisph_formula *reservoir;
  bool is_cavity;
  const chamber_keys *chamber; /* NULL unless its elastance beats */
  double elastance, rest_volume;
  /* Its outlet. A vessel has the same resistance both ways; a tight valve has INFINITY backward. */
  double forward, backward, inertance;
  anisph_scalar *volume, *pressure, *outflow; /* NULL if it is not shown */
} compartment;

/* The block `circuit`. A cavity's volume is what the flows have left in it. */
typedef struct {
  double volume[COMPARTMENTS_MAX];
  double flow[COMPARTMENTS_MAX]; /* through the outlet */
} circuit_state;

/* The block of a ventricle. */
typedef struct {
  double started;
  double volume, pressure; /* as the solid found them */
  double fullest;          /* the greatest volume since the filling began */
  double ejecting, has_ejected;
} beat_state;

typedef struct circulation circulation;

/* A compartment between two valves, whose strokes are counted. */
typedef struct {
  circulation *circuit;
  size_t index;
  beat_state *beat;
  anisph_scalar *stroke_volume, *ejection_fraction;
  anisph_cavity offer;
} ventricle;

struct circulation {
  anisph_wall_choice *at;
  const char *name;
  anisph_formula *preload;
  valve_keys inlet, outlet;
  windkessel_keys windkessel;
  loop_keys loop;

  anisph_instance *instance;
  bool is_closed;
  size_t count, ventricle_count;
  compartment compartments[COMPARTMENTS_MAX];
  ventricle ventricles[VENTRICLES_MAX];
  circuit_state *state;
  anisph_scalar *blood_volume;
  double own_step, coupled_step; /* of the circuit, and of its exchange with a cavity */
};

static inline size_t circuit_next(const circulation *self, size_t index) {
  return (index + 1) % self->count;
}

static inline size_t circuit_previous(const circulation *self, size_t index) {
  return (index + self->count - 1) % self->count;
}

/* parameters.c */
extern const anisph_parameter circulation_parameters[];

/* circuit.c */
/* 0 for a reservoir. */
double circuit_elastance(const circulation *self, size_t index, double time);
/* Of any compartment but a cavity. */
double circuit_pressure(const circulation *self, const circuit_state *state, size_t index,
                        double time);
/* Through an outlet, for a drop of pressure and a further resistance in series. */
double circuit_flow(const compartment *from, double drop, double further);
/* A bound on the fastest rate of the circuit, without the valves of its cavities. */
double circuit_fastest_rate(const circulation *self);
/* Advances all of it but those valves. */
void circuit_advance(circulation *self, double time, double dt);
/* Writes the scalars; false if a pressure is not finite. */
bool circuit_publish(const circulation *self, double time);

/* ventricle.c */
/* Adds a ventricle's block and scalars, and offers it to the solid if `at` is not NULL. */
bool ventricle_declare(circulation *self, size_t index, const char *name,
                       const anisph_wall_choice *at, anisph_error **error);
/* Follows the beat, after a step of its valves. */
void ventricle_count(const ventricle *self, double volume);

#endif
