// Unsigned BC6H, after the Khronos Data Format specification. A block's 16 texels run row by row.
#ifndef KILN_BAKERS_ENCODE_BC6H_H
#define KILN_BAKERS_ENCODE_BC6H_H

#include <stdint.h>

enum { BC6H_BLOCK_BYTES = 16 };

// `halves` is RGBA, of which alpha is ignored. Negative values and NaN count as 0, and infinity as the
// largest half. A texel's error counts by its weight, from 0 (off the charts) to 1.
void bc6h_encode_block(const uint16_t halves[64], const float weights[16], uint8_t block[BC6H_BLOCK_BYTES]);
// Alpha is 1.
void bc6h_decode_block(const uint8_t block[BC6H_BLOCK_BYTES], uint16_t halves[64]);

#endif
