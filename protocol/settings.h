// A bake's settings, checked once. docs/settings.md describes each key.
#ifndef KILN_PROTOCOL_SETTINGS_H
#define KILN_PROTOCOL_SETTINGS_H

#include "protocol/error.h"

#include <stdint.h>

typedef enum UvMode { UVS_AUTO, UVS_UNWRAP, UVS_ATLAS } UvMode;

typedef struct EnvironmentSettings {
    bool given;
    float color[3];    // radiance, where there is no image
    const char *image; // a key of the job's `files`, or NULL
    float intensity;   // multiplies the colour or the image; 0 where not `given`
    float rotation;    // degrees about +Y, counter-clockwise seen from above
} EnvironmentSettings;

typedef struct Settings {
    float texels_per_unit; // 0 is `auto`
    uint32_t atlas_size, padding;
    UvMode uvs;
    uint32_t samples, seed, bounces;
    bool denoise, stitch;
    bool light_cache; // false traces every path to its end: the unbiased reference
    EnvironmentSettings environment;
    float light_scale, exposure;

    // Every key with its resolved value, in a fixed order; parsing it gives the same settings again.
    // Owns the strings above.
    cJSON *resolved;
} Settings;

// `json` is an object, or NULL for the defaults. Release the result with settings_free().
bool settings_parse(const cJSON *json, Settings *settings, Error *error);
void settings_free(Settings *settings);

// The first step of a bake that a key affects. Each step is keyed on its own settings and those of the
// steps before it, so that a changed key redoes only the work that depends on it.
typedef enum SettingsScope { SCOPE_LAYOUT, SCOPE_TRACE, SCOPE_FILTER, SCOPE_OUTPUT } SettingsScope;

// A new object with the resolved keys of `scope` and of the scopes before it.
cJSON *settings_subset(const Settings *settings, SettingsScope scope);

#endif
