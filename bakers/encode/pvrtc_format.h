// What the PVRTC encoder and decoder share. Each block holds two colours, A and B, centred on its texel (2,
// 2) and interpolated between blocks, around the image's edges too. Each texel then selects a blend of the
// two.
#ifndef KILN_BAKERS_ENCODE_PVRTC_FORMAT_H
#define KILN_BAKERS_ENCODE_PVRTC_FORMAT_H

#include <stddef.h>
#include <stdint.h>

enum { PVRTC_A, PVRTC_B, PVRTC_BLOCK_BYTES = 8 };

// Five bits a channel. A's blue has four, with the highest repeated as the fifth.
typedef struct PvrtcColors {
    uint8_t codes[2][3];
} PvrtcColors;

// B's share in eighths, by selector.
static const int PVRTC_BLENDS[4] = {0, 3, 5, 8};

static inline int pvrtc_widen_blue(int code) {
    return code << 1 | code >> 3;
}

// In bytes. Blocks are in Morton order, with y in the lower bit of each pair.
static inline size_t pvrtc_offset(unsigned x, unsigned y) {
    size_t index = 0;
    for (int bit = 0; (x | y) >> bit; bit++)
        index |= (size_t)((x >> bit & 1) << 1 | (y >> bit & 1)) << 2 * bit;
    return index * PVRTC_BLOCK_BYTES;
}

// A cell is the 4x4 texels from one block's centre up to the next. These are the sixteenths that each of its
// texels takes from the blocks at its corners; both run by rows.
static const uint8_t PVRTC_SHARES[4][16] = {{16, 12, 8, 4, 12, 9, 6, 3, 8, 6, 4, 2, 4, 3, 2, 1},
                                            {0, 4, 8, 12, 0, 3, 6, 9, 0, 2, 4, 6, 0, 1, 2, 3},
                                            {0, 0, 0, 0, 4, 3, 2, 1, 8, 6, 4, 2, 12, 9, 6, 3},
                                            {0, 0, 0, 0, 0, 1, 2, 3, 0, 2, 4, 6, 0, 3, 6, 9}};

// One channel of A or B at a texel of a cell, as a byte.
static inline int pvrtc_interpolate(const PvrtcColors corners[4], int end, int channel, int texel) {
    uint16_t sixteenths = 0;
    for (int corner = 0; corner < 4; corner++)
        sixteenths += PVRTC_SHARES[corner][texel] * corners[corner].codes[end][channel];
    return sixteenths / 2 + sixteenths / 64;
}

static inline int pvrtc_blend(int a, int b, int selector) {
    return (a * (8 - PVRTC_BLENDS[selector]) + b * PVRTC_BLENDS[selector]) >> 3;
}

#endif
