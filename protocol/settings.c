// Reads a bake's settings by the tables of setting_keys.c, and applies the rules between keys.
#include "protocol/settings.h"

#include "protocol/alloc.h"
#include "protocol/point_list.h"

#include <math.h>
#include <string.h>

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
