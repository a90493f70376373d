/* A symmetric tensor at each particle, made from its values along the fibre, the sheet and their
 * normal: the diffusivity, or the square of the wave's speed. */
#ifndef ELECTROPHYSIOLOGY_TENSOR_FIELD_H
#define ELECTROPHYSIOLOGY_TENSOR_FIELD_H

#include <anisph/diffusion.h>

enum { ALONG_FIBRE, ALONG_SHEET, ALONG_NORMAL };

/* The directions of the tissue. Any may be NULL, or have no values. */
typedef struct {
  const anisph_field *fibre, *sheet;
  const anisph_field *deformation; /* F, row after row */
} tissue_frame;

typedef struct {
  const anisph_particles *particles;
  const anisph_formula *origin; /* where errors are placed */
  double *component[6];         /* for `count` particles, in one allocation */
  bool uniform;                 /* all particles of all ranks have the same tensor */
} tensor_field;

/* Makes zeroed components. The caller puts the principal values into the first three. Collective.
 */
bool tensor_field_create(tensor_field *self, const anisph_particles *particles,
                         const anisph_formula *origin, anisph_error **error);
/* Fills those from `origin`: one value, two (along and across the fibre) or three. Collective. */
bool tensor_field_read(tensor_field *self, const char *what, anisph_error **error);
/* Turns the principal values into the tensor. With a deformation they hold in the deformed body,
 * and the result is F^-1 T F^-T, times J for a `flux`. Collective. */
bool tensor_field_compose(tensor_field *self, const tissue_frame *frame, bool flux,
                          anisph_error **error);
/* div(T grad) with closed walls. Collective. Free with anisph_diffusion_destroy. */
anisph_diffusion *tensor_field_assemble(const tensor_field *self, anisph_instance *scheme,
                                        anisph_error **error);
void tensor_field_clear(tensor_field *self);

static inline void tensor_field_at(const tensor_field *self, size_t i, double tensor[6]) {
  for (int c = 0; c < 6; c++) tensor[c] = self->component[c][i];
}

/* From particle i to j; across periodic ends, the way that is shortest in `metric`. */
void link_offset(const anisph_particles *particles, size_t i, size_t j, const double metric[6],
                 double offset[3]);
/* Moves an offset by whole periods in the same way. */
void link_wrap(const anisph_particles *particles, const double metric[6], double offset[3]);

#endif
