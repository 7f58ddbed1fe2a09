// Cells of the light cache that are far brighter than the rest, as a wall is just behind a lamp. The few
// gathering rays that hit one would be fireflies. So what such a cell has above a threshold is sampled as a
// light, by receivers to which it looks small.
#ifndef KILN_BAKERS_TRACE_HOT_SPOTS_H
#define KILN_BAKERS_TRACE_HOT_SPOTS_H

#include "bakers/lights/light_tree.h"
#include "bakers/trace/cell.h"
#include "bakers/trace/receivers.h"

typedef struct HotSpots {
    float threshold;       // luminance
    float brightest_other; // of the cells at or below it
    LitCell *spots;
    LightTree tree; // empty where there are none
} HotSpots;

typedef struct LightCache LightCache;

// Those of the cache's top level. They point into its cells.
HotSpots hot_spots_find(const LightCache *cache, uint32_t tile_count);
void hot_spots_free(HotSpots *hot);

// What a gathering ray from `origin` takes of a hot spot's radiance.
Vec3 hot_spots_gathered(const HotSpots *hot, LitCell spot, Vec3 origin);

// A shadow ray to a site ends this share of its length above it, which clears rounding. One that stopped
// short instead would miss a wall beside the site.
#define HOT_SPOT_CLEARANCE 1e-6f

typedef struct HotSpotPlan {
    const HotSpots *hot;
    const Rays *rays;
    uint32_t gathering_rays; // for each receiver
    float scale;             // multiplies the light
} HotSpotPlan;

// Adds the rest to the light that the gathering rays have found.
void hot_spots_add_light(const HotSpotPlan *plan, Receivers *receivers, LightLanes *light);

#endif
