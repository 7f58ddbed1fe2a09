// Lays further entries of `lights` over a loaded scene's lights, and leaves the scene as it is.
#ifndef KILN_BAKERS_SCENE_LIGHT_CHANGES_H
#define KILN_BAKERS_SCENE_LIGHT_CHANGES_H

#include "bakers/scene/scene.h"

// The scene's lights in their order, with the `channel` and `baked_as` that they have there. One that is
// switched off has no intensity. Those that are switched on or added follow, baked as LIGHT_REALTIME. They
// borrow names, cookies and profiles from the scene.
typedef struct ChangedLights {
    Light *items;
    uint32_t count;
    SceneDocument *owner;
} ChangedLights;

// `entries` are of LightSettings. `files` only finds new cookies and profiles, and may be NULL. `options` are
// those that the scene was loaded with. Several threads may call this at once. Free `changed` also on
// failure.
bool scene_change_lights(const Scene *scene, const NamedEntries *entries, const SceneSource *files,
                         const SceneOptions *options, ChangedLights *changed, Error *error);
void changed_lights_free(ChangedLights *changed);

#endif
