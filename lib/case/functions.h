/* The functions that a formula may call, for one number and for a batch of them. */
#ifndef ANISPH_CASE_FUNCTIONS_H
#define ANISPH_CASE_FUNCTIONS_H

#include <stdbool.h>
#include <stddef.h>

/* Batches go in groups of this many numbers. */
enum { LANES = 8 };

/* The group at point i starts at values[i & mask], so with a mask of 0 one group serves for all. */
typedef struct {
  const double *values;
  size_t mask;
} batch;

typedef struct formula_function formula_function;

struct formula_function {
  const char *name;
  size_t arguments;      /* 0 for one or more, which it takes in pairs */
  const char *slopes[2]; /* by each argument, as formulas of `a` and `b`; NULL where it is flat */
  double (*unary)(double);
  double (*binary)(double, double);
  void (*wide)(void); /* the C library's version for four numbers in an AVX2 register, or NULL */
  /* Stands in for the three above. */
  void (*for_batch)(const formula_function *self, size_t count, batch a, batch b, double *values);
  const struct case_table *table; /* if it reads one */
};

/* Ends with {0}. */
extern const formula_function formula_functions[];
/* Two numbers to one in [0, 1) that seems to have nothing to do with them. */
extern const formula_function scramble_function;

/* NULL if there is none of that name. */
const formula_function *function_find(const char *name);
double function_value(const formula_function *function, double a, double b);
/* Fills `values` up to the first multiple of LANES that holds `count`. */
void function_values(const formula_function *function, size_t count, batch a, batch b,
                     double *values);

#endif
