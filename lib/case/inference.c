/* Carries dimensions through the postfix code of a formula. */
#include "case/inference.h"

#include <math.h>

#include "case/table.h"

/* A bare factor beyond this, or below its inverse, is hardly a pure number. */
static const double LARGEST_PURE_FACTOR = 100;
static const unit_dimension LENGTH = {{[UNIT_LENGTH] = 1}}, TIME = {{[UNIT_TIME] = 1}}, NONE;
static const inferred PURE = {.certainty = DIMENSION_SURE, .number = NAN},
                      UNKNOWN = {.number = NAN};

static inferred bare_number(double number) {
  bool modest = fabs(number) <= LARGEST_PURE_FACTOR && fabs(number) >= 1 / LARGEST_PURE_FACTOR;
  return (inferred){.certainty = modest ? DIMENSION_LIKELY : DIMENSION_UNKNOWN, .number = number};
}

static inferred quantity(unit_kind kind) {
  return (inferred){kind, DIMENSION_SURE, .written = true, .number = NAN};
}

static inferred variable(const inference *self, const symbol *used) {
  inferred found = {.certainty = DIMENSION_LIKELY, .number = NAN};
  if (used->number < SYMBOL_NX || used->number == SYMBOL_T) {
    found.kind.dimension = used->number == SYMBOL_T ? TIME : LENGTH;
    return found;
  }
  if (used->number < SYMBOL_BUILT_IN) return PURE;
  const unit_dimension *known = self->field ? self->field(self->context, used->name) : NULL;
  if (!known) return UNKNOWN;
  return (inferred){{.dimension = *known}, DIMENSION_SURE, .names_fields = true, .number = NAN};
}

/* a times b to the `power`. */
static inferred product(inferred a, inferred b, double power) {
  unit_dimension both = dimension_times(a.kind.dimension, b.kind.dimension, power);
  return (inferred){{both, a.kind.has_offset || b.kind.has_offset,
                     a.kind.is_energy || (b.kind.is_energy && power > 0)},
                    MIN(a.certainty, b.certainty),
                    a.written || b.written,
                    a.names_fields || b.names_fields,
                    a.mixed || b.mixed,
                    a.number * pow(b.number, power)};
}

static bool is_firm(inferred value) {
  return value.certainty == DIMENSION_SURE && (value.written || value.names_fields);
}

static int weight_of(inferred value) {
  return value.certainty && (value.written || value.names_fields)
             ? 2 + 2 * (int)value.certainty + value.written
             : value.certainty > DIMENSION_UNKNOWN;
}

/* Of two values that must have one dimension, the one that says more of it. */
static inferred alike(inference *self, inferred a, inferred b) {
  if (is_firm(a) && is_firm(b) && (a.written || b.written) &&
      !dimensions_agree(a.kind.dimension, b.kind.dimension)) {
    self->clash = true;
    self->clashing[0] = a.kind.dimension, self->clashing[1] = b.kind.dimension;
  }
  inferred best = weight_of(b) > weight_of(a) ? b : a;
  if (weight_of(best) < 2) best.certainty = MIN(MIN(a.certainty, b.certainty), DIMENSION_LIKELY);
  best.names_fields = a.names_fields || b.names_fields;
  best.kind.has_offset = a.kind.has_offset || b.kind.has_offset;
  best.mixed = a.mixed || b.mixed || (a.written != b.written && (a.written ? b : a).number != 0);
  best.number = NAN;
  return best;
}

static inferred of_call(inference *self, const token *call, const inferred *taken) {
  static const char *const keeping[] = {"abs", "min", "max", "mod", "hypot", NULL};
  const case_table *table = call->function->table;
  const char *name = call->function->name;
  if (table) return table->has_unit ? quantity(table->kind) : UNKNOWN;
  if (!strcmp(name, "sqrt")) return product(PURE, taken[0], 0.5);
  if (!strcmp(name, "cbrt")) return product(PURE, taken[0], 1.0 / 3);
  if (!strcmp(name, "pow"))
    return isfinite(taken[1].number) ? product(PURE, taken[0], taken[1].number) : UNKNOWN;
  if (!g_strv_contains(keeping, name)) return PURE;
  inferred all = taken[0];
  for (size_t k = 1; k < call->count; k++) all = alike(self, all, taken[k]);
  return all;
}

static inferred of_operation(inference *self, anisph_operation operation, const inferred *taken) {
  inferred negated = taken[0];
  negated.number = -negated.number;
  switch (operation) {
  case ANISPH_OP_NEGATE:
    return negated;
  case ANISPH_OP_ADD:
  case ANISPH_OP_SUBTRACT:
    return alike(self, taken[0], taken[1]);
  case ANISPH_OP_MULTIPLY:
  case ANISPH_OP_DIVIDE:
    return product(taken[0], taken[1], operation == ANISPH_OP_MULTIPLY ? 1 : -1);
  case ANISPH_OP_SELECT:
    return alike(self, taken[1], taken[2]);
  default:
    alike(self, taken[0], taken[1]);
    return PURE;
  }
}

static inferred of_token(inference *self, const token *one, const inferred *taken) {
  inferred per_length = PURE;
  switch (one->kind) {
  case TOKEN_NUMBER:
    return bare_number(one->number);
  case TOKEN_OPERATION:
    return of_operation(self, one->which, taken);
  case TOKEN_CALL:
    return of_call(self, one, taken);
  case TOKEN_DERIVATIVE:
    per_length.kind.dimension = dimension_times(NONE, LENGTH, one->which > ANISPH_DZ ? -2 : -1);
    return product(one->count > 1 ? product(taken[0], taken[1], 1) : taken[0], per_length, 1);
  default:
    return PURE;
  }
}

static inferred of_expression(inference *self, const expression *part, const inferred *symbols) {
  if (!part->code) return part->unit ? quantity(part->kind) : bare_number(part->value);
  g_autofree inferred *stack = g_new0(inferred, part->code->len + 1);
  size_t depth = 0;
  for (size_t k = 0; k < part->code->len; k++) {
    const token *one = &g_array_index(part->code, token, k);
    depth -= one->count;
    stack[depth] =
        one->kind == TOKEN_SYMBOL ? symbols[one->which] : of_token(self, one, stack + depth);
    depth++;
  }
  /* A ratio such as x/L is as free as a bare number. */
  if (dimensions_agree(stack[0].kind.dimension, NONE)) stack[0].written = false;
  return stack[0];
}

inferred inference_run(inference *self, const scope *names, const expression *whole) {
  g_autofree inferred *symbols = g_new0(inferred, names->symbols->len);
  g_autoptr(GPtrArray) used = scope_link(names, whole, true);
  for (size_t k = 0; k < used->len; k++) {
    const symbol *one = used->pdata[k];
    symbols[one->number] =
        one->source ? of_expression(self, &one->meaning, symbols) : variable(self, one);
  }
  return of_expression(self, whole, symbols);
}

bool inference_gives(const scope *names, const expression *whole, unit_dimension wanted) {
  inferred found = inference_run(&(inference){0}, names, whole);
  return found.written && found.certainty && !found.mixed &&
         dimensions_agree(found.kind.dimension, wanted);
}

void inference_check(scope *names, const expression *whole, place at, value_rules rules) {
  /* A define is judged where it is used. */
  if (names->depth) return;
  inference job = {0};
  inferred found = inference_run(&job, names, whole);
  unit_dimension wanted = found.kind.dimension;
  if (rules.unit && *rules.unit != '*' && is_firm(found)) units_dimension(rules.unit, &wanted);
  if (!job.clash && dimensions_agree(wanted, found.kind.dimension)) return;
  g_autofree char *first = dimension_describe(job.clash ? job.clashing[0] : found.kind.dimension);
  g_autofree char *second = dimension_describe(job.clash ? job.clashing[1] : wanted);
  if (job.clash)
    scope_warn(names, at, "the formula for '%s' adds or compares the dimensions %s and %s",
               rules.key, first, second);
  else
    scope_warn(names, at,
               "the quantities in the formula for '%s' give it the dimension %s, but %s is needed "
               "here, as in %s",
               rules.key, first, second, rules.unit);
}
