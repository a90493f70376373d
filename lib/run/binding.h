/* Ties what a case says in formulas and in `at` to the particles, their fields and the scalars. */
#ifndef ANISPH_RUN_BINDING_H
#define ANISPH_RUN_BINDING_H

#include "time/loop.h"

/* sampling.c */

/* Binds the formulas and walls of all instances, as far as the stage allows. */
bool bind_case(anisph_instance *root, set_up_stage stage, anisph_error **error);
/* Refuses unknown names in the formulas of shapes, which come before any scalar. */
bool formulas_check_geometry(const anisph_instance *instance, anisph_error **error);

/* wall_choice.c: resolves part names, and refuses an `at` that picks nothing. */
bool walls_bind(const body *self, anisph_instance *instance, anisph_error **error);

#endif
