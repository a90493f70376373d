/* What enters through a wall in unit time, by diffusion and with the velocity. The entries that
 * transport the field work it out, each with its own operator.
 *
 *   measures: {heat_loss: {use: inflow, of: T, at: outer}}
 */
#include <anisph/diffusion.h>
#include <anisph/measure.h>
#include <glib.h>

typedef struct {
  const char *of;
  anisph_wall_choice *at;
  GPtrArray *offers; /* of anisph_inflow */
} inflow;

static bool declare(void *data, anisph_instance *instance, anisph_scalar_info *result,
                    anisph_error **error) {
  (void)result;
  (void)error;
  const inflow *self = data;
  anisph_field_use(instance, self->of, ANISPH_SCALAR, ANISPH_READ);
  return true;
}

static bool prepare(void *data, anisph_instance *instance, anisph_error **error) {
  inflow *self = data;
  g_autofree char *topic = g_strconcat(ANISPH_INFLOW_TOPIC, self->of, NULL);
  self->offers = g_ptr_array_new();
  const void *offer;
  for (size_t k = 0; (offer = anisph_offer_take(instance, topic, k)); k++)
    g_ptr_array_add(self->offers, (void *)offer);
  return self->offers->len > 0 ||
         anisph_parameter_refuse(instance, &self->of, error,
                                 "nothing carries '%s' through a wall: `inflow` needs a field that "
                                 "an entry of `physics` diffuses",
                                 self->of);
}

static bool measure(void *data, double time, double *values, anisph_error **error) {
  const inflow *self = data;
  values[0] = 0;
  for (size_t k = 0; k < self->offers->len; k++) {
    const anisph_inflow *offer = self->offers->pdata[k];
    double share;
    ANISPH_TRY(offer->measure(offer->context, time, self->at, &share, error));
    values[0] += share;
  }
  return true;
}

static void destroy(void *data) { g_clear_pointer(&((inflow *)data)->offers, g_ptr_array_unref); }

static const anisph_measure methods = {sizeof methods, declare, prepare, measure};
static const anisph_parameter parameters[] = {
    ANISPH_PARAMETER(inflow, of, ANISPH_TEXT, "The field"),
    ANISPH_PARAMETER(inflow, at, ANISPH_WALL, "The wall; all of it if left out", .optional = true),
    {0}};

ANISPH_PLUGIN("measure", "inflow", "What enters through a wall in unit time", inflow, parameters,
              .methods = &methods, .destroy = destroy);
