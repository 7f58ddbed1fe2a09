// What the ETC encoders and decoder share. A block is a big-endian 64-bit word whose texels run down the
// columns.
#ifndef KILN_BAKERS_ENCODE_ETC_FORMAT_H
#define KILN_BAKERS_ENCODE_ETC_FORMAT_H

#include <stdint.h>

enum { ETC_TEXELS = 16, ETC_TABLES = 8, ETC_FLIP_BIT = 32, ETC_DIFFERENTIAL_BIT = 33 };

// By selector, then by table.
static const int ETC_MODIFIERS[4][ETC_TABLES] = {{2, 5, 9, 13, 18, 24, 33, 47},
                                                 {8, 17, 29, 42, 60, 80, 106, 183},
                                                 {-2, -5, -9, -13, -18, -24, -33, -47},
                                                 {-8, -17, -29, -42, -60, -80, -106, -183}};
// Of the T and H modes.
static const int ETC_DISTANCES[ETC_TABLES] = {3, 6, 11, 16, 23, 32, 41, 64};

static inline int etc_clamp(int value, int low, int high) {
    value = value < low ? low : value;
    return value > high ? high : value;
}

// A code of 4 to 7 bits as a byte.
static inline int etc_expand(int code, int bits) {
    return code << (8 - bits) | code >> (2 * bits - 8);
}

static inline int etc_plane_bits(int channel) {
    return channel == 1 ? 7 : 6;
}

// The planar mode at a texel, from the bytes at (0, 0), (4, 0) and (0, 4).
static inline int etc_plane_at(int origin, int right, int below, int texel) {
    int quarters = texel % 4 * (right - origin) + texel / 4 * (below - origin) + 4 * origin + 2;
    return etc_clamp(quarters, 0, 1023) >> 2;
}

// Where a block stores the texel that is `texel`th by rows.
static inline int etc_place(int texel) {
    return texel % 4 * 4 + texel / 4;
}

static inline int etc_half_of(int texel, int flip) {
    return (flip ? texel / 4 : texel % 4) / 2;
}

static inline int etc_field(uint64_t word, int lowest_bit, int bits) {
    return (int)(word >> lowest_bit & ((1U << bits) - 1));
}

// The second half's 5-bit code in the differential mode. Out of range, it announces T (red), H (green) or
// planar (blue).
static inline int etc_second_code(uint64_t word, int channel) {
    return etc_field(word, 59 - 8 * channel, 5) + (etc_field(word, 56 - 8 * channel, 3) ^ 4) - 4;
}

static inline uint64_t etc_load(const uint8_t block[8]) {
    uint64_t word = 0;
    for (int i = 0; i < 8; i++)
        word = word << 8 | block[i];
    return word;
}

static inline void etc_store(uint64_t word, uint8_t block[8]) {
    for (int i = 0; i < 8; i++)
        block[i] = (uint8_t)(word >> (56 - 8 * i));
}

// Scales the weights to a sum of 1, so that an error is a mean.
static inline void etc_normalise(const float weights[ETC_TEXELS], float shares[ETC_TEXELS]) {
    double sum = 0;
    for (int i = 0; i < ETC_TEXELS; i++)
        sum += weights[i];
    for (int i = 0; i < ETC_TEXELS; i++)
        shares[i] = sum > 0 ? (float)(weights[i] / sum) : 1.0F / ETC_TEXELS;
}

#endif
