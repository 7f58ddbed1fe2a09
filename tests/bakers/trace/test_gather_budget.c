#include "bakers/trace/gather_budget.h"
#include "tests/support/suite.h"

enum { SAMPLES = 256, TEXELS = 64 };

// Under a white sky, in a scene whose cells have a mean light of 1. `texel` stands for each of a patch's.
static uint32_t rays_for(Trial texel, uint32_t bake_samples) {
    const Settings settings = {.samples = SAMPLES, .light_cache = true, .indirect = 1};
    const Tracer tracer = {
        .settings = &settings, .sky.color = {1, 1, 1}, .variation.bake_samples = bake_samples};
    const LightCache cache = {.levels = {{.mean = 1}}, .level_count = 1};
    const GatherBudget budget = gather_budget_create(&tracer, &cache);
    Trial patch = {0};
    texel.texels = 1;
    for (int i = 0; i < TEXELS; i++)
        trial_add(&patch, &texel);
    return budget.steps[gather_budget_allow(&budget, &patch).step].count;
}

static const Trial HALF_SKY = {.area = 1, .light = {0.5f, 0.5f, 0.5f}, .squares = 0.5f};

START_TEST(rays_go_by_the_noise_beside_the_light) {
    Trial sunlit = HALF_SKY;
    sunlit.least_direct = 5;
    ck_assert_uint_le(rays_for((Trial){.area = 1, .light = {1, 1, 1}, .squares = 1}, 0), SAMPLES / 16);
    ck_assert_uint_le(rays_for(sunlit, 0), SAMPLES / 8);
    ck_assert_uint_ge(rays_for(HALF_SKY, 0), SAMPLES * 2 / 3);
    ck_assert_uint_le(rays_for(HALF_SKY, 0), SAMPLES);
}
END_TEST

// Half of the rays find red, and half a green of the same luminance.
START_TEST(noise_in_the_hue_counts) {
    const Trial hues = {.area = 1, .light = {0.5f, 0.15f, 0}, .squares = (1 + 0.3f * 0.3f) / 6};
    ck_assert_uint_ge(rays_for(hues, 0), SAMPLES * 2 / 3);
}
END_TEST

START_TEST(short_rays_call_for_more_but_not_beyond_a_targets_cap) {
    Trial mouth = HALF_SKY;
    mouth.near = 0.5f;
    ck_assert_uint_gt(rays_for(mouth, 0), SAMPLES * 3 / 2);
    ck_assert_uint_le(rays_for(mouth, 0), SAMPLES * 2);
    ck_assert_uint_le(rays_for(mouth, 4096), SAMPLES);
}
END_TEST

START_TEST(a_dark_gap_gets_few_rays_and_a_dark_room_all) {
    const Trial room = {.area = 1, .light = {0.002f, 0.002f, 0.002f}, .squares = 0.00001f};
    Trial gap = room;
    gap.cramped = 1;
    ck_assert_uint_ge(rays_for(room, 0), SAMPLES);
    ck_assert_uint_le(rays_for(gap, 0), SAMPLES / 8);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_test(tests, rays_go_by_the_noise_beside_the_light);
    tcase_add_test(tests, noise_in_the_hue_counts);
    tcase_add_test(tests, short_rays_call_for_more_but_not_beyond_a_targets_cap);
    tcase_add_test(tests, a_dark_gap_gets_few_rays_and_a_dark_room_all);
}
