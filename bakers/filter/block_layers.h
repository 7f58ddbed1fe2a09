// Reads what the tiles stored into a canvas's maps, denoising it on the way.
#ifndef KILN_BAKERS_FILTER_BLOCK_LAYERS_H
#define KILN_BAKERS_FILTER_BLOCK_LAYERS_H

#include "bakers/filter/halo_exchange.h"
#include "bakers/filter/mask.h"

// A canvas, and its values in each of the table's maps.
typedef struct BlockMaps {
    const Filter *filter;
    Region window; // of the block: the tiles that it touches are read, and the texels of others are received
    Canvas canvas;
    void **maps;
    SetBits
        black; // the light groups that have no light here. All their maps are `zeros`, which no one writes
    void *zeros;
} BlockMaps;

// Gives a block with a canvas its maps. Every light group starts black.
void block_maps_create(BlockMaps *block);
void block_maps_free(BlockMaps *block);

static inline bool block_map_is_black(const BlockMaps *block, size_t map) {
    return map_is_in(&block->filter->table, map, block->black);
}

// Of a bake that has one.
static inline Mask block_mask(const BlockMaps *block) {
    return (Mask){block->maps[block->filter->table.mask], block->maps[block->filter->table.mask + 1]};
}

// `tiles` gives a plane of a tile in the window. Only one kind of light is in memory at a time.
bool block_layers_read(BlockMaps *block, BlobReader tiles, const HaloTexels *received, Error *error);

#endif
