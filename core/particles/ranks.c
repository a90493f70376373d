/* Communication between ranks. In a single process each call does nothing, or copies. */
#include "particles/body.h"

#include <string.h>

enum { MESSAGE_DOUBLES = 256 };

static rank_link *link_in_use(const anisph_particles *particles) {
  rank_link *link = &body_of(particles)->link;
  if (!link->self || link->abandoned) return NULL;
  link->failure_shared = false;
  return link;
}

void anisph_ranks_reduce(const anisph_particles *particles, anisph_reduction reduction,
                         double *values, size_t count) {
  rank_link *link = link_in_use(particles);
  if (link) link->methods.reduce(link->self, reduction, values, count);
}

static void share_error(const anisph_particles *particles, bool ok, anisph_error **error) {
  double speaker = ok ? particles->ranks : particles->rank;
  anisph_ranks_reduce(particles, ANISPH_MIN, &speaker, 1);
  double packet[MESSAGE_DOUBLES] = {0};
  char *text = (char *)(packet + 1);
  bool speaks = speaker == particles->rank;
  if (speaks) {
    anisph_error_set(error, ANISPH_ERROR_RUN, "a plugin failed without saying why");
    packet[0] = error ? anisph_error_status(*error) : ANISPH_ERROR_RUN;
    if (error) g_strlcpy(text, anisph_error_message(*error), sizeof packet - sizeof *packet);
  }
  anisph_ranks_reduce(particles, ANISPH_BITS, packet, MESSAGE_DOUBLES);
  if (speaks || !error) return;
  anisph_error_clear(error);
  anisph_error_set(error, (anisph_status)packet[0], "%s", text);
}

bool anisph_ranks_agree(const anisph_particles *particles, bool ok, anisph_error **error) {
  rank_link *link = &body_of(particles)->link;
  /* An error that is being passed up has been agreed on already, and some ranks are further up. */
  if (!link->self || link->abandoned || (!ok && link->failure_shared)) return ok;
  anisph_vote vote = link->methods.vote(link->self, ok);
  if (vote == ANISPH_SOME_FAILED) share_error(particles, ok, error);
  link->failure_shared = vote == ANISPH_SOME_FAILED;
  link->abandoned = vote == ANISPH_FAILED_ALONE;
  return vote == ANISPH_ALL_FINE;
}

void anisph_halo_begin(const anisph_particles *particles, double *values, size_t width) {
  rank_link *link = link_in_use(particles);
  if (link) link->methods.exchange_begin(link->self, values, width);
}

void anisph_halo_end(const anisph_particles *particles, double *values, size_t width) {
  rank_link *link = link_in_use(particles);
  if (link) link->methods.exchange_end(link->self, values, width);
}

void anisph_halo_exchange(const anisph_particles *particles, double *values, size_t width) {
  anisph_halo_begin(particles, values, width);
  anisph_halo_end(particles, values, width);
}

static size_t first_owned_from(const anisph_particles *particles, uint64_t id) {
  size_t low = 0, high = particles->owned;
  while (low < high) {
    size_t middle = (low + high) / 2;
    if (particles->id[middle] < id)
      low = middle + 1;
    else
      high = middle;
  }
  return low;
}

void anisph_particles_gather(const anisph_particles *particles, const double *values,
                             anisph_range ids, double *slice) {
  size_t count = ids.end - ids.begin, end = first_owned_from(particles, ids.end);
  if (particles->ranks > 1) memset(slice, 0, count * sizeof *slice);
  for (size_t i = first_owned_from(particles, ids.begin); i < end; i++)
    slice[particles->id[i] - ids.begin] = values[i];
  anisph_ranks_reduce(particles, ANISPH_BITS, slice, count);
}

void anisph_particles_scatter(const anisph_particles *particles, double *slice, anisph_range ids,
                              double *values) {
  size_t count = ids.end - ids.begin, end = first_owned_from(particles, ids.end);
  if (particles->rank > 0) memset(slice, 0, count * sizeof *slice);
  anisph_ranks_reduce(particles, ANISPH_BITS, slice, count);
  for (size_t i = first_owned_from(particles, ids.begin); i < end; i++)
    values[i] = slice[particles->id[i] - ids.begin];
}
