// Makes a block from the base's, by denoising only the squares within reach of a changed texel.
#ifndef KILN_BAKERS_FILTER_BLOCK_REPAIR_H
#define KILN_BAKERS_FILTER_BLOCK_REPAIR_H

#include "bakers/filter/block_denoise.h"

typedef struct BlockBase {
    Bytes neighbours; // halo_find_neighbours()
    Bytes stale;      // stale_squares_find()
    // What the block gave in a base in which it had the same fingerprint, at its index.
    BlobReader maps, seam_texels, sample;
} BlockBase;

// Like block_denoise(), which it falls back on where most of the block has changed.
bool block_repair(const Filter *filter, uint32_t index, const BlockInputs *inputs, const BlockBase *base,
                  DenoisedBlock *result, Error *error);

#endif
