// KHR_lights_punctual.
#include "bakers/scene/loader.h"

#include <float.h>
#include <inttypes.h>

static bool read_cone(const cJSON *spot, Light *light, Error *error) {
    const double rounding = 1e-3; // exporters round a right angle upwards
    double inner = 0, outer = M_PI / 4;
    if (!field_amounts(spot, "innerConeAngle", 1, &inner, error) ||
        !field_amounts(spot, "outerConeAngle", 1, &outer, error))
        return false;
    if (outer > M_PI / 2 + rounding)
        return field_malformed(error, "\"outerConeAngle\" is a half-angle in radians, and at most 1.5708");
    light->outer_cone = (float)fmin(outer, M_PI / 2);
    light->inner_cone = min_f((float)inner, light->outer_cone);
    return true;
}

// Reads what a light has wherever it stands.
static bool read_definition(const cJSON *json, float light_scale, Light *light, Error *error) {
    static const char *const TYPES[] = {
        [LIGHT_DIRECTIONAL] = "directional", [LIGHT_POINT] = "point", [LIGHT_SPOT] = "spot", NULL};
    int type = LIGHT_POINT;
    double color[3] = {1, 1, 1}, intensity = 1, range = 0;
    if (!field_require(json, "type", error) || !field_choice(json, "type", TYPES, &type, error) ||
        !field_amounts(json, "color", 3, color, error) ||
        !field_amounts(json, "intensity", 1, &intensity, error) ||
        !field_amounts(json, "range", 1, &range, error))
        return false;
    intensity *= light_scale;
    if (intensity * fmax(fmax(1, color[0]), fmax(color[1], color[2])) > FLT_MAX)
        return field_malformed(error, "\"intensity\" times colour and light_scale is infinite");
    *light = (Light){.name = json_string(json, "name", ""),
                     .type = (LightType)type,
                     .color = {(float)color[0], (float)color[1], (float)color[2]},
                     .intensity = (float)intensity,
                     .indirect = 1,
                     .shadows = true,
                     .channel = NO_CHANNEL,
                     .range = (float)range > 0 && type != LIGHT_DIRECTIONAL ? (float)range : INFINITY};
    return type != LIGHT_SPOT || read_cone(json_get(json, "spot"), light, error);
}

// Light travels along the node's -Z. False where a scale of zero has left no such axis.
static bool aim(const Transform *to_world, Light *light) {
    const double(*m)[4] = to_world->m;
    double length = hypot(hypot(m[0][2], m[1][2]), m[2][2]);
    for (int axis = 0; axis < 3; axis++)
        light->position[axis] = m[axis][3];
    light->direction = (Vec3){0, 0, -1};
    if (length > 0)
        light->direction =
            (Vec3){(float)(-m[0][2] / length), (float)(-m[1][2] / length), (float)(-m[2][2] / length)};
    return length > 0 || light->type == LIGHT_POINT;
}

static bool has_light(const Node *node) {
    return node->shown && node->light != NO_INDEX;
}

static void place_light(Loader *loader, uint32_t node, Light light) {
    light.name = loader_node_name(loader, node, light.name);
    light.node = (int32_t)node;
    if (aim(&loader->nodes[node].to_world, &light))
        loader->scene->lights[loader->scene->light_count++] = light;
    else
        warning_add(loader->options->warnings, "light_left_out",
                    "the light \"%s\" has a scale of zero and so no direction; give it a scale to bake it",
                    light.name);
}

bool loader_read_lights(Loader *loader, Error *error) {
    SceneDocument *document = loader->document;
    uint32_t count = 0;
    for (uint32_t i = 0; i < document->nodes.count; i++)
        count += has_light(&loader->nodes[i]);
    if (count > document->limits.lights)
        return error_set_field(error, ERROR_LIMIT, "limits.lights",
                               "it has %u lights, above the limit of %" PRIu64
                               "; remove some, or raise limits.lights",
                               count, document->limits.lights);
    Light *definitions = document_allocate(document, document->lights.count, sizeof(Light));
    for (uint32_t i = 0; i < document->lights.count; i++)
        if (!read_definition(document->lights.items[i], loader->options->settings->light_scale,
                             &definitions[i], error))
            return item_blame(&document->lights, i, error);
    loader->scene->lights = document_allocate(document, count, sizeof(Light));
    for (uint32_t i = 0; i < document->nodes.count; i++)
        if (has_light(&loader->nodes[i]))
            place_light(loader, i, definitions[loader->nodes[i].light]);
    return true;
}
