// The two passes over a tile's texels: before the light cache is filled, and after.
#ifndef KILN_BAKERS_TRACE_TILE_PASSES_H
#define KILN_BAKERS_TRACE_TILE_PASSES_H

#include "bakers/trace/cells.h"

// What a pass stores. A buffer that it does not fill, or that the bake has no use for, stays empty.
typedef struct TileResult {
    Buffer planes[PLANE_COUNT];
    Buffer cell_map, cells, first_level;
    uint64_t ray_count, texel_count, buried_count;
} TileResult;

bool tile_has_plane(const Tracer *tracer, TexelPlane plane);

// Finds the tile's texels, what buries them, their direct light, and its cells of the light cache.
TileResult tile_survey(const Tracer *tracer, uint32_t index);

// Fills the planes from PLANE_GATHERED on, for the survey's texels and lamps. False where they are not this
// tile's.
bool tile_gather(const Tracer *tracer, const LightCache *cache, uint32_t index, Bytes texels, Bytes lamps,
                 TileResult *result);

static inline uint32_t cache_level_count(const Settings *settings) {
    return settings->light_cache ? settings->bounces : 0;
}

#endif
