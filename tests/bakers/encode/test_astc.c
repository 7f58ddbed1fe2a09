#include "bakers/core/half.h"
#include "bakers/core/sampling.h"
#include "bakers/encode/astc.h"
#include "tests/support/mesa.h"
#include "tests/support/suite.h"

#include <math.h>
#include <stdlib.h>

// Neither side is a whole number of blocks.
enum { WIDTH = 100, HEIGHT = 77, VALUES = 4 * WIDTH * HEIGHT, SIZE = 17 * 13 * ASTC_BLOCK_BYTES };

static uint8_t bytes[VALUES], blocks[SIZE];
static uint16_t halves[VALUES];
static const AstcImage IMAGES[] = {{WIDTH, HEIGHT, .texels = bytes},
                                   {WIDTH, HEIGHT, .srgb = true, .texels = bytes},
                                   {WIDTH, HEIGHT, .srgb = true, .rgbm = true, .texels = bytes},
                                   {WIDTH, HEIGHT, .hdr = true, .texels = halves}};
enum { RGBM = 2, HDR = 3 };

static void encode_waves(int kind, Pool *pool) {
    for (int i = 0; i < VALUES; i++) {
        int x = i / 4 % WIDTH, y = i / 4 / WIDTH;
        float wave = sinf(0.05f * x + 0.03f * y + 0.3f * (i % 4));
        bytes[i] = (uint8_t)(140 + 100 * wave);
        halves[i] = half_from_float(i % 4 == 3 ? 1 : exp2f(3 * wave + 2));
    }
    Error error;
    ck_assert_uint_eq(astc_size(WIDTH, HEIGHT), SIZE);
    ck_assert(astc_encode(pool, &IMAGES[kind], blocks, &error));
}

static void decode(int kind, void *texels) {
    AstcImage image = IMAGES[kind];
    image.texels = texels;
    Pool *pool = pool_create(2);
    Error error;
    ck_assert(astc_decode(pool, blocks, &image, &error));
    pool_destroy(pool);
}

START_TEST(bytes_come_back_from_mesa_as_from_us) {
    static uint8_t ours[VALUES], theirs[VALUES];
    encode_waves(_i, NULL);
    decode(_i, ours);
    mesa_decode_bytes(MESA_ASTC_6X6, WIDTH, HEIGHT, blocks, SIZE, theirs);
    double squares = 0;
    int wrong = 0;
    for (int i = 0; i < VALUES; i++) {
        squares += pow(theirs[i] - bytes[i], 2);
        wrong += abs(ours[i] - theirs[i]) > 1;
    }
    ck_assert_int_eq(wrong, 0);
    ck_assert_double_lt(sqrt(squares / VALUES), 2);
}
END_TEST

// Mesa has no HDR decoder; astcenc's is the format's reference.
START_TEST(halves_come_back) {
    static uint16_t decoded[VALUES];
    encode_waves(HDR, NULL);
    decode(HDR, decoded);
    double squares = 0;
    for (int i = 0; i < VALUES; i++)
        squares += pow(half_to_float(decoded[i]) / half_to_float(halves[i]) - 1, 2);
    ck_assert_double_lt(sqrt(squares / VALUES), 0.03);
}
END_TEST

START_TEST(threads_change_no_byte) {
    uint8_t serial[SIZE];
    encode_waves(_i, NULL);
    memcpy(serial, blocks, SIZE);
    memset(blocks, 0, SIZE);
    Pool *pool = pool_create(5);
    encode_waves(_i, pool);
    pool_destroy(pool);
    ck_assert_mem_eq(serial, blocks, SIZE);
}
END_TEST

START_TEST(multipliers_near_zero_are_encoded) {
    for (uint32_t i = 0; i < VALUES; i++)
        bytes[i] = i % 4 == 3 ? hash_u32(i) % 2 : hash_u32(i);
    Error error;
    ck_assert(astc_encode(NULL, &IMAGES[RGBM], blocks, &error));
    mesa_decode_bytes(MESA_ASTC_6X6, WIDTH, HEIGHT, blocks, SIZE, bytes);
    int wrong = 0;
    for (int i = 3; i < VALUES; i += 4)
        wrong += bytes[i] > 8;
    ck_assert_int_eq(wrong, 0);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_test(tests, multipliers_near_zero_are_encoded);
    tcase_add_loop_test(tests, bytes_come_back_from_mesa_as_from_us, 0, HDR);
    tcase_add_test(tests, halves_come_back);
    tcase_add_loop_test(tests, threads_change_no_byte, 0, HDR + 1);
}
