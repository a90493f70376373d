/* Conductances that are not negative between the particles of each layer of a shell in 3D. */
#ifndef ANISPH_NUMERICS_LAYER_LINKS_H
#define ANISPH_NUMERICS_LAYER_LINKS_H

#include <anisph/diffusion.h>
#include <glib.h>

typedef struct {
  uint32_t neighbour;
  double conductance;
} layer_link;

/* D along a shell through which no flux passes: its Schur complement there, and n . D n across. */
void layer_tensor(const anisph_particles *particles, const anisph_diffusion_problem *problem,
                  size_t index, double tensor[6]);
/* For each particle, an array of layer_link with its own cell's halves. Free with layer_links_free.
 */
GArray **layer_links_draw(const anisph_particles *particles,
                          const anisph_diffusion_problem *problem);
/* The sum of both halves of a link of the particle. */
double layer_links_whole(GArray *const *links, size_t index, const layer_link *link);
void layer_links_free(GArray **links, size_t count);

#endif
