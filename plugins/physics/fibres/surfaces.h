/* Splits an unlabelled wall, less its base, into connected surfaces: the outermost and the others.
 */
#ifndef FIBRES_SURFACES_H
#define FIBRES_SURFACES_H

#include <anisph/instance.h>
#include <anisph/wall.h>

typedef enum { SIDE_NONE, SIDE_INNER, SIDE_OUTER } wall_side;
typedef struct wall_surfaces wall_surfaces;

/* The result lives as long as the instance. Collective. */
wall_surfaces *surfaces_find(anisph_instance *instance, const anisph_wall_choice *base,
                             anisph_error **error);
/* How many there are, not counting specks. */
size_t surfaces_count(const wall_surfaces *surfaces);
/* On any thread. */
wall_side surfaces_side(const wall_surfaces *surfaces, const anisph_wall_point *point);

#endif
