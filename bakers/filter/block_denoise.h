// Takes one block from its traced tiles to maps that lack only their stitching.
#ifndef KILN_BAKERS_FILTER_BLOCK_DENOISE_H
#define KILN_BAKERS_FILTER_BLOCK_DENOISE_H

#include "bakers/filter/halo_exchange.h"
#include "bakers/filter/seam_plan.h"

#define LEAST_SEEN (1.f / 512)

typedef struct BlockInputs {
    Bytes halo, seams;      // of the FilterPlan
    BlobReader tiles;       // by plane and tile: those that the block's window touches
    BlobReader halo_texels; // by route and sender
} BlockInputs;

typedef struct TexelCounts {
    uint32_t traced;
    uint32_t lit;     // of those: bright enough to be seen
    uint32_t clipped; // too bright for a half-float
} TexelCounts;

typedef struct DenoisedBlock {
    Buffer maps; // as in stored_maps.h
    Routes to_slabs;
    Buffer sample; // TexelRecords, from an even sample of all the bake's; none unless it has a sun
    TexelCounts counts;
} DenoisedBlock;

// Denoises, exposes and dilates. `result` starts zeroed, and is to be freed in either case.
bool block_denoise(const Filter *filter, uint32_t index, const BlockInputs *inputs, DenoisedBlock *result,
                   Error *error);
void denoised_block_free(DenoisedBlock *result);

// The inputs of a block, opened.
typedef struct BlockSources {
    const Filter *filter;
    uint32_t index;
    BlobReader tiles;
    Halo halo;
    SeamPlan seams;
    HaloTexels received;
} BlockSources;

// Free `received` in either case.
bool block_sources_open(const Filter *filter, uint32_t index, const BlockInputs *inputs,
                        BlockSources *sources, Error *error);

// What a canvas is made from, and the squares that are taken from it.
typedef struct BlockPart {
    const Region *windows;
    uint32_t window_count;
    Halo halo;
    const uint16_t *homes;
    const bool *squares; // as in FreshTexels
} BlockPart;

// Overwrites those squares of the result's maps, and adds their seam texels.
bool block_denoise_part(const BlockSources *sources, const BlockPart *part, DenoisedBlock *result,
                        Error *error);
bool block_denoise_whole(const BlockSources *sources, DenoisedBlock *result, Error *error);

#endif
