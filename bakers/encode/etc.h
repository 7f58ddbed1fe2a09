// ETC1, ETC2 RGB and EAC alpha, one 4x4 block at a time. Texels are RGBA bytes, row by row.
//
// The encoders minimise the sum of weight x squared error in bytes. Weights are finite and not negative, and
// only their ratios count; 0 marks a texel off the charts. A block without any weight is fitted evenly. An
// ETC2 RGBA block is the EAC block followed by the ETC2 RGB block.
#ifndef KILN_BAKERS_ENCODE_ETC_H
#define KILN_BAKERS_ENCODE_ETC_H

#include <stdint.h>

enum { ETC_BLOCK_BYTES = 8 };

// Uses the individual and differential modes alone, so ETC1 and ETC2 hardware read it alike. Ignores alpha.
void etc1_encode_block(const uint8_t rgba[64], const float weights[16], uint8_t block[ETC_BLOCK_BYTES]);
// Adds the planar, T and H modes. Ignores alpha.
void etc2_encode_block(const uint8_t rgba[64], const float weights[16], uint8_t block[ETC_BLOCK_BYTES]);
// Reads alpha alone. `decoded` receives each texel's alpha as a GPU will read it, which may be below what was
// asked.
void eac_encode_block(const uint8_t rgba[64], const float weights[16], uint8_t block[ETC_BLOCK_BYTES],
                      uint8_t decoded[16]);

// Decodes ETC1 or ETC2 RGB, and sets alpha to 255.
void etc_decode_block(const uint8_t block[ETC_BLOCK_BYTES], uint8_t rgba[64]);
// Writes alpha alone, so it follows etc_decode_block().
void eac_decode_block(const uint8_t block[ETC_BLOCK_BYTES], uint8_t rgba[64]);

#endif
