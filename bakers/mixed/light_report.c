#include "bakers/mixed/light_report.h"

#include "bakers/core/lanes.h"

#include <string.h>

static const char *const MODES[] = {
    [LIGHT_BAKED] = "baked", [LIGHT_MIXED] = "mixed", [LIGHT_REALTIME] = "realtime"};
static const char *const TYPES[] = {[LIGHT_DIRECTIONAL] = "directional",
                                    [LIGHT_POINT] = "point",
                                    [LIGHT_SPOT] = "spot",
                                    [LIGHT_RECTANGLE] = "rectangle",
                                    [LIGHT_DISC] = "disc"};
static const char *const FALLOFFS[] = {[FALLOFF_GLTF] = "gltf",
                                       [FALLOFF_UNITY] = "unity",
                                       [FALLOFF_UNITY_LEGACY] = "unity_legacy",
                                       [FALLOFF_GODOT] = "godot"};

static void add_number_or_null(cJSON *object, const char *key, bool present, double value) {
    cJSON_AddItemToObject(object, key, present ? cJSON_CreateNumber(value) : cJSON_CreateNull());
}

static void add_vector(cJSON *object, const char *key, Vec3 vector) {
    cJSON_AddItemToObject(object, key, cJSON_CreateFloatArray((float[]){vector.x, vector.y, vector.z}, 3));
}

static void add_direction(cJSON *object, const char *key, Vec3 direction, Axes axes) {
    direction.x = axes == AXES_UNITY ? 0 - direction.x : direction.x;
    add_vector(object, key, direction);
}

static void add_profile(cJSON *entry, const Light *light) {
    cJSON *json = cJSON_AddObjectToObject(entry, "ies");
    const Profile *profile = light->profile;
    const float peak = profile_peak(profile, light->direction);
    cJSON_AddStringToObject(json, "name", light->profile_name);
    cJSON_AddNumberToObject(json, "candela", peak);
    cJSON_AddNumberToObject(json, "lumens", profile->lumens * (peak / profile->peak));
    cJSON_AddNumberToObject(json, "cone_angle", profile->cone);
}

// Even a light with a node has its place given: one that `extras.kiln` adds is no glTF light.
static void add_shape(cJSON *entry, const Light *light, Axes axes) {
    const double *at = light->position, position[] = {axes == AXES_UNITY ? 0 - at[0] : at[0], at[1], at[2]};
    cJSON_AddItemToObject(entry, "position", cJSON_CreateDoubleArray(position, 3));
    add_direction(entry, "direction", light->direction, axes);
    if (light->type == LIGHT_SPOT) {
        cJSON_AddNumberToObject(entry, "inner_cone_angle", light->inner_cone);
        cJSON_AddNumberToObject(entry, "outer_cone_angle", light->outer_cone);
    }
    if (light->profile) {
        add_direction(entry, "right", light->right, axes);
        add_profile(entry, light);
    }
    if (light->type == LIGHT_RECTANGLE || light->type == LIGHT_DISC) {
        add_direction(entry, "right", light->right, axes);
        cJSON_AddItemToObject(entry, "size",
                              cJSON_CreateFloatArray((float[]){light->size.x, light->size.y}, 2));
    }
}

static void add_culling_mask(cJSON *entry, const Light *light) {
    cJSON *layers = cJSON_AddArrayToObject(entry, "culling_mask");
    for (LayerMask left = ~light->culled_layers; left; left &= left - 1)
        cJSON_AddItemToArray(layers, cJSON_CreateNumber(first_bit(left)));
}

static cJSON *describe(const Light *light, Axes axes) {
    cJSON *entry = cJSON_CreateObject();
    cJSON_AddStringToObject(entry, "name", light->name);
    add_number_or_null(entry, "node", light->node >= 0, light->node);
    cJSON_AddStringToObject(entry, "mode", MODES[light->mode]);
    cJSON_AddStringToObject(entry, "baked_as", MODES[light->baked_as]);
    const bool fell_back = light->mode == LIGHT_MIXED && light->baked_as == LIGHT_BAKED;
    cJSON_AddItemToObject(entry, "fallback",
                          fell_back ? cJSON_CreateString("shadowmask_overflow") : cJSON_CreateNull());
    add_number_or_null(entry, "channel", light->channel != NO_CHANNEL, light->channel);
    cJSON_AddStringToObject(entry, "type", TYPES[light->type]);
    add_vector(entry, "color", light->color);
    cJSON_AddNumberToObject(entry, "intensity", light->intensity);
    add_number_or_null(entry, "range", isfinite(light->range), light->range);
    cJSON_AddStringToObject(entry, "falloff", FALLOFFS[light->falloff]);
    if (light->falloff == FALLOFF_GODOT)
        cJSON_AddNumberToObject(entry, "attenuation", light->attenuation);
    if (light->falloff == FALLOFF_GODOT && light->type == LIGHT_SPOT)
        cJSON_AddNumberToObject(entry, "cone_attenuation", light->cone_attenuation);
    cJSON_AddBoolToObject(entry, "shadows", light->shadows);
    if (light->culled_layers)
        add_culling_mask(entry, light);
    add_shape(entry, light, axes);
    if (light->group)
        cJSON_AddStringToObject(entry, "group", light->group);
    return entry;
}

static bool outshines(const Light *a, const Light *b) {
    float first = luminance(a->color) * a->intensity, second = luminance(b->color) * b->intensity;
    return first != second ? first > second : strcmp(a->name, b->name) < 0;
}

// The brightest sun that has a realtime part, or -1.
static int64_t find_main_light(const Scene *scene) {
    const Light *best = NULL;
    for (uint32_t i = 0; i < scene->light_count; i++) {
        const Light *light = &scene->lights[i];
        if (light->type == LIGHT_DIRECTIONAL && light->baked_as == LIGHT_MIXED &&
            (!best || outshines(light, best)))
            best = light;
    }
    return best ? best - scene->lights : -1;
}

void light_report(const Scene *scene, const Settings *settings, cJSON *contents) {
    cJSON *lights = cJSON_AddArrayToObject(contents, "lights");
    for (uint32_t i = 0; i < scene->light_count; i++)
        cJSON_AddItemToArray(lights, describe(&scene->lights[i], settings->axes));
    if (settings->mixed_mode == MIXED_SUBTRACTIVE) {
        int64_t main_light = find_main_light(scene);
        add_number_or_null(contents, "main_light", main_light >= 0, (double)main_light);
    }
}
