// The two passes over a tile's texels: before the light cache is filled, and after.
#ifndef KILN_BAKERS_TRACE_TILE_PASSES_H
#define KILN_BAKERS_TRACE_TILE_PASSES_H

#include "bakers/trace/cells.h"

// What a pass stores. A buffer that it does not fill, or that the bake has no use for, stays empty.
typedef struct TileResult {
    Buffer planes[PLANE_COUNT];
    Buffer sites, cell_map, cells, first_level;
    uint64_t ray_count, texel_count, buried_count;
} TileResult;

void tile_result_free(TileResult *result);

bool tile_has_plane(const Tracer *tracer, TexelPlane plane);

// Finds the tile's texels, what buries them, their direct light, and its cells of the light cache.
TileResult tile_survey(const Tracer *tracer, uint32_t index);

// What the survey stored of a tile.
typedef struct SurveyedTile {
    Bytes texels, lamps, sites;
} SurveyedTile;

// Fills the planes from PLANE_GATHERED on. False where `surveyed` is not this tile's.
bool tile_gather(const Tracer *tracer, const LightCache *cache, uint32_t index, const SurveyedTile *surveyed,
                 TileResult *result);

// Few rays all start from one point of a texel. The survey then stores that as a CellSite, which spares the
// gathering pass from rasterising.
static inline bool tile_keeps_sites(const Settings *settings) {
    return settings->light_cache && settings->samples < 2 * GATHERING_RAYS_PER_POINT;
}

static inline uint32_t cache_level_count(const Settings *settings) {
    return settings->light_cache ? settings->bounces : 0;
}

#endif
