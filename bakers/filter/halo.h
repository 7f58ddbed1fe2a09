// What a block needs of other blocks to be denoised and dilated: the parts of charts that lie beside its own
// in the world, wherever they are in the atlas. They are found from the geometry alone.
#ifndef KILN_BAKERS_FILTER_HALO_H
#define KILN_BAKERS_FILTER_HALO_H

#include "bakers/filter/seams_joints.h"
#include "bakers/filter/squares.h"
#include "bakers/texels/records.h"
#include "bakers/trace/tracer.h"

// The patches of a block cover no more than this, however many neighbours its charts have.
enum { MOST_HALO_TEXELS = BLOCK_TILES * BLOCK_TILES * TILE_TEXELS / 2 };

// The texels of one chart in a rectangle of one tile. Stored as it is.
typedef struct HaloPatch {
    uint32_t block; // that needs it
    uint32_t tile, chart;
    uint8_t left, top, right, bottom; // within the tile, as in a Region
} HaloPatch;

// In the order of their blocks, tiles and charts, with no two alike in all three.
typedef struct Halo {
    const HaloPatch *items;
    size_t count;
} Halo;

// The stored patches of all blocks. Only the denoiser needs those along joints.
Buffer halo_find(const Blocks *blocks, const Tracer *tracer, Borders borders, bool is_denoised);

// Points into the stored patches. False where they are malformed.
bool halo_read(Bytes stored, const Blocks *blocks, Halo *all);
Halo halo_of_block(Halo all, uint32_t block);
// In texels.
size_t halo_area(Halo halo);

// The stored SquarePairs for all that halos are found from, whether or not it is in one block.
Buffer halo_find_neighbours(const Blocks *blocks, const Tracer *tracer, bool is_denoised);
// Points into the stored pairs. False where they are malformed.
bool halo_read_neighbours(Bytes stored, const Tiling *tiling, SquarePairs *pairs);

// The one that has the texel, among a block's patches of its tile; or NULL.
const HaloPatch *halo_patch_of(Halo patches, const TexelRecord *texel);

#endif
