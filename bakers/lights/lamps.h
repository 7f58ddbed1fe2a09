// The scene's lights, as opposed to its emitters and sky. No ray can hit one, so only light rays find them.
#ifndef KILN_BAKERS_LIGHTS_LAMPS_H
#define KILN_BAKERS_LIGHTS_LAMPS_H

#include "bakers/lights/light_ray.h"
#include "bakers/lights/light_tree.h"
#include "bakers/rays/rays.h"

typedef struct Lamp {
    const Light *light;
    Vec3 position, direction;
    Vec3 intensity;                // at the peak of its profile, where it has one
    float inverse_range_squared;   // 0 without a range
    float cone_scale, cone_offset; // 0 and 1 without a cone
    Falloff falloff;
    float stored;    // 1 where the lightmap holds its direct light, else 0
    float bounced;   // multiplies its bounce light
    float power;     // by which it is chosen, once it is one of some Lamps
    int channel;     // in the lightmap's shadowmask, or NO_CHANNEL
    uint32_t number; // as for lamps_at() among all of the scene's, in any subset of them too
    bool soft;       // it has a size, and its shadows a penumbra
    bool plain;      // sun_ray() or punctual_ray() is all that there is to it
} Lamp;

// The light must outlive the lamp.
Lamp lamp_place(const Light *light, const World *world, MixedMode mixed_mode);

// Realtime lights are left out.
typedef struct Lamps {
    Lamp *suns, *placed;
    uint32_t sun_count, placed_count;
    // Over `placed`: all of them; those with a shadowmask channel; and the rest.
    LightTree tree, masked, unmasked;
    bool any_stored, any_masked;
} Lamps;

Lamps lamps_create(const Scene *scene, const World *world, const Settings *settings);
// Of some lamps that have been placed, which are copied.
Lamps lamps_of(const Lamp *items, size_t count);
// Those of `all` that are in a light group.
Lamps lamps_of_group(const Lamps *all, const char *group);
void lamps_free(Lamps *lamps);

// The suns come first, and then the placed lamps.
static inline const Lamp *lamps_at(const Lamps *lamps, uint32_t index) {
    return index < lamps->sun_count ? &lamps->suns[index] : &lamps->placed[index - lamps->sun_count];
}

static inline bool lamp_has_area(const Lamp *lamp) {
    return lamp->light->type == LIGHT_RECTANGLE || lamp->light->type == LIGHT_DISC;
}

static inline LightRay sun_ray(const Lamp *sun) {
    return (LightRay){.direction = vec3_scale(sun->direction, -1),
                      .distance = FAR_AWAY,
                      .irradiance = sun->intensity,
                      .stored = sun->stored,
                      .bounced = sun->bounced};
}

// What is left of the intensity at a squared distance, by engine-published formulas: docs/lights.md has them.
static inline float lamp_falloff(const Lamp *lamp, float squared) {
    float reach = squared * lamp->inverse_range_squared, window = saturate(1 - reach * reach);
    if (lamp->falloff == FALLOFF_UNITY)
        return window * window / max_f(squared, 1e-4f);
    if (lamp->falloff == FALLOFF_UNITY_LEGACY)
        return saturate((1 - reach) / 0.36f) / (1 + 25 * reach);
    return window / squared;
}

// A point or spot light, from its centre. It branches on the lamp alone, so that it runs in vector lanes.
static inline LightRay punctual_ray(const Lamp *lamp, Vec3 position) {
    Vec3 offset = vec3_sub(lamp->position, position);
    float squared = max_f(vec3_dot(offset, offset), 1e-20f), distance = sqrtf(squared);
    Vec3 direction = vec3_scale(offset, 1 / distance);
    float cone = saturate(lamp->cone_offset - vec3_dot(direction, lamp->direction) * lamp->cone_scale);
    float attenuation = lamp_falloff(lamp, squared) * cone * cone;
    // The shadow ray stops a little short, so that a light set exactly into a ceiling still shines.
    return (LightRay){.direction = direction,
                      .distance = attenuation > 0 ? distance * 0.9999f : 0,
                      .irradiance = vec3_scale(lamp->intensity, attenuation),
                      .stored = lamp->stored,
                      .bounced = lamp->bounced};
}

// The same under any falloff. Godot's takes powers, which do not run in lanes.
LightRay lamp_centre_ray(const Lamp *lamp, Vec3 position);

// A sample of any lamp, with its size, its cookie and its profile.
LightRay lamp_ray(const Lamp *lamp, Vec3 position, Vec2 square);

static inline bool lamp_lights(const Lamp *lamp, Reception reception) {
    return layers_are_lit(reception.layers, lamp->light->culled_layers);
}

// A lamp's ray as a surface takes it, if the lamp lights that at all.
static inline LightRay lamp_ray_received(LightRay ray, Reception reception) {
    ray.distance = reception.shadows ? ray.distance : min_f(ray.distance, UNSHADOWED);
    return ray;
}

// A sample of the suns that light a surface.
LightRay lamps_sample_sun(const Lamps *lamps, Reception reception, Vec3 position, float choice, Vec2 square);
// The same of the lamps below a node of one of the trees.
LightRay lamps_sample(const Lamps *lamps, const LightTree *tree, uint32_t node, Reception reception,
                      Vec3 position, Vec3 normal, float choice, Vec2 square);

#endif
