/* A program as its compiler leaves it for the register machine. */
#ifndef ANISPH_CASE_PROGRAM_LAYOUT_H
#define ANISPH_CASE_PROGRAM_LAYOUT_H

#include "case/graph.h"
#include "case/table.h"

/* Whether the machine rounds a product before it adds to it within one sweep. Clang would fuse the
 * two, whatever a pragma says. */
#ifdef __clang__
enum { ROUNDS_PRODUCTS = 0 };
#else
enum { ROUNDS_PRODUCTS = 1 };
#endif

/* The numbers that registers may fill: 32 kB, which stays in the first cache and fits the stack. */
enum { SCRATCH = 4096 };

typedef enum { IN_CONSTANTS, IN_UNIFORMS, IN_REGISTERS, IN_INPUTS, IN_OUTPUTS } storage;

typedef struct {
  storage in;
  uint32_t index;
} location;

/* ANISPH_OP_INPUT copies its first argument. */
typedef struct {
  anisph_operation operation;
  const formula_function *function;
  location result, arguments[3];
  /* With `chain` above 0, the result is then added to the third argument, and so on. */
  enum { NO_CHAIN, THEN_ADD, THEN_SUBTRACT, THEN_SUBTRACT_FROM, THEN_MULTIPLY } chain;
} instruction;

/* Gives the argument where a table is read outside its range, and elsewhere no number. */
typedef struct {
  const case_table *table;
  anisph_program *outside;
} range_check;

struct anisph_program {
  GArray *constants;     /* LANES copies of each */
  GArray *once, *sweeps; /* the instructions for uniform terms, and for the others */
  GArray *arrays;        /* the indices of the inputs that are not uniform */
  GArray *checks;
  size_t registers, input_count, output_count, block;
};

#endif
