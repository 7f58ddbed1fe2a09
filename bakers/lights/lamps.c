#include "bakers/lights/lamps.h"

#include "bakers/scene/light_groups.h"
#include "protocol/alloc.h"

#include <float.h>

Lamp lamp_place(const Light *light, const World *world, MixedMode mixed_mode) {
    Lamp lamp = {.light = light,
                 .position = world_position(world, light->position),
                 .direction = light->direction,
                 .intensity = vec3_scale(light->color, light->intensity),
                 .inverse_range_squared = 1 / (light->range * light->range),
                 .cone_offset = 1,
                 .falloff = light->falloff,
                 .stored = light->baked_as == LIGHT_BAKED || mixed_mode == MIXED_SUBTRACTIVE ? 1 : 0,
                 .bounced = light->indirect,
                 .channel = mixed_mode == MIXED_SHADOWMASK ? light->channel : NO_CHANNEL};
    if (light->type == LIGHT_SPOT) {
        lamp.cone_scale = 1 / max_f(cosf(light->inner_cone) - cosf(light->outer_cone), 0.001f);
        lamp.cone_offset = -cosf(light->outer_cone) * lamp.cone_scale;
    }
    if (light->profile)
        lamp.intensity = vec3_min(vec3_scale(lamp.intensity, profile_peak(light->profile, light->direction)),
                                  vec3_splat(MOST_LIGHT));
    lamp.soft = lamp_has_area(&lamp) ||
                (light->shadows && (light->type == LIGHT_DIRECTIONAL ? light->angle : light->radius) > 0);
    lamp.plain = !lamp.soft && light->shadows && !light->cookie.image && !light->profile &&
                 light->falloff != FALLOFF_GODOT;
    return lamp;
}

// Never 0: a dark lamp may still own a shadowmask channel.
static float lamp_power(const Lamp *lamp) {
    const Light *light = lamp->light;
    float power = luminance(lamp->intensity) * max_f(lamp->bounced, 1) * light_attenuation_gain(light);
    if (lamp_has_area(lamp))
        power *= light->size.x * light->size.y;
    if (lamp->falloff == FALLOFF_UNITY_LEGACY && light->type != LIGHT_DIRECTIONAL)
        power *= light->range * light->range / 25;
    return clamp_f(power, 1e-30f, 1e30f);
}

static LightBounds lamp_bounds(const Lamp *lamp) {
    const Light *light = lamp->light;
    LightBounds bounds = {.low = lamp->position,
                          .high = lamp->position,
                          .axis = lamp->direction,
                          .spread = light_cone(light),
                          .power = lamp->power,
                          .range = light->range,
                          .culled = light->culled_layers};
    if (lamp_has_area(lamp)) {
        Vec3 half = vec3_add(vec3_scale(vec3_abs(light->right), light->size.x / 2),
                             vec3_scale(vec3_abs(light_up(light)), light->size.y / 2));
        bounds.low = vec3_sub(lamp->position, half);
        bounds.high = vec3_add(lamp->position, half);
        bounds.spread = 0;
        bounds.flat = true;
    }
    return bounds;
}

_Static_assert((int)PROFILE_BEAMS == (int)LIGHT_BEAMS, "each beam of a profile is one in the tree");

// Most of a measured lamp's cone is often faint spill. So its bounds keep the power of that alone, and its
// beams take the rest.
static void split_beams(const Light *light, LightBounds *bounds, LightBounds beams[LIGHT_BEAMS]) {
    const Vec3 axis = light->profile->beam_axis;
    for (int beam = 0; beam < LIGHT_BEAMS; beam++) {
        beams[beam] = *bounds;
        beams[beam].power *= profile_level(beam) - profile_level(beam + 1);
        if (light->profile->beam_angles[beam] >= bounds->spread)
            continue;
        beams[beam].spread = light->profile->beam_angles[beam];
        beams[beam].axis =
            vec3_add_scaled(vec3_add_scaled(vec3_scale(light->right, axis.x), light_up(light), axis.y),
                            light->direction, axis.z);
    }
    bounds->power *= profile_level(LIGHT_BEAMS);
}

typedef enum Selection { ALL_LAMPS, MASKED_LAMPS, UNMASKED_LAMPS } Selection;

static LightTree build_tree(const Lamps *lamps, Selection selection) {
    LightBounds *bounds = NEW_ARRAY(LightBounds, lamps->placed_count);
    LightBounds *beams = NULL;
    uint32_t *chosen = NEW_ARRAY(uint32_t, lamps->placed_count), count = 0;
    for (uint32_t i = 0; i < lamps->placed_count; i++)
        if (selection == ALL_LAMPS ||
            (selection == MASKED_LAMPS) == (lamps->placed[i].channel != NO_CHANNEL)) {
            bounds[count] = lamp_bounds(&lamps->placed[i]);
            const Light *light = lamps->placed[i].light;
            if (light->profile) {
                beams = beams ? beams : NEW_ARRAY(LightBounds, (size_t)lamps->placed_count * LIGHT_BEAMS);
                split_beams(light, &bounds[count], beams + (size_t)count * LIGHT_BEAMS);
            }
            chosen[count++] = i;
        }
    LightTree tree = light_tree_build(bounds, count);
    if (beams)
        light_tree_add_beams(&tree, beams);
    for (uint32_t i = 0; i < tree.node_count; i++)
        tree.nodes[i].item = chosen[tree.nodes[i].item];
    free(chosen);
    free(beams);
    free(bounds);
    return tree;
}

Lamps lamps_of(const Lamp *items, size_t count) {
    Lamps lamps = {.suns = NEW_ARRAY(Lamp, count), .placed = NEW_ARRAY(Lamp, count)};
    for (size_t i = 0; i < count; i++) {
        const Lamp *lamp = &items[i];
        lamps.any_stored |= lamp->stored > 0;
        lamps.any_masked |= lamp->channel != NO_CHANNEL;
        Lamp *copy = lamp->light->type == LIGHT_DIRECTIONAL ? &lamps.suns[lamps.sun_count++]
                                                            : &lamps.placed[lamps.placed_count++];
        *copy = *lamp;
        copy->power = lamp_power(lamp);
    }
    lamps.tree = build_tree(&lamps, ALL_LAMPS);
    lamps.masked = build_tree(&lamps, MASKED_LAMPS);
    lamps.unmasked = build_tree(&lamps, UNMASKED_LAMPS);
    return lamps;
}

Lamps lamps_create(const Scene *scene, const World *world, const Settings *settings) {
    Lamp *items = NEW_ARRAY(Lamp, scene->light_count);
    size_t count = 0;
    for (const Light *light = scene->lights; light < scene->lights + scene->light_count; light++) {
        items[count] = lamp_place(light, world, settings->mixed_mode);
        count += light->baked_as != LIGHT_REALTIME &&
                 (luminance(items[count].intensity) > 0 || light->channel != NO_CHANNEL);
    }
    Lamps lamps = lamps_of(items, count);
    for (uint32_t i = 0; i < lamps.sun_count; i++)
        lamps.suns[i].number = i;
    for (uint32_t i = 0; i < lamps.placed_count; i++)
        lamps.placed[i].number = lamps.sun_count + i;
    free(items);
    return lamps;
}

Lamps lamps_of_group(const Lamps *all, const char *group) {
    LIST(Lamp) chosen = {0};
    for (uint32_t i = 0; i < all->sun_count + all->placed_count; i++) {
        const Lamp *lamp = lamps_at(all, i);
        if (light_group_is(lamp->light->group, group))
            LIST_PUSH(chosen, *lamp);
    }
    const Lamps lamps = lamps_of(chosen.items, chosen.count);
    free(chosen.items);
    return lamps;
}

void lamps_free(Lamps *lamps) {
    light_tree_free(&lamps->tree);
    light_tree_free(&lamps->masked);
    light_tree_free(&lamps->unmasked);
    free(lamps->suns);
    free(lamps->placed);
}

static inline LightRay picked_ray(const Lamp *lamp, LightRay ray, Reception reception, float probability) {
    ray = lamp_ray_received(ray, reception);
    ray.irradiance = vec3_scale(ray.irradiance, 1 / probability);
    ray.lamp = lamp->number + 1;
    return ray;
}

LightRay lamps_sample(const Lamps *lamps, const LightTree *tree, uint32_t node, Reception reception,
                      Vec3 position, Vec3 normal, float choice, Vec2 square) {
    uint32_t item;
    float probability;
    if (!light_tree_pick_for(reception.layers, tree, node, position, normal, choice, &item, &probability))
        return NO_LIGHT;
    // A plain lamp has no need of its Light, which among thousands would be one more cache miss.
    const Lamp *lamp = &lamps->placed[item];
    if (lamp->plain)
        return picked_ray(lamp, punctual_ray(lamp, position), reception, probability);
    return picked_ray(lamp, lamp_ray(lamp, position, square), reception, probability);
}

LightRay lamps_sample_sun(const Lamps *lamps, Reception reception, Vec3 position, float choice, Vec2 square) {
    float total = 0;
    for (uint32_t i = 0; i < lamps->sun_count; i++)
        total += lamp_lights(&lamps->suns[i], reception) ? lamps->suns[i].power : 0;
    const Lamp *sun = NULL;
    float left = choice * total;
    for (uint32_t i = 0; i < lamps->sun_count && left >= 0; i++)
        if (lamp_lights(&lamps->suns[i], reception)) {
            sun = &lamps->suns[i];
            left -= sun->power;
        }
    if (!sun)
        return NO_LIGHT;
    if (sun->plain)
        return picked_ray(sun, sun_ray(sun), reception, sun->power / total);
    return picked_ray(sun, lamp_ray(sun, position, square), reception, sun->power / total);
}
