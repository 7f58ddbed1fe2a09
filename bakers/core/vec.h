// Small vectors. Colours are Vec3 too, in linear light.
#ifndef KILN_BAKERS_CORE_VEC_H
#define KILN_BAKERS_CORE_VEC_H

#include <math.h>
#include <stdbool.h>

#define PI_F 3.14159265358979323846f

typedef struct Vec2 {
    float x, y;
} Vec2;

typedef struct Vec3 {
    float x, y, z;
} Vec3;

typedef struct Vec4 {
    float x, y, z, w;
} Vec4;

// Unlike fminf and fmaxf these compile to one instruction. A NaN in `a` gives `b`.
static inline float min_f(float a, float b) {
    return a < b ? a : b;
}
static inline float max_f(float a, float b) {
    return a > b ? a : b;
}
static inline float clamp_f(float value, float low, float high) {
    return min_f(max_f(value, low), high);
}
static inline float saturate(float value) {
    return clamp_f(value, 0, 1);
}
static inline int min_i(int a, int b) {
    return a < b ? a : b;
}
static inline int max_i(int a, int b) {
    return a > b ? a : b;
}
static inline int clamp_i(int value, int low, int high) {
    return min_i(max_i(value, low), high);
}

static inline Vec2 vec2_add(Vec2 a, Vec2 b) {
    return (Vec2){a.x + b.x, a.y + b.y};
}
static inline Vec2 vec2_sub(Vec2 a, Vec2 b) {
    return (Vec2){a.x - b.x, a.y - b.y};
}
static inline Vec2 vec2_scale(Vec2 a, float factor) {
    return (Vec2){a.x * factor, a.y * factor};
}
static inline float vec2_dot(Vec2 a, Vec2 b) {
    return a.x * b.x + a.y * b.y;
}
static inline float vec2_cross(Vec2 a, Vec2 b) {
    return a.x * b.y - a.y * b.x;
}

static inline Vec3 vec3_splat(float value) {
    return (Vec3){value, value, value};
}
static inline Vec3 vec3_load(const float values[3]) {
    return (Vec3){values[0], values[1], values[2]};
}
static inline Vec3 vec3_add(Vec3 a, Vec3 b) {
    return (Vec3){a.x + b.x, a.y + b.y, a.z + b.z};
}
static inline Vec3 vec3_sub(Vec3 a, Vec3 b) {
    return (Vec3){a.x - b.x, a.y - b.y, a.z - b.z};
}
static inline Vec3 vec3_mul(Vec3 a, Vec3 b) {
    return (Vec3){a.x * b.x, a.y * b.y, a.z * b.z};
}
static inline Vec3 vec3_scale(Vec3 a, float factor) {
    return (Vec3){a.x * factor, a.y * factor, a.z * factor};
}
// a + b * factor
static inline Vec3 vec3_add_scaled(Vec3 a, Vec3 b, float factor) {
    return vec3_add(a, vec3_scale(b, factor));
}
static inline Vec3 vec3_min(Vec3 a, Vec3 b) {
    return (Vec3){min_f(a.x, b.x), min_f(a.y, b.y), min_f(a.z, b.z)};
}
static inline Vec3 vec3_max(Vec3 a, Vec3 b) {
    return (Vec3){max_f(a.x, b.x), max_f(a.y, b.y), max_f(a.z, b.z)};
}
static inline Vec3 vec3_abs(Vec3 a) {
    return (Vec3){fabsf(a.x), fabsf(a.y), fabsf(a.z)};
}
static inline float vec3_largest(Vec3 a) {
    return max_f(a.x, max_f(a.y, a.z));
}
static inline float vec3_axis(Vec3 a, int axis) {
    return axis == 0 ? a.x : axis == 1 ? a.y : a.z;
}
static inline float vec3_dot(Vec3 a, Vec3 b) {
    return a.x * b.x + a.y * b.y + a.z * b.z;
}
static inline float vec3_length(Vec3 a) {
    return sqrtf(vec3_dot(a, a));
}
static inline Vec3 vec3_cross(Vec3 a, Vec3 b) {
    return (Vec3){a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x};
}

// The zero vector stays zero.
static inline Vec3 vec3_normalize(Vec3 a) {
    float length = vec3_length(a);
    return vec3_scale(a, length > 0 ? 1 / length : 0);
}

// Rec. 709 weights.
static inline float luminance(Vec3 color) {
    return 0.2126f * color.x + 0.7152f * color.y + 0.0722f * color.z;
}

// Two unit vectors that complete a unit normal to a right-handed frame (Duff et al. 2017).
static inline void vec3_frame(Vec3 normal, Vec3 *tangent, Vec3 *bitangent) {
    float sign = copysignf(1, normal.z), a = -1 / (sign + normal.z), b = normal.x * normal.y * a;
    *tangent = (Vec3){1 + sign * normal.x * normal.x * a, sign * b, -sign * normal.x};
    *bitangent = (Vec3){b, sign + normal.y * normal.y * a, -normal.y};
}

#endif
