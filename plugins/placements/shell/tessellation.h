/* The cells of a sheet: the sites of the columns, and the sides of their Voronoi polygons. */
#ifndef SHELL_TESSELLATION_H
#define SHELL_TESSELLATION_H

#include "sheet.h"

/* What lies beyond a side that has no cell there: the shell's edge, or nothing, as on the two rims
 * of a ribbon. */
#define EDGE (NONE - 1)

/* In spacings: a shorter edge of the rim that runs back is a folded triangle's, and no corner. */
static const double longest_fold = 0.25;

/* A straight side of a cell, which lies to its left. */
typedef struct {
  uint32_t cell, neighbour;
  uint32_t corner[2];
} cell_side;

typedef struct {
  sheet_point at;
  double director[3];
} cell_corner;

typedef struct {
  GArray *sites;
  GArray *sides; /* by cell */
  GArray *corners;
  uint32_t *side_first;
} tessellation;

static inline site *site_at(const tessellation *self, uint32_t index) {
  return &g_array_index(self->sites, site, index);
}
static inline cell_side *side_at(const tessellation *self, uint32_t index) {
  return &g_array_index(self->sides, cell_side, index);
}
static inline cell_corner *end_of(const tessellation *self, const cell_side *side, int end) {
  return &g_array_index(self->corners, cell_corner, side->corner[end]);
}

/* The triangles of one patch. */
typedef struct {
  const uint32_t *triangles;
  size_t count;
  double area;
} patch;

/* rows.c: adds sites in rows and columns, if the patch is like a rectangle or a tube. */
bool sites_in_rows(const sheet *surface, const patch *piece, GArray *sites);
/* sites.c */
GArray *sites_spread(const sheet *surface);

/* voronoi.c. The sites near each site, nearest first, and the scratch space of one thread. */
enum { MOST_RIVALS = 40 };

typedef struct {
  uint32_t site[MOST_RIVALS];
  int count;
  bool by_rim; /* the cell may reach the rim of its patch */
} rivals;

typedef struct {
  const sheet *surface;
  const GArray *sites;
  const uint32_t *head, *next; /* the sites in each triangle, chained */
  uint32_t *stamp, now;        /* a triangle has been met if it bears the stamp of now */
  uint32_t *queue, queued;
} voronoi;

/* Calls `task` for the sites from `first` on, on all threads. */
typedef void (*site_task)(void *context, voronoi *work, uint32_t index);
void voronoi_run(const sheet *surface, const GArray *sites, uint32_t first, site_task task,
                 void *context);
void voronoi_find_rivals(voronoi *work, uint32_t index, rivals *near);
void voronoi_centroid(voronoi *work, uint32_t index, const rivals *near, double centroid[3]);

typedef struct {
  sheet_point end[2];
  uint32_t neighbour;
} segment;

/* Adds the segments of a cell's outline, in no order. */
void voronoi_outline(voronoi *work, uint32_t index, const rivals *near, GArray *segments);

/* tessellation.c */
tessellation tessellate(const sheet *surface);
void tessellation_free(tessellation *self);
/* creases.c: joins the cells on the two sides of each crease, and mitres their corners. */
void join_creases(tessellation *self, double spacing);

#endif
