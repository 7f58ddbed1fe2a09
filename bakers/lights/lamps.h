// The scene's lights, as opposed to its emitters and sky. No ray can hit one, so only light rays find them.
#ifndef KILN_BAKERS_LIGHTS_LAMPS_H
#define KILN_BAKERS_LIGHTS_LAMPS_H

#include "bakers/lights/light_ray.h"
#include "bakers/lights/light_tree.h"
#include "bakers/trace/rays.h"

typedef struct Lamp {
    LightType type;
    Vec3 position, direction;
    Vec3 intensity;
    float inverse_range_squared;   // 0 without a range
    float cone_scale, cone_offset; // 0 and 1 without a cone
} Lamp;

typedef struct Lamps {
    Lamp *suns, *placed;
    uint32_t sun_count, placed_count;
    LightTree tree; // over `placed`
} Lamps;

Lamps lamps_create(const Scene *scene, const World *world);
void lamps_free(Lamps *lamps);

static inline LightRay sun_ray(const Lamp *sun) {
    return (LightRay){vec3_scale(sun->direction, -1), FAR_AWAY, sun->intensity};
}

// KHR_lights_punctual's recommended window and cone. It has no branches, so that it runs in vector lanes.
static inline LightRay punctual_ray(const Lamp *lamp, Vec3 position) {
    Vec3 offset = vec3_sub(lamp->position, position);
    float squared = max_f(vec3_dot(offset, offset), 1e-20f), distance = sqrtf(squared),
          inverse = 1 / distance;
    Vec3 direction = vec3_scale(offset, inverse);
    float reach = squared * lamp->inverse_range_squared, window = saturate(1 - reach * reach);
    float cone = saturate(lamp->cone_offset - vec3_dot(direction, lamp->direction) * lamp->cone_scale);
    // The shadow ray stops a little short, so that a light set exactly into a ceiling still shines.
    return (LightRay){direction, distance * 0.9999f,
                      vec3_scale(lamp->intensity, window * cone * cone * inverse * inverse)};
}

// A sample of the suns, of which there must be one.
LightRay lamps_sample_sun(const Lamps *lamps, float choice);
// A sample of the lamps below a node of the tree.
LightRay lamps_sample(const Lamps *lamps, uint32_t node, Vec3 position, Vec3 normal, float choice);

#endif
