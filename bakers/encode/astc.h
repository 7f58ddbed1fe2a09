// ASTC with 6x6 blocks, through astcenc. The bytes are the same on any number of threads.
#ifndef KILN_BAKERS_ENCODE_ASTC_H
#define KILN_BAKERS_ENCODE_ASTC_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "bakers/core/pool.h"
#include "protocol/error.h"

enum { ASTC_BLOCK_SIDE = 6, ASTC_BLOCK_BYTES = 16 };

typedef struct AstcImage {
    unsigned width, height;
    bool hdr;     // texels are RGBA halves, not negative and with alpha 1; otherwise RGBA bytes
    bool srgb;    // the bytes will be sampled as an sRGB format
    bool rgbm;    // alpha multiplies the colour
    void *texels; // row by row
} AstcImage;

static inline size_t astc_size(unsigned width, unsigned height) {
    size_t columns = (width + ASTC_BLOCK_SIDE - 1) / ASTC_BLOCK_SIDE;
    return columns * ((height + ASTC_BLOCK_SIDE - 1) / ASTC_BLOCK_SIDE) * ASTC_BLOCK_BYTES;
}

// `blocks` has astc_size() bytes. `pool` may be NULL.
bool astc_encode(Pool *pool, const AstcImage *image, uint8_t *blocks, Error *error);
// Fills image->texels, which the caller provides.
bool astc_decode(Pool *pool, const uint8_t *blocks, const AstcImage *image, Error *error);

#endif
