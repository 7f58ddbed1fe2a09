// A box along the axes.
#ifndef KILN_BAKERS_CORE_BOUNDS_H
#define KILN_BAKERS_CORE_BOUNDS_H

#include "bakers/core/vec.h"

typedef struct Bounds {
    Vec3 low, high;
} Bounds;

#define BOUNDS_EMPTY ((Bounds){{INFINITY, INFINITY, INFINITY}, {-INFINITY, -INFINITY, -INFINITY}})

static inline Bounds bounds_with(Bounds bounds, Vec3 point) {
    return (Bounds){vec3_min(bounds.low, point), vec3_max(bounds.high, point)};
}

static inline Bounds bounds_union(Bounds a, Bounds b) {
    return (Bounds){vec3_min(a.low, b.low), vec3_max(a.high, b.high)};
}

static inline Bounds bounds_grow(Bounds bounds, float margin) {
    return (Bounds){vec3_sub(bounds.low, vec3_splat(margin)), vec3_add(bounds.high, vec3_splat(margin))};
}

static inline Vec3 bounds_size(Bounds bounds) {
    return vec3_sub(bounds.high, bounds.low);
}

static inline Vec3 bounds_centre(Bounds bounds) {
    return vec3_add_scaled(bounds.low, bounds_size(bounds), 0.5f);
}

// Of the sphere through its corners.
static inline float bounds_radius(Bounds bounds) {
    return vec3_length(bounds_size(bounds)) / 2;
}

static inline bool bounds_overlap(Bounds a, Bounds b) {
    return vec3_largest(vec3_max(vec3_sub(a.low, b.high), vec3_sub(b.low, a.high))) <= 0;
}

#endif
