// Sixteen values side by side. Loops over them are plain C, which the compiler turns into vector code for
// each instruction set; the loader picks one at run time. All of them round alike.
#ifndef KILN_BAKERS_CORE_LANES_H
#define KILN_BAKERS_CORE_LANES_H

#include "bakers/core/vec.h"

#include <stdint.h>
#include <string.h>

enum { LANES = 16 };

// Looked up, because a shift by the lane's number keeps a loop from being vectorised.
static const uint32_t LANE_BITS[LANES] = {0x1,   0x2,   0x4,   0x8,   0x10,   0x20,   0x40,   0x80,
                                          0x100, 0x200, 0x400, 0x800, 0x1000, 0x2000, 0x4000, 0x8000};

// Sanitized builds, and builds with KILN_PORTABLE, have the portable code alone, so the tests run both.
#if defined(__x86_64__) && !defined(__clang__) && !defined(__SANITIZE_ADDRESS__) && \
    !defined(__SANITIZE_THREAD__) && !defined(KILN_PORTABLE)
#define VECTORISED __attribute__((target_clones("avx512f", "avx2", "default"), flatten))
#else
#define VECTORISED
#endif

// For a function that only prefetches, which GCC would otherwise drop as one without effect.
#define PREFETCHING __attribute__((always_inline)) inline

// A loop whose turns are independent. GCC would unroll it before its vectoriser saw it.
#ifdef __clang__
#define FOR_LANES(lane) for (int lane = 0; (lane) < LANES; (lane)++)
#else
#define FOR_LANES(lane) \
    _Pragma("GCC ivdep") _Pragma("GCC unroll 1") for (int lane = 0; (lane) < LANES; (lane)++)
#endif

static inline uint32_t float_bits(float value) {
    uint32_t bits;
    memcpy(&bits, &value, sizeof bits);
    return bits;
}

// `mask` is all ones or all zeros. Unlike ?: on a value in memory, this never becomes a branch.
static inline float select_f(uint32_t mask, float chosen, float otherwise) {
    uint32_t bits = (float_bits(chosen) & mask) | (float_bits(otherwise) & ~mask);
    memcpy(&chosen, &bits, sizeof bits);
    return chosen;
}

static inline int count_bits(uint32_t bits) {
    return __builtin_popcount(bits);
}

// These two only where some bit is set.
static inline int first_bit(uint32_t bits) {
    return __builtin_ctz(bits);
}

static inline int last_bit(uint32_t bits) {
    return 31 - __builtin_clz(bits);
}

typedef struct Vec3Lanes {
    _Alignas(64) float x[LANES];
    float y[LANES], z[LANES];
} Vec3Lanes;

static inline Vec3 lanes_get(const Vec3Lanes *lanes, int lane) {
    return (Vec3){lanes->x[lane], lanes->y[lane], lanes->z[lane]};
}

static inline void lanes_set(Vec3Lanes *lanes, int lane, Vec3 value) {
    lanes->x[lane] = value.x;
    lanes->y[lane] = value.y;
    lanes->z[lane] = value.z;
}

// Sets the lane where `mask` is all ones, and keeps it where that is zero.
static inline void lanes_blend(Vec3Lanes *lanes, int lane, uint32_t mask, Vec3 value) {
    Vec3 old = lanes_get(lanes, lane);
    lanes_set(lanes, lane,
              (Vec3){select_f(mask, value.x, old.x), select_f(mask, value.y, old.y),
                     select_f(mask, value.z, old.z)});
}

static inline void lanes_add(Vec3Lanes *lanes, int lane, Vec3 value) {
    lanes_set(lanes, lane, vec3_add(lanes_get(lanes, lane), value));
}

#endif
