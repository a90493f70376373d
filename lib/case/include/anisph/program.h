/* Arithmetic that is put together at run time and evaluated in vector batches.
 *
 * A graph holds terms. Equal terms are one, and those of constants alone are worked out as they are
 * made. A program evaluates some terms of a graph at many points, and what is the same at all of
 * them only once. A point's result does not depend on its place among the others. */
#ifndef ANISPH_PROGRAM_H
#define ANISPH_PROGRAM_H

#include <anisph/error.h>

ANISPH_BEGIN

typedef struct anisph_graph anisph_graph;
typedef struct anisph_program anisph_program;
/* A term's number in its graph, which is above those of its arguments. */
typedef uint32_t anisph_term;

/* A comparison gives 1 or 0, and any value but 0 is true. */
typedef enum {
  ANISPH_OP_NUMBER,
  ANISPH_OP_INPUT,
  ANISPH_OP_ADD,
  ANISPH_OP_SUBTRACT,
  ANISPH_OP_MULTIPLY,
  ANISPH_OP_DIVIDE,
  ANISPH_OP_NEGATE,
  ANISPH_OP_LESS,
  ANISPH_OP_LESS_EQUAL,
  ANISPH_OP_EQUAL,
  ANISPH_OP_UNEQUAL,
  ANISPH_OP_SELECT,   /* a ? b : c */
  ANISPH_OP_FUNCTION, /* made by anisph_graph_call, or a table of the case */
} anisph_operation;

typedef struct {
  anisph_operation operation;
  size_t count; /* of arguments */
  anisph_term arguments[3];
  bool uniform;  /* the same at all points */
  double number; /* of ANISPH_OP_NUMBER */
  size_t input;  /* of ANISPH_OP_INPUT */
} anisph_term_info;

/* A graph serves one thread at a time. Free with anisph_graph_destroy. */
ANISPH_API anisph_graph *anisph_graph_create(void);
ANISPH_API void anisph_graph_destroy(anisph_graph *graph);
ANISPH_API anisph_term anisph_graph_number(anisph_graph *graph, double number);
/* Reads inputs[index] of anisph_program_run: one number if it is `uniform`, else an array. */
ANISPH_API anisph_term anisph_graph_input(anisph_graph *graph, size_t index, bool uniform);
/* An operation from ANISPH_OP_ADD to ANISPH_OP_UNEQUAL. ANISPH_OP_NEGATE ignores `b`. */
ANISPH_API anisph_term anisph_graph_apply(anisph_graph *graph, anisph_operation operation,
                                          anisph_term a, anisph_term b);
ANISPH_API anisph_term anisph_graph_select(anisph_graph *graph, anisph_term condition,
                                           anisph_term chosen, anisph_term otherwise);
/* A function of formulas, such as "exp", "pow" or "min". One of one argument ignores `b`. An
 * unknown name gives a term that is not a number. */
ANISPH_API anisph_term anisph_graph_call(anisph_graph *graph, const char *function, anisph_term a,
                                         anisph_term b);
/* The address holds as long as the graph does. */
ANISPH_API const anisph_term_info *anisph_graph_describe(const anisph_graph *graph,
                                                         anisph_term term);
/* Whether `part` is `term`, or an argument of it at any depth. */
ANISPH_API bool anisph_graph_contains(const anisph_graph *graph, anisph_term term,
                                      anisph_term part);
/* `term` with `replacement` wherever `part` stands in it. */
ANISPH_API anisph_term anisph_graph_replace(anisph_graph *graph, anisph_term term, anisph_term part,
                                            anisph_term replacement);
/* The derivative of `term` by `part`. Jumps count as flat. */
ANISPH_API anisph_term anisph_graph_derivative(anisph_graph *graph, anisph_term term,
                                               anisph_term part);

/* The largest terms within `outputs` that differ from point to point, read only inputs for which
 * `fixed_inputs` is true, and cost more to work out than to store. Returns how many it put into
 * `found`, which is at most `room`. */
ANISPH_API size_t anisph_graph_find_fixed(const anisph_graph *graph, const anisph_term *outputs,
                                          size_t count, const bool *fixed_inputs,
                                          anisph_term *found, size_t room);

/* It does not refer to the graph. Free with anisph_program_destroy. */
ANISPH_API anisph_program *anisph_program_create(anisph_graph *graph, const anisph_term *outputs,
                                                 size_t count);
ANISPH_API void anisph_program_destroy(anisph_program *program);
/* Fills each output at `count` points. A NULL input reads as zeros. No output may overlap an input.
 * On any thread. */
ANISPH_API void anisph_program_run(const anisph_program *program, size_t count,
                                   const double *const *inputs, double *const *outputs);
/* A run holds a table's last value beyond its range, since trial states may stray there. This sets
 * the input error for a state that is meant. On any thread. */
ANISPH_API bool anisph_program_check(const anisph_program *program, size_t count,
                                     const double *const *inputs, anisph_error **error);

/* Whether that check has anything to look at. */
ANISPH_API bool anisph_program_has_ranges(const anisph_program *program);

/* The operators in space that a formula may use if its row has `reads_derivatives`. */
typedef enum {
  ANISPH_DX,
  ANISPH_DY,
  ANISPH_DZ,
  ANISPH_LAPLACIAN,
  ANISPH_DIFFUSE,
} anisph_space_operator;

/* What the names and operators of a formula stand for in a graph. */
typedef struct {
  size_t size;
  void *context;
  /* "x", "t", "nx", or a field or scalar as it was written. */
  anisph_term (*name)(void *context, const char *name);
  /* `coefficient` is the first argument of diffuse(), and else 1. May be NULL. */
  anisph_term (*derivative)(void *context, anisph_space_operator kind, anisph_term coefficient,
                            anisph_term operand);
} anisph_formula_meanings;

/* A formula of the case as a term of `graph`. */
ANISPH_API anisph_term anisph_formula_term(const anisph_formula *formula, size_t component,
                                           anisph_graph *graph,
                                           const anisph_formula_meanings *meanings);

/* The value of a named scalar that the formula names so; else NULL. From `prepare` on. */
ANISPH_API const double *anisph_formula_scalar(const anisph_formula *formula, const char *name);

ANISPH_END

#endif
