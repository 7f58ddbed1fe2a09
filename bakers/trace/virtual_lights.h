// Cells of the light cache that are far brighter than the rest, as a wall is just behind a lamp. The few
// gathering rays that hit one would be fireflies. So what such a cell has above a threshold is sampled as a
// light, by receivers to which it looks small.
#ifndef KILN_BAKERS_TRACE_VIRTUAL_LIGHTS_H
#define KILN_BAKERS_TRACE_VIRTUAL_LIGHTS_H

#include "bakers/lights/light_tree.h"
#include "bakers/trace/cell.h"
#include "bakers/trace/receivers.h"

typedef struct VirtualLights {
    float threshold;       // luminance
    float brightest_other; // of the cells at or below it
    LitCell *spots;
    LightTree tree; // empty where there are none
} VirtualLights;

typedef struct LightCache LightCache;

// Those of the cache's top level. They point into its cells.
VirtualLights virtual_lights_find(const LightCache *cache, uint32_t tile_count);
void virtual_lights_free(VirtualLights *hot);

// A coarser level of detail lights nothing but itself.
static inline bool is_virtual_light(const VirtualLights *hot, LitCell cell) {
    return luminance(cell.radiance) > hot->threshold && lod_is_finest(cell.cell->lod);
}

// The part of a hot spot's radiance that light rays carry to a receiver.
float virtual_lights_share(const VirtualLights *hot, LitCell spot, Vec3 receiver);

// What a gathering ray from `origin` takes of a cell's radiance.
static inline Vec3 virtual_lights_gathered(const VirtualLights *hot, LitCell cell, Vec3 origin) {
    return is_virtual_light(hot, cell)
               ? vec3_scale(cell.radiance, 1 - virtual_lights_share(hot, cell, origin))
               : cell.radiance;
}

// A shadow ray to a site ends this share of its length above it, which clears rounding. One that stopped
// short instead would miss a wall beside the site.
#define VIRTUAL_LIGHT_CLEARANCE 1e-6f

typedef struct VirtualLightPlan {
    const VirtualLights *hot;
    uint32_t gathering_rays; // for each receiver
    float scale;             // multiplies the light
} VirtualLightPlan;

// Adds the rest to the light that the gathering rays have found.
void virtual_lights_add_light(const VirtualLightPlan *plan, Receivers *receivers, LightLanes *light);

#endif
