#include "bakers/scene/light_changes.h"

#include "bakers/scene/light_settings.h"

// A settled draft, cut loose from the entries that made it, so that settling it again changes nothing.
static LightDraft reopen(const LightDraft *settled) {
    LightDraft draft = *settled;
    draft.merged.cookie = draft.merged.ies = NULL; // the light has what was read from them
    draft.merged.given &= ~(1u << LIGHT_KEY_COOKIE | 1u << LIGHT_KEY_IES);
    draft.merged.given &= ~(1u << LIGHT_KEY_INTENSITY | 1u << LIGHT_KEY_INTENSITY_SCALE); // and their product
    draft.merged.falloff = draft.light.falloff;
    draft.merged.mode = draft.light.mode;
    draft.merged.given |= 1u << LIGHT_KEY_MODE;
    if (draft.light.type == LIGHT_DISC) {
        draft.merged.size[0] = draft.light.size.x;
        draft.merged.size[1] = draft.light.size.y;
        draft.merged.given |= 1u << LIGHT_KEY_SIZE;
    }
    draft.extras = (LightSettings){0};
    draft.exact = NULL;
    return draft;
}

// What was baked stays as it is, whatever becomes of the light.
static void keep_baked_parts(const Scene *scene, ChangedLights *changed) {
    for (uint32_t i = 0; i < changed->count; i++) {
        changed->items[i].baked_as = i < scene->light_count ? scene->lights[i].baked_as : LIGHT_REALTIME;
        changed->items[i].channel = i < scene->light_count ? scene->lights[i].channel : NO_CHANNEL;
    }
}

bool scene_change_lights(const Scene *scene, const NamedEntries *entries, const SceneSource *files,
                         const SceneOptions *options, ChangedLights *changed, Error *error) {
    Settings settings = *options->settings;
    settings.lights = *entries;
    settings.light_mode = LIGHT_REALTIME; // of added lights
    SceneOptions with_entries = {&settings, options->limits, options->decode_images, .warnings = NULL};
    Scene lit = {.document = NEW(SceneDocument)};
    lit.document->limits = scene->document->limits;
    lit.document->nodes = scene->document->nodes;
    Loader loader = {&lit, lit.document, files ? files : &(SceneSource){0}, .options = &with_entries};
    LightDrafts drafts = {0};
    for (uint32_t i = 0; i < scene->light_count + scene->disabled_light_count; i++)
        LIST_PUSH(drafts, reopen(&scene->document->light_drafts[i]));
    bool sound = loader_settle_lights(&loader, &drafts, error);
    free(drafts.items);
    *changed = (ChangedLights){lit.lights, sound ? lit.light_count : 0, lit.document};
    keep_baked_parts(scene, changed);
    return sound;
}

void changed_lights_free(ChangedLights *changed) {
    if (changed->owner)
        document_free(changed->owner);
    *changed = (ChangedLights){0};
}
