// The alpha half of ETC2 RGBA: each texel is a base, plus a multiplier times one of a table's eight
// modifiers.
#include "bakers/encode/etc.h"

#include "bakers/core/lanes.h"
#include "bakers/encode/etc_format.h"

#include <stdlib.h>

enum { SELECTORS = 8, LOWEST = 3, HIGHEST = 7 };
// This table holds every modifier from -3 to 2.
enum { DENSE_TABLE = 13, DENSE_LOWEST = -3, DENSE_SPAN = 5 };

// By selector, then by table: a lane for each table.
static const int16_t MODIFIERS[SELECTORS][LANES] = {
    {-3, -3, -2, -2, -3, -3, -4, -3, -2, -2, -2, -2, -3, -1, -4, -3},
    {-6, -7, -5, -4, -6, -7, -7, -5, -6, -5, -4, -5, -4, -2, -6, -5},
    {-9, -10, -8, -6, -8, -9, -8, -8, -8, -8, -8, -7, -7, -3, -8, -7},
    {-15, -13, -13, -13, -12, -11, -11, -11, -10, -10, -10, -10, -10, -10, -9, -9},
    {2, 2, 1, 1, 2, 2, 3, 2, 1, 1, 1, 1, 2, 0, 3, 2},
    {5, 6, 4, 3, 5, 6, 6, 4, 5, 4, 3, 4, 3, 1, 5, 4},
    {8, 9, 7, 5, 7, 8, 7, 7, 7, 7, 7, 6, 6, 2, 7, 6},
    {14, 12, 12, 12, 11, 10, 10, 10, 9, 9, 9, 9, 9, 9, 8, 8},
};

typedef struct Alphas {
    int16_t values[ETC_TEXELS];
    float weights[ETC_TEXELS];
    int low, high; // among the weighted
} Alphas;

typedef struct Ramp {
    int base, multiplier, table;
} Ramp;

static int ramp_at(Ramp ramp, int selector) {
    return etc_clamp(ramp.base + ramp.multiplier * MODIFIERS[selector][ramp.table], 0, 255);
}

static inline void score(const Alphas *alphas, const int bases[LANES], const int multipliers[LANES],
                         float errors[LANES]) {
    int16_t levels[SELECTORS][LANES];
    for (int selector = 0; selector < SELECTORS; selector++) {
        FOR_LANES (table) {
            levels[selector][table] =
                (int16_t)ramp_at((Ramp){bases[table], multipliers[table], table}, selector);
        }
    }
    memset(errors, 0, LANES * sizeof *errors);
    for (int i = 0; i < ETC_TEXELS; i++) {
        FOR_LANES (table) {
            uint16_t nearest = UINT16_MAX;
            for (int selector = 0; selector < SELECTORS; selector++) {
                int16_t miss = (int16_t)(levels[selector][table] - alphas->values[i]);
                uint16_t squared = (uint16_t)(miss * miss);
                nearest = squared < nearest ? squared : nearest;
            }
            errors[table] += alphas->weights[i] * nearest;
        }
    }
}

// Stretches every table over the block's range, with the multiplier rounded each way, and shifts it a little.
VECTORISED static Ramp search(const Alphas *alphas) {
    Ramp best = {alphas->low, 1, DENSE_TABLE};
    float least = INFINITY;
    int range = alphas->high - alphas->low, stride = 1 + range / 64;
    for (int trial = 0; trial < 10 && least > 0; trial++) {
        int bases[LANES], multipliers[LANES], shift = (trial / 2 - 2) * stride;
        FOR_LANES (table) {
            float span = MODIFIERS[HIGHEST][table] - MODIFIERS[LOWEST][table];
            multipliers[table] = etc_clamp((int)(range / span) + trial % 2, 1, 15);
            bases[table] = etc_clamp((alphas->low + alphas->high + multipliers[table]) / 2 + shift, 0, 255);
        }
        float errors[LANES];
        score(alphas, bases, multipliers, errors);
        for (int table = 0; table < LANES; table++) {
            if (errors[table] < least) {
                least = errors[table];
                best = (Ramp){bases[table], multipliers[table], table};
            }
        }
    }
    return best;
}

static Ramp choose_ramp(const uint8_t rgba[64], const float weights[16]) {
    Alphas alphas = {.low = 255};
    etc_normalise(weights, alphas.weights);
    for (int i = 0; i < ETC_TEXELS; i++) {
        int alpha = alphas.values[i] = rgba[4 * i + 3];
        alphas.low = alphas.weights[i] > 0 && alpha < alphas.low ? alpha : alphas.low;
        alphas.high = alphas.weights[i] > 0 && alpha > alphas.high ? alpha : alphas.high;
    }
    if (alphas.high - alphas.low <= DENSE_SPAN)
        return (Ramp){etc_clamp(alphas.low - DENSE_LOWEST, 0, 255), 1, DENSE_TABLE};
    return search(&alphas);
}

static int selector_bit(int texel) {
    return 45 - 3 * etc_place(texel);
}

void eac_encode_block(const uint8_t rgba[64], const float weights[16], uint8_t block[ETC_BLOCK_BYTES],
                      uint8_t decoded[16]) {
    Ramp ramp = choose_ramp(rgba, weights);
    int levels[SELECTORS];
    for (int selector = 0; selector < SELECTORS; selector++)
        levels[selector] = ramp_at(ramp, selector);
    uint64_t word = (uint64_t)(ramp.base << 8 | ramp.multiplier << 4 | ramp.table) << 48;
    for (int i = 0; i < ETC_TEXELS; i++) {
        int nearest = INT32_MAX;
        for (int selector = 0; selector < SELECTORS; selector++) {
            // A tie goes to the higher level, under which an RGBM colour does not clip.
            int miss = abs(4 * (levels[selector] - rgba[4 * i + 3]) - 1), key = miss * SELECTORS + selector;
            nearest = key < nearest ? key : nearest;
        }
        decoded[i] = (uint8_t)levels[nearest % SELECTORS];
        word |= (uint64_t)(nearest % SELECTORS) << selector_bit(i);
    }
    etc_store(word, block);
}

void eac_decode_block(const uint8_t block[ETC_BLOCK_BYTES], uint8_t rgba[64]) {
    uint64_t word = etc_load(block);
    Ramp ramp = {block[0], block[1] >> 4, block[1] & 15};
    for (int i = 0; i < ETC_TEXELS; i++)
        rgba[4 * i + 3] = (uint8_t)ramp_at(ramp, etc_field(word, selector_bit(i), 3));
}
