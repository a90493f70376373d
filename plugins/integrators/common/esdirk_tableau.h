/* The implicit part of ARK4(3)6L[2]SA (Kennedy and Carpenter 2003): of fourth order, L-stable, and
 * with the same diagonal weight in every stage but the first, which is explicit. */
#ifndef ANISPH_ESDIRK_TABLEAU_H
#define ANISPH_ESDIRK_TABLEAU_H

#include <stddef.h>

enum { ESDIRK_STAGES = 6 };

static const double ESDIRK_GAMMA = 0.25;
static const double ESDIRK_AT[ESDIRK_STAGES] = {0, 0.5, 0.332, 0.62, 0.85, 1};
static const double ESDIRK_TABLEAU[ESDIRK_STAGES][ESDIRK_STAGES] = {
    {0},
    {0.25},
    {8611.0 / 62500, -1743.0 / 31250},
    {5012029.0 / 34652500, -654441.0 / 2922500, 174375.0 / 388108},
    {15267082809.0 / 155376265600, -71443401.0 / 120774400, 730878875.0 / 902184768,
     2285395.0 / 8070912},
    {82889.0 / 524892, 0, 15625.0 / 83664, 69875.0 / 102672, -2260.0 / 8211, 0.25}};
static const double ESDIRK_THIRD_ORDER[ESDIRK_STAGES] = {
    4586570599.0 / 29645900160, 0,
    178811875.0 / 945068544,    814220225.0 / 1159782912,
    -3700637.0 / 11593932,      61727.0 / 225920};

/* Of a stage's slope, in the step less its companion of third order. */
static inline double esdirk_error_weight(size_t stage) {
  return ESDIRK_TABLEAU[ESDIRK_STAGES - 1][stage] - ESDIRK_THIRD_ORDER[stage];
}

#endif
