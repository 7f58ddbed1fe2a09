// Random and low-discrepancy numbers, and the shapes that they are spread over. A number is a function of
// the seed, the texel and the sample, never of a thread. Fractions are held as 32-bit fixed point, so that
// adding them wraps around [0, 1) exactly.
#ifndef KILN_BAKERS_CORE_SAMPLING_H
#define KILN_BAKERS_CORE_SAMPLING_H

#include "bakers/core/vec.h"

#include <stdint.h>

// A multiply-xorshift bijection with Wellons's low-bias constants.
static inline uint32_t hash_u32(uint32_t x) {
    x = (x ^ (x >> 16)) * 0x7feb352du;
    x = (x ^ (x >> 15)) * 0x846ca68bu;
    return x ^ (x >> 16);
}

static inline uint32_t hash_combine(uint32_t hash, uint32_t value) {
    return hash_u32(hash + hash_u32(value + 0x9e3779b9u));
}

// Within [0, 1).
static inline float fraction_to_float(uint32_t fraction) {
    return (float)(int32_t)(fraction >> 8) * 0x1p-24f;
}

static inline float random_next(uint32_t *state) {
    *state += 0x9e3779b9u;
    return fraction_to_float(hash_u32(*state));
}

typedef struct Fraction3 {
    uint32_t x, y, z;
} Fraction3;

// A point of the unit cube for each place on a grid, such that any neighbourhood's points lie evenly.
// Errors of neighbouring texels then cancel under a filter. The matrix came from a numerical search for
// the least energy at low spatial frequencies in x and y; z is Roberts's R2 sequence.
static inline Fraction3 dither_at(uint32_t x, uint32_t y) {
    return (Fraction3){x * 3962061779u + y * 2677758245u, x * 1621964971u + y * 866591361u,
                       x * 0xC13FA9A9u + y * 0x91E10DA5u};
}

// One of `count` points that lie evenly in the unit square, on a Fibonacci lattice moved by a random `key`.
static inline Vec2 even_point(uint32_t index, uint32_t count, uint32_t key) {
    return (Vec2){min_f(((float)index + fraction_to_float(key)) / (float)count, 1 - 0x1p-24f),
                  fraction_to_float(index * 0x9e3779b9u + hash_u32(key))};
}

// The first three dimensions of Sobol's sequence.
void sobol_point(uint32_t index, uint32_t fractions[3]);

// The rank-1 lattice (i / count, i * generator / count). Shifted by a point of its cell, which the two basis
// vectors span, it is an unbiased rule; and since the cell is small, shifted copies stay close together.
typedef struct Lattice {
    uint32_t count, generator;
    Vec2 basis[2];
} Lattice;

// The lattice of `count` points whose closest pair is farthest apart.
Lattice lattice_create(uint32_t count);
// Some counts have no even lattice, and a few points less then do better: 15 beat 16, and 29 beat 30.
Lattice lattice_create_up_to(uint32_t most);

static inline Vec2 lattice_point(const Lattice *lattice, uint32_t index) {
    uint32_t row = (uint32_t)((uint64_t)index * lattice->generator % lattice->count);
    return (Vec2){(float)index / (float)lattice->count, (float)row / (float)lattice->count};
}

// The fractional part of a value above -4.
static inline float wrap_unit(float value) {
    return value + 4 - (float)(int32_t)(value + 4);
}

// The unit square onto the unit disc, keeping areas and neighbourhoods (Shirley and Chiu 1997).
static inline Vec2 square_to_disc(Vec2 square) {
    float a = 2 * square.x - 1, b = 2 * square.y - 1;
    bool wide = fabsf(a) > fabsf(b);
    float radius = wide ? a : b, other = wide ? b : a;
    float angle = PI_F / 4 * other / (radius == 0 ? 1 : radius), squared = angle * angle;
    // Taylor series, good to 4e-7 within an eighth of a turn.
    float sine = angle * (1 + squared * (-1 / 6.f + squared * (1 / 120.f - squared * (1 / 5040.f))));
    float cosine =
        1 + squared * (-0.5f + squared * (1 / 24.f + squared * (-1 / 720.f + squared * (1 / 40320.f))));
    return (Vec2){radius * (wide ? cosine : sine), radius * (wide ? sine : cosine)};
}

// A direction about `normal` with density cos / pi. The frame turns smoothly with the normal, except about
// one axis that no modeller would choose, so that like normals give like directions.
static inline Vec3 square_to_cosine(Vec2 square, Vec3 normal) {
    const Vec3 odd_axis = {0.4472f, 0.6145f, 0.6499f};
    Vec3 across = vec3_cross(normal, odd_axis), spare = {normal.y, -normal.x, 0};
    across = vec3_add_scaled(across, spare, vec3_dot(across, across) < 1e-8f ? 1 : 0);
    Vec3 tangent = vec3_scale(across, 1 / vec3_length(across)), bitangent = vec3_cross(normal, tangent);
    Vec2 disc = square_to_disc(square);
    float height = sqrtf(max_f(1 - vec2_dot(disc, disc), 1e-6f));
    return vec3_add_scaled(vec3_add_scaled(vec3_scale(normal, height), tangent, disc.x), bitangent, disc.y);
}

// A direction with density 1 / (4 pi).
static inline Vec3 square_to_sphere(Vec2 square) {
    float height = 1 - 2 * square.x, level = sqrtf(max_f(1 - height * height, 0));
    return (Vec3){level * cosf(2 * PI_F * square.y), height, level * sinf(2 * PI_F * square.y)};
}

// Uniform weights of a triangle's second and third corner (Heitz 2019).
static inline Vec2 square_to_triangle(Vec2 square) {
    return square.y > square.x ? (Vec2){square.x / 2, square.y - square.x / 2}
                               : (Vec2){square.x - square.y / 2, square.y / 2};
}

#endif
