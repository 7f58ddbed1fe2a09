#include "tests/support/light_layouts.h"

double layout_uniform(uint64_t *seed, double low, double high) {
    *seed = *seed * 2862933555777941757u + 3037000493u;
    uint64_t bits = (*seed ^ *seed >> 32) * 0x9e3779b97f4a7c15u;
    return low + (high - low) * ldexp((double)(bits >> 11), -53);
}

Light layout_light(LightType type, double x, double y, double z, float range) {
    return (Light){.name = "Lamp",
                   .type = type,
                   .position = {x, y, z},
                   .direction = {0, -1, 0},
                   .color = {1, 1, 1},
                   .intensity = 1,
                   .range = range,
                   .outer_cone = PI_F / 4,
                   .size = {1, 1},
                   .shadows = true,
                   .mode = LIGHT_MIXED};
}

Light layout_random_light(uint64_t *seed, LightType type, double side, float range) {
    Light light = layout_light(type, 0, 0, 0, range);
    float aim[3];
    for (int axis = 0; axis < 3; axis++) {
        light.position[axis] = layout_uniform(seed, 0, axis == 1 ? 2 : side);
        aim[axis] = (float)layout_uniform(seed, -1, 1);
    }
    light.direction = vec3_normalize(vec3_load(aim));
    light.outer_cone = (float)layout_uniform(seed, 0.1, 1.5);
    light.intensity = (float)layout_uniform(seed, 1, 100);
    return light;
}
