// Unit vectors in 32 bits, within 1e-4 radians (Cigolle et al. 2014). The axes are exact.
#ifndef KILN_BAKERS_CORE_OCTAHEDRAL_H
#define KILN_BAKERS_CORE_OCTAHEDRAL_H

#include "bakers/core/vec.h"

#include <stdint.h>

typedef struct PackedNormal {
    int16_t x, y;
} PackedNormal;

static inline PackedNormal normal_pack(Vec3 normal) {
    float scale = 1 / max_f(fabsf(normal.x) + fabsf(normal.y) + fabsf(normal.z), 1e-30f);
    float x = normal.x * scale, y = normal.y * scale;
    float folded_x = normal.z < 0 ? copysignf(1 - fabsf(y), x) : x,
          folded_y = normal.z < 0 ? copysignf(1 - fabsf(x), y) : y;
    return (PackedNormal){(int16_t)(folded_x * 32767 + copysignf(0.5f, folded_x)),
                          (int16_t)(folded_y * 32767 + copysignf(0.5f, folded_y))};
}

static inline Vec3 normal_unpack(PackedNormal packed) {
    float x = (float)packed.x / 32767, y = (float)packed.y / 32767, z = 1 - fabsf(x) - fabsf(y),
          fold = max_f(-z, 0);
    return vec3_normalize((Vec3){x - copysignf(fold, x), y - copysignf(fold, y), z});
}

#endif
