/* Reads the structure of a CellML model: components, imports, connections, and which equation
 * defines which variable. The three versions differ little, so one reader takes the forms of all.
 */
#include "description.h"

#include <anisph/text.h>
#include <string.h>

/* Bounds on what a file can make of itself through imports. The largest cells have a tenth. */
enum { DEEPEST_IMPORT = 16, MOST_COMPONENTS = 2000, MOST_VARIABLES = 20000 };

typedef struct {
  cellml_description *self;
  GPtrArray *bodies; /* the <component> element of each of the description's components */
  anisph_error **error;
} reader;

static const xml_node *add_document(cellml_description *self, const char *path, const char *bytes,
                                    size_t length, anisph_error **error) {
  g_autofree char *key = g_strdup(path);
  xml_node *model = xml_parse(key, bytes, length, error);
  if (!model) return NULL;
  g_hash_table_insert(self->documents, g_steal_pointer(&key), model);
  if (xml_is(model, "model")) return model;
  xml_refuse(model, error, "this is no CellML file: its root is <%.40s>, not <model>", model->name);
  return NULL;
}

static const xml_node *open_import(void *context, const xml_node *import, anisph_error **error) {
  cellml_description *self = context;
  const char *link = xml_require(import, "href", error);
  if (!link) return NULL;
  if (!self->may_import || g_uri_peek_scheme(link)) {
    xml_refuse(
        import, error,
        "the import '%.200s' is not fetched: save that file beside this one, and refer to it "
        "by its name",
        link);
    return NULL;
  }
  g_autofree char *folder = g_path_get_dirname(import->file);
  g_autofree char *absolute = g_canonicalize_filename(folder, NULL);
  g_autofree char *path = g_canonicalize_filename(link, absolute);
  const xml_node *model = g_hash_table_lookup(self->documents, path);
  if (model) return model;
  size_t length;
  char *bytes = anisph_file_read(path, CELLML_FILE_LIMIT, &length, error);
  if (!bytes) anisph_error_place(error, import->file, (size_t)import->line, 0);
  model = bytes ? add_document(self, path, bytes, length, error) : NULL;
  anisph_free(bytes);
  return model;
}

static bool add_variable(reader *job, cellml_component *component, const xml_node *node) {
  const char *name = xml_require(node, "name", job->error), *id = xml_attribute(node, "id");
  ANISPH_TRY(name);
  if (g_hash_table_contains(component->variables, name))
    return xml_refuse(node, job->error, "the component has two variables named '%.60s'", name);
  if (job->self->variables->len >= MOST_VARIABLES)
    return xml_refuse(node, job->error, "the model has over %d variables", MOST_VARIABLES);
  cellml_variable *variable = g_new(cellml_variable, 1);
  *variable = (cellml_variable){name, component, node, .index = job->self->variables->len,
                                .root = variable};
  g_ptr_array_add(job->self->variables, variable);
  g_hash_table_insert(component->variables, (char *)name, variable);
  if (id) g_hash_table_insert(job->self->roles, (char *)id, variable);
  return unit_resolve(node, open_import, job->self, &variable->unit, job->error);
}

static cellml_component *add_component(reader *job, const xml_node *node, const char *name) {
  cellml_component *component = g_new(cellml_component, 1);
  *component = (cellml_component){name, g_hash_table_new(g_str_hash, g_str_equal)};
  g_ptr_array_add(job->self->components, component);
  g_ptr_array_add(job->bodies, (void *)node);
  bool ok = job->bodies->len <= MOST_COMPONENTS ||
            xml_refuse(node, job->error, "the model has over %d components", MOST_COMPONENTS);
  const xml_node *child;
  for (size_t k = 0; ok && (child = xml_child(node, k)); k++)
    if (xml_is(child, "variable"))
      ok = add_variable(job, component, child);
    else if (xml_is(child, "reaction") || xml_is(child, "reset"))
      ok = xml_refuse(child, job->error,
                      "<%s> is not supported: a cell is differential equations alone", child->name);
  return ok ? component : NULL;
}

static cellml_variable *root_of(cellml_variable *variable) {
  while (variable->root != variable) variable = variable->root = variable->root->root;
  return variable;
}

static bool join(reader *job, const xml_node *map, cellml_component *const pair[2]) {
  cellml_variable *ends[2];
  for (int e = 0; e < 2; e++) {
    const char *name = xml_require(map, e ? "variable_2" : "variable_1", job->error);
    ANISPH_TRY(name);
    if (!(ends[e] = g_hash_table_lookup(pair[e]->variables, name)))
      return xml_refuse(map, job->error, "the component '%.60s' has no variable '%.60s'",
                        pair[e]->name, name);
  }
  if (!units_are_alike(&ends[0]->unit, &ends[1]->unit))
    return xml_refuse(map, job->error,
                      "'%.60s' is in %.60s here and in %.60s there, which cannot be converted",
                      ends[0]->name, xml_attribute(ends[0]->node, "units"),
                      xml_attribute(ends[1]->node, "units"));
  cellml_variable *root = root_of(ends[0]);
  root_of(ends[1])->root = root;
  return true;
}

/* With `partial`, a connection to a component that was not imported is left out. */
static bool connect(reader *job, const xml_node *connection, GHashTable *named, bool partial) {
  size_t k = 0;
  const xml_node *ends = xml_next(connection, "map_components", &k), *map;
  cellml_component *pair[2];
  for (int e = 0; e < 2; e++) {
    const char *name =
        xml_require(ends ? ends : connection, e ? "component_2" : "component_1", job->error);
    ANISPH_TRY(name);
    if (!(pair[e] = g_hash_table_lookup(named, name)))
      return partial || xml_refuse(connection, job->error, "there is no component '%.60s'", name);
  }
  for (k = 0; (map = xml_next(connection, "map_variables", &k));) ANISPH_TRY(join(job, map, pair));
  return true;
}

/* Adds to `wanted` the components that those in it encapsulate. */
static void add_encapsulated(const xml_node *node, GHashTable *wanted) {
  const char *own = xml_attribute(node, "component");
  const xml_node *child;
  for (size_t k = 0; (child = xml_next(node, "component_ref", &k));) {
    const char *name = xml_attribute(child, "component");
    if (own && name && g_hash_table_contains(wanted, own)) g_hash_table_add(wanted, (char *)name);
    add_encapsulated(child, wanted);
  }
}

static bool is_encapsulation(const xml_node *node) {
  const xml_node *kind;
  for (size_t k = 0; xml_is(node, "group") && (kind = xml_next(node, "relationship_ref", &k));)
    if (g_strcmp0(xml_attribute(kind, "relationship"), "encapsulation") == 0) return true;
  return xml_is(node, "encapsulation");
}

static GHashTable *family_of(const xml_node *model, const char *head) {
  GHashTable *wanted = g_hash_table_new(g_str_hash, g_str_equal);
  g_hash_table_add(wanted, (char *)head);
  for (guint known = 0; known < g_hash_table_size(wanted);) {
    known = g_hash_table_size(wanted);
    for (size_t k = 0; xml_child(model, k); k++)
      if (is_encapsulation(xml_child(model, k))) add_encapsulated(xml_child(model, k), wanted);
  }
  return wanted;
}

/* One use of a file: all of it, or the component `head` under the name `alias`, with its family. */
typedef struct {
  const xml_node *model;
  const char *head, *alias;
  int depth;
  cellml_component *made; /* the head */
} inclusion;

static bool include(reader *job, inclusion *use);

static cellml_component *import_component(reader *job, const xml_node *node, const char *alias,
                                          int depth) {
  inclusion use = {.head = xml_require(node, "component_ref", job->error), alias, depth + 1};
  if (depth >= DEEPEST_IMPORT)
    xml_refuse(node, job->error, "the imports go round in a circle");
  else if (use.head && (use.model = open_import(job->self, node->parent, job->error)) &&
           include(job, &use) && !use.made)
    xml_refuse(node, job->error, "the imported file has no component '%.60s'", use.head);
  return use.made;
}

static bool add_components(reader *job, const inclusion *use, const xml_node *parent,
                           GHashTable *wanted, GHashTable *named) {
  const xml_node *node;
  for (size_t k = 0; (node = xml_next(parent, "component", &k));) {
    const char *name = xml_require(node, "name", job->error);
    ANISPH_TRY(name);
    if (wanted && !g_hash_table_contains(wanted, name)) continue;
    if (g_hash_table_contains(named, name))
      return xml_refuse(node, job->error, "there are two components named '%.60s'", name);
    const char *shown = g_strcmp0(name, use->head) == 0 ? use->alias : name;
    cellml_component *made = parent == use->model ? add_component(job, node, shown)
                                                  : import_component(job, node, shown, use->depth);
    ANISPH_TRY(made);
    g_hash_table_insert(named, (char *)name, made);
  }
  return true;
}

static bool include(reader *job, inclusion *use) {
  g_autoptr(GHashTable) wanted = use->head ? family_of(use->model, use->head) : NULL;
  g_autoptr(GHashTable) named = g_hash_table_new(g_str_hash, g_str_equal);
  const xml_node *node;
  ANISPH_TRY(add_components(job, use, use->model, wanted, named));
  for (size_t k = 0; (node = xml_next(use->model, "import", &k));)
    ANISPH_TRY(add_components(job, use, node, wanted, named));
  for (size_t k = 0; (node = xml_next(use->model, "connection", &k));)
    ANISPH_TRY(connect(job, node, named, use->head));
  if (use->head) use->made = g_hash_table_lookup(named, use->head);
  return true;
}

cellml_variable *component_variable(const cellml_component *component, const xml_node *ci,
                                    anisph_error **error) {
  cellml_variable *variable = g_hash_table_lookup(component->variables, ci->text->str);
  if (!variable)
    xml_refuse(ci, error, "the component '%.60s' has no variable '%.60s'", component->name,
               ci->text->str);
  return variable;
}

static bool is_apply_of(const xml_node *node, const char *operation) {
  return xml_is(node, "apply") && xml_child(node, 0) && xml_is(xml_child(node, 0), operation);
}

bool component_derivative(const cellml_component *component, const xml_node *apply,
                          cellml_variable **state, cellml_variable **clock, anisph_error **error) {
  const xml_node *bound = xml_child(apply, 1), *operand = xml_child(apply, 2), *degree;
  size_t k = 0;
  if (!operand || xml_child(apply, 3) || !xml_is(bound, "bvar") || !xml_is(operand, "ci"))
    return xml_refuse(apply, error, "<diff> must have one <bvar> and then one variable");
  double order = 1;
  if ((degree = xml_next(bound, "degree", &k)) &&
      !(xml_child(degree, 0) && xml_number(xml_child(degree, 0)->text->str, &order) && order == 1))
    return xml_refuse(degree, error, "<degree> is not supported here: only first derivatives are");
  k = 0;
  const xml_node *time = xml_next(bound, "ci", &k);
  if (!time) return xml_refuse(bound, error, "<bvar> must name a variable");
  return (*clock = component_variable(component, time, error)) &&
         (*state = component_variable(component, operand, error));
}

static bool is_undefined(const cellml_component *component, const xml_node *side) {
  const cellml_variable *variable =
      xml_is(side, "ci") ? component_variable(component, side, NULL) : NULL;
  return variable && !variable->root->defined && !variable->root->started;
}

/* One side is a derivative, or a variable that nothing else defines; the left one by preference. */
static bool add_equation(reader *job, const cellml_component *component, const xml_node *node) {
  if (!is_apply_of(node, "eq") || node->children->len != 3)
    return xml_refuse(node, job->error, "<%.40s> stands where an equation of two sides should",
                      node->name);
  const xml_node *left = xml_child(node, 1), *right = xml_child(node, 2);
  if (!is_apply_of(left, "diff") && !is_undefined(component, left) &&
      (is_apply_of(right, "diff") || is_undefined(component, right))) {
    left = xml_child(node, 2);
    right = xml_child(node, 1);
  }
  cellml_variable *variable = NULL, *clock = NULL;
  if (is_apply_of(left, "diff"))
    ANISPH_TRY(component_derivative(component, left, &variable, &clock, job->error));
  else if (xml_is(left, "ci"))
    ANISPH_TRY(variable = component_variable(component, left, job->error));
  if (!variable)
    return xml_refuse(node, job->error,
                      "an implicit equation is not supported: one side must be a variable or its "
                      "derivative");
  cellml_variable *root = variable->root;
  if (root->defined || (root->started && !clock))
    return xml_refuse(node, job->error, "'%.60s' is defined twice: here, and on line %d",
                      variable->name,
                      root->defined ? root->right->line : root->started->node->line);
  root->defined = variable;
  root->right = right;
  root->clock = clock;
  return true;
}

static bool add_definitions(reader *job) {
  cellml_description *self = job->self;
  for (size_t k = 0; k < self->variables->len; k++) {
    cellml_variable *variable = self->variables->pdata[k];
    variable->root = root_of(variable);
    if (!xml_attribute(variable->node, "initial_value")) continue;
    if (variable->root->started)
      return xml_refuse(variable->node, job->error, "'%.60s' has an initial value on line %d too",
                        variable->name, variable->root->started->node->line);
    variable->root->started = variable;
  }
  for (size_t c = 0; c < self->components->len; c++) {
    const xml_node *math;
    for (size_t k = 0; (math = xml_next(job->bodies->pdata[c], "math", &k));)
      for (size_t e = 0; xml_child(math, e); e++)
        ANISPH_TRY(add_equation(job, self->components->pdata[c], xml_child(math, e)));
  }
  return true;
}

/* RDF says what a variable is as <Description about="#ID"><is resource="...#TERM"/>. */
static void find_roles(reader *job, const xml_node *node) {
  const char *subject = node->parent ? xml_attribute(node->parent, "about") : NULL;
  const char *object = xml_is(node, "is") ? xml_attribute(node, "resource") : NULL;
  if (subject && object && strchr(subject, '#') && strchr(object, '#')) {
    cellml_variable *variable = g_hash_table_lookup(job->self->roles, strrchr(subject, '#') + 1);
    if (variable) g_hash_table_insert(job->self->roles, strrchr(object, '#') + 1, variable);
  }
  for (size_t k = 0; xml_child(node, k); k++) find_roles(job, xml_child(node, k));
}

static void free_component(void *pointer) {
  g_hash_table_unref(((cellml_component *)pointer)->variables);
  g_free(pointer);
}

bool description_read(cellml_description *self, const char *path, const char *bytes, size_t length,
                      bool may_import, anisph_error **error) {
  *self = (cellml_description){.variables = g_ptr_array_new_with_free_func(g_free),
                               .components = g_ptr_array_new_with_free_func(free_component),
                               .documents =
                                   g_hash_table_new_full(g_str_hash, g_str_equal, g_free, xml_free),
                               .roles = g_hash_table_new(g_str_hash, g_str_equal),
                               .may_import = may_import};
  g_autoptr(GPtrArray) bodies = g_ptr_array_new();
  reader job = {self, bodies, error};
  ANISPH_TRY(self->model = add_document(self, path, bytes, length, error));
  ANISPH_TRY(include(&job, &(inclusion){.model = self->model}) && add_definitions(&job));
  find_roles(&job, self->model);
  return true;
}

void description_clear(cellml_description *self) {
  g_clear_pointer(&self->variables, g_ptr_array_unref);
  g_clear_pointer(&self->components, g_ptr_array_unref);
  g_clear_pointer(&self->roles, g_hash_table_unref);
  g_clear_pointer(&self->documents, g_hash_table_unref);
}

static bool goes_by(const cellml_variable *variable, const char *name) {
  const size_t length = strlen(variable->component->name);
  return g_str_equal(name, variable->name) ||
         (strncmp(name, variable->component->name, length) == 0 && name[length] == '.' &&
          g_str_equal(name + length + 1, variable->name));
}

const cellml_variable *description_find(const cellml_description *self, const char *name,
                                        anisph_error **error) {
  g_autoptr(GPtrArray) names = g_ptr_array_new();
  const cellml_variable *found = NULL, *variable;
  for (size_t k = 0; (variable = description_variable(self, k)); k++) {
    if (variable == variable_source(variable)) g_ptr_array_add(names, (char *)variable->name);
    if (!goes_by(variable, name)) continue;
    if (found && found->root != variable->root) {
      anisph_error_set(error, ANISPH_ERROR_INPUT,
                       "the model has several variables '%s': write %s.%s or %s.%s", name,
                       variable_source(found)->component->name, variable_source(found)->name,
                       variable_source(variable)->component->name, variable_source(variable)->name);
      return NULL;
    }
    if (!found || variable == variable_source(variable)) found = variable;
  }
  if (found) return found;
  char *hint = anisph_name_suggest(name, (const char **)names->pdata, names->len);
  anisph_error_set(error, ANISPH_ERROR_INPUT, "the model has no variable '%s'; %.400s", name, hint);
  anisph_free(hint);
  return NULL;
}
