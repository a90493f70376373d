/* One box for each rank, by Zoltan's recursive coordinate bisection. */
#include "engine.h"

#include <zoltan.h>

typedef struct {
  size_t count;
  const double *points, *weights;
  int rank;
} share;

/* Zoltan sets these signatures. */
static int count_points(void *data, int *status) {
  *status = ZOLTAN_OK;
  return (int)((const share *)data)->count;
}

static void list_points(void *data, int global_size, int local_size, ZOLTAN_ID_PTR global_ids,
                        ZOLTAN_ID_PTR local_ids, int weight_size, float *weights, int *status) {
  const share *mine = data;
  for (size_t i = 0; i < mine->count; i++) {
    global_ids[i * global_size] = mine->rank;
    global_ids[i * global_size + 1] = local_ids[i * local_size] = i;
    weights[i * weight_size] = (float)mine->weights[i];
  }
  *status = ZOLTAN_OK;
}

static int count_axes(void *data, int *status) {
  (void)data;
  *status = ZOLTAN_OK;
  return 3;
}

static void locate_point(void *data, int global_size, int local_size, ZOLTAN_ID_PTR global_id,
                         ZOLTAN_ID_PTR local_id, double *position, int *status) {
  (void)global_size, (void)local_size, (void)global_id;
  memcpy(position, ((const share *)data)->points + 3 * *local_id, 3 * sizeof *position);
  *status = ZOLTAN_OK;
}

bool engine_partition(void *data, size_t count, const double *points, const double *weights,
                      double low[3], double high[3], anisph_error **error) {
  static const char *const settings[][2] = {
      {"DEBUG_LEVEL", "0"},       {"LB_METHOD", "RCB"},
      {"NUM_GID_ENTRIES", "2"},   {"OBJ_WEIGHT_DIM", "1"},
      {"RETURN_LISTS", "NONE"},   {"KEEP_CUTS", "1"},
      {"AVERAGE_CUTS", "1"},      {"RCB_RECTILINEAR_BLOCKS", "1"},
      {"RCB_RECOMPUTE_BOX", "1"}, {"RCB_OUTPUT_LEVEL", "0"},
      {"CHECK_GEOM", "0"},        {"IMBALANCE_TOL", "1000"}};
  const engine *self = data;
  share mine = {count, points, weights, self->team.rank};
  float version;
  struct Zoltan_Struct *zoltan =
      Zoltan_Initialize(0, NULL, &version) == ZOLTAN_OK ? Zoltan_Create(self->work) : NULL;
  ANISPH_CHECK(zoltan, error, ANISPH_ERROR_SYSTEM, "Zoltan did not start");
  for (size_t k = 0; k < sizeof settings / sizeof *settings; k++)
    Zoltan_Set_Param(zoltan, settings[k][0], settings[k][1]);
  Zoltan_Set_Num_Obj_Fn(zoltan, count_points, &mine);
  Zoltan_Set_Obj_List_Fn(zoltan, list_points, &mine);
  Zoltan_Set_Num_Geom_Fn(zoltan, count_axes, &mine);
  Zoltan_Set_Geom_Fn(zoltan, locate_point, &mine);

  /* No lists come back: each rank fills its box itself. */
  int counts[5], axes, *ranks[4] = {0};
  ZOLTAN_ID_PTR ids[4] = {0};
  int status =
      Zoltan_LB_Partition(zoltan, &counts[0], &counts[1], &counts[2], &counts[3], &ids[0], &ids[1],
                          &ranks[0], &ranks[1], &counts[4], &ids[2], &ids[3], &ranks[2], &ranks[3]);
  if (status >= ZOLTAN_OK)
    status = Zoltan_RCB_Box(zoltan, self->team.rank, &axes, &low[0], &low[1], &low[2], &high[0],
                            &high[1], &high[2]);
  Zoltan_Destroy(&zoltan);
  ANISPH_CHECK(status >= ZOLTAN_OK, error, ANISPH_ERROR_INPUT,
               "the body cannot be cut into %d parts; use fewer ranks", self->team.ranks);
  return true;
}
