/* Making the gradient weights integrate by parts. */
#ifndef ANISPH_SOLID_BALANCE_H
#define ANISPH_SOLID_BALANCE_H

#include "local_fit.h"

/* How the gradient weight of one slot may change: by `weight` times its multiplier, less the parts
 * along `basis`. `wall` is its part in the change of a curved wall's area. */
typedef struct {
  float weight, basis[INNER_CHANNELS], wall;
} slot_freedom;

/* For each row's fitted slots. A row that may not change has none. */
typedef struct {
  slot_freedom *slots;
  uint32_t count;
  float wall_normal[3]; /* along which the area changes */
} row_freedom;

/* Fills `count`, `wall_normal` and the `slots` that it is given room for. On any thread. */
void balance_freedom(const anisph_particles *particles, const local_fit *fit, row_freedom *freedom);
/* Whether the rows integrate by parts as they are. Fills `wall_area`. Collective. */
bool rows_are_balanced(const fit_rows *self);
/* Corrects the rows that have freedom, and `wall_area`. Collective. */
bool rows_balance(const fit_rows *self, anisph_instance *instance, const row_freedom *freedom,
                  anisph_error **error);

/* shell_areas.c */

/* The slot of row i in particle i's layer and a slot's column; off a shell, the slot itself. */
size_t rows_slot_in_layer(const fit_rows *self, size_t i, size_t slot);
/* Fills `load_share` on a shell, once the rows are final. Collective. */
bool rows_share_loads(fit_rows *self, anisph_instance *instance, anisph_error **error);

#endif
