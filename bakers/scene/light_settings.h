// Lays extras.kiln and the settings' entries over one light. Private to bakers/scene.
#ifndef KILN_BAKERS_SCENE_LIGHT_SETTINGS_H
#define KILN_BAKERS_SCENE_LIGHT_SETTINGS_H

#include "bakers/scene/loader.h"

typedef struct LightDraft {
    Light light;
    Vec3 color; // before its temperature
    bool enabled;
    bool numbered;              // it keeps its place among the lights even when it is switched off
    double direction[3], up[3]; // of any length, zero included
    const char *glob_name;      // empty where the light's name is made up
    LightSettings extras;
    const LightSettings *exact; // the entry with the light's own name, or NULL
    LightSettings merged;       // the extras, then the globs, then that entry
} LightDraft;

typedef LIST(LightDraft) LightDrafts;

// Lays the settings' entries over the drafts, adds the lights that they add, and fills the scene's.
bool loader_settle_lights(Loader *loader, LightDrafts *drafts, Error *error);

static inline bool light_key_given(const LightSettings *settings, LightKey key) {
    return settings && settings->given >> key & 1;
}

// Lays over the draft what the settings' entries give it together. Call it after setting `exact`.
void light_draft_merge(LightDraft *draft, LightSettings entries);
// Checks the keys and applies those that fit the light's type. It leaves the files and the axes.
bool light_draft_settle(LightDraft *draft, const SceneOptions *options, Error *error);
// Of a settled light, whether or not its file has been read.
bool light_draft_has_profile(const LightDraft *draft);
// Sets the light's axes. False where it needs a direction, and a scale of zero has left it none.
bool light_draft_aim(LightDraft *draft);

// Sets an error that names the key where the user gave it. Returns false.
bool light_draft_refuse(const LightDraft *draft, LightKey key, const char *reason, Error *error);
// Makes an error that is the fault of the key's file into one of the key. Any other keeps its code.
bool light_draft_blame_file(const LightDraft *draft, LightKey key, const char *file, Error *error);

#endif
