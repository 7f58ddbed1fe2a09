// The setting `reflections`. docs/reflections.md describes it.
#ifndef KILN_PROTOCOL_REFLECTION_SETTINGS_H
#define KILN_PROTOCOL_REFLECTION_SETTINGS_H

#include "protocol/schema.h"

enum { MOST_REFLECTIONS = 1024, LARGEST_CUBE = 1024 };

// The positions and the boxes keep their digits in Settings.resolved.
typedef struct ReflectionSettings {
    uint32_t count; // 0 where the setting is not given
    uint32_t size;  // of a cube's face, in texels: a power of two
} ReflectionSettings;

extern const Key REFLECTION_KEYS[];

// Completes and checks what those keys have read; `resolved` is their object, or null.
bool reflection_settings_check(const cJSON *resolved, ReflectionSettings *settings, Error *error);

// Where a probe stands, and the box that stands for its surroundings, in the scene's glTF space.
typedef struct ReflectionSite {
    double position[3], low[3], high[3];
} ReflectionSite;

static inline bool reflection_site_has_box(const ReflectionSite *site) {
    return site->low[0] < site->high[0];
}

// Those of checked settings. A box that is not given is all zeros. Release them with free().
ReflectionSite *reflection_settings_sites(const cJSON *resolved, const ReflectionSettings *settings);

// Reads [x, y, z]. False for anything else, or for a coordinate beyond `farthest`.
bool reflection_read_point(const cJSON *json, double farthest, double point[3]);
// Likewise, [[x, y, z], [x, y, z]] into the site, with the first corner below the second.
bool reflection_read_box(const cJSON *json, double farthest, ReflectionSite *site);

#endif
