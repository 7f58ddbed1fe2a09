// A rebake's gathering pass. A texel that is as it was gets the change added to its light. Each addition
// wears it a little, by its noise, and a texel that is worn out is traced afresh.
#ifndef KILN_BAKERS_REBAKE_GATHER_UPDATE_H
#define KILN_BAKERS_REBAKE_GATHER_UPDATE_H

#include "bakers/rebake/change.h"
#include "bakers/rebake/direct_update.h"

// From a tile's cells alone: 0 where the change to its gathered light is to be left out, or
// else by how much a faint change counts the more for those that were. `cache` has the top level.
float gather_update_weight(const Change *change, uint32_t tile, const TileCache *cache, size_t texel_count,
                           uint64_t *ray_count);

typedef struct GatherUpdate {
    const Edit *edit;
    const Change *changes;   // by light group, as are the cache and the weights
    const LightCache *cache; // after the edit, with its own virtual lights
    uint32_t tile;
    const TilePlanes *before, *after; // the latter only up to PLANE_GATHERED
    Bytes wear;           // by group, a byte for each texel before the edit; empty where none is worn
    const float *weights; // from gather_update_weight()
    bool is_denoised;
} GatherUpdate;

// With TILE_UPDATED, fills the planes from PLANE_GATHERED on, and the wear.
TileUpdate gather_update_tile(const GatherUpdate *inputs, TileResult *result, Buffer *wear);

// With `only`: traces the selected texels and those that had no light, and gives the rest all of their old
// light back. It fills every plane.
TileUpdate gather_update_selection(const GatherUpdate *inputs, TileResult *result);

#endif
