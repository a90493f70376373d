/* muparser, with the functions that a formula may call. An evaluator serves one thread at a time.
 */
#ifndef ANISPH_CASE_EVALUATOR_H
#define ANISPH_CASE_EVALUATOR_H

#include <glib.h>
#include <stdbool.h>

typedef struct {
  const char *name;
  size_t arguments; /* 0 for one or more */
  double (*unary)(double);
  double (*binary)(double, double);
} formula_function;

/* Ends with {0}. */
extern const formula_function formula_functions[];
/* A function of the code only, which is much faster than a power. */
#define EVALUATOR_SQUARE "square"
/* The longest code that muparser takes. */
enum { EVALUATOR_CODE_LIMIT = 19999 };

typedef struct {
  void *parser;
  double variables[];
} evaluator;

/* The code calls symbol number N `_N`; variables[k] holds the k-th of `symbols`, or of none. */
evaluator *evaluator_create(const GArray *symbols);
void evaluator_destroy(evaluator *self);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(evaluator, evaluator_destroy)
/* False if muparser refuses the code. */
bool evaluator_load(evaluator *self, const char *code);
double evaluator_run(evaluator *self);

#endif
