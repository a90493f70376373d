/* What electrophysiology offers, under the topic "excitation", to plugins that read the tissue's
 * currents, as the `ecg` measure does. */
#ifndef ANISPH_EXCITATION_H
#define ANISPH_EXCITATION_H

#include <anisph/base.h>

ANISPH_BEGIN

#define ANISPH_EXCITATION_TOPIC "excitation"

typedef struct {
  size_t size;
  void *context;
  const anisph_field *voltage; /* in mV */
  /* NULL unless conduction follows the deformed body. Weights then hold for the moment only. */
  const anisph_field *displacement;
  /* Fills the owned `weights` so that the sum of weights[i] voltage[i] over the body is
   * -integral (D grad voltage) . grad potential dV. Refreshes the halo of `potential`. Collective.
   */
  bool (*weigh)(void *context, double *potential, double *weights, anisph_error **error);
} anisph_excitation;

ANISPH_END

#endif
