// A rebake's pass over a tile's cells, for one level of the light cache.
#ifndef KILN_BAKERS_REBAKE_CELL_UPDATE_H
#define KILN_BAKERS_REBAKE_CELL_UPDATE_H

#include "bakers/rebake/change.h"
#include "bakers/rebake/stored_tile.h"
#include "protocol/alloc.h"

typedef struct CellUpdate {
    const Edit *edit;
    const Change *changes;   // by light group; their `bounces` names the level
    uint32_t changing;       // a bit for each group whose light may have changed; the others' is kept
    const LightCache *cache; // by group: the level below, after the edit, with its own virtual lights
    uint32_t tile;
    const TileCache *before, *after; // the latter needs no radiance
} CellUpdate;

// Fills the level by light group, and then by slot. Returns the number of rays traced.
uint64_t cell_update_tile(const CellUpdate *inputs, PackedLight *radiance);

// The largest change to what some of a tile's cells gather, as a share of their light. Occlusion counts.
float cell_update_scout(const Change *change, uint32_t tile, const TileCache *cache, uint64_t *ray_count);

typedef LIST(CellLight) CellLights;

// Lists by slot what a tile's cells have more of than those in their places in the other scene, where that
// passes the threshold.
void cell_update_list_excess(const TileCache *own, const TileCache *other, float threshold,
                             CellLights *lights);

#endif
