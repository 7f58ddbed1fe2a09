#include "bakers/lights/emitters.h"

#include "bakers/core/sampling.h"
#include "bakers/scene/light_groups.h"
#include "bakers/scene/material.h"
#include "protocol/alloc.h"

#include <float.h>

static Vec3 patch_corner(const EmitterPatch *patch, int corner) {
    return facet_point(&patch->facet, patch->corners[corner].x, patch->corners[corner].y, 0);
}

static LightBounds patch_bounds(const World *world, const EmitterPatch *patch) {
    Vec3 a = patch_corner(patch, 0), b = patch_corner(patch, 1), c = patch_corner(patch, 2);
    return (LightBounds){.low = vec3_min(a, vec3_min(b, c)),
                         .high = vec3_max(a, vec3_max(b, c)),
                         .axis = patch->facet.normal,
                         .spread =
                             world->surfaces[patch->surface].geometry->material->double_sided ? PI_F : 0,
                         .flat = true,
                         .power = clamp_f(patch->luminance * patch->area, FLT_MIN, FLT_MAX),
                         .range = INFINITY};
}

static LightTree build_tree(const Emitters *emitters, uint32_t count) {
    LightBounds *bounds = NEW_ARRAY(LightBounds, count);
    for (uint32_t i = 0; i < count; i++)
        bounds[i] = patch_bounds(emitters->world, &emitters->patches[i]);
    const LightTree tree = light_tree_build(bounds, count);
    free(bounds);
    return tree;
}

Emitters emitters_create(const World *world) {
    uint32_t count;
    Emitters emitters = {.world = world, .patches = emission_patches_find(world, &count)};
    emitters.tree = build_tree(&emitters, count);
    return emitters;
}

static bool has_surface(const Emitters *emitters, uint32_t surface) {
    return !emitters->has_material ||
           emitters->has_material[emitters->world->surfaces[surface].geometry->material->index];
}

Emitters emitters_of_group(const Emitters *all, const Scene *scene, const char *group) {
    Emitters emitters = {.world = all->world, .has_material = NEW_ARRAY(bool, scene->material_count)};
    for (uint32_t i = 0; i < scene->material_count; i++)
        emitters.has_material[i] = light_group_is(scene->materials[i]->group, group);
    LIST(EmitterPatch) patches = {0};
    for (uint32_t i = 0; i < (all->tree.node_count + 1) / 2; i++)
        if (has_surface(&emitters, all->patches[i].surface))
            LIST_PUSH(patches, all->patches[i]);
    emitters.patches = patches.items;
    emitters.tree = build_tree(&emitters, (uint32_t)patches.count);
    return emitters;
}

void emitters_free(Emitters *emitters) {
    light_tree_free(&emitters->tree);
    free(emitters->has_material);
    free(emitters->patches);
}

// The tree's true density depends on how it was cut, and costs a walk with a dozen square roots a level.
// This stands in for it: samples spread by power over the emitters about as near to the point as it is to
// the receiver.
static float share_of_light_rays(const Emitters *emitters, Vec3 point, Vec3 radiance, float distance,
                                 float cosine, float gathering_density) {
    float per_area = luminance(radiance) / light_tree_power_around(&emitters->tree, point, distance);
    return light_ray_share(per_area * distance * distance / cosine, gathering_density);
}

LightRay emitters_sample_patch(const Emitters *emitters, uint32_t item, Vec3 position, Vec3 normal,
                               Vec2 square) {
    LightRay ray = NO_LIGHT;
    const EmitterPatch *patch = &emitters->patches[item];
    const Geometry *geometry = emitters->world->surfaces[patch->surface].geometry;
    Vec2 at = emitter_patch_point(patch, square_to_triangle(square));
    Vec3 point = facet_point(&patch->facet, at.x, at.y, 0), offset = vec3_sub(point, position);
    float distance = vec3_length(offset), height = -vec3_dot(offset, patch->facet.normal);
    if (geometry->material->double_sided)
        height = fabsf(height);
    // The shadow ray stops short of the emitter by what rounding may move either of them.
    float clearance = patch->facet.margin + 4 * FLT_EPSILON * distance;
    if (height <= clearance)
        return ray;
    Vec3 radiance = material_emission(geometry, patch->triangle, at.x, at.y);
    float cosine = height / distance;
    ray.direction = vec3_scale(offset, 1 / distance);
    ray.distance = distance * (1 - clearance / height);
    float share = share_of_light_rays(emitters, point, radiance, distance, cosine,
                                      gather_density(normal, ray.direction));
    float solid_angle = patch->area * cosine / (distance * distance);
    float coverage = material_coverage(geometry, patch->triangle, at.x, at.y);
    ray.stored = ray.bounced = 1;
    ray.irradiance = vec3_scale(radiance, coverage * share * solid_angle);
    return ray;
}

LightRay emitters_sample(const Emitters *emitters, uint32_t node, Vec3 position, Vec3 normal, float choice,
                         Vec2 square) {
    uint32_t item;
    float probability;
    if (!light_tree_pick(&emitters->tree, node, position, normal, choice, &item, &probability))
        return NO_LIGHT;
    LightRay ray = emitters_sample_patch(emitters, item, position, normal, square);
    ray.irradiance = vec3_scale(ray.irradiance, 1 / probability);
    return ray;
}

Vec3 emitters_gathered(const Emitters *emitters, const Hit *hit, Vec3 direction, float density) {
    const WorldSurface *surface = &emitters->world->surfaces[hit->surface];
    if (!emitters->tree.node_count || !has_surface(emitters, hit->surface) ||
        !(hit->front || surface->geometry->material->double_sided))
        return vec3_splat(0);
    Vec3 radiance = material_emission(surface->geometry, hit->triangle, hit->u, hit->v);
    if (vec3_largest(radiance) <= 0)
        return radiance;
    Facet facet = world_facet(surface, hit->triangle);
    Vec3 point = facet_point(&facet, hit->u, hit->v, 0);
    float cosine = max_f(fabsf(vec3_dot(facet.normal, direction)), 1e-9f);
    return vec3_scale(radiance,
                      1 - share_of_light_rays(emitters, point, radiance, hit->distance, cosine, density));
}
