/* The names that formulas use, and the way from a scalar of the case to a number or to code. */
#ifndef ANISPH_CASE_SCOPE_H
#define ANISPH_CASE_SCOPE_H

#include "case/evaluator.h"
#include "case/node.h"
#include "case/units.h"

/* What a value depends on. */
enum { USES_POSITION = 1, USES_TIME = 2, USES_NORMAL = 4, USES_FIELDS = 8, USES_ANY = 15 };
/* The numbers of the first symbols. */
enum { SYMBOL_X, SYMBOL_NX = 3, SYMBOL_T = 6, SYMBOL_BUILT_IN };
#define TIME_CODE "_6"

typedef struct {
  unsigned uses;          /* 0 for a constant */
  double value;           /* of a constant */
  char *code;             /* for muparser */
  GPtrArray *comparisons; /* the code of each one's left side, and then of its right */
  GPtrArray *defines;     /* those that it names where it could name fields, or NULL */
  bool converted;         /* a quantity went into it */
  const char *unit;       /* if it is one quantity: as written, with `amount` */
  double amount;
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

typedef struct {
  unit_system units;
  GPtrArray *symbols;
  GHashTable *named;
  GStringChunk *texts;
  evaluator *constants;
  size_t depth, defines_read, code_size;
} scope;

/* What a parameter accepts. */
typedef struct {
  const char *key, *unit;
  unsigned uses;
  bool infinite;
} value_rules;

scope *scope_create(void);
void scope_destroy(scope *names);
/* Reads the case's `define`, and puts each entry after those that it uses. */
bool scope_define(scope *names, node *defines, anisph_error **error);
/* Fills a zeroed `result`, which expression_clear frees, also after a failure. */
bool scope_read(scope *names, const node *value, value_rules rules, expression *result,
                anisph_error **error);
void expression_clear(expression *self);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(expression, expression_clear)

/* The symbol of a name, read if it is a define; an unknown name is taken for a field. */
symbol *scope_symbol(scope *names, const char *name, place at, anisph_error **error);
/* "did you mean ...?" among the variables, the defines and `more`. Free with g_free. */
char *scope_suggest(const scope *names, const char *wrong, const char *const *more, size_t count);
/* `code` after the assignments of the defines that it needs. Adds the number of every symbol that
 * the result uses to `symbols`. Free with g_free. */
char *scope_link(const scope *names, const char *code, GArray *symbols);
static inline symbol *scope_at(const scope *names, const GArray *symbols, size_t index) {
  return names->symbols->pdata[g_array_index(symbols, unsigned, index)];
}

/* The length of the unsigned decimal number that `text` starts with, or 0. */
size_t number_length(const char *text);
/* Likewise of a name: letters of any alphabet, digits, '_' and the dots of components. */
size_t name_length(const char *text);
/* Checks a formula's syntax, and fills `code`, `comparisons`, `uses` and `converted`. */
bool formula_translate(scope *names, const char *text, place at, expression *result,
                       anisph_error **error);

#endif
