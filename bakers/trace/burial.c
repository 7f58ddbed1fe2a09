#include "bakers/trace/burial.h"

#include "bakers/core/sampling.h"

// Every third ray skims the surface, where it escapes from under the widest open sheet.
static Vec3 direction_of_ray(uint32_t index, Vec3 normal) {
    Vec3 tangent, bitangent;
    vec3_frame(normal, &tangent, &bitangent);
    float height = index % 3 == 0 ? 0.002f : fraction_to_float(index * 0xC13FA9A9u + 0x40000000u);
    float turn = 2 * PI_F * fraction_to_float(index * 0x9e3779b9u + 0x0A000000u),
          level = sqrtf(1 - height * height);
    return vec3_add_scaled(vec3_add_scaled(vec3_scale(normal, height), tangent, level * cosf(turn)),
                           bitangent, level * sinf(turn));
}

void burial_add_ray(BurialEvidence *evidence, const Rays *rays, Vec3 origin, Vec3 normal) {
    Exits exits = rays_find_exits(rays, origin, direction_of_ray(evidence->rays, normal));
    evidence->always_left = evidence->rays++ ? evidence->always_left & exits.surfaces : exits.surfaces;
    evidence->left_first |= exits.first_surface;
    evidence->leaving_rays += exits.leaves_something;
}

void burial_examine(BurialEvidence *evidence, const Rays *rays, Vec3 origin, Vec3 normal) {
    do
        burial_add_ray(evidence, rays, origin, normal);
    while (evidence->rays < FULL_EXAMINATION &&
           (evidence->leaving_rays == evidence->rays || evidence->always_left));
}

bool burial_is_hollow(const Rays *rays, Vec3 origin, Vec3 normal, float least_height) {
    enum { LEAST_BACKS = 2 };
    Hit above = rays_hit(rays, origin, normal, 0);
    int backs = 0;
    if (above.surface != NO_SURFACE && above.distance < least_height)
        return true;
    for (uint32_t i = 0; i < FULL_EXAMINATION && backs < LEAST_BACKS; i++)
        backs += rays_find_exits(rays, origin, direction_of_ray(i, normal)).first_surface != 0;
    return backs == LEAST_BACKS;
}
