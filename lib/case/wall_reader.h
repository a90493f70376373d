/* Reads a parameter of the type ANISPH_WALL. */
#ifndef ANISPH_CASE_WALL_READER_H
#define ANISPH_CASE_WALL_READER_H

#include "case/reader.h"

/* As read_plain_value. The choice belongs to the reading's `wall_choices`. */
node *read_wall_choice(reading *self, slot into);

#endif
