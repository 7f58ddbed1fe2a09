// The passes over a tile, in their order. Each that returns false has been given bytes that are not this
// tile's. A `cache` is by light group. Planes, cells and levels hold one group's after another's.
#ifndef KILN_BAKERS_TRACE_TILE_PASSES_H
#define KILN_BAKERS_TRACE_TILE_PASSES_H

#include "bakers/trace/cells.h"

// What a pass stores. A buffer that it does not fill, or that the bake has no use for, stays empty.
typedef struct TileResult {
    Buffer planes[PLANE_COUNT];
    Buffer enclosure, sites, cell_map, cells;
    Buffer level, candidates; // one level of the light cache, and its candidates for virtual lights
    uint64_t ray_count, texel_count, buried_count;
} TileResult;

void tile_result_free(TileResult *result);

bool tile_has_plane(const Tracer *tracer, TexelPlane plane);
// 0 where the bake lacks the plane.
uint32_t tile_plane_slices(const Tracer *tracer, TexelPlane plane);

// Counts the tile's texels, and finds their enclosure. Reads neither the tracer's lights nor its settings:
// `thorough` is from enclosure_is_thorough().
TileResult tile_find_texels(const Tracer *tracer, uint32_t index, uint32_t seed, bool thorough);

// Fills the planes before PLANE_GATHERED, and finds the tile's cells, their map and their first level.
// Where `enclosure` is empty, it does the work of tile_find_texels() too, but keeps only the count.
bool tile_light_directly(const Tracer *tracer, uint32_t index, Bytes enclosure, TileResult *result);

// An earlier bake's light from the emitters and the sky, where an edit has left that as it was.
typedef struct KeptEmission {
    uint16_t *olds;            // by texel: the same one in these planes, or NO_TEXEL
    const LightRecord *lights; // PLANE_EMISSION
    const Vec3 *directions;    // the plane after it, or NULL
    uint32_t count;            // in a slice
} KeptEmission;

// What a rebake keeps of a tile's direct light, in blocks of 4 x 4 texels.
typedef struct KeptBlocks {
    bool is_kept[TILE_BLOCKS];
    const CellMap *map; // these two as they were; NULL where the tile had no cells
    const Cell *cells;
    KeptEmission emission; // for the blocks that are not kept; {0} where none is
} KeptBlocks;

// The same for a tile whose enclosure has been applied, but without the first level. Kept blocks keep their
// cells, and get no light in the planes.
void tile_light_blocks(const Tracer *tracer, uint32_t index, const Tile *tile, const KeptBlocks *kept,
                       TileResult *result);

// Finds the candidates of the cache's top level. The first needs this: no level below it gave a threshold.
bool tile_offer(const Tracer *tracer, const LightCache *cache, uint32_t index, Bytes cells,
                TileResult *result);

// Fills the level above the cache's top, and its candidates.
bool tile_bounce(const Tracer *tracer, const LightCache *cache, uint32_t index, Bytes cells,
                 TileResult *result);

// What tile_light_directly() stored.
typedef struct LitTile {
    Bytes texels, lamps, sites;
} LitTile;

// The tile with the points that its TexelRecords call valid. NULL where they are not this tile's.
Tile *tile_restore(const Tracer *tracer, uint32_t index, Bytes texels);

// Fills the planes from PLANE_GATHERED on.
bool tile_gather(const Tracer *tracer, const LightCache *cache, uint32_t index, const LitTile *lit,
                 TileResult *result);

// Few rays all start from one point of a texel. The direct pass then stores that as a CellSite, which spares
// the gathering pass from rasterising.
static inline bool tile_keeps_sites(const Settings *settings) {
    return settings->light_cache && settings->samples < 2 * GATHERING_RAYS_PER_POINT;
}

static inline uint32_t cache_level_count(const Settings *settings) {
    return settings->light_cache ? settings->bounces : 0;
}

#endif
