// PVRTC1 at 4 bits a texel, opaque. Neighbouring blocks share their colours, so it takes whole images:
// square, with a `side` that is a power of two (1 and up), as RGBA bytes row by row.
#ifndef KILN_BAKERS_ENCODE_PVRTC_H
#define KILN_BAKERS_ENCODE_PVRTC_H

#include <stddef.h>
#include <stdint.h>

#include "bakers/core/pool.h"

// In bytes. Images under 8x8 are padded to 2x2 blocks, as OpenGL, Metal and KTX2 ask.
size_t pvrtc_size(unsigned side);

// Minimises the sum of weight x squared error in bytes, and ignores alpha. `weights` has one for each texel:
// finite, not negative, and 0 off the charts; NULL weighs all alike. Writes pvrtc_size() bytes, the same on
// any `pool` or none.
void pvrtc_encode(Pool *pool, const uint8_t *rgba, const float *weights, unsigned side, uint8_t *blocks);

// Decodes what pvrtc_encode() writes (opaque colours, standard modulation), and sets alpha to 255.
void pvrtc_decode(const uint8_t *blocks, unsigned side, uint8_t *rgba);

#endif
