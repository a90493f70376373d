/* Reads an `at`: `all`, names of parts, and conditions on the wall. */
#include "case/wall_reader.h"

#include "case/formula.h"
#include "case/wall_choice.h"

#include <string.h>

static void choice_free(void *pointer) {
  anisph_wall_choice *choice = pointer;
  for (wall_term *term = choice->terms; term < choice->terms + choice->count; term++) {
    if (term->condition) formula_destroy(term->condition);
    anisph_error_clear(&term->fault);
    g_free(term->parts);
    g_free(term->inputs);
  }
  g_free(choice->terms);
  g_free(choice);
}

/* The condition is the term's own, as its names are the shape's data and not fields of particles.
 */
static void read_term(const reading *self, const char *key, const node *value, wall_term *term) {
  scope *names = self->reader->names;
  const symbol *known = g_hash_table_lookup(names->named, value->text);
  const bool is_word = !strpbrk(value->text, "<>=&|?(");
  term->text = value->text;
  if (is_word && strchr(value->text, ','))
    place_refuse(value->at, &term->fault, "several parts need brackets, as [%.60s]", value->text);
  if (is_word && !(known && known->source)) return;
  const value_rules rules = {.key = key,
                             .uses = USES_POSITION | USES_TIME | USES_NORMAL | USES_FIELDS};
  g_auto(expression) read = {0};
  term->condition = formula_new(names, value->at, NULL);
  if (scope_read(names, value, rules, &read, &term->fault))
    formula_append(term->condition, &read, &term->fault);
}

node *read_wall_choice(reading *self, slot into) {
  const bool listed = into.value->kind == NODE_LIST;
  const size_t count = listed ? node_count(into.value) : 1;
  if (count == 0) {
    place_refuse(into.value->at, self->error, "'%s' needs at least one part, but this list holds 0",
                 into.row->key);
    return NULL;
  }
  anisph_wall_choice *choice = g_new(anisph_wall_choice, 1);
  *choice = (anisph_wall_choice){
      .terms = g_new0(wall_term, count), .count = count, .member = into.member};
  g_ptr_array_set_free_func(self->wall_choices, choice_free);
  g_ptr_array_add(self->wall_choices, choice);
  for (size_t i = 0; i < count; i++) {
    const node *value = listed ? node_at(into.value, i) : into.value;
    if (!node_expect(value, NODE_SCALAR, into.row->key, "'all', a part of the wall or a condition",
                     self->error))
      return NULL;
    read_term(self, into.row->key, value, &choice->terms[i]);
  }
  *(anisph_wall_choice **)into.member = choice;
  return node_copy(into.value);
}
