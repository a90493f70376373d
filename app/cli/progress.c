/* Progress: a bar on a terminal, plain lines in a log. */
#include "cli.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <unistd.h>

enum { BAR_CELLS = 24 };

static double seconds_now(void) { return 1e-6 * (double)g_get_monotonic_time(); }

progress_display progress_begin(void) {
  double now = seconds_now();
  return (progress_display){.on_terminal =
                                isatty(STDERR_FILENO) && g_strcmp0(g_getenv("TERM"), "dumb"),
                            .began = now,
                            .first_fraction = -1,
                            .last_shown = now};
}

static char *time_left(const progress_display *display, double fraction, double now) {
  if (fraction <= display->first_fraction) return g_strdup("");
  double left = (now - display->began) * (1 - fraction) / (fraction - display->first_fraction);
  if (left < 100) return g_strdup_printf(", %.0f s left", ceil(left));
  return left < 6000 ? g_strdup_printf(", %.0f min left", left / 60)
                     : g_strdup_printf(", %.1f h left", left / 3600);
}

void progress_show(progress_display *display, const anisph_progress *progress) {
  double now = seconds_now();
  /* The pace is measured from the first step, which in a resumed run is far along. */
  if (display->first_fraction < 0) {
    display->first_fraction = progress->fraction;
    display->began = now;
  }
  double pause = display->on_terminal ? 0.1 : fmax(2, (now - display->began) / 10);
  if (now - display->last_shown < pause) return;
  display->last_shown = now;
  /* A steady case has no time to show, so there the bar follows the plugin's work. */
  const bool is_timeless = progress->activity && progress->fraction == 0;
  const double fraction = is_timeless ? fmax(progress->activity_fraction, 0) : progress->fraction;
  if (display->on_terminal) {
    fputs("\r\033[K[", stderr);
    for (int cell = 0; cell < BAR_CELLS; cell++)
      fputc(cell < fraction * BAR_CELLS ? '#' : '-', stderr);
    fputs("] ", stderr);
  }
  g_autoptr(GString) line = g_string_new(NULL);
  g_string_printf(line, "%3.0f%%  t = %.5g", floor(100 * fraction), progress->time);
  if (!is_timeless) {
    g_autofree char *left = time_left(display, fraction, now);
    g_string_append_printf(line, ", step %" PRIu64 "%s", progress->steps, left);
  }
  if (progress->activity) g_string_append_printf(line, ", %s", progress->activity);
  fprintf(stderr, "%s%s", line->str, display->on_terminal ? "" : "\n");
  display->bar_open = display->on_terminal;
}

void progress_break(progress_display *display) {
  if (display->bar_open) fputs("\r\033[K", stderr);
  display->bar_open = false;
}
