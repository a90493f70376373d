/* A system of equations as terms of one graph. Its inputs are the states, what else the formulas
 * name, and the results of linear operators, whose operands are terms in their turn. */
#ifndef ANISPH_EQUATIONS_MODEL_H
#define ANISPH_EQUATIONS_MODEL_H

#include <anisph/diffusion.h>
#include <anisph/physics.h>
#include <anisph/program.h>
#include <glib.h>
#include <math.h>

enum { STATE_LIMIT = 32, OPERATOR_LIMIT = 512 };
#define NO_TERM UINT32_MAX

typedef struct linear_operator linear_operator;

/* An input of the graph. The first ones are the states. */
typedef struct {
  const double *values;
  bool uniform;
  bool fixed; /* it never changes, and its halo is fresh */
  linear_operator *producer;
} slot;

/* The entries of `boundaries` for one field. */
typedef struct {
  const char *name;
  const anisph_field *field;
  anisph_term term; /* NO_TERM until a formula names the field */
  const anisph_boundary *entries;
  size_t count;
  bool diffused, carried; /* a second derivative obeys them; a first one obeys their values */
} field_walls;

/* div(D grad f) as the scheme assembled it. */
typedef struct {
  anisph_term coefficient;
  const field_walls *walls; /* NULL if they are all closed */
  bool values_only;         /* the other entries are left to OPERATOR_WALL_LAWS */
  anisph_diffusion *assembly;
  anisph_evolution described;
  anisph_program *at_position; /* D between the particles, or NULL */
  double largest;              /* of D */
  anisph_term row_sums;        /* NO_TERM until needed */
} diffuser;

typedef enum {
  OPERATOR_STENCIL,
  OPERATOR_WALL_TERMS,  /* b of an assembled A f + b */
  OPERATOR_WALL_LAWS,   /* what fluxes bring into each volume, under a coefficient that changes */
  OPERATOR_WALL_VALUES, /* the mean of the values given on a particle's wall */
} operator_kind;

struct linear_operator {
  operator_kind kind;
  const anisph_stencil *stencil;
  const diffuser *diffuser;
  const field_walls *walls;
  anisph_term operand, coefficient, result;
  /* On the wave exp(i k direction . x) it acts as the factor gain (i k)^order. */
  int order;
  anisph_term gain;
  bool lagged; /* left out of the Jacobian of a step, to which it would add unknowns */
  int level;   /* 1 above the highest operator within its operand */
  size_t index, slot;
  double *results;
  /* Of those on walls. */
  bool changes, evaluated;
  double *slopes; /* of the result by the operand, if it depends on that */
};

/* One use of div(d grad f) with walls, through which something enters. */
typedef struct {
  anisph_term whole, held_part; /* the latter comes through walls with a value, or is NO_TERM */
  anisph_term coefficient;
  const diffuser *diffuser;
} wall_passage;

/* The coefficient of (i k)^order in the effect of the state `column` on the rate `row`. */
typedef struct {
  size_t row, column;
  int order;
  anisph_term term;
} symbol_entry;

typedef struct {
  anisph_instance *instance, *scheme;
  const anisph_particles *particles;
  const anisph_list *rate_formulas, *field_formulas;
  size_t count;  /* of states */
  size_t stride; /* a vector holds each state's values this far apart */
  anisph_field *states[STATE_LIMIT];

  anisph_graph *graph;
  GArray *slots, *walls, *passages;
  GPtrArray *operators, *diffusers;
  anisph_stencil *gradient[3], *hessian[6], *upwind[4];
  GPtrArray *stencils; /* that it frees */
  anisph_term typed_rates[STATE_LIMIT], *defined;
  anisph_term rates[STATE_LIMIT];     /* with what makes them stable */
  anisph_term roughness[STATE_LIMIT]; /* what the damping of short waves acts on, or NO_TERM */
  anisph_term position[3], time, direction[3];
  double time_now, direction_now[3], *damping_speeds;
  bool uses_time, uses_others, walls_read_fields;

  /* While it is built. */
  const anisph_formula *formula;
  size_t rewrites, allocations;
  bool failed;
  anisph_error **error;
} model;

static inline const anisph_term_info *term_info(const model *self, anisph_term term) {
  return anisph_graph_describe(self->graph, term);
}
static inline anisph_term number(const model *self, double value) {
  return anisph_graph_number(self->graph, value);
}
static inline bool is_zero(const model *self, anisph_term term) {
  return term_info(self, term)->operation == ANISPH_OP_NUMBER && term_info(self, term)->number == 0;
}
static inline anisph_term plus(const model *self, anisph_term a, anisph_term b) {
  return anisph_graph_apply(self->graph, ANISPH_OP_ADD, a, b);
}
static inline anisph_term minus(const model *self, anisph_term a, anisph_term b) {
  return anisph_graph_apply(self->graph, ANISPH_OP_SUBTRACT, a, b);
}
static inline anisph_term times(const model *self, anisph_term a, anisph_term b) {
  if (is_zero(self, a) || is_zero(self, b)) return number(self, 0);
  return anisph_graph_apply(self->graph, ANISPH_OP_MULTIPLY, a, b);
}
static inline anisph_term scaled(const model *self, double factor, anisph_term a) {
  return times(self, number(self, factor), a);
}
static inline anisph_term state_term(const model *self, size_t state) {
  return anisph_graph_input(self->graph, state, false);
}
static inline slot *slot_at(const model *self, size_t index) {
  return &g_array_index(self->slots, slot, index);
}
static inline linear_operator *operator_at(const model *self, size_t index) {
  return self->operators->pdata[index];
}
static inline const char *state_name(const model *self, size_t state) {
  return self->rate_formulas->names[state];
}

/* model.c */

/* The caller has set the members up to `states`. Collective. */
bool model_build(model *self, const anisph_list *boundaries, anisph_error **error);
void model_clear(model *self);
anisph_term model_add_slot(model *self, slot added);
/* Zeros, for all particles in each of `arrays` strides. NULL, and the model has failed, without
 * memory. Collective. */
double *model_allocate(model *self, size_t arrays);
/* The result of an operator, which is added unless there is one like it. */
anisph_term model_apply(model *self, linear_operator wanted);
/* The operator whose result `term` is, or NULL. */
linear_operator *model_producer(const model *self, anisph_term term);
/* Whether `term` reads only fixed slots. */
bool model_is_fixed(const model *self, anisph_term term);
/* The highest level of the operators whose results `term` reads; 0 if none. */
int model_level(const model *self, anisph_term term);
field_walls *model_walls_of(const model *self, anisph_term term);
/* Between the fields and a vector. */
void model_load(const model *self, double *vector);
void model_store(const model *self, const double *vector);

/* fitted_stencils.c */

typedef struct {
  enum {
    STENCIL_FIRST,   /* the derivative along `axis` */
    STENCIL_SECOND,  /* `second` : Hessian */
    STENCIL_TO_WALL, /* the rise from a particle to where `walls` give it a value */
    STENCIL_JUMPS,   /* the weighted differences to the neighbours */
    STENCIL_SLOPES,  /* less the part of those that the derivatives along `axis` explain */
  } kind;
  int axis;
  double second[6];
  const field_walls *walls;
} stencil_recipe;

/* It lives as long as the model. NULL if that has failed. Collective. */
anisph_stencil *fitted_stencil(model *self, stencil_recipe recipe);

/* first_derivatives.c and second_derivatives.c */

anisph_term gradient_of(model *self, int axis, anisph_term operand);
/* dx() and its kin. One of a flux that holds first derivatives becomes a second derivative. */
anisph_term derivative_of(model *self, int axis, anisph_term operand);
anisph_term diffusion_of(model *self, anisph_term coefficient, anisph_term operand);
/* d/d`outer` of coefficient times d/d`inner` of operand. */
anisph_term second_derivative_of(model *self, int outer, anisph_term coefficient, int inner,
                                 anisph_term operand);

/* advection.c */

/* Adds to the rates what first derivatives need to be stable: a damping of the shortest waves, and
 * the walls' say where waves enter. */
void advection_stabilise(model *self);

/* walls.c */

/* The entry that holds at a wall point; NULL where the wall is closed. */
const anisph_boundary *walls_entry(const field_walls *walls, const anisph_wall_point *point);
/* An operator on the walls of `walls`, which is told what its formulas change with. */
anisph_term walls_apply(model *self, linear_operator wanted);
/* Fills `results` at `time_now`. Collective. */
void walls_evaluate(const model *self, const linear_operator *op, const double *operand,
                    const double *coefficient, double *results);
/* The inflow for each area under an entry's `flux` or `transfer`. */
double walls_law(const model *self, const field_walls *walls, const anisph_wall_point *point,
                 double beside, double coefficient);

/* symbol.c */

/* The entries of the rates' symbol that are not zero. Free with g_array_unref. */
GArray *symbol_entries(model *self);

#endif
