#include "case/evaluator.h"

#include <math.h>
#include <muParserDLL.h>

static double square(double x) { return x * x; }
static double sign(double x) { return x > 0 ? 1 : x < 0 ? -1 : x; }

/* With the sign of the period, so that it stays periodic across zero. */
static double modulo(double x, double period) {
  double rest = fmod(x, period);
  return rest != 0 && (rest < 0) != (period < 0) ? rest + period : rest;
}

/* Both pass a NaN on, where muparser's own would hide it. */
static double least(const double *x, int count) {
  double result = x[0];
  for (int i = 1; i < count; i++) result = x[i] < result || isnan(x[i]) ? x[i] : result;
  return result;
}

static double greatest(const double *x, int count) {
  double result = x[0];
  for (int i = 1; i < count; i++) result = x[i] > result || isnan(x[i]) ? x[i] : result;
  return result;
}

#define UNARY(title, function)                                                                     \
  { .name = (title), .arguments = 1, .unary = (function) }
#define BINARY(title, function)                                                                    \
  { .name = (title), .arguments = 2, .binary = (function) }

const formula_function formula_functions[] = {UNARY("abs", fabs),     UNARY("sign", sign),
                                              UNARY("sqrt", sqrt),    UNARY("cbrt", cbrt),
                                              UNARY("exp", exp),      UNARY("expm1", expm1),
                                              UNARY("log", log),      UNARY("ln", log),
                                              UNARY("log1p", log1p),  UNARY("log2", log2),
                                              UNARY("log10", log10),  UNARY("sin", sin),
                                              UNARY("cos", cos),      UNARY("tan", tan),
                                              UNARY("asin", asin),    UNARY("acos", acos),
                                              UNARY("atan", atan),    UNARY("sinh", sinh),
                                              UNARY("cosh", cosh),    UNARY("tanh", tanh),
                                              UNARY("asinh", asinh),  UNARY("acosh", acosh),
                                              UNARY("atanh", atanh),  UNARY("erf", erf),
                                              UNARY("erfc", erfc),    UNARY("floor", floor),
                                              UNARY("ceil", ceil),    UNARY("round", round),
                                              UNARY("rint", rint),    UNARY("j0", j0),
                                              UNARY("j1", j1),        BINARY("atan2", atan2),
                                              BINARY("pow", pow),     BINARY("mod", modulo),
                                              BINARY("hypot", hypot), {.name = "min"},
                                              {.name = "max"},        {0}};

evaluator *evaluator_create(const GArray *symbols) {
  size_t count = symbols ? symbols->len : 0;
  evaluator *self = g_malloc0(sizeof(evaluator) + count * sizeof(double));
  self->parser = mupCreate(muBASETYPE_FLOAT);
  for (const formula_function *function = formula_functions; function->name; function++) {
    if (function->unary) mupDefineFun1(self->parser, function->name, function->unary, true);
    if (function->binary) mupDefineFun2(self->parser, function->name, function->binary, true);
  }
  mupDefineFun1(self->parser, EVALUATOR_SQUARE, square, true);
  mupDefineMultFun(self->parser, "min", least, true);
  mupDefineMultFun(self->parser, "max", greatest, true);
  for (size_t k = 0; k < count; k++) {
    char name[16];
    g_snprintf(name, sizeof name, "_%u", g_array_index(symbols, unsigned, k));
    mupDefineVar(self->parser, name, &self->variables[k]);
  }
  return self;
}

void evaluator_destroy(evaluator *self) {
  if (self) mupRelease(self->parser);
  g_free(self);
}

bool evaluator_load(evaluator *self, const char *code) {
  mupSetExpr(self->parser, code);
  if (mupError(self->parser)) return false;
  mupEval(self->parser); /* the first evaluation compiles */
  return !mupError(self->parser);
}

double evaluator_run(evaluator *self) { return mupEval(self->parser); }
