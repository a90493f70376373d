/* The subset of content MathML that the CellML specifications allow. As they lay down, units are
 * converted between connected variables, and never within an equation. */
#include "mathml.h"

#include <math.h>
#include <string.h>

/* Bounds the stack: elements within elements, through all the equations that a term needs. */
enum { DEEPEST_TERM = 1500 };

void translation_start(translation *self, const cellml_description *description,
                       anisph_graph *graph, anisph_error **error) {
  const size_t count = description->variables->len + 1;
  *self = (translation){description, graph, g_new0(memo, count), g_new0(memo, count), 0, error};
}

void translation_clear(translation *self) {
  g_free(self->values);
  g_free(self->slopes);
}

anisph_term term_affine(anisph_graph *graph, double gain, anisph_term term, double shift) {
  /* Powers of ten that cancel leave a little round-off, which would cost a multiplication. */
  if (fabs(gain - 1) < 1e-12) gain = 1;
  term = anisph_graph_apply(graph, ANISPH_OP_MULTIPLY, term, anisph_graph_number(graph, gain));
  return shift == 0
             ? term
             : anisph_graph_apply(graph, ANISPH_OP_ADD, term, anisph_graph_number(graph, shift));
}

static anisph_term convert(const translation *self, anisph_term term, const cellml_variable *from,
                           const cellml_variable *to) {
  const double gain = from->unit.factor / to->unit.factor;
  return term_affine(self->graph, gain, term, gain * from->unit.offset - to->unit.offset);
}

void translation_set(translation *self, const cellml_variable *variable, anisph_term term) {
  self->values[variable->root->index] =
      (memo){TERM_KNOWN, convert(self, term, variable, variable_source(variable))};
}

static anisph_term number(const translation *self, double value) {
  return anisph_graph_number(self->graph, value);
}

static anisph_term apply(const translation *self, anisph_operation operation, anisph_term a,
                         anisph_term b) {
  return anisph_graph_apply(self->graph, operation, a, b);
}

static anisph_term call(const translation *self, const char *function, anisph_term a) {
  return anisph_graph_call(self->graph, function, a, a);
}

static bool is_number(const translation *self, anisph_term term, double *value) {
  const anisph_term_info *info = anisph_graph_describe(self->graph, term);
  *value = info->number;
  return info->operation == ANISPH_OP_NUMBER;
}

/* Takes a constant factor out of a product, so that chains of them fold into one. */
static anisph_term take_factor(const translation *self, anisph_term term, double *factor) {
  const anisph_term_info *info = anisph_graph_describe(self->graph, term);
  if (is_number(self, term, factor)) return number(self, 1);
  for (int k = 0; k < 2 && info->operation == ANISPH_OP_MULTIPLY; k++)
    if (is_number(self, info->arguments[k], factor)) return info->arguments[1 - k];
  *factor = info->operation == ANISPH_OP_NEGATE ? -1 : 1;
  return info->operation == ANISPH_OP_NEGATE ? info->arguments[0] : term;
}

static anisph_term multiply_or_divide(const translation *self, anisph_operation operation,
                                      anisph_term a, anisph_term b) {
  double first, second;
  a = take_factor(self, a, &first);
  b = take_factor(self, b, &second);
  const double factor = operation == ANISPH_OP_DIVIDE ? first / second : first * second;
  if (factor == 0) return number(self, 0); /* a current that is switched off costs nothing */
  return apply(self, ANISPH_OP_MULTIPLY, apply(self, operation, a, b), number(self, factor));
}

static anisph_term divide(const translation *self, anisph_term a, anisph_term b) {
  return multiply_or_divide(self, ANISPH_OP_DIVIDE, a, b);
}

static anisph_term truth(const translation *self, anisph_term a) {
  return apply(self, ANISPH_OP_UNEQUAL, a, number(self, 0));
}

/* Functions of one argument: 1 / f(x) and f(1 / x) are the secants, their kin and their inverses.
 */
typedef enum { PLAIN, OVER, OF_INVERSE } function_form;
/* clang-format off */
static const struct { const char *element, *function; function_form form; } FUNCTIONS[] = {
  {"exp", "exp", PLAIN}, {"ln", "log", PLAIN}, {"abs", "abs", PLAIN}, {"floor", "floor", PLAIN},
  {"ceiling", "ceil", PLAIN}, {"sin", "sin", PLAIN}, {"cos", "cos", PLAIN}, {"tan", "tan", PLAIN},
  {"sinh", "sinh", PLAIN}, {"cosh", "cosh", PLAIN}, {"tanh", "tanh", PLAIN},
  {"arcsin", "asin", PLAIN}, {"arccos", "acos", PLAIN}, {"arctan", "atan", PLAIN},
  {"arcsinh", "asinh", PLAIN}, {"arccosh", "acosh", PLAIN}, {"arctanh", "atanh", PLAIN},
  {"sec", "cos", OVER}, {"csc", "sin", OVER}, {"cot", "tan", OVER},
  {"sech", "cosh", OVER}, {"csch", "sinh", OVER}, {"coth", "tanh", OVER},
  {"arcsec", "acos", OF_INVERSE}, {"arccsc", "asin", OF_INVERSE}, {"arccot", "atan", OF_INVERSE},
  {"arcsech", "acosh", OF_INVERSE}, {"arccsch", "asinh", OF_INVERSE},
  {"arccoth", "atanh", OF_INVERSE}};
/* clang-format on */

/* `qualifier` is the <degree> or <logbase>, if there is one. False if the name is no such. */
static bool apply_unary(const translation *self, const char *name, anisph_term a,
                        const anisph_term *qualifier, anisph_term *result) {
  const anisph_term one = number(self, 1);
  for (size_t k = 0; k < G_N_ELEMENTS(FUNCTIONS); k++) {
    if (!g_str_equal(name, FUNCTIONS[k].element)) continue;
    const function_form form = FUNCTIONS[k].form;
    *result = call(self, FUNCTIONS[k].function, form == OF_INVERSE ? divide(self, one, a) : a);
    if (form == OVER) *result = divide(self, one, *result);
    return true;
  }
  if (g_str_equal(name, "minus"))
    *result = apply(self, ANISPH_OP_NEGATE, a, a);
  else if (g_str_equal(name, "not"))
    *result = apply(self, ANISPH_OP_EQUAL, a, number(self, 0));
  else if (g_str_equal(name, "log"))
    *result = divide(self, call(self, "log", a),
                     call(self, "log", qualifier ? *qualifier : number(self, 10)));
  else if (g_str_equal(name, "root"))
    *result = anisph_graph_call(self->graph, "pow", a,
                                divide(self, one, qualifier ? *qualifier : number(self, 2)));
  else
    return false;
  return true;
}

/* The operators that take any number of operands, two at a time. */
static bool apply_chained(const translation *self, const char *name, anisph_term a, anisph_term b,
                          anisph_term *result) {
  if (g_str_equal(name, "plus"))
    *result = apply(self, ANISPH_OP_ADD, a, b);
  else if (g_str_equal(name, "times"))
    *result = multiply_or_divide(self, ANISPH_OP_MULTIPLY, a, b);
  else if (g_str_equal(name, "min") || g_str_equal(name, "max"))
    *result = anisph_graph_call(self->graph, name, a, b);
  else if (g_str_equal(name, "and"))
    *result = multiply_or_divide(self, ANISPH_OP_MULTIPLY, truth(self, a), truth(self, b));
  else if (g_str_equal(name, "or"))
    *result = anisph_graph_select(self->graph, a, number(self, 1), truth(self, b));
  else if (g_str_equal(name, "xor"))
    *result = apply(self, ANISPH_OP_UNEQUAL, truth(self, a), truth(self, b));
  else
    return false;
  return true;
}

static bool apply_binary(const translation *self, const char *name, anisph_term a, anisph_term b,
                         anisph_term *result) {
  static const struct {
    const char *element;
    anisph_operation operation;
    bool swapped;
  } SIMPLE[] = {{"minus", ANISPH_OP_SUBTRACT, false}, {"eq", ANISPH_OP_EQUAL, false},
                {"neq", ANISPH_OP_UNEQUAL, false},    {"lt", ANISPH_OP_LESS, false},
                {"leq", ANISPH_OP_LESS_EQUAL, false}, {"gt", ANISPH_OP_LESS, true},
                {"geq", ANISPH_OP_LESS_EQUAL, true}};
  for (size_t k = 0; k < G_N_ELEMENTS(SIMPLE); k++)
    if (g_str_equal(name, SIMPLE[k].element)) {
      *result =
          apply(self, SIMPLE[k].operation, SIMPLE[k].swapped ? b : a, SIMPLE[k].swapped ? a : b);
      return true;
    }
  if (g_str_equal(name, "divide"))
    *result = divide(self, a, b);
  else if (g_str_equal(name, "power"))
    *result = anisph_graph_call(self->graph, "pow", a, b);
  else if (g_str_equal(name, "rem")) /* with the sign of the dividend */
    *result =
        apply(self, ANISPH_OP_MULTIPLY, call(self, "sign", a),
              anisph_graph_call(self->graph, "mod", call(self, "abs", a), call(self, "abs", b)));
  else
    return false;
  return true;
}

static bool translate(translation *self, const cellml_component *component, const xml_node *node,
                      anisph_term *term);

static bool translate_apply(translation *self, const cellml_component *component,
                            const xml_node *node, anisph_term *term) {
  const xml_node *head = xml_child(node, 0), *child;
  if (!head) return xml_refuse(node, self->error, "<apply> is empty");
  if (xml_is(head, "diff")) {
    cellml_variable *state, *clock;
    return component_derivative(component, node, &state, &clock, self->error) &&
           translate_slope(self, state, &clock->unit, term);
  }
  g_autofree anisph_term *operands = g_new0(anisph_term, node->children->len + 1);
  anisph_term qualifier = 0;
  bool qualified = false;
  size_t count = 0;
  for (size_t k = 1; (child = xml_child(node, k)); k++) {
    const bool qualifies =
        xml_child(child, 0) && xml_is(child, xml_is(head, "log") ? "logbase" : "degree");
    if (xml_is(child, "bvar")) break;
    ANISPH_TRY(translate(self, component, qualifies ? xml_child(child, 0) : child,
                         qualifies ? &qualifier : &operands[count++]));
    qualified |= qualifies;
  }
  if (count == 1 && apply_unary(self, head->name, operands[0], qualified ? &qualifier : NULL, term))
    return true;
  if (count == 2 && apply_binary(self, head->name, operands[0], operands[1], term)) return true;
  if (count > 0 && apply_chained(self, head->name, operands[0], operands[0], term)) {
    *term = operands[0];
    for (size_t k = 1; k < count; k++) apply_chained(self, head->name, *term, operands[k], term);
    return true;
  }
  return xml_refuse(head, self->error, "<%.40s> of %zu operand%s is not supported", head->name,
                    count, count == 1 ? "" : "s");
}

/* The first piece whose condition holds gives the value. With none, it is not a number. */
static bool translate_pieces(translation *self, const cellml_component *component,
                             const xml_node *node, anisph_term *term) {
  size_t k = 0;
  const xml_node *rest = xml_next(node, "otherwise", &k);
  *term = number(self, NAN);
  if (rest && xml_child(rest, 0)) ANISPH_TRY(translate(self, component, xml_child(rest, 0), term));
  for (k = node->children->len; k-- > 0;) {
    const xml_node *piece = xml_child(node, k);
    if (piece == rest) continue;
    if (!xml_is(piece, "piece") || piece->children->len != 2)
      return xml_refuse(piece, self->error,
                        "a <piece> with a value and a condition is needed here");
    anisph_term value = 0, condition = 0;
    ANISPH_TRY(translate(self, component, xml_child(piece, 0), &value) &&
               translate(self, component, xml_child(piece, 1), &condition));
    *term = anisph_graph_select(self->graph, condition, value, *term);
  }
  return true;
}

static bool read_number(const translation *self, const xml_node *node, double *value) {
  const char *type = xml_attribute(node, "type"), *base = xml_attribute(node, "base");
  g_auto(GStrv) parts = g_strsplit(node->text->str, XML_GAP, 2);
  const bool pair = parts[0] && parts[1];
  bool read = false;
  double second = 1;
  if (pair && g_strcmp0(type, "e-notation") == 0) {
    g_autofree char *joined = g_strconcat(g_strstrip(parts[0]), "e", g_strstrip(parts[1]), NULL);
    read = xml_number(joined, value);
  } else if (pair && g_strcmp0(type, "rational") == 0) {
    read = xml_number(parts[0], value) && xml_number(parts[1], &second);
    *value /= second;
  } else {
    read = xml_number(node->text->str, value);
  }
  if (base && !g_str_equal(base, "10"))
    return xml_refuse(node, self->error, "<cn> in base %.10s is not supported", base);
  return read || xml_refuse(node, self->error, "<cn> holds '%.40s', which is no number",
                            parts[0] ? parts[0] : "");
}

static bool translate_element(translation *self, const cellml_component *component,
                              const xml_node *node, anisph_term *term) {
  static const struct {
    const char *element;
    double value;
  } CONSTANTS[] = {{"pi", M_PI}, {"exponentiale", M_E},  {"true", 1},
                   {"false", 0}, {"infinity", INFINITY}, {"notanumber", NAN}};
  if (xml_is(node, "apply")) return translate_apply(self, component, node, term);
  if (xml_is(node, "piecewise")) return translate_pieces(self, component, node, term);
  if (xml_is(node, "semantics") && xml_child(node, 0))
    return translate(self, component, xml_child(node, 0), term);
  if (xml_is(node, "ci")) {
    const cellml_variable *variable = component_variable(component, node, self->error);
    return variable && translate_variable(self, variable, term);
  }
  if (xml_is(node, "cn")) {
    double value = 0;
    ANISPH_TRY(read_number(self, node, &value));
    *term = number(self, value);
    return true;
  }
  for (size_t k = 0; k < G_N_ELEMENTS(CONSTANTS); k++)
    if (xml_is(node, CONSTANTS[k].element)) {
      *term = number(self, CONSTANTS[k].value);
      return true;
    }
  return xml_refuse(node, self->error, "<%.40s> is not supported", node->name);
}

static bool translate(translation *self, const cellml_component *component, const xml_node *node,
                      anisph_term *term) {
  if (self->depth >= DEEPEST_TERM)
    return xml_refuse(node, self->error, "the equations are nested too deeply");
  self->depth++;
  const bool done = translate_element(self, component, node, term);
  self->depth--;
  return done;
}

bool translate_initial(translation *self, const cellml_variable *variable, anisph_term *term) {
  const cellml_variable *started = variable->root->started;
  if (!started)
    return xml_refuse(variable_source(variable)->node, self->error, "'%.60s' has no %s",
                      variable->name,
                      variable->root->clock ? "initial value" : "value and no equation");
  const char *text = xml_attribute(started->node, "initial_value");
  double value;
  if (xml_number(text, &value)) {
    *term = number(self, value);
  } else {
    /* From CellML 1.1 on it may name another variable of the component. */
    g_autoptr(GString) name = g_string_new(text);
    const xml_node ci = {"ci", .text = name, .file = started->node->file, started->node->line};
    ANISPH_TRY(translate(self, started->component, &ci, term));
  }
  *term = convert(self, *term, started, variable);
  return true;
}

/* Works out the right side of a variable's equation, or its constant value, only once. */
static bool define(translation *self, const cellml_variable *variable, memo *known) {
  const cellml_variable *root = variable->root, *source = variable_source(variable);
  if (known->progress == TERM_KNOWN) return true;
  if (known->progress == TERM_UNDER_WAY)
    return xml_refuse(root->right ? root->right : source->node, self->error,
                      "'%.60s' is defined through itself; such an algebraic loop is not supported",
                      source->name);
  known->progress = TERM_UNDER_WAY;
  ANISPH_TRY(root->right ? translate(self, source->component, root->right, &known->term)
                         : translate_initial(self, source, &known->term));
  known->progress = TERM_KNOWN;
  return true;
}

bool translate_variable(translation *self, const cellml_variable *variable, anisph_term *term) {
  memo *known = &self->values[variable->root->index];
  ANISPH_TRY(define(self, variable, known));
  *term = convert(self, known->term, variable_source(variable), variable);
  return true;
}

bool translate_slope(translation *self, const cellml_variable *state, const cellml_unit *time,
                     anisph_term *term) {
  const cellml_variable *root = state->root;
  if (!root->clock)
    return xml_refuse(state->node, self->error,
                      "the derivative of '%.60s' is used, but no equation gives it", state->name);
  memo *known = &self->slopes[root->index];
  ANISPH_TRY(define(self, state, known));
  const double gain =
      root->defined->unit.factor / state->unit.factor * time->factor / root->clock->unit.factor;
  *term = term_affine(self->graph, gain, known->term, 0);
  return true;
}
