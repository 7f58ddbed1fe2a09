// DXT1 (the RGB format) and DXT5 through stb_dxt. A block's 16 texels run row by row, as RGBA bytes. Texels
// of weight 0 are off the charts and cost the others nothing; all other weights count alike.
#ifndef KILN_BAKERS_ENCODE_DXT_H
#define KILN_BAKERS_ENCODE_DXT_H

#include <stdint.h>

enum { DXT1_BLOCK_BYTES = 8, DXT5_BLOCK_BYTES = 16 };

void dxt1_encode_block(const uint8_t rgba[64], const float weights[16], uint8_t block[DXT1_BLOCK_BYTES]);
void dxt5_encode_block(const uint8_t rgba[64], const float weights[16], uint8_t block[DXT5_BLOCK_BYTES]);

// The halves of a DXT5 block, so that RGBM's colour can be fitted to the multiplier as it will decode. Both
// take the whole block, and write their own half of it.
void dxt5_encode_alpha(const uint8_t alpha[16], const float weights[16], uint8_t block[DXT5_BLOCK_BYTES],
                       uint8_t decoded[16]);
void dxt5_encode_color(const uint8_t rgba[64], const float weights[16], uint8_t block[DXT5_BLOCK_BYTES]);

// DXT1's alpha is 255.
void dxt1_decode_block(const uint8_t block[DXT1_BLOCK_BYTES], uint8_t rgba[64]);
void dxt5_decode_block(const uint8_t block[DXT5_BLOCK_BYTES], uint8_t rgba[64]);

#endif
