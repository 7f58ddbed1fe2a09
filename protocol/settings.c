#include "protocol/settings.h"

#include "protocol/alloc.h"
#include "protocol/point_list.h"
#include "protocol/schema_rows.h"

#include <math.h>
#include <string.h>

// Bounds every multiplier and radiance, so that their products stay far inside a float's range.
#define BRIGHTEST 1e9

#define SETTING(member, key_type, key_scope) KEY(Settings, member, key_type), .scope = (key_scope)

const Key ENVIRONMENT_KEYS[] = {
    {KEY(EnvironmentSettings, color, KEY_TRIPLE), RANGE(0, BRIGHTEST),
     .summary = "the linear radiance of a uniform sky"},
    {KEY(EnvironmentSettings, image, KEY_TEXT),
     .summary = "an equirectangular panorama, by its name among the job's files"},
    {KEY(EnvironmentSettings, sky, KEY_TRIPLE), RANGE(0, BRIGHTEST),
     .summary = "a gradient's radiance straight up"},
    {KEY(EnvironmentSettings, horizon, KEY_TRIPLE), RANGE(0, BRIGHTEST),
     .summary = "a gradient's radiance at the horizon"},
    {KEY(EnvironmentSettings, ground, KEY_TRIPLE), RANGE(0, BRIGHTEST),
     .summary = "a gradient's radiance straight down"},
    {KEY(EnvironmentSettings, intensity, KEY_NUMBER), .initial = "1", RANGE(0, BRIGHTEST),
     .summary = "multiplies the colour, the image or the gradient"},
    {KEY(EnvironmentSettings, rotation, KEY_NUMBER), .initial = "0", RANGE(-36000, 36000),
     .summary = "degrees about +Y, counter-clockwise seen from above"},
    {KEY(EnvironmentSettings, group, KEY_NAME), .summary = "the light group that it is in"},
    {0},
};

static const Key UNLIT_KEYS[] = {
    {KEY(UnlitSettings, size, KEY_INTEGER), .initial = "4096", RANGE(16, 16384),
     .summary = "the longest side of its textures"},
    {KEY(UnlitSettings, exposure, KEY_NUMBER), .initial = "1", RANGE(1e-12, 1e12), WORDS("auto"),
     .summary = "multiplies its light; `auto` is the exposure that a preview chooses"},
    {KEY(UnlitSettings, tonemap, KEY_CHOICE), .initial = "\"none\"", WORDS("filmic", "none"),
     .summary = "`none` clips at white, and `filmic` is a preview's curve"},
    {0},
};

static const Key REALTIME_KEYS[] = {
    {KEY(RealtimeSettings, texels_per_unit, KEY_NUMBER), .initial = "1", RANGE(1e-9, 1e9),
     .summary = "texels a metre in the coarse atlas that relights fill"},
    {0},
};

static const Key POSITION = {.type = KEY_POINT, RANGE(-1e9, 1e9)};

static const Key PROBE_KEYS[] = {
    {.name = "positions",
     .type = KEY_LIST,
     .item = &POSITION,
     .summary = "where the probes are, in the scene's glTF space"},
    {KEY(ProbeSettings, spacing, KEY_NUMBER), RANGE(1e-6, 1e9),
     .summary = "metres between probes that Kiln places itself"},
    {KEY(ProbeSettings, dering, KEY_BOOL), .initial = "true",
     .summary = "keeps irradiance from going negative"},
    {0},
};

static const Key VOLUME_KEYS[] = {
    {KEY(VolumeSettings, spacing, KEY_NUMBER), RANGE(1e-3, 1e9), .summary = "metres between its probes"},
    {.name = "bounds",
     .type = KEY_LIST,
     .item = &POSITION,
     RANGE(2, 2),
     .summary = "the lowest and the highest corner, in the scene's glTF space; by default all of the scene"},
    {KEY(VolumeSettings, dering, KEY_BOOL), .initial = "true",
     .summary = "keeps irradiance from going negative, at the price of softer shading"},
    {KEY(VolumeSettings, container, KEY_CHOICE), .initial = "\"ktx2\"", WORDS("ktx2", "dds"),
     .summary = "the kind of file that holds its textures"},
    {0},
};

#define SIDES_WORDS WORDS("auto", "front", "back", "both")
#define LAYER_NUMBERS RANGE(0, 31), WORDS("all")

const Key OBJECT_KEYS[] = {
    {.name = "static",
     .type = KEY_BOOL,
     .offset = offsetof(ObjectSettings, is_static),
     .initial = "true",
     .summary = "false leaves the mesh out of the bake"},
    {KEY(ObjectSettings, scale, KEY_NUMBER), .initial = "1", RANGE(0, 10000),
     .summary = "multiplies the density; 0 takes no lightmap"},
    {KEY(ObjectSettings, cast_shadows, KEY_BOOL), .initial = "true",
     .summary = "false lets light pass through"},
    {KEY(ObjectSettings, receive, KEY_CHOICE), .initial = "\"lightmap\"", WORDS("lightmap", "probes"),
     .summary = "what lights the mesh in the engine"},
    {KEY(ObjectSettings, sides, KEY_CHOICE), .initial = "\"auto\"", SIDES_WORDS,
     .summary = "the sides that take light"},
    {KEY(ObjectSettings, layers, KEY_LAYERS), .initial = "[0]", LAYER_NUMBERS,
     .summary = "a light shines on it if its `culling_mask` has one of these"},
    {KEY(ObjectSettings, receive_shadows, KEY_BOOL), .initial = "true",
     .summary = "false lets the lights reach it through everything"},
    {0},
};

// Those from `albedo` on change only the light, and the layout does not see them.
const Key MATERIAL_SETTING_KEYS[] = {
    [MATERIAL_KEY_STATIC] = {.name = "static",
                             .type = KEY_BOOL,
                             .offset = offsetof(MaterialSettings, is_static),
                             .initial = "true",
                             .summary = "false leaves its surfaces out of the bake"},
    [MATERIAL_KEY_SCALE] = {KEY(MaterialSettings, scale, KEY_NUMBER), .initial = "1", RANGE(0, 10000),
                            .summary = "multiplies the object's density"},
    [MATERIAL_KEY_CAST_SHADOWS] = {KEY(MaterialSettings, cast_shadows, KEY_BOOL), .initial = "true",
                                   .summary = "false lets light pass through"},
    [MATERIAL_KEY_RECEIVE_SHADOWS] = {KEY(MaterialSettings, receive_shadows, KEY_BOOL), .initial = "true",
                                      .summary = "false lets the lights reach it through everything"},
    [MATERIAL_KEY_LAYERS] = {KEY(MaterialSettings, layers, KEY_LAYERS), LAYER_NUMBERS,
                             .summary = "in place of the object's"},
    [MATERIAL_KEY_SIDES] = {KEY(MaterialSettings, sides, KEY_CHOICE), SIDES_WORDS,
                            .summary = "the sides that take light, in place of the object's"},
    [MATERIAL_KEY_UNLIT] = {KEY(MaterialSettings, unlit, KEY_BOOL),
                            .summary = "whether it counts as KHR_materials_unlit"},
    [MATERIAL_KEY_OPACITY] = {KEY(MaterialSettings, opacity, KEY_NUMBER), RANGE(0, 1),
                              .summary = "the share of light that it stops"},
    [MATERIAL_KEY_TRANSLUCENCY] = {KEY(MaterialSettings, translucency, KEY_NUMBER), RANGE(0, 1),
                                   .summary = "the share of light that it scatters out of its other side"},
    [MATERIAL_KEY_ALBEDO] = {KEY(MaterialSettings, albedo, KEY_TRIPLE), RANGE(0, 1), .scope = SCOPE_TRACE,
                             .summary = "linear RGB, in place of the base colour factor"},
    [MATERIAL_KEY_EMISSION] = {KEY(MaterialSettings, emission, KEY_TRIPLE), RANGE(0, 65504),
                               .scope = SCOPE_TRACE, .summary = "linear RGB radiance"},
    [MATERIAL_KEY_GROUP] = {KEY(MaterialSettings, group, KEY_NAME), .scope = SCOPE_TRACE,
                            .summary = "the light group that its emission is in"},
    [MATERIAL_KEY_COUNT] = {0},
};

// A key that is not given keeps what the scene's light has, or what `light_mode` says.
const Key LIGHT_KEYS[] = {
    [LIGHT_KEY_TYPE] = {KEY(LightSettings, type, KEY_CHOICE),
                        WORDS("directional", "point", "spot", "rectangle", "disc"),
                        .summary = "adds a light, where the name matches none"},
    [LIGHT_KEY_MODE] = {KEY(LightSettings, mode, KEY_CHOICE), WORDS("baked", "mixed", "realtime"),
                        .summary = "how much of it is baked; by default `light_mode`"},
    [LIGHT_KEY_COLOR] = {KEY(LightSettings, color, KEY_TRIPLE), RANGE(0, BRIGHTEST), .summary = "linear RGB"},
    [LIGHT_KEY_INTENSITY] = {KEY(LightSettings, intensity, KEY_NUMBER), RANGE(0, BRIGHTEST),
                             .summary = "lux for a sun, candela for a point or spot, radiance for an area"},
    [LIGHT_KEY_RANGE] = {KEY(LightSettings, range, KEY_NUMBER), RANGE(1e-6, 1e9), WORDS("none"),
                         .summary = "metres at which it has faded out"},
    [LIGHT_KEY_FALLOFF] = {KEY(LightSettings, falloff, KEY_CHOICE),
                           WORDS("gltf", "unity", "unity_legacy", "godot"),
                           .summary = "how a point or spot fades with distance"},
    [LIGHT_KEY_INDIRECT] = {KEY(LightSettings, indirect, KEY_NUMBER), RANGE(0, 1000),
                            .summary = "multiplies its bounce light"},
    [LIGHT_KEY_SHADOWS] = {KEY(LightSettings, shadows, KEY_BOOL),
                           .summary = "false shines through everything"},
    [LIGHT_KEY_CULLING_MASK] = {KEY(LightSettings, culling_mask, KEY_LAYERS), LAYER_NUMBERS,
                                .summary = "the `layers` of the objects that it lights"},
    [LIGHT_KEY_RADIUS] = {KEY(LightSettings, radius, KEY_NUMBER), RANGE(0, 1e6),
                          .summary = "metres: the sphere that softens shadows, or a disc's size"},
    [LIGHT_KEY_ANGLE] = {KEY(LightSettings, angle, KEY_NUMBER), RANGE(0, 179),
                         .summary = "a sun's diameter, in degrees"},
    [LIGHT_KEY_COOKIE] = {KEY(LightSettings, cookie, KEY_TEXT),
                          .summary = "a picture to shine through, by its name among the job's files"},
    [LIGHT_KEY_IES] = {KEY(LightSettings, ies, KEY_TEXT),
                       .summary =
                           "an IES profile among the job's files, whose candela `intensity` multiplies"},
    [LIGHT_KEY_POSITION] = {KEY(LightSettings, position, KEY_POINT), RANGE(-1e9, 1e9),
                            .summary = "in world space"},
    [LIGHT_KEY_DIRECTION] = {KEY(LightSettings, direction, KEY_POINT), RANGE(-1e9, 1e9),
                             .summary = "the way that the light travels"},
    [LIGHT_KEY_UP] = {KEY(LightSettings, up, KEY_POINT), RANGE(-1e9, 1e9),
                      .summary = "the way that its height and its cookie's top point"},
    [LIGHT_KEY_SIZE] = {KEY(LightSettings, size, KEY_PAIR), RANGE(1e-6, 1e6),
                        .summary = "metres: an area's width and height, or a tile of a sun's cookie"},
    [LIGHT_KEY_INNER_CONE] = {KEY(LightSettings, inner_cone, KEY_NUMBER), RANGE(0, 90),
                              .summary = "degrees from a spot's axis at which it starts to fade"},
    [LIGHT_KEY_OUTER_CONE] = {KEY(LightSettings, outer_cone, KEY_NUMBER), RANGE(0.01, 90),
                              .summary = "degrees from a spot's axis at which it ends"},
    [LIGHT_KEY_ENABLED] = {KEY(LightSettings, enabled, KEY_BOOL), .summary = "false switches it off"},
    [LIGHT_KEY_TEMPERATURE] = {KEY(LightSettings, temperature, KEY_NUMBER), RANGE(1000, 40000), WORDS("none"),
                               .summary = "kelvin; multiplies `color`"},
    [LIGHT_KEY_TARGET] = {KEY(LightSettings, target, KEY_POINT), RANGE(-1e9, 1e9),
                          .summary = "a point to shine at, in place of `direction`"},
    [LIGHT_KEY_GROUP] = {KEY(LightSettings, group, KEY_NAME), .summary = "the light group that it is in"},
    [LIGHT_KEY_ATTENUATION] = {KEY(LightSettings, attenuation, KEY_NUMBER), RANGE(-10, 10),
                               .summary =
                                   "under the falloff `godot`, the power of the distance that divides it"},
    [LIGHT_KEY_CONE_ATTENUATION] = {KEY(LightSettings, cone_attenuation, KEY_NUMBER), RANGE(1e-6, 1e6),
                                    .summary =
                                        "under the falloff `godot`, how early a spot fades towards its rim"},
    [LIGHT_KEY_SHADOWMASK] =
        {KEY(LightSettings, shadowmask, KEY_BOOL),
         .summary = "false gives a mixed light no channel, and leaves its shadows to the engine"},
    [LIGHT_KEY_INTENSITY_SCALE] = {KEY(LightSettings, intensity_scale, KEY_NUMBER), RANGE(0, 1e6),
                                   .summary =
                                       "multiplies its intensity, so that several lights keep their ratios"},
    [LIGHT_KEY_COUNT] = {0},
};

static const Key OCCLUSION_KEYS[] = {
    {KEY(OcclusionSettings, distance, KEY_NUMBER), .initial = "1", RANGE(0, 1e9),
     .summary = "metres within which surfaces count; 0 is any distance"},
    {KEY(OcclusionSettings, direct, KEY_NUMBER), .initial = "0", RANGE(0, 10),
     .summary = "the power for direct light"},
    {KEY(OcclusionSettings, indirect, KEY_NUMBER), .initial = "1", RANGE(0, 10),
     .summary = "the power for indirect light"},
    {0},
};

// Where a preset departs from the defaults in SETTINGS_KEYS. None changes the layout, so a draft's UVs are
// final.
static const struct {
    const char *preset, *key, *value;
} PRESET_VALUES[] = {
    {"draft", "samples", "32"},
    {"draft", "bounces", "2"},
    {"final", "samples", "1024"},
    {"final", "bounces", "8"},
};

static const Key OUTPUT = {.type = KEY_OBJECT, .members = OUTPUT_KEYS};

const Key SETTINGS_KEYS[] = {
    // A preset only supplies other keys' values, so no step before the last depends on its name.
    {SETTING(preset, KEY_CHOICE, SCOPE_OUTPUT), .initial = "\"normal\"", WORDS("draft", "normal", "final"),
     .summary = "supplies the defaults of `samples` and `bounces`"},

    {SETTING(texels_per_unit, KEY_NUMBER, SCOPE_LAYOUT), .initial = "\"auto\"", RANGE(1e-9, 1e9),
     WORDS("auto"), .summary = "texels a metre; `auto` fills one page"},
    {SETTING(atlas_size, KEY_INTEGER, SCOPE_LAYOUT), .initial = "1024", RANGE(8, 16384),
     .summary = "a page's largest side, in texels"},
    {SETTING(padding, KEY_INTEGER, SCOPE_LAYOUT), .initial = "2", RANGE(0, 256),
     .summary = "the least gap between charts, in texels"},
    {SETTING(square_pages, KEY_BOOL, SCOPE_LAYOUT), .initial = "false",
     .summary = "makes each image a square with a power of two for a side"},
    {SETTING(uvs, KEY_CHOICE, SCOPE_LAYOUT), .initial = "\"auto\"", WORDS("auto", "unwrap", "atlas", "keep"),
     .summary =
         "whether TEXCOORD_1 gives charts where sound, is made anew, is the layout, or stays as it is"},
    {SETTING(objects, KEY_NAMED, SCOPE_LAYOUT), .initial = "{}", .members = OBJECT_KEYS,
     .entry_size = sizeof(ObjectSettings), .summary = "settings for nodes, by name or glob"},
    {SETTING(materials, KEY_NAMED, SCOPE_LAYOUT), .initial = "{}", .members = MATERIAL_SETTING_KEYS,
     .entry_size = sizeof(MaterialSettings), .summary = "settings for materials, by name or glob"},
    {SETTING(unit_scale, KEY_NUMBER, SCOPE_LAYOUT), .initial = "1", RANGE(1e-9, 1e9),
     .summary = "metres in one of the file's units"},

    {SETTING(samples, KEY_INTEGER, SCOPE_TRACE), .initial = "256", RANGE(1, 1 << 20),
     .summary = "paths a texel, at most"},
    {SETTING(target_error, KEY_NUMBER, SCOPE_TRACE), RANGE(1e-4, 1),
     .summary = "the relative noise, such as 0.01, at which a region stops taking samples"},
    {SETTING(seed, KEY_INTEGER, SCOPE_TRACE), .initial = "0", RANGE(0, UINT32_MAX),
     .summary = "another gives independent noise"},
    {SETTING(bounces, KEY_INTEGER, SCOPE_TRACE), .initial = "4", RANGE(0, 1000),
     .summary = "diffuse reflections between a source and the texel"},
    {SETTING(light_cache, KEY_BOOL, SCOPE_TRACE), .initial = "true",
     .summary = "false traces every path to its end: the unbiased reference"},
    {SETTING(environment, KEY_OBJECT, SCOPE_TRACE), .members = ENVIRONMENT_KEYS,
     .summary = "the sky: one of `color`, `image` and a gradient"},
    {SETTING(light_scale, KEY_NUMBER, SCOPE_TRACE), .initial = "1", RANGE(0, BRIGHTEST),
     .summary = "multiplies every light"},
    {SETTING(indirect, KEY_NUMBER, SCOPE_TRACE), .initial = "1", RANGE(0, 1000),
     .summary = "multiplies light that has bounced"},
    {SETTING(albedo_boost, KEY_NUMBER, SCOPE_TRACE), .initial = "1", RANGE(0.1, 10),
     .summary = "surfaces reflect albedo^(1 / boost)"},
    {SETTING(ao, KEY_OBJECT, SCOPE_TRACE), .members = OCCLUSION_KEYS, .switchable = true,
     .summary = "ambient occlusion"},
    {SETTING(light_mode, KEY_CHOICE, SCOPE_TRACE), .initial = "\"baked\"",
     WORDS("baked", "mixed", "realtime"), .summary = "the mode of lights that have none"},
    {SETTING(mixed_mode, KEY_CHOICE, SCOPE_TRACE), .initial = "\"shadowmask\"",
     WORDS("baked_indirect", "shadowmask", "subtractive"), .summary = "what is baked of mixed lights"},
    {SETTING(directional, KEY_CHOICE, SCOPE_TRACE), .initial = "\"none\"",
     WORDS("none", "dominant", "specular", "sh", "mono_sh", "rnm"), .summary = "adds direction maps"},
    {SETTING(lights, KEY_NAMED, SCOPE_TRACE), .initial = "{}", .members = LIGHT_KEYS,
     .entry_size = sizeof(LightSettings), .switchable = true,
     .summary = "changes lights by name or glob, and adds them"},

    {SETTING(denoise, KEY_BOOL, SCOPE_FILTER), .initial = "true",
     .summary = "takes the noise out of the lightmaps"},
    {SETTING(stitch, KEY_BOOL, SCOPE_FILTER), .initial = "true",
     .summary = "makes both sides of a smooth edge read the same"},
    {SETTING(exposure, KEY_NUMBER, SCOPE_FILTER), .initial = "1", RANGE(0, BRIGHTEST),
     .summary = "multiplies the result"},
    {SETTING(sh_constant, KEY_NUMBER, SCOPE_FILTER), .initial = "\"exact\"", RANGE(0.01, 1), WORDS("exact"),
     .summary = "the share of the flat light that the constant of `directional: sh` holds"},
    {SETTING(axes, KEY_CHOICE, SCOPE_FILTER), .initial = "\"gltf\"", WORDS("gltf", "unity"),
     .summary = "the convention of directions, probes and `scale_offset`"},

    // Unity's default, which is (0.42, 0.478, 0.627) in sRGB.
    {SETTING(shadow_color, KEY_TRIPLE, SCOPE_OUTPUT), .initial = "[0.1473, 0.1942, 0.351]", RANGE(0, 1),
     .summary = "linear RGB: the darkest that a realtime shadow makes a subtractive lightmap"},
    // No lightmap depends on it, and the probes' stages name what they need of it.
    {SETTING(probes, KEY_OBJECT, SCOPE_OUTPUT), .members = PROBE_KEYS, .switchable = true,
     .summary = "light probes: either `positions` or `spacing`"},
    {SETTING(probe_volume, KEY_OBJECT, SCOPE_OUTPUT), .members = VOLUME_KEYS, .switchable = true,
     .summary = "a grid of probes as 3D textures, which lights moving objects for each pixel"},
    {SETTING(realtime, KEY_OBJECT, SCOPE_OUTPUT), .members = REALTIME_KEYS, .switchable = true,
     .summary = "also precomputes light transport, so that the job can be relit"},
    {SETTING(reflections, KEY_OBJECT, SCOPE_OUTPUT), .members = REFLECTION_KEYS, .switchable = true,
     .summary = "reflection probes: cubes that are filtered by roughness"},
    {SETTING(unlit_scene, KEY_OBJECT, SCOPE_OUTPUT), .members = UNLIT_KEYS, .switchable = true,
     .summary = "also writes unlit.glb, which shows its light in any glTF viewer"},
    {SETTING(outputs, KEY_LIST, SCOPE_OUTPUT), .initial = "[]", .item = &OUTPUT, RANGE(0, MOST_OUTPUTS),
     .switchable = true, .summary = "textures for target platforms"},
    {0},
};

// A missing end takes the horizon's colour, and a missing horizon lies halfway between the ends.
static bool complete_gradient(const cJSON *resolved, EnvironmentSettings *environment) {
    const bool has_sky = cJSON_IsArray(json_get(resolved, "sky"));
    const bool has_horizon = cJSON_IsArray(json_get(resolved, "horizon"));
    const bool has_ground = cJSON_IsArray(json_get(resolved, "ground"));
    for (int i = 0; i < 3; i++) {
        if (!has_sky)
            environment->sky[i] = environment->horizon[i];
        if (!has_ground)
            environment->ground[i] = environment->horizon[i];
        if (!has_horizon)
            environment->horizon[i] = (environment->sky[i] + environment->ground[i]) / 2;
    }
    return has_sky || has_horizon || has_ground;
}

bool settings_check_environment(const cJSON *resolved, EnvironmentSettings *environment, Error *error) {
    environment->given = cJSON_IsObject(resolved);
    environment->gradient = complete_gradient(resolved, environment);
    int kinds =
        cJSON_IsArray(json_get(resolved, "color")) + (environment->image != NULL) + environment->gradient;
    if (!environment->given || kinds == 1)
        return true;
    return error_set_field(error, ERROR_BAD_SETTING, "environment",
                           "setting environment needs either \"color\": [r, g, b], or \"image\": FILE, or a "
                           "gradient of \"sky\", \"horizon\" and \"ground\"%s",
                           kinds == 2   ? ", not both"
                           : kinds == 3 ? ", not all three"
                                        : "");
}

static bool is_position(const cJSON *triple) {
    int count = 0;
    const cJSON *number;
    cJSON_ArrayForEach (number, triple) {
        if (!cJSON_IsNumber(number) || !(fabs(number->valuedouble) <= FARTHEST_POINT))
            return false;
        count++;
    }
    return cJSON_IsArray(triple) && count == 3;
}

static bool check_probes(Settings *settings, Error *error) {
    const cJSON *probes = json_get(settings->resolved, "probes"), *positions = json_get(probes, "positions");
    settings->probes.given = cJSON_IsObject(probes);
    bool has_spacing = settings->probes.spacing > 0;
    if (settings->probes.given && has_spacing == (cJSON_IsArray(positions) || cJSON_IsRaw(positions)))
        return error_set_field(error, ERROR_BAD_SETTING, "probes",
                               "setting probes needs either \"positions\": [[x, y, z], ...] or \"spacing\": "
                               "METRES%s",
                               has_spacing ? ", not both" : "");
    size_t index = 0;
    const cJSON *position;
    cJSON_ArrayForEach (position, positions) {
        if (!is_position(position))
            return error_set_field(error, ERROR_BAD_SETTING, "probes.positions",
                                   "setting probes.positions[%zu] must be [x, y, z], three numbers from -1e9 "
                                   "to 1e9",
                                   index);
        index++;
    }
    return true;
}

static bool is_box(const cJSON *corners) {
    const cJSON *low = cJSON_GetArrayItem(corners, 0), *high = cJSON_GetArrayItem(corners, 1);
    bool sound = cJSON_GetArraySize(corners) == 2 && is_position(low) && is_position(high);
    for (int axis = 0; sound && axis < 3; axis++)
        sound = cJSON_GetArrayItem(low, axis)->valuedouble <= cJSON_GetArrayItem(high, axis)->valuedouble;
    return sound;
}

static bool check_volume(Settings *settings, Error *error) {
    const cJSON *volume = json_get(settings->resolved, "probe_volume"), *bounds = json_get(volume, "bounds");
    settings->probe_volume.given = cJSON_IsObject(volume);
    if (settings->probe_volume.given && settings->probe_volume.spacing == 0)
        return error_set_field(error, ERROR_BAD_SETTING, "probe_volume.spacing",
                               "setting probe_volume needs \"spacing\": METRES");
    return !bounds || cJSON_IsNull(bounds) || is_box(bounds) ||
           error_set_field(
               error, ERROR_BAD_SETTING, "probe_volume.bounds",
               "setting probe_volume.bounds must be [[x, y, z], [x, y, z]]: the lowest corner and "
               "then the highest, in numbers from -1e9 to 1e9");
}

uint32_t settings_square_side(const Settings *settings) {
    uint32_t side = 1;
    while (2 * side <= settings->atlas_size)
        side *= 2;
    return settings->directional == DIRECTIONAL_SPECULAR ? side / 2 : side;
}

// The layout sees `square_pages` and not the outputs, so that no other change to them traces anything.
static bool check_square_pages(Settings *settings, Error *error) {
    for (uint32_t i = 0; i < settings->outputs.count; i++)
        settings->square_pages |= output_needs_square(&settings->outputs.items[i]);
    json_set(settings->resolved, "square_pages", cJSON_CreateBool(settings->square_pages));
    if (!settings->square_pages || settings->uvs != UVS_ATLAS ||
        settings_square_side(settings) == settings->atlas_size)
        return true;
    if (settings->directional == DIRECTIONAL_SPECULAR)
        return error_set_field(
            error, ERROR_BAD_SETTING, "directional",
            "pvrtc and `square_pages` need a square page, and a specular one under `uvs: atlas` is twice as "
            "wide "
            "as it is high; choose \"etc2\" or \"astc\", `directional: dominant`, or `uvs: auto`");
    return error_set_field(error, ERROR_BAD_SETTING, "atlas_size",
                           "pvrtc and `square_pages` need a power of two for a page's side, which under "
                           "`uvs: atlas` is atlas_size; "
                           "choose %u or %u",
                           settings_square_side(settings), 2 * settings_square_side(settings));
}

static bool check_padding(const Settings *settings, Error *error) {
    uint32_t side = settings->square_pages ? settings_square_side(settings) : settings->atlas_size;
    if (settings->uvs == UVS_ATLAS || 2 * settings->padding < side)
        return true;
    return error_set_field(error, ERROR_BAD_SETTING, "padding",
                           "a padding of %u leaves no room on a page of %u; lower it, or raise atlas_size",
                           settings->padding, side);
}

static void add_preset_values(cJSON *json) {
    for (size_t i = 0; i < COUNT_OF(PRESET_VALUES); i++) {
        const cJSON *given = json_get(json, PRESET_VALUES[i].key);
        if (strcmp(json_string(json, "preset", ""), PRESET_VALUES[i].preset) == 0 &&
            (!given || cJSON_IsNull(given)))
            json_set(json, PRESET_VALUES[i].key, cJSON_Parse(PRESET_VALUES[i].value));
    }
}

cJSON *settings_preset_values(const char *key) {
    cJSON *values = cJSON_CreateObject();
    for (size_t i = 0; i < COUNT_OF(PRESET_VALUES); i++)
        if (strcmp(PRESET_VALUES[i].key, key) == 0)
            json_set(values, PRESET_VALUES[i].preset, cJSON_Parse(PRESET_VALUES[i].value));
    return values;
}

// A copy whose members can be replaced, but share their values with the original's.
static cJSON *borrow_members(const cJSON *json) {
    cJSON *copy = cJSON_Duplicate(json, false), *member;
    if (cJSON_IsObject(json))
        cJSON_ArrayForEach (member, json)
            cJSON_AddItemReferenceToObject(copy, member->string, member);
    return copy;
}

// So many leave the light cache's error well under the target. A lattice's error falls as samples^(-2/3).
static void fit_samples_to_target(Settings *settings) {
    const double fewest = 16, at_one_percent = 96;
    settings->most_samples = settings->samples;
    if (settings->target_error > 0) {
        const double ratio = 0.01 / settings->target_error;
        settings->samples =
            (uint32_t)fmin(fmax(round(at_one_percent * ratio * sqrt(ratio)), fewest), settings->samples);
    }
}

bool settings_parse(const cJSON *json, Settings *settings, Error *error) {
    *settings = (Settings){0};
    cJSON *filled = borrow_members(json);
    add_preset_values(filled);
    settings->resolved = schema_read(SETTINGS_KEYS, filled, settings, error);
    cJSON_Delete(filled);
    fit_samples_to_target(settings);
    settings->realtime.given = cJSON_IsObject(json_get(settings->resolved, "realtime"));
    settings->unlit_scene.given = cJSON_IsObject(json_get(settings->resolved, "unlit_scene"));
    settings->ao.given = cJSON_IsObject(json_get(settings->resolved, "ao"));
    if (settings->resolved &&
        settings_check_environment(json_get(settings->resolved, "environment"), &settings->environment,
                                   error) &&
        check_probes(settings, error) && check_volume(settings, error) &&
        outputs_read(json_get(settings->resolved, "outputs"), &settings->outputs, error) &&
        reflection_settings_check(json_get(settings->resolved, "reflections"), &settings->reflections,
                                  error) &&
        check_square_pages(settings, error) && check_padding(settings, error))
        return true;
    settings_free(settings);
    return false;
}

void settings_free(Settings *settings) {
    schema_release(SETTINGS_KEYS, settings);
    free(settings->outputs.items);
    cJSON_Delete(settings->resolved);
    *settings = (Settings){0};
}

bool settings_read_extras(const Key *keys, const cJSON *extras, void *entry, Error *error) {
    static const Key *const OF_NODES[] = {OBJECT_KEYS, LIGHT_KEYS, NULL};
    static const Key *const OF_MATERIALS[] = {MATERIAL_SETTING_KEYS, NULL};
    return !extras || cJSON_IsNull(extras) ||
           schema_read_mixed(keys == MATERIAL_SETTING_KEYS ? OF_MATERIALS : OF_NODES, keys, extras,
                             "extras.kiln", entry, error);
}

// The layout may depend on `directional`: a specular page is square only once it is doubled, and `rnm` stores
// tangents with the geometry.
static bool shapes_layout(const Settings *settings, const Key *key) {
    return key->offset == offsetof(Settings, directional) &&
           (settings->directional == DIRECTIONAL_RNM ||
            (settings->square_pages && settings->directional == DIRECTIONAL_SPECULAR));
}

// Removes the keys of later scopes from named entries, and the entries that have no others.
static void narrow_entries(const Key *keys, SettingsScope scope, cJSON *entries) {
    for (cJSON *entry = entries->child, *next; entry; entry = next) {
        const bool had_keys = entry->child != NULL;
        next = entry->next;
        for (const Key *key = keys; key->name; key++)
            if (key->scope > (int)scope)
                cJSON_DeleteItemFromObjectCaseSensitive(entry, key->name);
        if (had_keys && !entry->child)
            cJSON_Delete(cJSON_DetachItemViaPointer(entries, entry));
    }
}

cJSON *settings_subset(const Settings *settings, SettingsScope scope) {
    cJSON *subset = cJSON_CreateObject();
    for (const Key *key = SETTINGS_KEYS; key->name; key++) {
        if (key->scope > (int)scope && !shapes_layout(settings, key))
            continue;
        cJSON *value = cJSON_Duplicate(json_get(settings->resolved, key->name), true);
        if (key->type == KEY_NAMED)
            narrow_entries(key->members, scope, value);
        cJSON_AddItemToObject(subset, key->name, value);
    }
    return subset;
}
