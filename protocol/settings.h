// A bake's settings, checked once. docs/settings.md describes each key.
#ifndef KILN_PROTOCOL_SETTINGS_H
#define KILN_PROTOCOL_SETTINGS_H

#include "protocol/outputs.h"
#include "protocol/reflection_settings.h"
#include "protocol/schema.h"

typedef enum UvMode { UVS_AUTO, UVS_UNWRAP, UVS_ATLAS, UVS_KEEP } UvMode;

typedef struct EnvironmentSettings {
    bool given, gradient;
    float color[3];                      // radiance, where there is no image and no gradient
    float sky[3], horizon[3], ground[3]; // the gradient's radiance straight up, level, and straight down
    const char *image;                   // a key of the job's `files`, or NULL
    float intensity;                     // multiplies whichever is given; 0 where not `given`
    float rotation;                      // degrees about +Y, counter-clockwise seen from above
    const char *group;                   // or NULL
} EnvironmentSettings;

extern const Key ENVIRONMENT_KEYS[];
// Completes and checks what those keys have read; `resolved` is their object, or null.
bool settings_check_environment(const cJSON *resolved, EnvironmentSettings *environment, Error *error);

typedef enum Preset { PRESET_DRAFT, PRESET_NORMAL, PRESET_FINAL } Preset;

typedef enum Receive { RECEIVE_LIGHTMAP, RECEIVE_PROBES } Receive;
typedef enum Sides { SIDES_AUTO, SIDES_FRONT, SIDES_BACK, SIDES_BOTH } Sides;

// An entry of `objects`.
typedef struct ObjectSettings {
    GivenKeys given;
    bool is_static, cast_shadows, receive_shadows;
    uint32_t layers; // a bit each
    float scale;     // of texel density; 0 takes no lightmap
    Receive receive;
    Sides sides;
} ObjectSettings;

extern const Key OBJECT_KEYS[];

static inline bool object_static_given(const ObjectSettings *object) {
    return object->given & 1; // it is the table's first row
}

// The rows of MATERIAL_SETTING_KEYS, and so the bits of MaterialSettings.given.
typedef enum MaterialKey {
    MATERIAL_KEY_STATIC,
    MATERIAL_KEY_SCALE,
    MATERIAL_KEY_CAST_SHADOWS,
    MATERIAL_KEY_RECEIVE_SHADOWS,
    MATERIAL_KEY_LAYERS,
    MATERIAL_KEY_SIDES,
    MATERIAL_KEY_UNLIT,
    MATERIAL_KEY_OPACITY,
    MATERIAL_KEY_TRANSLUCENCY,
    MATERIAL_KEY_ALBEDO,
    MATERIAL_KEY_EMISSION,
    MATERIAL_KEY_GROUP,
    MATERIAL_KEY_COUNT
} MaterialKey;

// An entry of `materials`.
typedef struct MaterialSettings {
    GivenKeys given;
    bool is_static, cast_shadows, receive_shadows, unlit;
    uint32_t layers;
    float scale;
    Sides sides;
    float opacity, translucency;
    float albedo[3], emission[3]; // linear
    const char *group;
} MaterialSettings;

extern const Key MATERIAL_SETTING_KEYS[];

static inline bool material_key_given(const MaterialSettings *settings, MaterialKey key) {
    return settings->given >> key & 1;
}

typedef enum LightType { LIGHT_DIRECTIONAL, LIGHT_POINT, LIGHT_SPOT, LIGHT_RECTANGLE, LIGHT_DISC } LightType;
typedef enum LightMode { LIGHT_BAKED, LIGHT_MIXED, LIGHT_REALTIME } LightMode;
typedef enum Falloff { FALLOFF_GLTF, FALLOFF_UNITY, FALLOFF_UNITY_LEGACY, FALLOFF_GODOT } Falloff;
typedef enum MixedMode { MIXED_BAKED_INDIRECT, MIXED_SHADOWMASK, MIXED_SUBTRACTIVE } MixedMode;
typedef enum Directional {
    DIRECTIONAL_NONE,
    DIRECTIONAL_DOMINANT,
    DIRECTIONAL_SPECULAR,
    DIRECTIONAL_SH,
    DIRECTIONAL_MONO_SH,
    DIRECTIONAL_RNM
} Directional;
typedef enum Axes { AXES_GLTF, AXES_UNITY } Axes;

// The rows of LIGHT_KEYS, and so the bits of LightSettings.given.
typedef enum LightKey {
    LIGHT_KEY_TYPE,
    LIGHT_KEY_MODE,
    LIGHT_KEY_COLOR,
    LIGHT_KEY_INTENSITY,
    LIGHT_KEY_RANGE,
    LIGHT_KEY_FALLOFF,
    LIGHT_KEY_INDIRECT,
    LIGHT_KEY_SHADOWS,
    LIGHT_KEY_CULLING_MASK,
    LIGHT_KEY_RADIUS,
    LIGHT_KEY_ANGLE,
    LIGHT_KEY_COOKIE,
    LIGHT_KEY_IES,
    LIGHT_KEY_POSITION,
    LIGHT_KEY_DIRECTION,
    LIGHT_KEY_UP,
    LIGHT_KEY_SIZE,
    LIGHT_KEY_INNER_CONE,
    LIGHT_KEY_OUTER_CONE,
    LIGHT_KEY_ENABLED,
    LIGHT_KEY_TEMPERATURE,
    LIGHT_KEY_TARGET,
    LIGHT_KEY_GROUP,
    LIGHT_KEY_ATTENUATION,
    LIGHT_KEY_CONE_ATTENUATION,
    LIGHT_KEY_SHADOWMASK,
    LIGHT_KEY_INTENSITY_SCALE,
    LIGHT_KEY_COUNT
} LightKey;

// An entry of `lights`.
typedef struct LightSettings {
    GivenKeys given;
    LightType type;
    LightMode mode;
    Falloff falloff;
    float color[3], intensity, intensity_scale, indirect;
    float range, radius, size[2];        // metres; a range of 0 is none
    float angle, inner_cone, outer_cone; // degrees
    float temperature;                   // kelvin; 0 is none
    float attenuation, cone_attenuation; // of FALLOFF_GODOT
    uint32_t culling_mask;               // a bit for each layer
    bool shadows, shadowmask, enabled;
    const char *cookie, *ies; // keys of the job's `files`
    const char *group;
    double position[3], direction[3], target[3], up[3];
} LightSettings;

extern const Key LIGHT_KEYS[];

// Light is multiplied by the open share of the hemisphere, to a power.
typedef struct OcclusionSettings {
    bool given;
    float distance;         // metres within which surfaces count; 0 for any
    float direct, indirect; // the powers
} OcclusionSettings;

// The positions, or the spacing, keep their digits in Settings.resolved.
typedef struct ProbeSettings {
    bool given;
    float spacing; // metres; 0 where positions are given
    bool dering;
} ProbeSettings;

typedef enum VolumeContainer { VOLUME_KTX2, VOLUME_DDS } VolumeContainer;

// The spacing and the bounds keep their digits in Settings.resolved.
typedef struct VolumeSettings {
    bool given;
    float spacing; // metres
    bool dering;
    VolumeContainer container;
} VolumeSettings;

typedef struct RealtimeSettings {
    bool given;
    float texels_per_unit;
} RealtimeSettings;

typedef enum Tonemap { TONEMAP_FILMIC, TONEMAP_NONE } Tonemap;

typedef struct UnlitSettings {
    bool given;
    uint32_t size;
    float exposure; // 0 is `auto`
    Tonemap tonemap;
} UnlitSettings;

typedef struct Settings {
    Preset preset;
    float texels_per_unit; // 0 is `auto`
    uint32_t atlas_size, padding;
    bool square_pages; // with a power of two for a side; on where an output needs it
    UvMode uvs;
    float unit_scale;       // metres in one of the file's units
    NamedEntries objects;   // of ObjectSettings
    NamedEntries materials; // of MaterialSettings
    // Under `target_error` the setting is only the cap, `most_samples`. Then `samples` is what suits the
    // target, for the passes that do not measure their noise.
    uint32_t samples, most_samples;
    float target_error; // 0 where there is none
    uint32_t seed, bounces;
    bool denoise, stitch;
    bool light_cache; // false traces every path to its end: the unbiased reference
    EnvironmentSettings environment;
    float light_scale, exposure;
    float indirect, albedo_boost;
    OcclusionSettings ao;
    NamedEntries lights; // of LightSettings
    LightMode light_mode;
    MixedMode mixed_mode;
    float shadow_color[3]; // linear; the darkest that a realtime shadow makes a subtractive lightmap
    Directional directional;
    float sh_constant; // a share of the flat light; 0 is exact
    ProbeSettings probes;
    VolumeSettings probe_volume;
    RealtimeSettings realtime;
    ReflectionSettings reflections;
    UnlitSettings unlit_scene;
    Axes axes;
    Outputs outputs;

    // Every key with its resolved value, in a fixed order; parsing it gives the same settings again.
    // Owns the strings above.
    cJSON *resolved;
} Settings;

extern const Key SETTINGS_KEYS[];

// `json` is an object, or NULL for the defaults. Release the result with settings_free().
bool settings_parse(const cJSON *json, Settings *settings, Error *error);
void settings_free(Settings *settings);

static inline bool settings_is_harmonic(const Settings *settings) {
    const Directional kind = settings->directional;
    return kind == DIRECTIONAL_SH || kind == DIRECTIONAL_MONO_SH || kind == DIRECTIONAL_RNM;
}

enum { MOST_DIRECTIONS = 3 };

// How many directions are traced for each kind of light: none, that of its luminance, or one for each colour.
static inline int settings_direction_count(const Settings *settings) {
    const Directional kind = settings->directional;
    return kind == DIRECTIONAL_SH || kind == DIRECTIONAL_RNM ? MOST_DIRECTIONS : kind != DIRECTIONAL_NONE;
}

// A new object with the value that each preset gives a key, where that is not the key's default.
cJSON *settings_preset_values(const char *key);

// The side of the square that charts are packed into, under `square_pages`.
uint32_t settings_square_side(const Settings *settings);

// Checks a node's or a material's `extras.kiln`, which may be NULL, and stores in `entry` what it gives of
// `keys`, the table of one kind of named entry.
bool settings_read_extras(const Key *keys, const cJSON *extras, void *entry, Error *error);

// The first step of a bake that a key affects. Each step is keyed on its own settings and those of the
// steps before it, so that a changed key redoes only the work that depends on it.
typedef enum SettingsScope { SCOPE_LAYOUT, SCOPE_TRACE, SCOPE_FILTER, SCOPE_OUTPUT } SettingsScope;

// A new object with the resolved keys of `scope` and of the scopes before it.
cJSON *settings_subset(const Settings *settings, SettingsScope scope);

#endif
