/* The keys `rates` and `initial`, which `reaction`, `equations` and `lumped` share. */
#ifndef ANISPH_REACTION_RATES_H
#define ANISPH_REACTION_RATES_H

#include <anisph/physics.h>

/* An entry offers its rate for a field, an anisph_formula, under this topic and the field's name.
 */
#define RATE_TOPIC "rate:"
/* Likewise the formula that defines a field at each moment. */
#define DEFINED_TOPIC "defined:"

static inline anisph_formula *formula_at(const anisph_list *list, size_t index) {
  return ((anisph_formula *const *)list->items)[index];
}

/* The position of a name in a map, or the map's count. */
size_t position_in(const anisph_list *map, const char *name);
/* The first moment after `time` at which one of the formulas switches. */
double next_switch_in(const anisph_list *formulas, double time);
/* Fails if a define hides the name that `formula` is given for. */
bool check_name_is_free(const char *name, const anisph_formula *formula, anisph_error **error);
/* Checks the names in both maps, and ties their dimensions together. In `declare`. */
bool rates_declare(const anisph_list *rates, const anisph_list *initial, anisph_error **error);

/* For rates of fields, which other entries may share. */

/* Sets the starting values, unless another entry has set others. Collective. */
bool fields_start(const anisph_instance *instance, const anisph_list *initial,
                  anisph_error **error);
/* Fails if a later entry has set others since. Collective. */
bool fields_check_start(const anisph_instance *instance, const anisph_list *initial,
                        anisph_error **error);
/* The rates that several entries give for a field add up. Warns if one of them is given twice, and
 * refuses a rate for a field that an entry works out from others. In `prepare`, after rates_offer.
 */
bool rates_check_overlap(anisph_instance *instance, const anisph_list *rates, anisph_error **error);
void rates_offer(anisph_instance *instance, const anisph_list *rates);

#endif
