#include "protocol/preview_request.h"

#include "protocol/alloc.h"
#include "protocol/json.h"
#include "protocol/schema_rows.h"

#include <math.h>

enum { LONGEST_SIDE = 4096 };

static const Key CAMERA_KEYS[] = {
    {KEY(CameraRequest, position, KEY_POINT), RANGE(-1e15, 1e15), .summary = "in the scene's own axes"},
    {KEY(CameraRequest, target, KEY_POINT), RANGE(-1e15, 1e15), .summary = "the point that it looks at"},
    {KEY(CameraRequest, up, KEY_POINT), RANGE(-1e9, 1e9), .summary = "the way that the picture's top points"},
    {KEY(CameraRequest, fov, KEY_NUMBER), RANGE(NARROWEST_FOV, WIDEST_FOV),
     .summary = "vertical, in degrees"},
    {KEY(CameraRequest, orthographic_height, KEY_NUMBER), RANGE(1e-30, 1e15),
     .summary = "in place of `fov`: the metres that an orthographic picture spans"},
    {.name = "node", .type = KEY_NODE, .summary = "the name or index of a node that places it"},
    {0},
};

static const Key MOVE_KEYS[] = {
    {KEY(ObjectMove, translation, KEY_POINT), RANGE(-1e9, 1e9), .summary = "in place of the node's own"},
    {KEY(ObjectMove, rotation, KEY_QUAD), RANGE(-1e9, 1e9),
     .summary = "a quaternion, in place of the node's own"},
    {KEY(ObjectMove, scale, KEY_TRIPLE), RANGE(-1e6, 1e6), .summary = "in place of the node's own"},
    {0},
};

static const Key GROUP_KEYS[] = {
    {KEY(GroupWeight, weight, KEY_NUMBER), RANGE(0, 1e6),
     .summary = "multiplies its light; 0 switches it off"},
    {KEY(GroupWeight, color, KEY_TRIPLE), RANGE(0, 1e3), .summary = "linear RGB, which multiplies it too"},
    {0},
};

const Key PREVIEW_KEYS[] = {
    {KEY(PreviewRequest, camera, KEY_OBJECT), .members = CAMERA_KEYS,
     .summary = "Kiln chooses whatever is left out"},
    {KEY(PreviewRequest, width, KEY_INTEGER), .initial = "1280", RANGE(1, LONGEST_SIDE),
     .summary = "in pixels"},
    {KEY(PreviewRequest, height, KEY_INTEGER), .initial = "720", RANGE(1, LONGEST_SIDE),
     .summary = "in pixels"},
    {KEY(PreviewRequest, exposure, KEY_NUMBER), .initial = "\"auto\"", RANGE(1e-12, 1e12), WORDS("auto"),
     .summary = "multiplies light"},
    {KEY(PreviewRequest, tonemap, KEY_CHOICE), .initial = "\"filmic\"", WORDS("filmic", "none"),
     .summary = "`none` clips"},
    {KEY(PreviewRequest, output, KEY_INTEGER), RANGE(0, MOST_OUTPUTS - 1),
     .summary = "the index of an encoded output to draw with"},
    {KEY(PreviewRequest, view, KEY_CHOICE), .initial = "\"lit\"",
     WORDS("lit", "lightmap", "shadowmask", "overlap", "direction", "density", "charts", "validity", "probes",
           "depth", "normals", "specular_power", "lighting", "back_faces", "albedo", "lights", "volume"),
     .summary = "the lit scene, one of the bake's layers, or a buffer"},
    {KEY(PreviewRequest, pick, KEY_BOOL), .initial = "false",
     .summary = "also describes the surface in the middle of the picture"},
    {KEY(PreviewRequest, lighting_buffer, KEY_CHOICE), .initial = "\"float\"", WORDS("float", "log8"),
     .summary = "how the lighting buffer is stored"},
    {KEY(PreviewRequest, shadowmask_mode, KEY_CHOICE), WORDS("shadowmask", "distance_shadowmask"),
     .summary = "how baked and realtime shadows combine"},
    {KEY(PreviewRequest, shadow_distance, KEY_NUMBER), RANGE(0, 1e9),
     .summary = "metres within which realtime shadows fall"},
    {KEY(PreviewRequest, fade_distance, KEY_NUMBER), RANGE(0, 1e9),
     .summary = "metres at which light is fully baked"},
    {KEY(PreviewRequest, objects, KEY_NAMED), .initial = "{}", .members = MOVE_KEYS,
     .entry_size = sizeof(ObjectMove), .summary = "new transforms of dynamic objects, by name or glob"},
    {KEY(PreviewRequest, lights, KEY_NAMED), .initial = "{}", .members = LIGHT_KEYS,
     .entry_size = sizeof(LightSettings), .switchable = true,
     .summary = "changed or added lights, by name or glob"},
    {KEY(PreviewRequest, groups, KEY_NAMED), .initial = "{}", .members = GROUP_KEYS,
     .entry_size = sizeof(GroupWeight), .summary = "weights and colours of light groups, by name or glob"},
    {KEY(PreviewRequest, relight, KEY_BOOL), .initial = "false",
     .summary = "makes the bounce follow the changes; needs `realtime`"},
    {KEY(PreviewRequest, environment, KEY_OBJECT), .members = ENVIRONMENT_KEYS,
     .summary = "with `relight`, another sky"},
    {KEY(PreviewRequest, materials, KEY_NAMED), .initial = "{}", .members = MATERIAL_KEYS,
     .entry_size = sizeof(MaterialChange), .summary = "with `relight`, changed materials, by name or glob"},
    {0},
};

static bool has(const cJSON *object, const char *key) {
    return json_get(object, key) && !cJSON_IsNull(json_get(object, key));
}

static bool refuse(const char *field, const char *reason, Error *error) {
    return error_set_field(error, ERROR_BAD_SETTING, field, "setting %s %s", field, reason);
}

static bool read_node(const cJSON *node, CameraRequest *camera, Error *error) {
    if (camera->has_position || camera->has_target || camera->has_up)
        return refuse("camera.node", "places the camera; leave out `position`, `target` and `up`", error);
    camera->node_name = cJSON_GetStringValue(node);
    if (camera->node_name)
        return true;
    double index = cJSON_IsNumber(node) ? node->valuedouble : -1;
    if (!(index >= 0 && index <= INT32_MAX && index == floor(index)))
        return refuse("camera.node", "must be a node's name, or its index", error);
    camera->node_index = (uint32_t)index;
    return true;
}

static double length_of(const double v[3]) {
    return hypot(hypot(v[0], v[1]), v[2]);
}

static bool read_camera(const cJSON *json, CameraRequest *camera, Error *error) {
    camera->has_position = has(json, "position");
    camera->has_target = has(json, "target");
    camera->has_up = has(json, "up");
    camera->has_node = has(json, "node");
    if (has(json, "fov") && has(json, "orthographic_height"))
        return refuse("camera.orthographic_height", "takes the place of `fov`; remove one of them", error);
    if (camera->has_node)
        return read_node(json_get(json, "node"), camera, error);
    double to_target[3];
    for (int axis = 0; axis < 3; axis++)
        to_target[axis] = camera->target[axis] - camera->position[axis];
    if (camera->has_position && camera->has_target && length_of(to_target) < 1e-9)
        return refuse("camera.target", "is where the camera stands; move one of them", error);
    return !camera->has_up || length_of(camera->up) > 1e-9 ||
           refuse("camera.up", "must not be zero; [0, 1, 0] keeps the camera upright", error);
}

static bool normalize_rotation(const NamedEntry *entry, Error *error) {
    ObjectMove *move = entry->values;
    if (!(move->given & MOVE_ROTATION))
        return true;
    float *parts = move->rotation, length = hypotf(hypotf(parts[0], parts[1]), hypotf(parts[2], parts[3]));
    if (length < 1e-6f) {
        char *field = alloc_printf("objects.%.150s.rotation", entry->name);
        refuse(field, "must not be zero; it is a quaternion, and [0, 0, 0, 1] does not turn", error);
        free(field);
        return false;
    }
    for (int i = 0; i < 4; i++)
        parts[i] /= length;
    return true;
}

// A distance alone asks for Distance Shadowmask. One of 0 is as short as can be, and not an absent one.
static void settle_shadows(PreviewRequest *request) {
    if (!has(request->resolved, "shadow_distance"))
        return;
    request->shadow_distance = fmaxf(request->shadow_distance, 1e-9f);
    if (!has(request->resolved, "shadowmask_mode"))
        request->shadowmask_mode = SHADOWMASK_DISTANCE;
}

static bool check_relight(PreviewRequest *request, Error *error) {
    if (!settings_check_environment(json_get(request->resolved, "environment"), &request->environment, error))
        return false;
    if (request->relight && request->groups.count)
        return refuse("groups", "weighs stored light; leave it or `relight` out, and change `lights` instead",
                      error);
    if (request->relight)
        return !request->has_output ||
               refuse("output", "draws stored lightmaps; leave it or `relight` out", error);
    return !(request->environment.given || request->materials.count) ||
           refuse(request->environment.given ? "environment" : "materials",
                  "changes only relit light; set `relight` to true", error);
}

bool preview_request_parse(const cJSON *json, PreviewRequest *request, Error *error) {
    *request = (PreviewRequest){0};
    request->resolved = schema_read(PREVIEW_KEYS, json, request, error);
    bool sound =
        request->resolved && read_camera(json_get(request->resolved, "camera"), &request->camera, error);
    for (size_t i = 0; sound && i < request->objects.count; i++)
        sound = normalize_rotation(&request->objects.items[i], error);
    request->has_output = has(request->resolved, "output");
    settle_shadows(request);
    sound = sound && check_relight(request, error);
    if (!sound)
        preview_request_free(request);
    return sound;
}

void preview_request_free(PreviewRequest *request) {
    schema_release(PREVIEW_KEYS, request);
    cJSON_Delete(request->resolved);
    *request = (PreviewRequest){0};
}
