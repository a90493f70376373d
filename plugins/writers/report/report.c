/* report.html, made from the files of a results folder alone: by the writer at the end of a run,
 * and again by `anisph report DIR`. */
#include "arguments.h"
#include "files.h"
#include "page.h"
#include "pictures.h"
#include "plots.h"

#include <anisph/writer.h>
#include <locale.h>
#include <stdio.h>

static const char usage[] = "DIR [--png FOLDER] [--time T]";

static bool save_page(const folder *results, const char *path, anisph_error **error) {
  g_autoptr(GString) html = g_string_new(NULL);
  return page_compose(results, html, error) && files_write(path, html, error);
}

static const frame *nearest_frame(const folder *results, double time) {
  const frame *frames = (const frame *)results->frames->data;
  unsigned best = results->frames->len - 1;
  for (unsigned i = 0; i < results->frames->len; i++)
    if (fabs(frames[i].time - time) < fabs(frames[best].time - time)) best = i;
  return &frames[best];
}

static bool save_pngs(const folder *results, const char *png_folder, double time,
                      anisph_error **error) {
  const gallery target = {.png_folder = png_folder};
  ANISPH_TRY(files_make_folder(png_folder, error));
  if (results->frames->len > 0) {
    g_autoptr(scene) stage = scene_create(results, nearest_frame(results, time), error);
    ANISPH_TRY(stage && pictures_draw(stage, &target, error));
  }
  g_autoptr(plot_table) probes = plots_read_probes(results);
  return plots_draw_measures(results, probes, &target, error) &&
         plots_draw_probes(results, probes, &target, error) &&
         plots_draw_lines(results, &target, error);
}

/* `png_folder` may be NULL. A `time` of NAN stands for the end. */
static bool make_report(const char *results_path, const char *page_path, const char *png_folder,
                        double time, anisph_error **error) {
  /* An embedding program may have a locale with decimal commas, which SVG does not read. */
  const locale_t plain = newlocale(LC_ALL_MASK, "C", (locale_t)0);
  const locale_t before = uselocale(plain);
  g_autoptr(folder) results = folder_open(results_path, error);
  const bool made = results && save_page(results, page_path, error) &&
                    (!png_folder || save_pngs(results, png_folder, time, error));
  uselocale(before);
  freelocale(plain);
  return made;
}

static bool write_report(G_GNUC_UNUSED void *self, G_GNUC_UNUSED anisph_instance *instance,
                         const char *path, const anisph_moment *moment, anisph_error **error) {
  return make_report(moment->folder, path, NULL, NAN, error);
}

static bool run(G_GNUC_UNUSED anisph_plugins *plugins, int argc, char **argv,
                anisph_error **error) {
  g_autofree char *png_folder = NULL;
  double time = NAN;
  const GOptionEntry options[] = {
      {"png", 0, 0, G_OPTION_ARG_FILENAME, &png_folder, "Also save each figure there", "FOLDER"},
      {"time", 0, 0, G_OPTION_ARG_DOUBLE, &time, "Of the snapshot that they show (the end)", "T"},
      {0}};
  g_auto(GStrv) words = arguments_parse(argc, argv, usage, options, 1, 1, error);
  ANISPH_TRY(words);
  ANISPH_CHECK(png_folder || isnan(time), error, ANISPH_ERROR_INPUT,
               "--time picks the snapshot of the PNG files; add --png FOLDER");
  g_autofree char *page = g_build_filename(words[0], "report.html", NULL);
  ANISPH_TRY(html_check_replaceable(page, error) &&
             make_report(words[0], page, png_folder, time, error));
  printf("Wrote %s\n", page);
  if (png_folder) printf("The pictures are in %s\n", png_folder);
  return true;
}

static const anisph_writer writer = {
    .size = sizeof writer, .write = write_report, .file = "report.html", .reads_results = true};
static const anisph_command command = {.size = sizeof command, .usage = usage, .run = run};

static const anisph_item items[] = {
    {.size = sizeof(anisph_item),
     .registry = "writer",
     .name = "report",
     .summary = "report.html: one self-contained page of pictures, plots and figures",
     .methods = &writer},
    {.size = sizeof(anisph_item),
     .registry = "command",
     .name = "report",
     .summary = "Rebuilds report.html from a folder of results, and can save its pictures as PNG",
     .methods = &command}};

ANISPH_EXPORT const anisph_plugin anisph_plugin_descriptor = {
    ANISPH_ABI_MAJOR,
    ANISPH_ABI_MINOR,
    "report",
    "A page of pictures and plots for each run",
    items,
    G_N_ELEMENTS(items)};
