// One sample of a light source, as seen from a point on a surface.
#ifndef KILN_BAKERS_LIGHTS_LIGHT_RAY_H
#define KILN_BAKERS_LIGHTS_LIGHT_RAY_H

#include "bakers/rays/rays.h"

// No sample counts for more, so that sums and their squares stay finite. Half-floats end far below it.
#define MOST_LIGHT 1e15f

// The distance of a ray that nothing can block.
#define UNSHADOWED 1e-30f

typedef struct LightRay {
    Vec3 direction; // unit, towards the light
    Vec3 jitter;    // added to the direction for the shadow ray alone
    float distance; // to trace the shadow ray for; 0 outside the light's volume
    // Irradiance on a surface that faces the ray, over the sample's probability. A texel gains this times
    // cosine / pi, where nothing is in the way.
    Vec3 irradiance;
    float stored, bounced; // multiply it in the lightmap, and where it is reflected
    uint32_t lamp;         // its lamp's number plus 1, or 0 where that is not known
} LightRay;

#define NO_LIGHT ((LightRay){.direction = {0, 1, 0}})

// The share of the ray's light that reaches the point it was drawn for.
static inline Vec3 light_ray_transmittance(const Rays *rays, Vec3 position, const LightRay *ray) {
    return ray->distance > UNSHADOWED
               ? rays_shadow(rays, position, vec3_add(ray->direction, ray->jitter), ray->distance)
               : vec3_splat(1);
}

// The density per steradian of gathering rays: cosine-weighted about a normal, or even where it is zero.
static inline float gather_density(Vec3 normal, Vec3 direction) {
    return vec3_dot(normal, normal) > 0 ? max_f(vec3_dot(normal, direction), 0) / PI_F : 1 / (4 * PI_F);
}

// Emitters and the sky are found both by light rays and by gathering rays. This is a light ray's share, by
// the power heuristic (Veach 1997), from the densities of both per steradian; the gathering ray gets the
// rest. The sum is 1 whatever the densities are, so they need only be near the truth.
static inline float light_ray_share(float light_density, float gathering_density) {
    const float gathering_rays_per_light_ray = 2;
    float ratio = gathering_rays_per_light_ray * gathering_density / light_density;
    return light_density > 0 ? 1 / (1 + ratio * ratio) : 0;
}

#endif
