#include "bakers/lights/lamps.h"

#include "protocol/alloc.h"

#include <float.h>

static Lamp place_lamp(const Light *light, const World *world) {
    Lamp lamp = {.type = light->type,
                 .position = world_position(world, light->position),
                 .direction = light->direction,
                 .intensity = vec3_scale(light->color, light->intensity),
                 .inverse_range_squared = 1 / (light->range * light->range),
                 .cone_offset = 1};
    if (light->type == LIGHT_SPOT) {
        lamp.cone_scale = 1 / max_f(cosf(light->inner_cone) - cosf(light->outer_cone), 0.001f);
        lamp.cone_offset = -cosf(light->outer_cone) * lamp.cone_scale;
    }
    return lamp;
}

static LightBounds lamp_bounds(const Light *light, const Lamp *lamp) {
    return (LightBounds){.low = lamp->position,
                         .high = lamp->position,
                         .axis = lamp->direction,
                         .spread = light->type == LIGHT_SPOT ? light->outer_cone : PI_F,
                         .power = min_f(luminance(lamp->intensity), FLT_MAX),
                         .range = light->range};
}

Lamps lamps_create(const Scene *scene, const World *world) {
    Lamps lamps = {.suns = NEW_ARRAY(Lamp, scene->light_count),
                   .placed = NEW_ARRAY(Lamp, scene->light_count)};
    LightBounds *bounds = NEW_ARRAY(LightBounds, scene->light_count);
    for (uint32_t i = 0; i < scene->light_count; i++) {
        Lamp lamp = place_lamp(&scene->lights[i], world);
        if (luminance(lamp.intensity) <= 0)
            continue;
        if (lamp.type == LIGHT_DIRECTIONAL) {
            lamps.suns[lamps.sun_count++] = lamp;
        } else {
            bounds[lamps.placed_count] = lamp_bounds(&scene->lights[i], &lamp);
            lamps.placed[lamps.placed_count++] = lamp;
        }
    }
    lamps.tree = light_tree_build(bounds, lamps.placed_count);
    free(bounds);
    return lamps;
}

void lamps_free(Lamps *lamps) {
    light_tree_free(&lamps->tree);
    free(lamps->suns);
    free(lamps->placed);
}

LightRay lamps_sample(const Lamps *lamps, uint32_t node, Vec3 position, Vec3 normal, float choice) {
    uint32_t item;
    float probability;
    if (!light_tree_pick(&lamps->tree, node, position, normal, choice, &item, &probability))
        return (LightRay){.direction = {0, 1, 0}, .distance = 1};
    LightRay ray = punctual_ray(&lamps->placed[item], position);
    ray.irradiance = vec3_scale(ray.irradiance, 1 / probability);
    return ray;
}

LightRay lamps_sample_sun(const Lamps *lamps, float choice) {
    float total = 0;
    for (uint32_t i = 0; i < lamps->sun_count; i++)
        total += luminance(lamps->suns[i].intensity);
    const Lamp *sun = lamps->suns;
    for (float left = choice * total;
         sun + 1 < lamps->suns + lamps->sun_count && left >= luminance(sun->intensity); sun++)
        left -= luminance(sun->intensity);
    LightRay ray = sun_ray(sun);
    ray.irradiance = vec3_scale(ray.irradiance, total / luminance(sun->intensity));
    return ray;
}
