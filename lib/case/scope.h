/* The names that formulas use, and the way from a scalar of the case to a number or to code. */
#ifndef ANISPH_CASE_SCOPE_H
#define ANISPH_CASE_SCOPE_H

#include <anisph/program.h>

#include "case/functions.h"
#include "case/node.h"
#include "case/units.h"

/* What a value depends on. */
enum {
  USES_POSITION = 1,
  USES_TIME = 2,
  USES_NORMAL = 4,
  USES_FIELDS = 8,
  USES_ANY = 15,         /* of those */
  USES_SCALARS = 16,     /* it may name no field, so its unknown names are named scalars */
  USES_DERIVATIVES = 32, /* dx() and its kin */
};
/* The numbers of the first symbols. */
enum { SYMBOL_X, SYMBOL_NX = 3, SYMBOL_T = 6, SYMBOL_BUILT_IN };

typedef enum {
  TOKEN_NUMBER,
  TOKEN_SYMBOL,
  TOKEN_OPERATION,
  TOKEN_AND,
  TOKEN_OR,
  TOKEN_CALL,
  TOKEN_DERIVATIVE,
} token_kind;

/* Code is a list of these in postfix order: each takes `count` values, and leaves one. */
typedef struct {
  token_kind kind;
  size_t count;
  double number;
  unsigned which; /* a symbol's number, an anisph_operation or an anisph_space_operator */
  bool reversed;  /* a > b is b < a */
  const formula_function *function;
} token;

typedef struct {
  unsigned uses;      /* 0 for a constant */
  double value;       /* of a constant */
  GArray *code;       /* NULL for one number or quantity */
  GPtrArray *defines; /* those that it names where it could name fields, or NULL */
  bool converted;     /* a quantity went into it */
  bool has_units;     /* a quantity, or a table with a unit */
  double factor;      /* by which its code was scaled into a fixed unit; or 0 */
  const char *unit;   /* if it is one quantity: as written, with `amount` and `kind` */
  double amount;
  bool may_be_product; /* its unit is a letter, where a field could stand */
  unit_kind kind;
} expression;

typedef struct {
  unsigned number;
  unsigned rank; /* of a define: above those of all that it uses */
  char *name;
  const node *source; /* of a define; NULL for a field or a built-in variable */
  place first_use;
  expression meaning;
  enum { SYMBOL_READY, SYMBOL_UNREAD, SYMBOL_READING } state;
} symbol;

/* Makes each random() of a case differ from the others, and stay the same from run to run. */
typedef struct {
  const char *label; /* of the value being read */
  size_t count;      /* of those in it so far */
} draws;

typedef struct {
  unit_system units;
  GPtrArray *symbols;
  GHashTable *named;
  GStringChunk *texts;
  GPtrArray *tables;     /* of case_table */
  GArray *holds;         /* what anisph_dimension_hold was told */
  GPtrArray *warnings;   /* that have yet to reach the user */
  node *const *resolved; /* the case as it was understood */
  double seed;
  draws draws;
  size_t depth, defines_read, code_size;
} scope;

/* What a parameter accepts. */
typedef struct {
  const char *key, *unit;
  unsigned uses;
  bool infinite;
} value_rules;

/* scope.c */

scope *scope_create(void);
void scope_destroy(scope *names);
/* Fails unless a formula could use the key of `entry` as a name of the user's. */
bool scope_check_name(const node *entry, anisph_error **error);
/* Reads the case's `define`, and puts each entry after those that it uses. */
bool scope_define(scope *names, node *defines, anisph_error **error);
/* The symbol of a name, read if it is a define; an unknown name is taken for a field. */
symbol *scope_symbol(scope *names, const char *name, place at, anisph_error **error);
/* "did you mean ...?" among the variables, the defines and `more`. Free with g_free. */
char *scope_suggest(const scope *names, const char *wrong, const char *const *more, size_t count);
/* Every symbol that an expression uses, each after those that it uses itself. Those behind a
 * constant define are left out unless `deep`. Free with g_ptr_array_unref. */
GPtrArray *scope_link(const scope *names, const expression *whole, bool deep);
void scope_warn(scope *names, place at, const char *format, ...) ANISPH_PRINTF(3, 4);

/* scalar.c */

/* Fills a zeroed `result`, which expression_clear frees, also after a failure. */
bool scope_read(scope *names, const node *value, value_rules rules, expression *result,
                anisph_error **error);

/* expression.c */

void expression_clear(expression *self);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(expression, expression_clear)
void expression_scale(expression *self, double factor);
/* Whether its own code holds the symbol. */
bool expression_names(const expression *self, const symbol *used);
/* As a term of `graph`, with `warming` added to each temperature in degrees Celsius or Fahrenheit.
 */
anisph_term expression_term(const scope *names, const expression *whole, anisph_graph *graph,
                            const anisph_formula_meanings *meanings, double warming);

/* translate.c */

/* The length of the unsigned decimal number that `text` starts with, or 0. */
size_t number_length(const char *text);
/* Likewise of a name: letters of any alphabet, digits, '_' and the dots of components. */
size_t name_length(const char *text);
/* Whether a call of this name means a function or an operator of all formulas. */
bool name_is_function(const char *name);
/* Checks a formula's syntax, and fills all but `value` and the quantity. */
bool formula_translate(scope *names, const char *text, place at, expression *result,
                       anisph_error **error);

#endif
