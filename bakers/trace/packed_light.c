#include "bakers/trace/packed_light.h"

#include "bakers/trace/byte_planes.h"
#include "protocol/alloc.h"

enum { FLOAT_BIAS = 127, MANTISSA_BITS = 23, MOST_EXPONENT = FLOAT_BIAS + 50 };

PackedLight light_pack(Vec3 radiance, int bits, uint32_t random) {
    radiance = vec3_min(vec3_max(radiance, vec3_splat(0)), vec3_splat(MOST_LIGHT));
    float largest = vec3_largest(radiance), room_to_round_up = 1 + 2 / (float)(1 << bits);
    if (largest == 0)
        return (PackedLight){0};
    int exponent = max_i((int)(float_bits(largest * room_to_round_up) >> MANTISSA_BITS) + 1 - bits, 1);
    float steps = float_from_bits((uint32_t)(2 * FLOAT_BIAS - exponent) << MANTISSA_BITS);
    // The channels share one dither, so that grey stays grey.
    Vec3 mantissas = vec3_add_scaled(vec3_splat((float)(random >> 16) * 0x1p-16f), radiance, steps);
    return (PackedLight){(uint8_t)mantissas.x, (uint8_t)mantissas.y, (uint8_t)mantissas.z, (uint8_t)exponent};
}

// Most light is nearly grey, so red and blue are stored as their differences from green. The four planes are
// unlike one another, so each is deflated with a code of its own.
enum { PLANES = sizeof(PackedLight) };

void packed_lights_write(const PackedLight *lights, size_t count, Buffer *out) {
    uint8_t *planes = alloc_resize(NULL, count, PLANES);
    for (size_t i = 0; i < count; i++) {
        planes[i] = lights[i].exponent;
        planes[count + i] = lights[i].green;
        planes[2 * count + i] = (uint8_t)(lights[i].red - lights[i].green);
        planes[3 * count + i] = (uint8_t)(lights[i].blue - lights[i].green);
    }
    for (size_t plane = 0; plane < PLANES; plane++)
        byte_planes_write(out, planes + plane * count, count, 1);
    free(planes);
}

bool packed_lights_read(Bytes stored, PackedLight *lights, size_t count) {
    uint8_t *planes = alloc_resize(NULL, count, PLANES);
    bool whole = true;
    for (size_t plane = 0; plane < PLANES && whole; plane++)
        whole = byte_planes_read(&stored, planes + plane * count, count, 1);
    for (size_t i = 0; i < count && whole; i++) {
        uint8_t green = planes[count + i];
        lights[i] =
            (PackedLight){(uint8_t)(planes[2 * count + i] + green), green,
                          (uint8_t)(planes[3 * count + i] + green), (uint8_t)min_i(planes[i], MOST_EXPONENT)};
    }
    free(planes);
    return whole && stored.size == 0;
}
