#include "bakers/trace/texel_pairs.h"
#include "tests/support/suite.h"

#include <stdlib.h>

enum { COUNT = 128 };

static void fill_open_row(TexelRecord texels[COUNT]) {
    for (int i = 0; i < COUNT; i++)
        texels[i] = (TexelRecord){.normal = normal_pack((Vec3){0, 1, 0}),
                                  .place = (uint16_t)i,
                                  .valid = UINT16_MAX,
                                  .flags = TEXEL_OPEN_RIGHT};
}

START_TEST(in_the_open_either_of_two_gathers_for_both) {
    TexelRecord texels[COUNT];
    fill_open_row(texels);
    uint16_t *gatherers = texel_pairs_find(texels, COUNT, 1);
    int by_the_right = 0;
    for (int i = 0; i < COUNT; i += 2) {
        ck_assert_int_eq(gatherers[i], gatherers[i + 1]);
        ck_assert_int_eq(gatherers[i] / 2, i / 2);
        by_the_right += gatherers[i] % 2;
    }
    ck_assert_int_lt(abs(by_the_right - COUNT / 4), COUNT / 8);
    free(gatherers);
}
END_TEST

START_TEST(a_wall_a_crease_a_gap_or_burial_parts_a_pair) {
    TexelRecord texels[COUNT];
    fill_open_row(texels);
    texels[0].flags = 0;
    texels[3].flags |= TEXEL_DIVIDED;
    texels[4].flags |= TEXEL_STRADDLES;
    texels[7].flags |= TEXEL_SHARED;
    texels[9].normal = normal_pack((Vec3){0, 1, 0.2f});
    texels[11].place = 139;
    texels[12].valid = 0;
    uint16_t *gatherers = texel_pairs_find(texels, COUNT, 1);
    for (int i = 0; i < 14; i++)
        ck_assert_int_eq(gatherers[i], i);
    ck_assert_int_eq(gatherers[14], gatherers[15]);
    free(gatherers);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_test(tests, in_the_open_either_of_two_gathers_for_both);
    tcase_add_test(tests, a_wall_a_crease_a_gap_or_burial_parts_a_pair);
}
