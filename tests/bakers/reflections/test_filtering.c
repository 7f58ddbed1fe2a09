// Cubes, and GGX against closed forms.
#include "bakers/core/sampling.h"
#include "bakers/reflections/ggx.h"
#include "bakers/reflections/prefilter.h"
#include "tests/support/suite.h"

#include <stdlib.h>

static Vec3 direction_of(const Cube *cube, size_t texel) {
    const uint32_t side = cube->side, row = (uint32_t)texel / side;
    return vec3_normalize(
        cube_direction(side, row / side, (Vec2){(float)(texel % side) + 0.5f, (float)(row % side) + 0.5f}));
}

// Each channel is 1 plus the direction along its axis.
static CubeChain make_gradient(uint32_t side) {
    CubeChain chain = cube_chain_create(side);
    for (size_t i = 0; i < cube_texel_count(side); i++)
        chain.levels[0].texels[i] = vec3_add(vec3_splat(1), direction_of(&chain.levels[0], i));
    return chain;
}

static void assert_near(Vec3 got, Vec3 want, float tolerance) {
    ck_assert_float_le(vec3_largest(vec3_abs(vec3_sub(got, want))), tolerance);
}

START_TEST(lookups_cross_edges_and_corners) {
    CubeChain chain = make_gradient(8);
    for (uint32_t i = 0; i < 2000; i++) {
        const Vec3 direction = square_to_sphere(even_point(i, 2000, 0));
        assert_near(cube_sample(&chain.levels[0], direction), vec3_add(vec3_splat(1), direction), 0.025f);
    }
    const Vec3 corner = cube_sample(&chain.levels[0], (Vec3){1.0001f, 1, -1});
    assert_near(cube_sample(&chain.levels[0], (Vec3){1, 1.0001f, -1}), corner, 1e-3f);
    assert_near(cube_sample(&chain.levels[0], (Vec3){1, 1, -1.0001f}), corner, 1e-3f);
    cube_chain_free(&chain);
}
END_TEST

START_TEST(levels_follow_unitys_curve) {
    ck_assert_float_eq_tol(ggx_roughness_level(128, 0.5f), 4.05f, 1e-5f);
    ck_assert_float_eq_tol(ggx_roughness_level(1024, 1), 6, 1e-5f);
    ck_assert_float_eq_tol(ggx_roughness_level(16, 1), 4, 1e-5f);
    for (uint32_t level = 0; level <= 6; level++)
        ck_assert_float_eq_tol(ggx_roughness_level(128, ggx_level_roughness(128, level)), level, 1e-4f);
    ck_assert_float_eq(ggx_level_roughness(128, 7), 1);
}
END_TEST

// The integral over the hemisphere of the lobe times a power of the cosine.
static double lobe_moment(double roughness, int power) {
    enum { STEPS = 20000 };
    double sum = 0;
    for (int i = 0; i < STEPS; i++) {
        const double angle = M_PI / 2 * (i + 0.5) / STEPS;
        sum += pow(pow(cos(angle / 2), 2) * (pow(roughness, 4) - 1) + 1, -2) * pow(cos(angle), 1 + power) *
               sin(angle);
    }
    return sum * M_PI * M_PI / STEPS;
}

START_TEST(a_gradient_shrinks_by_the_mean_cosine_of_the_lobe) {
    ck_assert_double_eq_tol(lobe_moment(1, 1) / lobe_moment(1, 0), 2.0 / 3, 1e-6);
    CubeChain chain = make_gradient(32);
    prefilter_chain(&chain, NULL);
    for (uint32_t level = 1; level < chain.count; level++) {
        const Cube *cube = &chain.levels[level];
        const double roughness = ggx_level_roughness(32, level);
        const float kept = (float)(lobe_moment(roughness, 1) / lobe_moment(roughness, 0));
        for (size_t i = 0; i < cube_texel_count(cube->side); i++)
            assert_near(cube->texels[i], vec3_add_scaled(vec3_splat(1), direction_of(cube, i), kept), 0.008f);
    }
    cube_chain_free(&chain);
}
END_TEST

START_TEST(a_sun_spreads_into_the_lobe_itself) {
    enum { SIDE = 64 };
    CubeChain chain = cube_chain_create(SIDE);
    const size_t texel = cube_index(SIDE, 2, 61, 20);
    const Vec3 sun = direction_of(&chain.levels[0], texel);
    chain.levels[0].texels[texel] = vec3_splat(1 / (4.0f / (SIDE * SIDE) * sun.y * sun.y * sun.y));
    prefilter_chain(&chain, NULL);
    for (uint32_t level = 2; level < chain.count; level++) {
        const Cube *cube = &chain.levels[level];
        const double roughness = ggx_level_roughness(SIDE, level), whole = lobe_moment(roughness, 0);
        for (size_t i = 0; i < cube_texel_count(cube->side); i++) {
            const double cosine = vec3_dot(direction_of(cube, i), sun);
            const double want =
                pow((1 + cosine) / 2 * (pow(roughness, 4) - 1) + 1, -2) * fmax(cosine, 0) / whole;
            ck_assert_double_eq_tol(cube->texels[i].x, want, 0.03 * want + 1e-6);
        }
    }
    cube_chain_free(&chain);
}
END_TEST

START_TEST(the_table_is_the_integral_of_the_highlight) {
    enum { SAMPLES = 40000 };
    static GgxTable table;
    ggx_table_fill(&table);
    const Vec2 roughest = table.entries[GGX_TABLE_SIDE - 1][GGX_TABLE_SIDE - 1];
    ck_assert_float_eq_tol(roughest.x + roughest.y, 1 - logf(2), 0.003f);
    ck_assert_float_eq_tol(ggx_reflectance(&table, vec3_splat(0.04f), 0, 0.5f).x, 0.04f + 0.96f / 32, 0.001f);
    ck_assert_float_eq_tol(ggx_reflectance(&table, vec3_splat(1), 0.8f, 0.3f).x, 1, 1e-5f);
    const float cosine = 12.0f / 31;
    const Vec3 up = {0, 1, 0}, to_eye = {sqrtf(1 - cosine * cosine), cosine, 0};
    Vec3 sum = {0, 0, 0};
    for (uint32_t i = 0; i < SAMPLES; i++)
        sum = vec3_add(sum, ggx_highlight((Vec3){0, 1, 0}, 16.0f / 31, up, to_eye,
                                          square_to_cosine(even_point(i, SAMPLES, 0), up)));
    ck_assert_float_eq_tol(table.entries[16][12].y, sum.x / SAMPLES, 0.003f);
    ck_assert_float_eq_tol(table.entries[16][12].x, (sum.y - sum.x) / SAMPLES, 0.01f);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_test(tests, lookups_cross_edges_and_corners);
    tcase_add_test(tests, levels_follow_unitys_curve);
    tcase_add_test(tests, a_gradient_shrinks_by_the_mean_cosine_of_the_lobe);
    tcase_add_test(tests, a_sun_spreads_into_the_lobe_itself);
    tcase_add_test(tests, the_table_is_the_integral_of_the_highlight);
}
