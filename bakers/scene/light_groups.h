// The groups that a scene's lights, emitters and sky are in. Each gets lightmaps of its own.
#ifndef KILN_BAKERS_SCENE_LIGHT_GROUPS_H
#define KILN_BAKERS_SCENE_LIGHT_GROUPS_H

#include "bakers/scene/scene.h"

enum { MOST_LIGHT_GROUPS = 16 };

typedef struct LightGroups {
    uint32_t count;                       // at least 1
    bool is_named;                        // false where nothing has a `group`
    const char *names[MOST_LIGHT_GROUPS]; // in strcmp() order; borrowed from the scene and the settings
} LightGroups;

// Every group that is named, and "default" where some light has none. Lamps count even while they are off.
// `has_sky` is whether the sky gives light, as the white one of a scene without lights does.
bool light_groups_find(const Scene *scene, const Settings *settings, bool has_sky, LightGroups *groups,
                       Error *error);

// NULL stands for "default". Gives `count` where there is no such group.
uint32_t light_groups_index(const LightGroups *groups, const char *name);

bool light_groups_equal(const LightGroups *a, const LightGroups *b);
// Whether two values of `group` name the same one.
bool light_group_is(const char *name, const char *other);

// The sum has files, and so has each group where they are named.
static inline uint32_t light_groups_set_count(const LightGroups *groups) {
    return groups->is_named ? 1 + groups->count : 1;
}

#endif
