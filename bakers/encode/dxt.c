#include "bakers/encode/dxt.h"

#include <limits.h>
#include <stb/stb_dxt.h>
#include <stdbool.h>
#include <string.h>

enum { ALPHA_BYTES = DXT5_BLOCK_BYTES - DXT1_BLOCK_BYTES, ALPHA_STEPS = 7 };

// The nearest texel that has weight, or this one if none has.
static size_t stand_in(const float weights[16], int texel) {
    int nearest = texel, least = INT_MAX;
    for (int other = 0; other < 16 && weights[texel] <= 0; other++) {
        int across = other % 4 - texel % 4, down = other / 4 - texel / 4;
        if (weights[other] > 0 && across * across + down * down < least) {
            least = across * across + down * down;
            nearest = other;
        }
    }
    return (size_t)nearest;
}

void dxt1_encode_block(const uint8_t rgba[64], const float weights[16], uint8_t block[DXT1_BLOCK_BYTES]) {
    // stb_dxt reads whole words, alpha included, to see whether a block is of one colour.
    _Alignas(uint32_t) uint8_t opaque[16][4];
    for (int texel = 0; texel < 16; texel++) {
        memcpy(opaque[texel], &rgba[4 * stand_in(weights, texel)], 3);
        opaque[texel][3] = 255;
    }
    stb_compress_dxt_block(block, (const uint8_t *)opaque, 0, STB_DXT_HIGHQUAL);
}

void dxt5_encode_color(const uint8_t rgba[64], const float weights[16], uint8_t block[DXT5_BLOCK_BYTES]) {
    dxt1_encode_block(rgba, weights, block + ALPHA_BYTES);
}

void dxt5_encode_block(const uint8_t rgba[64], const float weights[16], uint8_t block[DXT5_BLOCK_BYTES]) {
    uint8_t alpha[16];
    for (int texel = 0; texel < 16; texel++)
        alpha[texel] = rgba[4 * stand_in(weights, texel) + 3];
    stb_compress_bc4_block(block, alpha);
    dxt5_encode_color(rgba, weights, block);
}

// Decoders round the values between the ends in their own ways, and one step of a small multiplier is several
// percent of the light. So the ends are put a multiple of seven apart, which leaves nothing to round.
void dxt5_encode_alpha(const uint8_t alpha[16], const float weights[16], uint8_t block[DXT5_BLOCK_BYTES],
                       uint8_t decoded[16]) {
    int wanted[16], low = 255, high = 0;
    for (int texel = 0; texel < 16; texel++) {
        wanted[texel] = alpha[stand_in(weights, texel)];
        low = wanted[texel] < low ? wanted[texel] : low;
        high = wanted[texel] > high ? wanted[texel] : high;
    }
    int step = high > low ? (high - low + ALPHA_STEPS - 1) / ALPHA_STEPS : 1;
    step = step * ALPHA_STEPS > 255 ? step - 1 : step;
    int span = step * ALPHA_STEPS;
    low = high - span > low ? high - span : low + span > 255 ? 255 - span : low;
    static const uint8_t INDEX_OF_LEVEL[] = {1, 7, 6, 5, 4, 3, 2, 0};
    uint64_t bits = (uint64_t)(low + span) | (uint64_t)low << 8;
    for (int texel = 0; texel < 16; texel++) {
        // Upwards: the colour can make up for a multiplier that is too large, but not for one too small.
        int level = (wanted[texel] - low + step - 1) / step;
        decoded[texel] = (uint8_t)(low + level * step);
        bits |= (uint64_t)INDEX_OF_LEVEL[level] << (16 + 3 * texel);
    }
    memcpy(block, &bits, ALPHA_BYTES);
}

static uint8_t blend(int from, int to, int step, int steps) {
    return (uint8_t)((from * (steps - step) + to * step + steps / 2) / steps);
}

static void widen_565(int color, uint8_t rgba[4]) {
    int red = color >> 11, green = color >> 5 & 63, blue = color & 31;
    rgba[0] = (uint8_t)(red << 3 | red >> 2);
    rgba[1] = (uint8_t)(green << 2 | green >> 4);
    rgba[2] = (uint8_t)(blue << 3 | blue >> 2);
}

static void decode_color(const uint8_t block[DXT1_BLOCK_BYTES], bool always_four, uint8_t rgba[64]) {
    int first = block[0] | block[1] << 8, second = block[2] | block[3] << 8;
    bool four = always_four || first > second;
    uint8_t palette[4][4] = {{[3] = 255}, {[3] = 255}, {[3] = 255}, {[3] = 255}};
    widen_565(first, palette[0]);
    widen_565(second, palette[1]);
    for (int c = 0; c < 3; c++) {
        palette[2][c] = blend(palette[0][c], palette[1][c], 1, four ? 3 : 2);
        palette[3][c] = four ? blend(palette[0][c], palette[1][c], 2, 3) : 0;
    }
    for (size_t texel = 0; texel < 16; texel++)
        memcpy(&rgba[4 * texel], palette[block[4 + texel / 4] >> 2 * (texel % 4) & 3], 4);
}

void dxt1_decode_block(const uint8_t block[DXT1_BLOCK_BYTES], uint8_t rgba[64]) {
    decode_color(block, false, rgba);
}

void dxt5_decode_block(const uint8_t block[DXT5_BLOCK_BYTES], uint8_t rgba[64]) {
    decode_color(block + ALPHA_BYTES, true, rgba);
    uint8_t palette[8] = {block[0], block[1], [6] = 0, [7] = 255};
    int steps = block[0] > block[1] ? ALPHA_STEPS : ALPHA_STEPS - 2;
    for (int step = 1; step < steps; step++)
        palette[step + 1] = blend(block[0], block[1], step, steps);
    uint64_t bits;
    memcpy(&bits, block, sizeof bits);
    for (int texel = 0; texel < 16; texel++)
        rgba[4 * texel + 3] = palette[bits >> (16 + 3 * texel) & 7];
}
