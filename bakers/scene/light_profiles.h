// The IES profiles of lights: those of EXT_lights_ies, and those that `ies` names. Private to bakers/scene.
#ifndef KILN_BAKERS_SCENE_LIGHT_PROFILES_H
#define KILN_BAKERS_SCENE_LIGHT_PROFILES_H

#include "bakers/scene/light_settings.h"

typedef struct NamedProfile {
    const char *file;
    const Profile *profile; // the document owns both
} NamedProfile;

// Those read so far, since lights share them. Release `items` with free().
typedef LIST(NamedProfile) NamedProfiles;

// Gives a settled light the profile that its `ies` names, if any. A load without images may not.
bool light_profiles_load(NamedProfiles *profiles, const Loader *loader, LightDraft *draft, Error *error);

// Makes a plain light into that of a node which has the extension.
bool light_profiles_read_node(const Loader *loader, uint32_t node, Light *light, Error *error);

#endif
