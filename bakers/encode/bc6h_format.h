// What a BC6H block holds, and how that lies in its 128 bits.
#ifndef KILN_BAKERS_ENCODE_BC6H_FORMAT_H
#define KILN_BAKERS_ENCODE_BC6H_FORMAT_H

#include "bakers/encode/bc6h.h"

enum { BC6H_ONE_REGION_MODES = 4, BC6H_MODE_COUNT = 14, BC6H_PARTITION_COUNT = 32 };

// Neighbouring bits of one endpoint's channel.
typedef struct Bc6hRun {
    uint8_t field; // 3 * endpoint + channel
    uint8_t first, count;
} Bc6hRun;

typedef struct Bc6hMode {
    uint8_t code, regions;
    uint8_t bits;          // of the first endpoint
    uint8_t other_bits[3]; // of the others, which are differences from the first if they have fewer
    Bc6hRun runs[25];      // from the lowest bit after the code, up to an empty run
} Bc6hMode;

// The one-region modes, then the two-region ones, each from the finest to the coarsest.
extern const Bc6hMode BC6H_MODES[BC6H_MODE_COUNT];
// A bit for each texel of the second region.
extern const uint32_t BC6H_PARTITIONS[BC6H_PARTITION_COUNT];

typedef struct Bc6hBlock {
    const Bc6hMode *mode;
    int partition;
    int32_t endpoints[4][3]; // two a region, in `bits` bits
    int32_t indices[16];
} Bc6hBlock;

// Indices count 64ths of the way between endpoints.
static inline int32_t bc6h_share(int regions, int32_t index) {
    return regions == 1 ? (index * 64 + 7) / 15 : (index * 64 + 3) / 7;
}

// To the 16-bit scale on which endpoints are blended.
static inline int32_t bc6h_widen(int32_t endpoint, int bits) {
    if (bits == 16 || endpoint == 0)
        return endpoint;
    return endpoint == (1 << bits) - 1 ? 0xFFFF : (2 * endpoint + 1) << (15 - bits);
}

// The half between two widened endpoints.
static inline int32_t bc6h_blend(int32_t from, int32_t to, int32_t share) {
    return (((from * (64 - share) + to * share + 32) >> 6) * 31) >> 6;
}

// The texel of a region whose index is stored without its top bit.
int bc6h_anchor(int partition, int region);
// Differences must fit their bits, and anchors' indices be in the lower half.
void bc6h_pack(const Bc6hBlock *block, uint8_t bytes[BC6H_BLOCK_BYTES]);

#endif
