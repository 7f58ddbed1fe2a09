#include "bakers/scene/light_groups.h"

#include <stdlib.h>
#include <string.h>

static const char *or_default(const char *name) {
    return name ? name : "default";
}

bool light_group_is(const char *name, const char *other) {
    return strcmp(or_default(name), or_default(other)) == 0;
}

uint32_t light_groups_index(const LightGroups *groups, const char *name) {
    uint32_t index = 0;
    while (index < groups->count && !light_group_is(groups->names[index], name))
        index++;
    return index;
}

bool light_groups_equal(const LightGroups *a, const LightGroups *b) {
    bool equal = a->count == b->count;
    for (uint32_t i = 0; equal && i < a->count; i++)
        equal = light_group_is(a->names[i], b->names[i]);
    return equal;
}

typedef struct Listing {
    LightGroups *groups;
    const char *one_too_many;
} Listing;

// What gives no light, even when it is switched on, needs no default group.
static void note(Listing *listing, const char *name, bool gives_light) {
    LightGroups *groups = listing->groups;
    groups->is_named |= name != NULL;
    if (!(name || gives_light) || light_groups_index(groups, name) < groups->count)
        return;
    if (groups->count < MOST_LIGHT_GROUPS)
        groups->names[groups->count++] = or_default(name);
    else
        listing->one_too_many = or_default(name);
}

static int compare_names(const void *a, const void *b) {
    return strcmp(*(const char *const *)a, *(const char *const *)b);
}

bool light_groups_find(const Scene *scene, const Settings *settings, bool has_sky, LightGroups *groups,
                       Error *error) {
    *groups = (LightGroups){0};
    Listing listing = {.groups = groups};
    for (uint32_t i = 0; i < scene->light_count + scene->disabled_light_count; i++)
        note(&listing, scene->lights[i].group, scene->lights[i].baked_as != LIGHT_REALTIME);
    for (size_t i = 0; i < settings->lights.count; i++)
        note(&listing, ((const LightSettings *)settings->lights.items[i].values)->group, false);
    for (uint32_t i = 0; i < scene->geometry_count; i++) {
        const Material *material = scene->geometries[i].material;
        note(&listing, material->group, vec3_largest(material->emission) > 0);
    }
    note(&listing, settings->environment.group, has_sky);
    note(&listing, NULL, groups->count == 0);
    qsort((void *)groups->names, groups->count, sizeof *groups->names, compare_names);
    return !listing.one_too_many ||
           error_set(
               error, ERROR_BAD_SETTING,
               "a bake can have %d light groups, and \"%.200s\" is one too many; put some in one `group`",
               MOST_LIGHT_GROUPS, listing.one_too_many);
}
