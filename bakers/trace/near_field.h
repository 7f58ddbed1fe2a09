// A cell's mean light serves only rays that are long beside the cell, or where light is even. In a narrow gap
// it would carry light a whole cell farther with each bounce. So there a ray goes on as a path.
#ifndef KILN_BAKERS_TRACE_NEAR_FIELD_H
#define KILN_BAKERS_TRACE_NEAR_FIELD_H

#include "bakers/trace/light_cache.h"
#include "bakers/trace/tracer.h"

// A cell's error is the contrast around it, from 0 to 1. From this many texels on it falls with the square of
// the ray's length.
static const float NEAR_TEXELS = 3;

// How much of that error a ray refuses: the inverse of the most that it takes. It grows so that the cache's
// bias falls as a lattice's noise does, with the power 3/4. Below 8 samples noise hides it, and every ray
// reads its cell.
static inline float near_field_rigour(uint32_t samples) {
    const float root = sqrtf((float)samples);
    return samples < 8 ? 0 : 0.42f * root * sqrtf(root);
}

// What a receiver asks of the cells that its rays land on. {0} takes them all.
typedef struct NearField {
    float rigour; // as near_field_rigour() gives it
    float light;  // its own, over the cache's mean: far dimmer cells cannot spoil that
} NearField;

// From 0 to 1, for a cached hit. `caches` has `count` light groups, and `seen` is NearField.light.
float near_field_contrast(const LightCache *caches, uint32_t count, CachePlace place, bool front, float seen);

// Whether a ray is to go on from a hit that has a cell.
static inline bool near_field_holds(NearField field, const Tracer *tracer, const LightCache *caches,
                                    uint32_t count, const Hit *hit, CachePlace place) {
    if (field.rigour == 0)
        return false;
    const float near = NEAR_TEXELS * tracer->texel_measures[hit->surface].size,
                squared = max_f(hit->distance, near) * max_f(hit->distance, near),
                most = field.rigour * near * near;
    return squared < most &&
           squared < most * near_field_contrast(caches, count, place, hit->front, field.light);
}

#endif
