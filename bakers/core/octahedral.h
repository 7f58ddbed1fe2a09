// Unit vectors in 32 bits, within 1e-4 radians (Cigolle et al. 2014). The axes are exact.
#ifndef KILN_BAKERS_CORE_OCTAHEDRAL_H
#define KILN_BAKERS_CORE_OCTAHEDRAL_H

#include "bakers/core/vec.h"

#include <stdint.h>

typedef struct PackedNormal {
    int16_t x, y;
} PackedNormal;

// A direction's place in the square from -1 to 1.
static inline Vec2 octahedral_fold(Vec3 direction) {
    float scale = 1 / max_f(fabsf(direction.x) + fabsf(direction.y) + fabsf(direction.z), 1e-30f);
    float x = direction.x * scale, y = direction.y * scale;
    return (Vec2){direction.z < 0 ? copysignf(1 - fabsf(y), x) : x,
                  direction.z < 0 ? copysignf(1 - fabsf(x), y) : y};
}

// The result's length is between 0.57 and 1.
static inline Vec3 octahedral_unfold(Vec2 place) {
    float z = 1 - fabsf(place.x) - fabsf(place.y), fold = max_f(-z, 0);
    return (Vec3){place.x - copysignf(fold, place.x), place.y - copysignf(fold, place.y), z};
}

static inline PackedNormal normal_pack(Vec3 normal) {
    Vec2 place = octahedral_fold(normal);
    return (PackedNormal){(int16_t)(place.x * 32767 + copysignf(0.5f, place.x)),
                          (int16_t)(place.y * 32767 + copysignf(0.5f, place.y))};
}

static inline bool normals_equal(PackedNormal a, PackedNormal b) {
    return a.x == b.x && a.y == b.y;
}

static inline Vec3 normal_unpack(PackedNormal packed) {
    return vec3_normalize(octahedral_unfold((Vec2){(float)packed.x / 32767, (float)packed.y / 32767}));
}

#endif
