#include "bakers/filter/visibility.h"

static bool is_clear(const Rays *rays, Vec3 from, Vec3 to) {
    Vec3 step = vec3_sub(to, from);
    float length = vec3_length(step);
    return length == 0 || (length < FAR_AWAY && rays_transmittance(rays, from, step, 1) > 0);
}

bool texels_see_each_other(const Tracer *tracer, const TexelRecord *first, const TexelRecord *second) {
    Lod lod;
    if (!tracer_lights_alike(tracer, first->chart, second->chart) ||
        !lod_showing_both(tracer_chart_lod(tracer, first->chart), tracer_chart_lod(tracer, second->chart),
                          &lod))
        return false;
    const Rays rays = rays_leaving(tracer->rays, &lod);
    if (is_clear(&rays, first->position, second->position))
        return true;
    // Both legs start on the surface: a raised ray could start above a rug that covers its texel.
    Vec3 normal = normal_unpack(first->normal), other = normal_unpack(second->normal);
    Vec3 step = vec3_sub(second->position, first->position);
    float height = 0.25f * vec3_length(step) * (vec3_length(vec3_sub(other, normal)) + 0.25f);
    Vec3 apex =
        vec3_add_scaled(vec3_add_scaled(first->position, step, 0.5f), vec3_add(normal, other), height);
    return is_clear(&rays, first->position, apex) && is_clear(&rays, second->position, apex);
}
