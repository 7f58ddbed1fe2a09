// Weighs a bake's light groups for one render, as a game would. See loaded.h.
#ifndef KILN_BAKERS_PREVIEW_LIGHT_MIX_H
#define KILN_BAKERS_PREVIEW_LIGHT_MIX_H

#include "bakers/preview/stored.h"
#include "bakers/scene/light_groups.h"
#include "bakers/volumes/lookup.h"

typedef struct LightMix {
    LightGroups groups; // the manifest's; a bake that has none is all "default"
    // Each group's own, loaded when it first has a weight.
    Pages own_pages[MOST_LIGHT_GROUPS];
    ProbeLight *own_probes[MOST_LIGHT_GROUPS];
    ProbeVolume *own_volumes[MOST_LIGHT_GROUPS];

    // Of the current render.
    bool is_on; // or else the sums are drawn, and the rest is not read
    Vec3 gains[MOST_LIGHT_GROUPS];
    const Page *pages[MOST_LIGHT_GROUPS]; // NULL for a group that is off
} LightMix;

bool light_mix_read(const cJSON *manifest, LightMix *mix, Error *error);
void light_mix_free(LightMix *mix);

// The preview's pages must be loaded. Call light_mix_end() in either case, within the same turn.
bool light_mix_begin(Preview *preview, const NamedEntries *weights, Pool *pool, Error *error);
// The same with one group alone, at its full weight.
bool light_mix_begin_alone(Preview *preview, uint32_t group, Pool *pool, Error *error);
void light_mix_end(Preview *preview);

// What multiplies the light of a lamp, a material or a sky that has this `group`.
static inline Vec3 light_mix_gain(const LightMix *mix, const char *group) {
    const uint32_t index = mix->is_on ? light_groups_index(&mix->groups, group) : mix->groups.count;
    return index < mix->groups.count ? mix->gains[index] : vec3_splat(1);
}

#endif
