// A rebake's direct pass. It lights afresh the blocks of 4 x 4 texels that an edit may have reached, and
// keeps the others with their cells.
#ifndef KILN_BAKERS_REBAKE_DIRECT_UPDATE_H
#define KILN_BAKERS_REBAKE_DIRECT_UPDATE_H

#include "bakers/rebake/stored_tile.h"

typedef enum TileConcern {
    CONCERN_NONE,
    CONCERN_LIGHT,  // its texels are worth looking at
    CONCERN_TEXELS, // they must be found anew, too
} TileConcern;

// From the base's cells alone. `cache` has its top level.
TileConcern direct_update_concern(const Edit *edit, uint32_t tile, const TileCache *cache, size_t texel_count,
                                  uint64_t *ray_count);

typedef enum TileUpdate { TILE_KEPT, TILE_UPDATED, TILE_MALFORMED } TileUpdate;

// With TILE_UPDATED, fills the planes before PLANE_GATHERED, the cells, their map and the enclosure. All but
// the edit is the base's.
TileUpdate direct_update_tile(const Edit *edit, uint32_t tile, TileConcern concern, const TilePlanes *planes,
                              Bytes enclosure, const TileCache *cache, TileResult *result);

#endif
