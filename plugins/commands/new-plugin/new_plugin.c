/* anisph new-plugin NAME writes a project from the files in share/anisph/templates. */
#include "arguments.h"
#include "files.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>

static const char usage[] =
    "NAME [--kind physics|cell|material|history|scheme|shape|measure|writer]";
static const char *const kinds[] = {"physics", "cell",    "material", "history", "scheme",
                                    "shape",   "measure", "writer",   NULL};

enum { NAME_LIMIT = 64 };

typedef struct {
  const char *name, *kind, *prefix;
} project;

static bool check_name(anisph_plugins *plugins, const char *name, anisph_error **error) {
  const size_t plain = strspn(name, G_CSET_a_2_z G_CSET_A_2_Z G_CSET_DIGITS "-_");
  ANISPH_CHECK(g_ascii_isalpha(name[0]) && !name[plain] && plain <= NAME_LIMIT, error,
               ANISPH_ERROR_INPUT,
               "'%s' cannot name a plugin; start with a letter, and use up to %d letters, digits, "
               "'-' and '_'",
               name, NAME_LIMIT);
  g_autofree char *prefix = files_prefix(plugins);
  g_autofree char *bundled = g_strdup_printf("%s/lib/anisph/plugins/%s.so", prefix, name);
  ANISPH_CHECK(!g_file_test(bundled, G_FILE_TEST_EXISTS), error, ANISPH_ERROR_INPUT,
               "'%s' is a bundled plugin, which yours would hide; choose another name", name);
  return true;
}

static bool check_kind(const char *kind, anisph_error **error) {
  if (g_strv_contains(kinds, kind)) return true;
  char *hint = anisph_name_suggest(kind, kinds, G_N_ELEMENTS(kinds) - 1);
  anisph_error_set(error, ANISPH_ERROR_INPUT, "there is no template for the kind '%s'; %s", kind,
                   hint);
  anisph_free(hint);
  return false;
}

static bool write_from_template(const project *made, const char *folder, const char *template,
                                const char *file, anisph_error **error) {
  g_autofree char *source =
      g_build_filename(made->prefix, "share/anisph/templates", folder, template, NULL);
  g_autofree char *pattern = NULL;
  g_autoptr(GError) failure = NULL;
  ANISPH_CHECK(g_file_get_contents(source, &pattern, NULL, &failure), error, ANISPH_ERROR_SYSTEM,
               "anisph is not installed whole: %s", failure->message);
  g_autoptr(GString) text = g_string_new(pattern);
  g_string_replace(text, "@NAME@", made->name, 0);
  g_string_replace(text, "@KIND@", made->kind, 0);
  g_string_replace(text, "@VERSION@", ANISPH_VERSION, 0);
  g_string_replace(text, "@PREFIX@", made->prefix, 0);
  g_autofree char *path = g_build_filename(made->name, file, NULL);
  return files_write(path, text, error);
}

static bool write_project(const project *made, anisph_error **error) {
  if (mkdir(made->name, 0777) != 0) {
    ANISPH_CHECK(errno != EEXIST, error, ANISPH_ERROR_INPUT,
                 "'%s' exists already; choose another name, or move it away", made->name);
    return anisph_error_set(error, ANISPH_ERROR_SYSTEM, "cannot make the folder %s: %s", made->name,
                            g_strerror(errno));
  }
  g_autofree char *source = g_strconcat(made->name, ".c", NULL);
  const bool written =
      write_from_template(made, made->kind, "plugin.c", source, error) &&
      write_from_template(made, made->kind, "case.yaml", "case.yaml", error) &&
      write_from_template(made, ".", "CMakeLists.txt.in", "CMakeLists.txt", error) &&
      write_from_template(made, ".", "README.md.in", "README.md", error);
  if (!written) files_remove_tree(made->name);
  return written;
}

static bool run(anisph_plugins *plugins, int argc, char **argv, anisph_error **error) {
  g_autofree char *kind = NULL;
  const GOptionEntry options[] = {
      {"kind", 0, 0, G_OPTION_ARG_FILENAME, &kind, "What the plugin adds (physics)", "KIND"}, {0}};
  g_auto(GStrv) words = arguments_parse(argc, argv, usage, options, 1, 1, error);
  ANISPH_TRY(words);
  g_autofree char *prefix = files_prefix(plugins);
  const project made = {words[0], kind ? kind : kinds[0], prefix};
  ANISPH_TRY(check_name(plugins, made.name, error) && check_kind(made.kind, error) &&
             write_project(&made, error));
  printf("Wrote the %s plugin %s/%s.c. To build, test and run it:\n\n"
         "    cd %s\n"
         "    cmake -S . -B build && cmake --build build\n"
         "    ctest --test-dir build\n"
         "    anisph run case.yaml --plugin-path build\n",
         made.kind, made.name, made.name, made.name);
  return true;
}

COMMAND_PLUGIN("new-plugin", "Writes a project for a new plugin, with a case and a test", usage,
               run);
