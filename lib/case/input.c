/* A case before it is checked: loading it, and reading and changing it by paths. */
#include <anisph/case.h>
#include <anisph/text.h>

#include "case/node.h"

enum { FILE_LIMIT = 4 << 20 };

/* YAML refuses blanks that people cannot see: tabs on empty lines and before comments, and the
 * no-break spaces that text from a web page has in its indentation and after its keys. */
static void mend_blanks(char *text) {
  static const char key_characters[] = G_CSET_a_2_z G_CSET_A_2_Z G_CSET_DIGITS "_-: ";
  for (const char *in = text; *in;) {
    size_t indent = strspn(in, " \t");
    if (strchr("#\n", in[indent])) text = (char *)memset(text, ' ', indent) + indent, in += indent;
    for (bool past_key = false; *in && *in != '\n';) {
      bool no_break = !past_key && g_str_has_prefix(in, "\xc2\xa0");
      past_key |= !no_break && !strchr(key_characters, *in);
      *text++ = no_break ? ' ' : *in;
      in += 1 + no_break;
    }
    if (*in) *text++ = *in++;
  }
  *text = 0;
}

static anisph_case *from_bytes(const char *bytes, size_t length, const char *name,
                               anisph_error **error) {
  g_autofree char *yaml = anisph_text_decode(bytes, length, name, error);
  if (!yaml) return NULL;
  mend_blanks(yaml);
  anisph_case *input = g_new0(anisph_case, 1);
  g_autofree char *folder = g_path_get_dirname(name);
  input->folder = g_canonicalize_filename(folder, NULL);
  input->origins = g_string_chunk_new(256);
  place origin = {g_string_chunk_insert(input->origins, name), 1, 1};
  input->root = node_parse(yaml, origin, false, error);
  if (input->root && input->root->kind == NODE_MAP) return input;
  if (input->root)
    place_refuse(input->root->at, error,
                 "%s; a case is a map with keys such as 'body:' and 'physics:'",
                 input->root->kind == NODE_EMPTY ? "the file is empty" : "this is not a case");
  anisph_case_destroy(input);
  return NULL;
}

anisph_case *anisph_case_load(const char *path, anisph_error **error) {
  size_t length;
  g_autofree char *bytes = anisph_file_read(path, FILE_LIMIT, &length, error);
  return bytes ? from_bytes(bytes, length, path, error) : NULL;
}

anisph_case *anisph_case_parse(const char *yaml, const char *name, anisph_error **error) {
  return from_bytes(yaml, strlen(yaml), name, error);
}

void anisph_case_destroy(anisph_case *input) {
  if (!input) return;
  node_free(input->root);
  g_free(input->folder);
  g_string_chunk_free(input->origins);
  g_free(input);
}

static bool is_index(const char *word, size_t highest, guint64 *index) {
  return g_ascii_string_to_unsigned(word, 10, 0, highest, index, NULL);
}

static node *child_named(const node *parent, const char *word) {
  guint64 index;
  if (parent->kind != NODE_LIST) return node_find(parent, word);
  bool inside = node_count(parent) && is_index(word, node_count(parent) - 1, &index);
  return inside ? node_at(parent, index) : NULL;
}

char *anisph_case_get(const anisph_case *input, const char *path) {
  g_auto(GStrv) words = g_strsplit(path, ".", NODE_DEPTH_LIMIT);
  const node *found = input->root;
  for (size_t i = 0; found && words[i]; i++) {
    bool short_form = found->kind == NODE_SCALAR && !strcmp(words[i], "use");
    if (!short_form) found = child_named(found, words[i]);
  }
  return found && found->kind != NODE_EMPTY ? node_to_yaml(found, true) : NULL;
}

/* The child of `parent` that `word` names, made empty if it is new. */
static node *descend(node *parent, const char *word, place at, anisph_error **error) {
  guint64 index;
  bool numbered = is_index(word, G_MAXUINT64, &index);
  if (parent->kind == NODE_EMPTY) parent->kind = numbered ? NODE_LIST : NODE_MAP;
  if (parent->kind == NODE_SCALAR && !numbered) {
    node_add(parent, "use", node_copy(parent));
    parent->kind = NODE_MAP;
  }
  node *child = child_named(parent, word);
  if (child) return child;
  if (parent->kind == NODE_MAP ||
      (parent->kind == NODE_LIST && numbered && index == node_count(parent)))
    return node_add(parent, parent->kind == NODE_MAP ? word : NULL, node_new(NODE_EMPTY, "", at));
  if (parent->kind == NODE_SCALAR)
    place_refuse(at, error, "'%s' is one value, with no entry %s; set the whole list", parent->text,
                 word);
  else
    place_refuse(at, error, "the list has no entry '%s': entries count from 0, and %zu adds one",
                 word, node_count(parent));
  return NULL;
}

static node *parse_setting(const char *text, place at, anisph_error **error) {
  text += strspn(text, " ");
  /* The shell has taken the quotes that `?:` needs in a file. */
  if (strchr(text, '?') && !strchr("[{\"'", *text)) return node_new(NODE_SCALAR, text, at);
  return node_parse(text, at, true, error);
}

bool anisph_case_set(anisph_case *input, const char *assignment, anisph_error **error) {
  g_autofree char *text = anisph_text_decode(assignment, strlen(assignment), "--set", error);
  ANISPH_TRY(text);
  g_autofree char *origin = g_strdup_printf("--set %.200s", text);
  place at = {.file = g_string_chunk_insert_const(input->origins, origin)};
  char *equals = strchr(text, '=');
  if (!equals || equals == text || !equals[1])
    return place_refuse(at, error, "this needs the form PATH=VALUE, as body.spacing=0.1");
  *equals = 0;
  g_auto(GStrv) words = g_strsplit(g_strstrip(text), ".", 0);
  if (!*words || g_strv_contains((const char *const *)words, "") || strchr(text, '[') ||
      g_strv_length(words) > NODE_DEPTH_LIMIT)
    return place_refuse(at, error,
                        "a path is keys and list numbers between dots, as physics.0.use");
  g_autoptr(node) value = parse_setting(equals + 1, at, error);
  ANISPH_TRY(value);

  /* A failure leaves the case as it was. */
  g_autoptr(node) root = node_copy(input->root);
  node *parent = root, *target = root;
  for (size_t i = 0; words[i]; i++)
    ANISPH_TRY(target = descend(parent = target, words[i], at, error));
  if (value->kind == NODE_EMPTY) {
    g_ptr_array_remove(parent->children, target);
  } else {
    node old = *target;
    *target = *value;
    target->key = g_steal_pointer(&old.key);
    *value = old;
  }
  node_free(input->root);
  input->root = g_steal_pointer(&root);
  return true;
}
