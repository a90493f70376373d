/* The record of who reads and who writes a field or a named scalar. */
#ifndef ANISPH_PARTICLES_USAGE_H
#define ANISPH_PARTICLES_USAGE_H

#include "plugin/world.h"
#include <anisph/field.h>

typedef struct {
  anisph_instance *instance;
  size_t components; /* that it expects, or 0 for any */
  unsigned access;
} usage;

static inline void usage_add(GArray *uses, anisph_instance *instance, size_t components,
                             unsigned access) {
  usage use = {instance, components, access & ANISPH_WRITE ? access | ANISPH_READ : access};
  g_array_append_val(uses, use);
}

/* Whoever takes an offer reads what its provider reads. */
static inline unsigned usage_access(const GArray *uses, const anisph_instance *instance) {
  unsigned access = 0;
  for (size_t i = 0; i < uses->len; i++) {
    const usage *use = &g_array_index(uses, usage, i);
    if (instance_is_within(use->instance, instance)) access |= use->access;
    for (size_t p = 0; p < instance->providers->len; p++)
      if (instance_is_within(use->instance, instance->providers->pdata[p]))
        access |= use->access & ANISPH_READ;
  }
  return access;
}

static inline bool usage_is_shared(const GArray *uses, const anisph_instance *instance) {
  for (size_t i = 0; i < uses->len; i++)
    if (!instance_is_within(g_array_index(uses, usage, i).instance, instance)) return true;
  return false;
}

#endif
