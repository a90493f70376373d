/* OpenMP's threads spin for milliseconds at each barrier, which makes a small case twenty times
 * slower on a busy machine. libgomp reads its setting as it loads, before main, so the program
 * links this library after it, and the loader then starts this one first. */
#include <stdlib.h>

__attribute__((constructor)) static void shorten_spinning(void) {
  if (!getenv("OMP_WAIT_POLICY")) setenv("GOMP_SPINCOUNT", "4000", 0);
}
