/* Colours are laid out in Ottosson's Oklab space, in which equal distances look equal. */
#include "colours.h"

#include <glib.h>
#include <math.h>

typedef struct {
  double lightness, a, b;
} oklab;

static oklab from_hue(double lightness, double chroma, double degrees) {
  return (oklab){lightness, chroma * cos(degrees * G_PI / 180), chroma * sin(degrees * G_PI / 180)};
}

static colour to_srgb(oklab point) {
  static const double cones[3][2] = {
      {0.3963377774, 0.2158037573}, {-0.1055613458, -0.0638541728}, {-0.0894841775, -1.2914855480}};
  static const double primaries[3][3] = {{4.0767416621, -3.3077115913, 0.2309699292},
                                         {-1.2684380046, 2.6097574011, -0.3413193965},
                                         {-0.0041960863, -0.7034186147, 1.7076147010}};
  colour packed = 0xff;
  for (int channel = 0; channel < 3; channel++) {
    double light = 0;
    for (int k = 0; k < 3; k++) {
      const double root = point.lightness + cones[k][0] * point.a + cones[k][1] * point.b;
      light += primaries[channel][k] * root * root * root;
    }
    light = CLAMP(light, 0, 1);
    const double coded = light <= 0.0031308 ? 12.92 * light : 1.055 * pow(light, 1 / 2.4) - 0.055;
    packed = packed << 8 | (colour)lround(255 * coded);
  }
  return packed;
}

/* Narrow among the blues, to stay inside sRGB. */
static double map_chroma(double share) { return 0.088 + 0.19 * (share - 0.36) * (share - 0.36); }

/* A spiral whose lightness rises evenly. Its hue turns by what makes each step equally long. */
void colours_fill_map(colour palette[PALETTE_SIZE]) {
  const double step = 1.0 / (COLOUR_LEVELS - 1), sideways = 0.372 * step;
  double hue = 298;
  for (int level = 0; level < COLOUR_LEVELS; level++) {
    const double share = level * step, chroma = map_chroma(share);
    palette[level] = to_srgb(from_hue(0.30 + 0.62 * share, chroma, hue));
    const double outward = map_chroma(share + step) - chroma;
    hue -= sqrt(sideways * sideways - outward * outward) / chroma * 180 / G_PI;
  }
  palette[COLOUR_UNKNOWN] = 0xffc4c7cfU;
  palette[COLOUR_NONE] = 0;
}

void colours_fill_shades(colour palette[PALETTE_SIZE]) {
  for (colour i = 0; i < PALETTE_SIZE; i++) palette[i] = i << 24;
  palette[SHADE_OUTLINE] = 0xffffffffU;
}

colour colours_series(unsigned index) {
  static const double lightness[COLOUR_SERIES] = {0.52, 0.64, 0.62, 0.50, 0.78,
                                                  0.73, 0.40, 0.76, 0.40};
  static const double hue[COLOUR_SERIES] = {258, 42, 150, 325, 88, 215, 25, 350, 140};
  return to_srgb(from_hue(lightness[index], 0.14, hue[index]));
}
