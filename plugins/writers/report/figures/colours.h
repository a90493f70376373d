/* The colours of pictures and plots. */
#ifndef REPORT_COLOURS_H
#define REPORT_COLOURS_H

#include <stdint.h>

/* 0xAARRGGBB */
typedef uint32_t colour;

#define COLOUR_TEXT 0xff2b303bU
#define COLOUR_AXIS 0xff8a91a0U
#define COLOUR_GRID 0xffe7e9eeU

/* A picture's palette: the levels of the colour map, low to high, and two more. */
enum { COLOUR_LEVELS = 254, COLOUR_UNKNOWN = COLOUR_LEVELS, COLOUR_NONE, PALETTE_SIZE };
enum { COLOUR_SERIES = 9, SHADE_OUTLINE = PALETTE_SIZE - 1 };

/* From dark violet through blue and green to yellow, in steps that look equal. */
void colours_fill_map(colour palette[PALETTE_SIZE]);
/* Black, with the index as its opacity, and the colour of an outline. */
void colours_fill_shades(colour palette[PALETTE_SIZE]);
/* Of the curves of one plot, which has at most COLOUR_SERIES. */
colour colours_series(unsigned index);

#endif
