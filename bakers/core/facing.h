// Which way a vector mostly runs.
#ifndef KILN_BAKERS_CORE_FACING_H
#define KILN_BAKERS_CORE_FACING_H

#include "bakers/core/vec.h"

// The axis of its largest component; of equal ones, the first.
static inline int largest_axis(Vec3 size) {
    return size.x >= size.y && size.x >= size.z ? 0 : size.y >= size.z ? 1 : 2;
}

// From 0 to 5, for +X, -X, +Y, -Y, +Z and -Z.
static inline uint32_t facing_of(Vec3 direction) {
    const int axis = largest_axis(vec3_abs(direction));
    return 2 * (uint32_t)axis + (vec3_axis(direction, axis) < 0);
}

#endif
