/* A copy of all that the host keeps for a simulation: its fields and blocks. */
#ifndef TEST_PLUGIN_STATE_H
#define TEST_PLUGIN_STATE_H

#include <anisph/simulation.h>
#include <glib.h>

typedef struct state state;

state *state_copy(const anisph_simulation *simulation);
void state_free(state *saved);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(state, state_free)

/* Into the simulation that it was copied from. */
void state_restore(const state *saved, const anisph_simulation *simulation);

/* Says whether a comparison takes in a field. */
typedef bool (*field_filter)(const anisph_field *field, const void *context);

/* The name of the first field that differs in any bit, or NULL. Without a filter it compares all
 * fields, and then the blocks. */
const char *state_difference(const state *saved, const anisph_simulation *simulation,
                             field_filter filter, const void *context);

#endif
