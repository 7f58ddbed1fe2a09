#include "bakers/encode/pvrtc.h"
#include "protocol/alloc.h"
#include "tests/support/suite.h"

#include <math.h>
#include <string.h>

enum { SIDE = 64, TEXELS = SIDE * SIDE };

// A second decoder, which follows the Khronos Data Format specification texel by texel and shares nothing
// with ours.
static uint64_t word_at(const uint8_t *blocks, int across, int x, int y) {
    x = (x + across) % across;
    y = (y + across) % across;
    size_t index = 0;
    for (int bit = across / 2; bit; bit /= 2)
        index = 4 * index + (x & bit ? 2 : 0) + (y & bit ? 1 : 0);
    uint64_t word = 0;
    for (int i = 7; i >= 0; i--)
        word = word << 8 | blocks[8 * index + i];
    return word;
}

static int upscale(const uint8_t *blocks, int across, int x, int y, int lowest_bit) {
    int low_x = (x + 2) / 4 - 1, low_y = (y + 2) / 4 - 1, rest_x = (x + 2) % 4, rest_y = (y + 2) % 4, sum = 0;
    for (int down = 0; down < 2; down++) {
        for (int right = 0; right < 2; right++) {
            int code = (int)(word_at(blocks, across, low_x + right, low_y + down) >> lowest_bit & 31);
            if (lowest_bit == 32)
                code = (code & 30) | code >> 4;
            sum += code * (right ? rest_x : 4 - rest_x) * (down ? rest_y : 4 - rest_y);
        }
    }
    return sum / 2 + sum / 64;
}

static int reference_byte(const uint8_t *blocks, int side, int x, int y, int channel) {
    int across = (side + 3) / 4;
    uint64_t word = word_at(blocks, across, x / 4, y / 4);
    if (channel == 3)
        return (word >> 63) && (word >> 47 & 1) && !(word >> 32 & 1) ? 255 : 0;
    int weight = (int[]){0, 3, 5, 8}[word >> (8 * (y % 4) + 2 * (x % 4)) & 3];
    return (upscale(blocks, across, x, y, 42 - 5 * channel) * (8 - weight) +
            upscale(blocks, across, x, y, 58 - 5 * channel) * weight) /
           8;
}

// Smooth light of changing hue, which meets itself at the edges of a SIDE-wide image.
static void paint_gradient(uint8_t *rgba, int side) {
    for (int i = 0; i < side * side; i++) {
        double u = sin(i % side * 2 * M_PI / SIDE), v = cos(i / side * 2 * M_PI / SIDE);
        memcpy(rgba + 4 * i,
               (uint8_t[]){120 + 50 * u + 20 * v, 100 + 35 * u + 30 * v, 90 + 20 * u + 40 * v, 9}, 4);
    }
}

// Root mean square over the colours of weighted texels. Both decoders must agree.
static double round_trip_error(const uint8_t *rgba, const float *weights, int side) {
    uint8_t *blocks = NEW_ARRAY(uint8_t, pvrtc_size(side)), *decoded = NEW_ARRAY(uint8_t, 4 * side * side);
    pvrtc_encode(NULL, rgba, weights, side, blocks);
    pvrtc_decode(blocks, side, decoded);
    double sum = 0, count = 0;
    int disagreements = 0;
    for (int i = 0; i < 4 * side * side; i++) {
        disagreements += decoded[i] != reference_byte(blocks, side, i / 4 % side, i / 4 / side, i % 4);
        if (i % 4 < 3 && (!weights || weights[i / 4] > 0)) {
            sum += pow(decoded[i] - rgba[i], 2);
            count++;
        }
    }
    free(blocks);
    free(decoded);
    ck_assert_int_eq(disagreements, 0);
    return sqrt(sum / count);
}

START_TEST(gradients_hold_up_at_every_size) {
    int side = 1 << _i;
    uint8_t rgba[4 * TEXELS];
    paint_gradient(rgba, side);
    ck_assert_uint_eq(pvrtc_size(side), side < 8 ? 32 : side * side / 2);
    // The smaller ones have an edge where they wrap.
    ck_assert_double_lt(round_trip_error(rgba, NULL, side), side == SIDE ? 1.6 : 4);
}
END_TEST

START_TEST(flat_greys_stay_close_and_the_ends_are_exact) {
    for (int grey = 0; grey < 256; grey++) {
        uint8_t rgba[4 * 8 * 8];
        memset(rgba, grey, sizeof rgba);
        ck_assert_double_le(round_trip_error(rgba, NULL, 8), grey % 255 ? 2.2 : 0);
    }
}
END_TEST

START_TEST(a_sharp_shadow_keeps_its_edge) {
    uint8_t rgba[4 * TEXELS];
    for (int i = 0; i < 4 * TEXELS; i++)
        rgba[i] = hypot(i / 4 % SIDE - 30, i / 4 / SIDE - 27) < 19 ? 30 + 10 * (i % 4) : 200 - 30 * (i % 4);
    ck_assert_double_lt(round_trip_error(rgba, NULL, SIDE), 3);
}
END_TEST

START_TEST(texels_without_weight_do_not_change_the_others) {
    uint8_t rgba[4 * TEXELS];
    float weights[TEXELS];
    paint_gradient(rgba, SIDE);
    for (int i = 0; i < TEXELS; i++)
        weights[i] = i % SIDE % 23 < 13 && i / SIDE % 17 < 11;
    double clean = round_trip_error(rgba, weights, SIDE);
    unsigned seed = 1;
    for (int i = 0; i < 4 * TEXELS; i++)
        rgba[i] = weights[i / 4] > 0 ? rgba[i] : (uint8_t)rand_r(&seed);
    ck_assert_double_eq(round_trip_error(rgba, weights, SIDE), clean);
    ck_assert_double_lt(clean, 1.6);
}
END_TEST

START_TEST(any_number_of_threads_gives_the_same_bytes) {
    uint8_t rgba[4 * TEXELS], serial[TEXELS / 2], parallel[TEXELS / 2];
    unsigned seed = 2;
    for (int i = 0; i < 4 * TEXELS; i++)
        rgba[i] = (uint8_t)rand_r(&seed);
    Pool *pool = pool_create(_i);
    pvrtc_encode(NULL, rgba, NULL, SIDE, serial);
    pvrtc_encode(pool, rgba, NULL, SIDE, parallel);
    pool_destroy(pool);
    ck_assert_mem_eq(serial, parallel, sizeof serial);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, gradients_hold_up_at_every_size, 0, 7);
    tcase_add_test(tests, flat_greys_stay_close_and_the_ends_are_exact);
    tcase_add_test(tests, a_sharp_shadow_keeps_its_edge);
    tcase_add_test(tests, texels_without_weight_do_not_change_the_others);
    tcase_add_loop_test(tests, any_number_of_threads_gives_the_same_bytes, 2, 5);
}
