// The keys of a bake's settings, with their types, defaults and ranges.
#include "protocol/schema_rows.h"
#include "protocol/settings.h"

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
     .summary = "paths a texel; fewer in the open, more in gaps"},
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
