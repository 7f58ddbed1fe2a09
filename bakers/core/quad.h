// Four floats in one register, for loops too short or too dependent for lanes.h. Every CPU rounds them alike.
#ifndef KILN_BAKERS_CORE_QUAD_H
#define KILN_BAKERS_CORE_QUAD_H

#include "bakers/core/vec.h"

#include <stdint.h>

enum { QUAD = 4 };
typedef float Quad __attribute__((vector_size(QUAD * sizeof(float))));
typedef int32_t QuadBits __attribute__((vector_size(sizeof(Quad))));

static inline Quad quad_of(Vec3 vector) {
    return (Quad){vector.x, vector.y, vector.z, 0};
}

static inline Quad quad_splat(float value) {
    return (Quad){value, value, value, value};
}

// `mask` is what a comparison gives.
static inline Quad quad_select(QuadBits mask, Quad chosen, Quad otherwise) {
    return (Quad)(((QuadBits)chosen & mask) | ((QuadBits)otherwise & ~mask));
}

// As max_f() and min_f(). GCC does not find the one instruction by itself.
static inline Quad quad_max(Quad a, Quad b) {
#ifdef __SSE__
    return __builtin_ia32_maxps(a, b);
#else
    return quad_select(a > b, a, b);
#endif
}

static inline Quad quad_min(Quad a, Quad b) {
#ifdef __SSE__
    return __builtin_ia32_minps(a, b);
#else
    return quad_select(a < b, a, b);
#endif
}

static inline Quad quad_clamp(Quad quad, float limit) {
    return quad_min(quad_max(quad, quad_splat(-limit)), quad_splat(limit));
}

static inline float quad_largest(Quad quad) {
    quad = quad_max(quad, (Quad){quad[2], quad[3], quad[0], quad[1]});
    return max_f(quad[0], quad[1]);
}

// Of the first three.
static inline float quad_dot(Quad a, Quad b) {
    const Quad terms = a * b;
    return terms[0] + terms[1] + terms[2];
}

#endif
