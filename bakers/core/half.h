// IEEE 754 binary16. Plain arithmetic without branches: every CPU gives the same bits, and loops vectorise.
#ifndef KILN_BAKERS_CORE_HALF_H
#define KILN_BAKERS_CORE_HALF_H

#include <stdint.h>
#include <string.h>

#define HALF_LARGEST 65504.0f

static inline uint32_t float_to_bits(float value) {
    uint32_t bits;
    memcpy(&bits, &value, sizeof bits);
    return bits;
}

static inline float float_from_bits(uint32_t bits) {
    float value;
    memcpy(&value, &bits, sizeof value);
    return value;
}

// Rounds to nearest, ties to even. From 65520 up the result is infinite; NaN stays NaN.
static inline uint16_t half_from_float(float value) {
    uint32_t bits = float_to_bits(value);
    int32_t magnitude = (int32_t)(bits & 0x7FFFFFFF);
    // Floats just above 0.5 are 2^-24 apart, as subnormal halves are, so this addition does the rounding.
    int32_t subnormal = (int32_t)(float_to_bits(float_from_bits(magnitude) + 0.5f) - float_to_bits(0.5f));
    // Rebias the exponent by 127 - 15, and drop 13 bits; a carry moves into the exponent.
    int32_t normal = (magnitude - (112 << 23) + 0xFFF + ((magnitude >> 13) & 1)) >> 13;
    int32_t half = magnitude < (113 << 23) ? subnormal : normal < 0x7C00 ? normal : 0x7C00;
    return (uint16_t)((bits >> 16 & 0x8000) | (magnitude > 0x7F800000 ? 0x7E00 : half));
}

// Exact.
static inline float half_to_float(uint16_t half) {
    uint32_t magnitude = half & 0x7FFF;
    uint32_t subnormal = float_to_bits((float)magnitude * 0x1p-24f);
    uint32_t normal = (magnitude << 13) + (magnitude >= 0x7C00 ? 224u << 23 : 112u << 23);
    return float_from_bits((uint32_t)(half & 0x8000) << 16 | (magnitude < 0x400 ? subnormal : normal));
}

#endif
