/* The "measure" registry: an entry of a case's `measures`, which fills the named scalar of its key.
 *
 * The host asks for the value whenever it takes results, and before each step of a physics whose
 * formulas name it. A measure reads fields and scalars, or takes an offer of a physics, and changes
 * no state. Its methods run on the calling thread of every rank, and may be collective. */
#ifndef ANISPH_MEASURE_H
#define ANISPH_MEASURE_H

#include <anisph/formula.h>
#include <anisph/instance.h>
#include <anisph/scalar.h>

ANISPH_BEGIN

typedef struct {
  size_t size;
  /* Optional. Uses fields, after every physics has declared its own. It may set the components and
   * the unit of `result`, which comes as one pure number with its name. */
  bool (*declare)(void *self, anisph_instance *instance, anisph_scalar_info *result,
                  anisph_error **error);
  /* Optional. After every physics is prepared. */
  bool (*prepare)(void *self, anisph_instance *instance, anisph_error **error);
  /* Fills each component, with the same value on all ranks. The derived fields that it uses, and
   * those of a physics whose offer it took, are up to date. */
  bool (*measure)(void *self, double time, double *values, anisph_error **error);
} anisph_measure;

ANISPH_END

#endif
