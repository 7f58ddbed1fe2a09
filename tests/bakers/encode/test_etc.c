#include "bakers/encode/etc.h"
#include "tests/support/mesa.h"
#include "tests/support/suite.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { BLOCKS = 1000 };
typedef enum Mode { INDIVIDUAL, DIFFERENTIAL, MODE_T, MODE_H, PLANAR, MODES } Mode;
typedef void Encode(const uint8_t *rgba, const float *weights, uint8_t *block);

static const float EVEN[16] = {1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1};

static void encode_alpha(const uint8_t *rgba, const float *weights, uint8_t *block) {
    uint8_t decoded[16];
    eac_encode_block(rgba, weights, block, decoded);
}

static Encode *const ENCODERS[] = {etc1_encode_block, etc2_encode_block, encode_alpha};

static void fill_randomly(uint8_t *bytes, size_t count, unsigned *seed) {
    for (size_t i = 0; i < count; i++)
        bytes[i] = (uint8_t)(rand_r(seed) >> 8);
}

static Mode mode_of(const uint8_t block[8]) {
    if (!(block[3] & 2))
        return INDIVIDUAL;
    for (int c = 0; c < 3; c++) {
        int sum = (block[c] >> 3) + (block[c] & 3) - (block[c] & 4);
        if (sum < 0 || sum > 31)
            return (Mode)(MODE_T + c);
    }
    return DIFFERENTIAL;
}

// Root mean square over the colour channels.
static double round_trip_error(Encode *encode, const uint8_t rgba[64], uint8_t block[8]) {
    uint8_t decoded[64];
    encode(rgba, EVEN, block);
    etc_decode_block(block, decoded);
    double sum = 0;
    for (int i = 0; i < 64; i++)
        sum += i % 4 < 3 ? pow(decoded[i] - rgba[i], 2) : 0;
    return sqrt(sum / 48);
}

// Random bytes reach every mode and table, so the other tests may rely on our decoder.
START_TEST(any_block_decodes_as_in_mesa) {
    uint8_t blocks[BLOCKS][16], theirs[BLOCKS][64], ours[64];
    unsigned seed = 1;
    fill_randomly((uint8_t *)blocks, sizeof blocks, &seed);
    mesa_decode_bytes(MESA_ETC2_RGBA, 4, 4 * BLOCKS, blocks, sizeof blocks, (uint8_t *)theirs);
    for (int i = 0; i < BLOCKS; i++) {
        etc_decode_block(blocks[i] + 8, ours);
        eac_decode_block(blocks[i], ours);
        ck_assert_mem_eq(ours, theirs[i], 64);
    }
}
END_TEST

START_TEST(texels_that_a_mode_can_store_come_back_close) {
    static const double MEAN_ERRORS[MODES] = {6, 4, 5, 6, 0.3};
    unsigned seed = 2;
    double sum = 0;
    int kept_mode = 0;
    for (int i = 0; i < 200; i++) {
        uint8_t block[8], rgba[64];
        do
            fill_randomly(block, 8, &seed);
        while (mode_of(block) != (Mode)_i);
        etc_decode_block(block, rgba);
        double error = round_trip_error(etc2_encode_block, rgba, block);
        sum += error;
        kept_mode += mode_of(block) == (Mode)_i;
        ck_assert_double_le(error, round_trip_error(etc1_encode_block, rgba, block) + 1);
        ck_assert_int_le(mode_of(block), DIFFERENTIAL);
    }
    ck_assert_double_lt(sum / 200, MEAN_ERRORS[_i]);
    ck_assert_int_gt(kept_mode, 150);
}
END_TEST

START_TEST(flat_greys_stay_within_a_byte_and_the_ends_are_exact) {
    for (int grey = 0; grey < 256; grey++) {
        uint8_t rgba[64], block[8];
        memset(rgba, grey, 64);
        ck_assert_double_le(round_trip_error(ENCODERS[_i], rgba, block), grey % 255 ? 1 : 0);
    }
}
END_TEST

START_TEST(texels_without_weight_do_not_change_the_others) {
    unsigned seed = 3;
    for (int trial = 0; trial < 300; trial++) {
        uint8_t rgba[2][64], decoded[2][64], block[8];
        float weights[16];
        fill_randomly((uint8_t *)rgba, sizeof rgba, &seed);
        for (size_t i = 0; i < 16; i++) {
            weights[i] = i % 15 == 0 || rand_r(&seed) % 2 ? 1 + rand_r(&seed) % 4 : 0;
            if (weights[i] > 0)
                memcpy(&rgba[1][4 * i], &rgba[0][4 * i], 4);
        }
        for (int k = 0; k < 2; k++) {
            ENCODERS[_i](rgba[k], weights, block);
            (ENCODERS[_i] == encode_alpha ? eac_decode_block : etc_decode_block)(block,
                                                                                 memset(decoded[k], 0, 64));
        }
        for (size_t i = 0; i < 16; i++)
            ck_assert(weights[i] == 0 || memcmp(&decoded[0][4 * i], &decoded[1][4 * i], 4) == 0);
    }
}
END_TEST

START_TEST(a_block_without_weight_is_fitted_evenly) {
    uint8_t rgba[64], even[8], unweighted[8];
    fill_randomly(rgba, 64, &(unsigned){4});
    ENCODERS[_i](rgba, EVEN, even);
    ENCODERS[_i](rgba, (float[16]){0}, unweighted);
    ck_assert_mem_eq(even, unweighted, 8);
}
END_TEST

START_TEST(alpha_is_reported_as_it_decodes_and_errs_by_a_part_of_its_range) {
    unsigned seed = 5;
    for (int range = 0; range < 256; range++) {
        uint8_t rgba[64] = {0}, decoded[64], reported[16], block[8];
        int low = rand_r(&seed) % (256 - range);
        for (int i = 0; i < 16; i++)
            rgba[4 * i + 3] = (uint8_t)(low + rand_r(&seed) % (range + 1));
        eac_encode_block(rgba, EVEN, block, reported);
        eac_decode_block(block, decoded);
        ck_assert_int_ne(block[1] >> 4, 0); // the specification forbids encoders this multiplier
        double sum = 0;
        for (int i = 0; i < 16; i++) {
            ck_assert_int_eq(reported[i], decoded[4 * i + 3]);
            sum += pow(reported[i] - rgba[4 * i + 3], 2);
        }
        ck_assert_double_le(sqrt(sum / 16), range <= 5 ? 0 : 0.3 + range / 24.0);
    }
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_test(tests, any_block_decodes_as_in_mesa);
    tcase_add_loop_test(tests, texels_that_a_mode_can_store_come_back_close, 0, MODES);
    tcase_add_loop_test(tests, flat_greys_stay_within_a_byte_and_the_ends_are_exact, 0, 2);
    tcase_add_loop_test(tests, texels_without_weight_do_not_change_the_others, 0, 3);
    tcase_add_loop_test(tests, a_block_without_weight_is_fitted_evenly, 0, 3);
    tcase_add_test(tests, alpha_is_reported_as_it_decodes_and_errs_by_a_part_of_its_range);
}
