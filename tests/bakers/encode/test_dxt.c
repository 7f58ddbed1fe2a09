#include "bakers/core/sampling.h"
#include "bakers/encode/dxt.h"
#include "tests/support/mesa.h"
#include "tests/support/suite.h"

#include <stdlib.h>

// Images are one block wide, so that a block's texels follow each other.
enum { BLOCKS = 512, VALUES = 64 * BLOCKS };
static const float WEIGHTS[16] = {0, 0, 1, 1, 0, 1, 1, 1, 1, 1, 1, 0, 1, 1, 1, 0};

static const struct {
    MesaFormat name;
    size_t bytes;
    int channels;
    void (*encode)(const uint8_t rgba[64], const float weights[16], uint8_t *block);
    void (*decode)(const uint8_t *block, uint8_t rgba[64]);
} FORMATS[] = {{MESA_DXT1, DXT1_BLOCK_BYTES, 3, dxt1_encode_block, dxt1_decode_block},
               {MESA_DXT5, DXT5_BLOCK_BYTES, 4, dxt5_encode_block, dxt5_decode_block}};

static uint8_t blocks[BLOCKS * DXT5_BLOCK_BYTES], texels[VALUES], decoded[VALUES];

static void decode_with_mesa(int format) {
    mesa_decode_bytes(FORMATS[format].name, 4, 4 * BLOCKS, blocks, BLOCKS * FORMATS[format].bytes, decoded);
}

START_TEST(any_bits_decode_as_in_mesa_but_for_rounding) {
    for (uint32_t i = 0; i < sizeof blocks; i++)
        blocks[i] = (uint8_t)hash_u32(i);
    decode_with_mesa(_i);
    for (size_t block = 0; block < BLOCKS; block++)
        FORMATS[_i].decode(&blocks[block * FORMATS[_i].bytes], &texels[64 * block]);
    int wrong = 0;
    for (int i = 0; i < VALUES; i++)
        wrong += abs(texels[i] - decoded[i]) > 1;
    ck_assert_int_eq(wrong, 0);
}
END_TEST

START_TEST(ramps_survive_noise_off_the_charts) {
    for (uint32_t i = 0; i < VALUES; i++)
        texels[i] = WEIGHTS[i / 4 % 16] > 0 ? hash_combine(i / 64, i % 4) % 200 + i / 4 % 4 * (i / 64 % 16)
                                            : hash_u32(i);
    for (size_t block = 0; block < BLOCKS; block++)
        FORMATS[_i].encode(&texels[64 * block], WEIGHTS, &blocks[block * FORMATS[_i].bytes]);
    decode_with_mesa(_i);
    int wrong = 0;
    for (int i = 0; i < VALUES; i++)
        wrong += WEIGHTS[i / 4 % 16] > 0 && i % 4 < FORMATS[_i].channels && abs(texels[i] - decoded[i]) > 8;
    ck_assert_int_eq(wrong, 0);
}
END_TEST

START_TEST(a_multiplier_decodes_as_promised_and_is_never_too_small) {
    static uint8_t promised[BLOCKS][16];
    int wrong = 0;
    for (size_t block = 0; block < BLOCKS; block++) {
        uint32_t range = block % 256, low = hash_u32(block) % (256 - range);
        uint8_t alpha[16], *bytes = &blocks[block * DXT5_BLOCK_BYTES];
        for (int texel = 0; texel < 16; texel++)
            alpha[texel] = low + (texel == 2   ? 0
                                  : texel == 3 ? range
                                               : hash_combine(block, texel) % (range + 1));
        dxt5_encode_alpha(alpha, WEIGHTS, bytes, promised[block]);
        dxt5_encode_color(texels, WEIGHTS, bytes);
        for (int texel = 0; texel < 16; texel++) {
            int excess = promised[block][texel] - alpha[texel];
            wrong += WEIGHTS[texel] > 0 && (excess < 0 || excess > (int)range / 7);
        }
    }
    decode_with_mesa(1);
    for (int texel = 0; texel < 16 * BLOCKS; texel++)
        wrong += decoded[4 * texel + 3] != promised[texel / 16][texel % 16];
    ck_assert_int_eq(wrong, 0);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, any_bits_decode_as_in_mesa_but_for_rounding, 0, 2);
    tcase_add_loop_test(tests, ramps_survive_noise_off_the_charts, 0, 2);
    tcase_add_test(tests, a_multiplier_decodes_as_promised_and_is_never_too_small);
}
