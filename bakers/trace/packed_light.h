// A cell's radiance in four bytes: three mantissas and the exponent that they share (Ward 1991). Each cell
// has its own exponent, so a dark room keeps its precision beside a sunlit one.
#ifndef KILN_BAKERS_TRACE_PACKED_LIGHT_H
#define KILN_BAKERS_TRACE_PACKED_LIGHT_H

#include "bakers/core/half.h"
#include "bakers/lights/light_ray.h"
#include "protocol/buffer.h"

enum { PACKED_LIGHT_BITS = 8 };

typedef struct PackedLight {
    uint8_t red, green, blue;
    uint8_t exponent; // as a float's
} PackedLight;

static inline Vec3 light_unpack(PackedLight light) {
    return vec3_scale((Vec3){light.red, light.green, light.blue},
                      float_from_bits((uint32_t)light.exponent << 23));
}

// To mantissas of `bits` bits, from 2 to PACKED_LIGHT_BITS; fewer are stored in less room. They are rounded
// up or down by `random`, so that on average no light is lost or gained. Radiance ends at 0 and at
// MOST_LIGHT.
PackedLight light_pack(Vec3 radiance, int bits, uint32_t random);

void packed_lights_write(const PackedLight *lights, size_t count, Buffer *out);
// False unless the bytes hold `count` lights. Whatever they hold, each is finite and not negative.
bool packed_lights_read(Bytes stored, PackedLight *lights, size_t count);

#endif
