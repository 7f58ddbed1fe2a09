#include "bakers/core/half.h"
#include "bakers/core/sampling.h"
#include "bakers/encode/bc6h_format.h"
#include "tests/support/mesa.h"
#include "tests/support/suite.h"

// Images are one block wide, so that a block's texels follow each other.
enum { BLOCKS = 2048, HEIGHT = 4 * BLOCKS, VALUES = 64 * BLOCKS };
static const float EVEN[16] = {1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1};

static float light[VALUES], decoded[VALUES];
static uint8_t blocks[BLOCKS][BC6H_BLOCK_BYTES];

static void encode_light(const float weights[16]) {
    for (int block = 0; block < BLOCKS; block++) {
        uint16_t halves[64];
        for (int i = 0; i < 64; i++)
            halves[i] = half_from_float(light[64 * block + i]);
        bc6h_encode_block(halves, weights, blocks[block]);
    }
}

static void decode_with_mesa(void) {
    mesa_decode_floats(MESA_BC6H, 4, HEIGHT, blocks, sizeof blocks, decoded);
}

// Root mean square, relative to each texel's brightest channel.
static double error_of_blocks(const float weights[16]) {
    decode_with_mesa();
    double sum = 0, total = 0;
    for (int i = 0; i < VALUES; i += 4) {
        float weight = weights[i / 4 % 16], peak = max_f(light[i], max_f(light[i + 1], light[i + 2]));
        for (int c = 0; c < 3 && weight > 0; c++) {
            sum += pow((decoded[i + c] - light[i + c]) / peak, 2);
            total++;
        }
    }
    return sqrt(sum / total);
}

// Two coloured lamps a block, one with a shadow's edge, at many levels and contrasts.
static void draw_shadows(float octaves) {
    uint32_t seed = 1;
    for (int block = 0; block < BLOCKS; block++) {
        float level = exp2f(12 * random_next(&seed) - 6), contrast = exp2f(octaves * random_next(&seed) - 5);
        float angle = 2 * PI_F * random_next(&seed);
        for (int c = 0; c < 3; c++) {
            float fill = 0.2f + random_next(&seed), key = random_next(&seed);
            for (int texel = 0; texel < 16; texel++) {
                int x = texel % 4, y = texel / 4;
                float lit = min_f(max_f((x - 1.5f) * cosf(angle) + (y - 1.5f) * sinf(angle) + 0.5f, 0), 1);
                light[64 * block + 4 * texel + c] =
                    level * (fill * (1 + 0.05f * min_f(contrast, 2) * x) + lit * key * contrast);
            }
        }
    }
}

START_TEST(any_bits_decode_as_in_mesa) {
    for (uint32_t i = 0; i < sizeof blocks; i++)
        blocks[i / BC6H_BLOCK_BYTES][i % BC6H_BLOCK_BYTES] = (uint8_t)hash_u32(i);
    decode_with_mesa();
    int wrong = 0;
    for (int block = 0; block < BLOCKS; block++) {
        uint16_t halves[64];
        bc6h_decode_block(blocks[block], halves);
        for (int i = 0; i < 64; i++)
            wrong += half_to_float(halves[i]) != decoded[64 * block + i];
    }
    ck_assert_int_eq(wrong, 0);
}
END_TEST

START_TEST(harsh_shadows_use_all_but_the_mode_for_flat_blocks) {
    draw_shadows(12);
    encode_light(EVEN);
    for (int mode = 1; mode < BC6H_MODE_COUNT; mode++) {
        int code = BC6H_MODES[mode].code, uses = 0;
        for (int block = 0; block < BLOCKS; block++)
            uses += (blocks[block][0] & (code < 2 ? 3 : 31)) == code;
        ck_assert_msg(uses > 0, "mode %d is unused", code);
    }
}
END_TEST

START_TEST(shadows_come_out_better_than_from_mesa) {
    draw_shadows(8);
    encode_light(EVEN);
    double ours = error_of_blocks(EVEN);
    mesa_encode_bc6h(4, HEIGHT, light, blocks[0]);
    ck_assert_double_lt(ours, 0.02);
    ck_assert_double_lt(ours, error_of_blocks(EVEN) / 3);
}
END_TEST

START_TEST(flat_blocks_are_exact) {
    for (int i = 0; i < VALUES; i++)
        light[i] = i % 4 == 3 ? 1 : i < 64 ? 0 : half_to_float(hash_combine(i / 64, i % 4) % 0x7C00);
    encode_light(EVEN);
    decode_with_mesa();
    ck_assert_mem_eq(decoded, light, sizeof light);
}
END_TEST

START_TEST(texels_off_the_charts_change_nothing) {
    const float weights[16] = {0, 0, 1, 1, 0, 1, 1, 1, 0, 1, 1, 0, 0, 0, 1, 0};
    static uint8_t before[sizeof blocks];
    draw_shadows(8);
    encode_light(weights);
    memcpy(before, blocks, sizeof blocks);
    for (int i = 0; i < VALUES; i++)
        light[i] = weights[i / 4 % 16] > 0 ? light[i] : half_to_float((uint16_t)hash_u32(i));
    encode_light(weights);
    ck_assert_mem_eq(before, blocks, sizeof blocks);
    ck_assert_double_lt(error_of_blocks(weights), 0.02);
}
END_TEST

START_TEST(a_block_without_weights_keeps_its_light) {
    draw_shadows(8);
    encode_light((float[16]){0});
    ck_assert_double_lt(error_of_blocks(EVEN), 0.02);
}
END_TEST

START_TEST(black_beside_light_stays_dark_and_spoils_nothing) {
    float lit[16];
    for (int texel = 0; texel < 16; texel++)
        lit[texel] = texel % 4 < 2;
    for (int i = 0; i < VALUES; i++)
        light[i] = i % 4 == 2 ? 0 : lit[i / 4 % 16] * (1 + 0.1f * fraction_to_float(hash_u32(i / 4)));
    encode_light(EVEN);
    ck_assert_double_lt(error_of_blocks(lit), 0.04);
    float leak = 0;
    for (int i = 0; i < VALUES; i++)
        leak = i % 4 < 3 && light[i] == 0 ? max_f(leak, decoded[i]) : leak;
    ck_assert_float_lt(leak, 0.001f);
}
END_TEST

START_TEST(values_outside_the_format_are_brought_in) {
    for (int i = 0; i < VALUES; i++)
        light[i] = i < 64 ? (float[]){-1, NAN, INFINITY, 1}[i % 4] : half_to_float((uint16_t)hash_u32(i));
    encode_light(EVEN);
    decode_with_mesa();
    ck_assert(decoded[0] == 0 && decoded[1] == 0 && decoded[2] == HALF_LARGEST);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_test(tests, any_bits_decode_as_in_mesa);
    tcase_add_test(tests, harsh_shadows_use_all_but_the_mode_for_flat_blocks);
    tcase_add_test(tests, shadows_come_out_better_than_from_mesa);
    tcase_add_test(tests, flat_blocks_are_exact);
    tcase_add_test(tests, texels_off_the_charts_change_nothing);
    tcase_add_test(tests, a_block_without_weights_keeps_its_light);
    tcase_add_test(tests, black_beside_light_stays_dark_and_spoils_nothing);
    tcase_add_test(tests, values_outside_the_format_are_brought_in);
}
