#include "bakers/filter/harmonic_maps.h"

#include "bakers/core/half.h"
#include "bakers/filter/directions.h"

#define DARKEST 1e-18f

static void store_halves(Vec3 value, uint16_t *halves) {
    for (int c = 0; c < 3; c++)
        halves[c] = half_from_float(clamp_f(vec3_axis(value, c), -HALF_LARGEST, HALF_LARGEST));
}

// Of red, green and blue.
static Vec3 gradients_along(const HarmonicRun *run, size_t texel, Vec3 way) {
    return (Vec3){vec3_dot(run->gradients[0][texel], way), vec3_dot(run->gradients[1][texel], way),
                  vec3_dot(run->gradients[2][texel], way)};
}

void sh_encode(const HarmonicRun *run, int image, uint16_t *halves) {
    const Vec3 axis = {image != 1 ? 0 : run->axes == AXES_UNITY ? -1 : 1, image == 2, image == 3};
    for (size_t i = 0; i < run->count; i++) {
        const Vec3 normal = run->normals[i],
                   constant = vec3_sub(run->color[i], gradients_along(run, i, normal));
        Vec3 value = image ? gradients_along(run, i, axis) : constant;
        if (run->sh_constant > 0 && vec3_length(normal) > 0.1f) {
            // What the constant gives up goes along the normal, which keeps the flat light and its slope.
            const Vec3 fixed = vec3_scale(run->color[i], run->sh_constant);
            value = image ? vec3_add_scaled(value, vec3_sub(constant, fixed),
                                            vec3_dot(normal, axis) / vec3_dot(normal, normal))
                          : fixed;
        }
        store_halves(value, halves + 3 * i);
    }
}

// Half-Life 2's, which is orthonormal.
static const Vec3 RNM_BASIS[RNM_IMAGE_COUNT] = {{0.81649658f, 0, 0.57735027f},
                                                {-0.40824829f, 0.70710678f, 0.57735027f},
                                                {-0.40824829f, -0.70710678f, 0.57735027f}};

Vec3 rnm_weights(Vec3 normal) {
    const Vec3 cosines = {saturate(vec3_dot(normal, RNM_BASIS[0])), saturate(vec3_dot(normal, RNM_BASIS[1])),
                          saturate(vec3_dot(normal, RNM_BASIS[2]))};
    return vec3_scale(vec3_mul(cosines, cosines), 1 / max_f(vec3_dot(cosines, cosines), DARKEST));
}

// A small tilt t gives the basis vector b the weight 1/3 + 2/sqrt(3) b.t. So images of color + sqrt(3)/2
// b.gradient, taken along the surface, read color + t.gradient. Under low light one would be negative, which
// no encoding holds; it is 0 then, and the others are scaled to keep the mean.
void rnm_encode(const HarmonicRun *run, int image, uint16_t *halves) {
    for (size_t i = 0; i < run->count; i++) {
        Vec3 lights[RNM_IMAGE_COUNT], sum = vec3_splat(DARKEST);
        for (int k = 0; k < RNM_IMAGE_COUNT; k++) {
            Vec3 way = vec3_add_scaled(vec3_scale(run->tangents[i], RNM_BASIS[k].x), run->bitangents[i],
                                       RNM_BASIS[k].y);
            way = vec3_add_scaled(way, run->normals[i], -vec3_dot(way, run->normals[i]));
            lights[k] = vec3_max(vec3_add_scaled(run->color[i], gradients_along(run, i, way), 0.8660254f),
                                 vec3_splat(0));
            sum = vec3_add(sum, lights[k]);
        }
        const Vec3 share = {lights[image].x / sum.x, lights[image].y / sum.y, lights[image].z / sum.z};
        store_halves(vec3_scale(vec3_mul(share, run->color[i]), RNM_IMAGE_COUNT), halves + 3 * i);
    }
}

// MonoSH reads constant x (1 + 2 v.n), where v is no longer than 1. With the constant at k times the colour,
// and a slope s along the surface for each unit of light, v = (s + (1 - k) normal) / 2k. The gradient asks
// for k = 1 - its part along the normal, which is 0 for a sun. But |v| <= 1 needs k >= (sqrt(4 + 3 s.s) - 1)
// / 3, so the slope is kept, and the light falls off too little as the normal turns away.
static Vec3 mono_sh_direction(const HarmonicRun *run, size_t texel) {
    const float most_constant = 2; // beyond it the normal's light is a small difference of large terms
    const Vec3 normal = run->normals[texel], gradient = run->gradients[0][texel];
    const float light = max_f(luminance(run->color[texel]), vec3_length(gradient) / 16);
    const Vec3 relative = vec3_scale(gradient, light > DARKEST ? 1 / light : 0);
    const float rise = vec3_dot(relative, normal);
    Vec3 slope = vec3_add_scaled(relative, normal, -rise);
    const float least = (sqrtf(4 + 3 * vec3_dot(slope, slope)) - 1) / 3;
    const float k = min_f(max_f(1 - rise, least), most_constant);
    if (least > k)
        slope = vec3_scale(vec3_normalize(slope), sqrtf(4 * k * k - (1 - k) * (1 - k)));
    return direction_quantise(vec3_scale(vec3_add_scaled(slope, normal, 1 - k), 1 / (2 * k)));
}

void mono_sh_encode_constant(const HarmonicRun *run, uint16_t *halves) {
    for (size_t i = 0; i < run->count; i++)
        store_halves(
            vec3_scale(run->color[i], 1 / (1 + 2 * vec3_dot(mono_sh_direction(run, i), run->normals[i]))),
            halves + 3 * i);
}

void mono_sh_encode_direction(const HarmonicRun *run, uint8_t *pixels) {
    for (size_t i = 0; i < run->count; i++) {
        const Vec3 direction = mono_sh_direction(run, i);
        for (int c = 0; c < 3; c++)
            pixels[4 * i + c] = unit_to_byte(vec3_axis(direction, c) / 2 + 0.5f);
        pixels[4 * i] ^= run->axes == AXES_UNITY ? UINT8_MAX : 0;
        pixels[4 * i + 3] = UINT8_MAX;
    }
}
