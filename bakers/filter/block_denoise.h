// Takes one block from its traced tiles to maps that lack only their stitching.
#ifndef KILN_BAKERS_FILTER_BLOCK_DENOISE_H
#define KILN_BAKERS_FILTER_BLOCK_DENOISE_H

#include "bakers/filter/filter.h"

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
    Buffer maps; // each that is written, row by row
    Routes to_slabs;
    Buffer sample; // TexelRecords, from an even sample of all the bake's; none unless it has a sun
    TexelCounts counts;
} DenoisedBlock;

// Denoises, exposes and dilates. `result` starts zeroed, and stays so on failure.
bool block_denoise(const Filter *filter, uint32_t index, const BlockInputs *inputs, DenoisedBlock *result,
                   Error *error);
void denoised_block_free(DenoisedBlock *result);

#endif
