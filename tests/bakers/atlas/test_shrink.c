// What an automatic density saves on.
#include "protocol/alloc.h"
#include "tests/support/atlas_stage.h"
#include "tests/support/suite.h"

static AtlasStage *stage;
static Geometry *mesh;

static void set_up(void) {
    stage = atlas_stage_create(0);
    mesh = atlas_stage_mesh(stage);
    atlas_stage_place(stage, vec3_splat(1));
}

static void tear_down(void) {
    atlas_stage_free(stage);
}

static void hide(uint32_t first, uint32_t count) {
    free(mesh->seen);
    mesh->seen = NEW_ARRAY(float, mesh->triangle_count);
    for (uint32_t i = 0; i < mesh->triangle_count; i++)
        mesh->seen[i] = i >= first && i < first + count ? 0 : 1;
}

static double share_on(uint32_t triangle) {
    return atlas_stage_density(stage, 0, triangle) / stage->atlas->texels_per_unit;
}

enum { UNDERSIDE = 4, TOP = 6 }; // the first triangles of those sides of a box

START_TEST(an_unseen_underside_leaves_its_texels_to_the_top) {
    atlas_stage_box(stage, vec3_splat(0), (Vec3){4, 0.05f, 4});
    atlas_stage_survey(stage);
    double even = atlas_stage_density(stage, 0, TOP);
    hide(UNDERSIDE, 2);
    atlas_stage_survey(stage);
    ck_assert_double_eq_tol(share_on(UNDERSIDE), 0.25, 0.01);
    ck_assert_double_eq_tol(share_on(TOP), 1, 0.01);
    ck_assert_double_gt(atlas_stage_density(stage, 0, TOP), 1.4 * even);
}
END_TEST

START_TEST(an_explicit_density_holds_where_nothing_is_seen) {
    atlas_stage_box(stage, vec3_splat(0), (Vec3){4, 0.05f, 4});
    hide(UNDERSIDE, 2);
    stage->settings.texels_per_unit = 16;
    atlas_stage_survey(stage);
    ck_assert_double_eq_tol(share_on(UNDERSIDE), 1, 0.01);
}
END_TEST

START_TEST(a_large_unseen_region_leaves_its_chart_and_a_small_one_stays) {
    atlas_stage_sheet(stage, atlas_stage_floor, 40, 40);
    stage->scene.surfaces->to_world.m[2][2] = 2;
    hide(1640, 2);
    ck_assert_uint_eq(atlas_stage_survey(stage).charts, 1);
    ck_assert_double_eq_tol(share_on(1640), 1, 0.01);
    hide(1600, 1600);
    ck_assert_uint_eq(atlas_stage_survey(stage).charts, 2);
    ck_assert_double_eq_tol(share_on(1640), 0.25, 0.02);
    ck_assert_double_eq_tol(share_on(0), 1, 0.02);
}
END_TEST

// Specks and strips, beside a floor that takes what they leave.
static void add_trim(int count, bool rounded) {
    for (int i = 0; i < count; i++) {
        Vec3 corner = {0, 1 + (float)i / 100, 0};
        atlas_stage_triangle(stage, corner, vec3_add(corner, (Vec3){i % 8 ? 1e-3f : 0.03f, 0, 0}),
                             vec3_add(corner, (Vec3){0, 0, 1e-3f}));
        if (rounded)
            mesh->normals[mesh->vertex_count - 1] = (Vec3){0, -1, 1};
    }
    atlas_stage_sheet(stage, atlas_stage_floor, 16, 8);
}

START_TEST(a_flat_speck_takes_four_texels_and_a_rounded_one_nine) {
    enum { COUNT = 4000 };
    add_trim(COUNT, _i);
    ck_assert_uint_eq(atlas_stage_survey(stage).charts, COUNT + 1);
    double floor_texels = 2 * pow(stage->atlas->texels_per_unit, 2);
    double each = (256 * 256 - floor_texels) / COUNT;
    ck_assert(_i ? each > 9 : each < 9);
}
END_TEST

START_TEST(narrow_charts_keep_apart_at_every_padding_and_as_instances) {
    add_trim(300, false);
    for (int i = 0; i < _i % 3; i++)
        atlas_stage_place(stage, vec3_splat((float)(1 + i)));
    stage->settings.padding = (uint32_t[]){1, 2, 3, 6}[_i % 4];
    stage->settings.atlas_size = _i % 2 ? 64 : 128;
    ck_assert_uint_ge(atlas_stage_survey(stage).charts, 301);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_checked_fixture(tests, set_up, tear_down);
    tcase_add_test(tests, an_unseen_underside_leaves_its_texels_to_the_top);
    tcase_add_test(tests, an_explicit_density_holds_where_nothing_is_seen);
    tcase_add_test(tests, a_large_unseen_region_leaves_its_chart_and_a_small_one_stays);
    tcase_add_loop_test(tests, a_flat_speck_takes_four_texels_and_a_rounded_one_nine, 0, 2);
    tcase_add_loop_test(tests, narrow_charts_keep_apart_at_every_padding_and_as_instances, 0, 12);
}
