// The two passes over a tile's texels: before the light cache is filled, and after.
#ifndef KILN_BAKERS_TRACE_TILE_PASSES_H
#define KILN_BAKERS_TRACE_TILE_PASSES_H

#include "bakers/trace/cells.h"

// A buffer that the bake has no use for stays empty.
typedef struct TileSurvey {
    Buffer texels;      // TexelRecords
    Buffer lamps, glow; // LightRecords
    Buffer cell_map, cells, first_level;
    uint64_t ray_count, texel_count, buried_count;
} TileSurvey;

// Finds the tile's texels, what buries them, their direct light, and its cells of the light cache.
TileSurvey tile_survey(const Tracer *tracer, uint32_t index);

// Appends a LightRecord of gathered light for each of the survey's texels. False where they are not this
// tile's.
bool tile_gather(const Tracer *tracer, const LightCache *cache, uint32_t index, const TexelRecord *texels,
                 size_t texel_count, Buffer *out, uint64_t *ray_count);

static inline uint32_t cache_level_count(const Settings *settings) {
    return settings->light_cache ? settings->bounces : 0;
}

#endif
