// Gathers the lights of KHR_lights_punctual and EXT_lights_ies, of the nodes' extras.kiln and of the
// settings.
#include "bakers/scene/cookies.h"
#include "bakers/scene/light_profiles.h"
#include "bakers/scene/light_settings.h"
#include "bakers/scene/warning_place.h"
#include "protocol/name_matcher.h"

#include <float.h>
#include <inttypes.h>

static const Light PLAIN_LIGHT = {.name = "",
                                  .node = -1,
                                  .color = {1, 1, 1},
                                  .intensity = 1,
                                  .range = INFINITY,
                                  .outer_cone = PI_F / 4,
                                  .attenuation = 1,
                                  .cone_attenuation = 1,
                                  .indirect = 1,
                                  .shadows = true,
                                  .channel = NO_CHANNEL};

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
    *light = PLAIN_LIGHT;
    light->name = json_string(json, "name", "");
    light->type = (LightType)type;
    light->color = (Vec3){(float)color[0], (float)color[1], (float)color[2]};
    light->intensity = (float)intensity;
    light->range = (float)range > 0 ? (float)range : INFINITY;
    return type != LIGHT_SPOT || read_cone(json_get(json, "spot"), light, error);
}

// Points down from the origin.
static LightDraft plain_draft(const Loader *loader) {
    LightDraft draft = {
        .light = PLAIN_LIGHT, .color = PLAIN_LIGHT.color, .enabled = true, .direction = {0, -1, 0}};
    draft.light.intensity = loader->options->settings->light_scale;
    return draft;
}

// Light travels along the node's -Z, and its +Y is up.
static void place_at_node(Loader *loader, uint32_t node, LightDraft *draft) {
    draft->glob_name = json_string(loader->document->nodes.items[node], "name", "");
    if (!draft->glob_name[0])
        draft->glob_name = draft->light.name;
    draft->light.name = loader_node_name(loader, node, draft->light.name);
    draft->light.node = (int32_t)node;
    draft->color = draft->light.color;
    draft->enabled = !loader->nodes[node].hidden && !loader->nodes[node].coarse;
    // EXT_lights_ies has vertical angles run towards +X, and those of types A and B run towards a light's up.
    const Profile *profile = draft->light.profile;
    const int up = profile && profile->table.photometry != PHOTOMETRY_C ? 0 : 1;
    for (int axis = 0; axis < 3; axis++) {
        const double *row = loader->nodes[node].to_world.m[axis];
        draft->up[axis] = row[up];
        draft->direction[axis] = -row[2];
        draft->light.position[axis] = row[3];
    }
}

static bool draft_node(Loader *loader, uint32_t index, const Light *definitions, LightDrafts *drafts,
                       Error *error) {
    const Node *node = &loader->nodes[index];
    const cJSON *extras = json_get(json_get(loader->document->nodes.items[index], "extras"), "kiln");
    LightDraft draft = plain_draft(loader);
    if (!settings_read_extras(LIGHT_KEYS, extras, &draft.extras, error))
        return false;
    if (node->light != NO_INDEX)
        draft.light = definitions[node->light];
    if (node->profile != NO_INDEX && node->shown &&
        !light_profiles_read_node(loader, index, &draft.light, error))
        return false;
    if (!node_has_light(node) && !light_key_given(&draft.extras, LIGHT_KEY_TYPE))
        return !draft.extras.given ||
               error_set_field(
                   error, ERROR_BAD_SETTING, "extras.kiln.type",
                   "extras.kiln has \"%s\", but the node has no light; move the key to the light's "
                   "node, or give \"type\" to add a light here",
                   LIGHT_KEYS[__builtin_ctz(draft.extras.given)].name);
    if (node->shown) {
        place_at_node(loader, index, &draft);
        draft.merged = draft.extras;
        LIST_PUSH(*drafts, draft);
    }
    return true;
}

static bool draft_scene_lights(Loader *loader, LightDrafts *drafts, Error *error) {
    SceneDocument *document = loader->document;
    Light *definitions = document_allocate(document, document->lights.count, sizeof(Light));
    for (uint32_t i = 0; i < document->lights.count; i++)
        if (!read_definition(document->lights.items[i], loader->options->settings->light_scale,
                             &definitions[i], error))
            return item_blame(&document->lights, i, error);
    for (uint32_t i = 0; i < document->nodes.count; i++)
        if (!draft_node(loader, i, definitions, drafts, error))
            return item_blame(&document->nodes, i, error);
    return true;
}

static const char **list_names(const LightDrafts *drafts) {
    const char **names = NEW_ARRAY(const char *, drafts->count);
    for (size_t i = 0; i < drafts->count; i++)
        names[i] = drafts->items[i].light.name;
    return names;
}

// One for each entry that has a type and matches none of the scene's lights.
static void draft_added_lights(Loader *loader, LightDrafts *drafts) {
    const NamedEntries *entries = &loader->options->settings->lights;
    const char **names = list_names(drafts);
    NameMatcher *matcher = name_matcher_create(entries, names, drafts->count);
    for (size_t i = 0; i < drafts->count; i++)
        name_matcher_apply(matcher, i, drafts->items[i].glob_name, &(LightSettings){0});
    for (size_t i = 0; i < entries->count; i++) {
        if (name_matcher_is_used(matcher, i) || !light_key_given(entries->items[i].values, LIGHT_KEY_TYPE))
            continue;
        LightDraft draft = plain_draft(loader);
        draft.glob_name = draft.light.name =
            document_adopt(loader->document, alloc_string(entries->items[i].name));
        LIST_PUSH(*drafts, draft);
    }
    name_matcher_free(matcher);
    free((void *)names);
}

static bool match_entries(const Loader *loader, LightDrafts *drafts, Error *error) {
    const char **names = list_names(drafts);
    NameMatcher *matcher = name_matcher_create(&loader->options->settings->lights, names, drafts->count);
    for (size_t i = 0; i < drafts->count; i++) {
        LightDraft *draft = &drafts->items[i];
        LightSettings entries = {0};
        name_matcher_apply(matcher, i, draft->glob_name, &entries);
        draft->exact = name_matcher_exact(matcher, i);
        light_draft_merge(draft, entries);
    }
    bool matched = name_matcher_check_used(matcher, "light", error);
    name_matcher_free(matcher);
    free((void *)names);
    return matched;
}

static bool is_switched_off(const LightDraft *draft) {
    return !draft->enabled && !draft->numbered;
}

// They follow the drafts of the scene's lights, so that a relight can switch them on.
static void keep_switched_off(Scene *scene, const LightDrafts *drafts, LightDraft *kept) {
    for (size_t i = 0; i < drafts->count; i++)
        if (is_switched_off(&drafts->items[i])) {
            const uint32_t index = scene->light_count + scene->disabled_light_count++;
            kept[index] = drafts->items[i];
            scene->lights[index] = drafts->items[i].light;
        }
}

static bool finish_lights(Loader *loader, LightDrafts *drafts, Error *error) {
    Scene *scene = loader->scene;
    scene->lights = document_allocate(loader->document, drafts->count, sizeof(Light));
    LightDraft *kept = document_allocate(loader->document, drafts->count, sizeof(LightDraft));
    loader->document->light_drafts = kept;
    Cookies cookies = {0};
    NamedProfiles profiles = {0};
    bool sound = true;
    for (size_t i = 0; sound && i < drafts->count; i++) {
        LightDraft *draft = &drafts->items[i];
        sound = light_draft_settle(draft, loader->options, error) &&
                cookies_load(&cookies, loader, draft, error) &&
                light_profiles_load(&profiles, loader, draft, error);
        if (!sound && draft->light.node >= 0) {
            item_blame(&loader->document->nodes, (uint32_t)draft->light.node, error);
        } else if (is_switched_off(draft)) {
            continue;
        } else if (sound && light_draft_aim(draft)) {
            draft->numbered = true;
            kept[scene->light_count] = *draft;
            draft->light.intensity = draft->enabled ? draft->light.intensity : 0;
            scene->lights[scene->light_count++] = draft->light;
        } else if (sound && !loader->nodes) { // a change may not renumber the lights
            sound = light_draft_refuse(draft, LIGHT_KEY_DIRECTION,
                                       "is needed, as the node has a scale of zero", error);
        } else if (sound) {
            warning_add(
                loader->options->warnings, "light_left_out",
                "the light \"%s\" has a scale of zero and so no direction; give it a scale to bake it",
                draft->light.name);
            warning_place_light(loader->options->warnings, &draft->light);
        }
    }
    keep_switched_off(scene, drafts, kept);
    free(cookies.items);
    free(profiles.items);
    return sound;
}

static bool check_count(const Loader *loader, size_t count, Error *error) {
    return count <= loader->document->limits.lights ||
           error_set_field(error, ERROR_LIMIT, "limits.lights",
                           "it has %zu lights, above the limit of %" PRIu64
                           "; remove some, or raise limits.lights",
                           count, loader->document->limits.lights);
}

bool loader_settle_lights(Loader *loader, LightDrafts *drafts, Error *error) {
    draft_added_lights(loader, drafts);
    return check_count(loader, drafts->count, error) && match_entries(loader, drafts, error) &&
           finish_lights(loader, drafts, error);
}

bool loader_read_lights(Loader *loader, Error *error) {
    LightDrafts drafts = {0};
    bool read = draft_scene_lights(loader, &drafts, error) && loader_settle_lights(loader, &drafts, error);
    free(drafts.items);
    return read;
}
