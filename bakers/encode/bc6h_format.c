#include "bakers/encode/bc6h_format.h"

#include <stdbool.h>
#include <string.h>

enum { R0, G0, B0, R1, G1, B1, R2, G2, B2, R3, G3, B3 };
enum { PARTITION_BITS = 5, HALF_ONE = 0x3C00 };

// clang-format off
const Bc6hMode BC6H_MODES[BC6H_MODE_COUNT] = {
    {15, 1, 16, {4, 4, 4},
     {{R0, 0, 10}, {G0, 0, 10}, {B0, 0, 10}, {R1, 0, 4}, {R0, 15, 1}, {R0, 14, 1}, {R0, 13, 1}, {R0, 12, 1},
      {R0, 11, 1}, {R0, 10, 1}, {G1, 0, 4}, {G0, 15, 1}, {G0, 14, 1}, {G0, 13, 1}, {G0, 12, 1}, {G0, 11, 1},
      {G0, 10, 1}, {B1, 0, 4}, {B0, 15, 1}, {B0, 14, 1}, {B0, 13, 1}, {B0, 12, 1}, {B0, 11, 1}, {B0, 10, 1}}},
    {11, 1, 12, {8, 8, 8},
     {{R0, 0, 10}, {G0, 0, 10}, {B0, 0, 10}, {R1, 0, 8}, {R0, 11, 1}, {R0, 10, 1}, {G1, 0, 8}, {G0, 11, 1},
      {G0, 10, 1}, {B1, 0, 8}, {B0, 11, 1}, {B0, 10, 1}}},
    {7, 1, 11, {9, 9, 9},
     {{R0, 0, 10}, {G0, 0, 10}, {B0, 0, 10}, {R1, 0, 9}, {R0, 10, 1}, {G1, 0, 9}, {G0, 10, 1}, {B1, 0, 9},
      {B0, 10, 1}}},
    {3, 1, 10, {10, 10, 10},
     {{R0, 0, 10}, {G0, 0, 10}, {B0, 0, 10}, {R1, 0, 10}, {G1, 0, 10}, {B1, 0, 10}}},
    {2, 2, 11, {5, 4, 4},
     {{R0, 0, 10}, {G0, 0, 10}, {B0, 0, 10}, {R1, 0, 5}, {R0, 10, 1}, {G2, 0, 4}, {G1, 0, 4}, {G0, 10, 1},
      {B3, 0, 1}, {G3, 0, 4}, {B1, 0, 4}, {B0, 10, 1}, {B3, 1, 1}, {B2, 0, 4}, {R2, 0, 5}, {B3, 2, 1},
      {R3, 0, 5}, {B3, 3, 1}}},
    {6, 2, 11, {4, 5, 4},
     {{R0, 0, 10}, {G0, 0, 10}, {B0, 0, 10}, {R1, 0, 4}, {R0, 10, 1}, {G3, 4, 1}, {G2, 0, 4}, {G1, 0, 5},
      {G0, 10, 1}, {G3, 0, 4}, {B1, 0, 4}, {B0, 10, 1}, {B3, 1, 1}, {B2, 0, 4}, {R2, 0, 4}, {B3, 0, 1},
      {B3, 2, 1}, {R3, 0, 4}, {G2, 4, 1}, {B3, 3, 1}}},
    {10, 2, 11, {4, 4, 5},
     {{R0, 0, 10}, {G0, 0, 10}, {B0, 0, 10}, {R1, 0, 4}, {R0, 10, 1}, {B2, 4, 1}, {G2, 0, 4}, {G1, 0, 4},
      {G0, 10, 1}, {B3, 0, 1}, {G3, 0, 4}, {B1, 0, 5}, {B0, 10, 1}, {B2, 0, 4}, {R2, 0, 4}, {B3, 1, 1},
      {B3, 2, 1}, {R3, 0, 4}, {B3, 4, 1}, {B3, 3, 1}}},
    {0, 2, 10, {5, 5, 5},
     {{G2, 4, 1}, {B2, 4, 1}, {B3, 4, 1}, {R0, 0, 10}, {G0, 0, 10}, {B0, 0, 10}, {R1, 0, 5}, {G3, 4, 1},
      {G2, 0, 4}, {G1, 0, 5}, {B3, 0, 1}, {G3, 0, 4}, {B1, 0, 5}, {B3, 1, 1}, {B2, 0, 4}, {R2, 0, 5},
      {B3, 2, 1}, {R3, 0, 5}, {B3, 3, 1}}},
    {14, 2, 9, {5, 5, 5},
     {{R0, 0, 9}, {B2, 4, 1}, {G0, 0, 9}, {G2, 4, 1}, {B0, 0, 9}, {B3, 4, 1}, {R1, 0, 5}, {G3, 4, 1},
      {G2, 0, 4}, {G1, 0, 5}, {B3, 0, 1}, {G3, 0, 4}, {B1, 0, 5}, {B3, 1, 1}, {B2, 0, 4}, {R2, 0, 5},
      {B3, 2, 1}, {R3, 0, 5}, {B3, 3, 1}}},
    {18, 2, 8, {6, 5, 5},
     {{R0, 0, 8}, {G3, 4, 1}, {B2, 4, 1}, {G0, 0, 8}, {B3, 2, 1}, {G2, 4, 1}, {B0, 0, 8}, {B3, 3, 1},
      {B3, 4, 1}, {R1, 0, 6}, {G2, 0, 4}, {G1, 0, 5}, {B3, 0, 1}, {G3, 0, 4}, {B1, 0, 5}, {B3, 1, 1},
      {B2, 0, 4}, {R2, 0, 6}, {R3, 0, 6}}},
    {22, 2, 8, {5, 6, 5},
     {{R0, 0, 8}, {B3, 0, 1}, {B2, 4, 1}, {G0, 0, 8}, {G2, 5, 1}, {G2, 4, 1}, {B0, 0, 8}, {G3, 5, 1},
      {B3, 4, 1}, {R1, 0, 5}, {G3, 4, 1}, {G2, 0, 4}, {G1, 0, 6}, {G3, 0, 4}, {B1, 0, 5}, {B3, 1, 1},
      {B2, 0, 4}, {R2, 0, 5}, {B3, 2, 1}, {R3, 0, 5}, {B3, 3, 1}}},
    {26, 2, 8, {5, 5, 6},
     {{R0, 0, 8}, {B3, 1, 1}, {B2, 4, 1}, {G0, 0, 8}, {B2, 5, 1}, {G2, 4, 1}, {B0, 0, 8}, {B3, 5, 1},
      {B3, 4, 1}, {R1, 0, 5}, {G3, 4, 1}, {G2, 0, 4}, {G1, 0, 5}, {B3, 0, 1}, {G3, 0, 4}, {B1, 0, 6},
      {B2, 0, 4}, {R2, 0, 5}, {B3, 2, 1}, {R3, 0, 5}, {B3, 3, 1}}},
    {1, 2, 7, {6, 6, 6},
     {{G2, 5, 1}, {G3, 4, 1}, {G3, 5, 1}, {R0, 0, 7}, {B3, 0, 1}, {B3, 1, 1}, {B2, 4, 1}, {G0, 0, 7},
      {B2, 5, 1}, {B3, 2, 1}, {G2, 4, 1}, {B0, 0, 7}, {B3, 3, 1}, {B3, 5, 1}, {B3, 4, 1}, {R1, 0, 6},
      {G2, 0, 4}, {G1, 0, 6}, {G3, 0, 4}, {B1, 0, 6}, {B2, 0, 4}, {R2, 0, 6}, {R3, 0, 6}}},
    {30, 2, 6, {6, 6, 6},
     {{R0, 0, 6}, {G3, 4, 1}, {B3, 0, 1}, {B3, 1, 1}, {B2, 4, 1}, {G0, 0, 6}, {G2, 5, 1}, {B2, 5, 1},
      {B3, 2, 1}, {G2, 4, 1}, {B0, 0, 6}, {G3, 5, 1}, {B3, 3, 1}, {B3, 5, 1}, {B3, 4, 1}, {R1, 0, 6},
      {G2, 0, 4}, {G1, 0, 6}, {G3, 0, 4}, {B1, 0, 6}, {B2, 0, 4}, {R2, 0, 6}, {R3, 0, 6}}},
};
// clang-format on

const uint32_t BC6H_PARTITIONS[BC6H_PARTITION_COUNT] = {
    0xCCCC, 0x8888, 0xEEEE, 0xECC8, 0xC880, 0xFEEC, 0xFEC8, 0xEC80, 0xC800, 0xFFEC, 0xFE80,
    0xE800, 0xFFE8, 0xFF00, 0xFFF0, 0xF000, 0xF710, 0x008E, 0x7100, 0x08CE, 0x008C, 0x7310,
    0x3100, 0x8CCE, 0x088C, 0x3110, 0x6666, 0x366C, 0x17E8, 0x0FF0, 0x718E, 0x399C};

int bc6h_anchor(int partition, int region) {
    static const uint8_t LATER_ANCHORS[] = {15, 2, 8, 2, 2, 8, 8, 15, 2, 8, 2, 2, 8, 8, 2, 2};
    if (region == 0)
        return 0;
    return partition < 16 ? 15 : LATER_ANCHORS[partition - 16];
}

// Little-endian, as the block is.
typedef unsigned __int128 Bits;

// Shifts `count` bits in at the top, so that the first to come ends lowest.
static void put(Bits *bits, int32_t value, int count) {
    *bits = *bits >> count | (Bits)((uint64_t)value << (64 - count)) << 64;
}

static int32_t take(Bits *bits, int count) {
    int32_t value = (int32_t)(*bits & ((1u << count) - 1));
    *bits >>= count;
    return value;
}

static int code_bits(const Bc6hMode *mode) {
    return mode->code < 2 ? 2 : 5;
}

static bool stores_differences(const Bc6hMode *mode) {
    return mode->other_bits[0] < mode->bits;
}

static int index_bits(const Bc6hBlock *block, int texel) {
    if (block->mode->regions == 1)
        return texel == 0 ? 3 : 4;
    return texel == 0 || texel == bc6h_anchor(block->partition, 1) ? 2 : 3;
}

void bc6h_pack(const Bc6hBlock *block, uint8_t bytes[BC6H_BLOCK_BYTES]) {
    const Bc6hMode *mode = block->mode;
    Bits bits = 0;
    put(&bits, mode->code, code_bits(mode));
    for (const Bc6hRun *run = mode->runs; run->count; run++) {
        int endpoint = run->field / 3, channel = run->field % 3;
        int32_t base = endpoint > 0 && stores_differences(mode) ? block->endpoints[0][channel] : 0;
        put(&bits, (block->endpoints[endpoint][channel] - base) >> run->first, run->count);
    }
    if (mode->regions == 2)
        put(&bits, block->partition, PARTITION_BITS);
    for (int texel = 0; texel < 16; texel++)
        put(&bits, block->indices[texel], index_bits(block, texel));
    memcpy(bytes, &bits, sizeof bits);
}

static void add_base_to_differences(Bc6hBlock *block) {
    for (int endpoint = 1; endpoint < 2 * block->mode->regions; endpoint++)
        for (int channel = 0; channel < 3; channel++) {
            int32_t *value = &block->endpoints[endpoint][channel];
            int32_t sign = 1 << (block->mode->other_bits[channel] - 1);
            *value = (block->endpoints[0][channel] + (*value ^ sign) - sign) & ((1 << block->mode->bits) - 1);
        }
}

// A block of a reserved mode comes back as black.
static Bc6hBlock unpack(const uint8_t bytes[BC6H_BLOCK_BYTES]) {
    Bc6hBlock block = {0};
    for (int i = 0; i < BC6H_MODE_COUNT; i++)
        if ((bytes[0] & ((1 << code_bits(&BC6H_MODES[i])) - 1)) == BC6H_MODES[i].code)
            block.mode = &BC6H_MODES[i];
    if (!block.mode)
        return (Bc6hBlock){.mode = BC6H_MODES};
    Bits bits;
    memcpy(&bits, bytes, sizeof bits);
    take(&bits, code_bits(block.mode));
    for (const Bc6hRun *run = block.mode->runs; run->count; run++)
        block.endpoints[run->field / 3][run->field % 3] |= take(&bits, run->count) << run->first;
    if (stores_differences(block.mode))
        add_base_to_differences(&block);
    if (block.mode->regions == 2)
        block.partition = take(&bits, PARTITION_BITS);
    for (int texel = 0; texel < 16; texel++)
        block.indices[texel] = take(&bits, index_bits(&block, texel));
    return block;
}

void bc6h_decode_block(const uint8_t block[BC6H_BLOCK_BYTES], uint16_t halves[64]) {
    Bc6hBlock held = unpack(block);
    int bits = held.mode->bits, regions = held.mode->regions;
    for (int texel = 0; texel < 16; texel++) {
        int first = regions == 2 && BC6H_PARTITIONS[held.partition] >> texel & 1 ? 2 : 0;
        int32_t share = bc6h_share(regions, held.indices[texel]);
        for (int channel = 0; channel < 3; channel++)
            halves[4 * texel + channel] =
                (uint16_t)bc6h_blend(bc6h_widen(held.endpoints[first][channel], bits),
                                     bc6h_widen(held.endpoints[first + 1][channel], bits), share);
        halves[4 * texel + 3] = HALF_ONE;
    }
}
