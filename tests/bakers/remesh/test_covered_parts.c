// The covered parts of large triangles get fewer texels.
#include "tests/bakers/remesh/remeshed.h"

// A block, `half` metres to each side of the middle, on 20 m of ground.
static SceneFixture *covered_ground(float half, float height) {
    GltfBuilder *gltf = gltf_create();
    add(gltf, "Ground", gltf_quad((Vec3){-10, 0, -10}, (Vec3){0, 0, 20}, (Vec3){20, 0, 0}),
        paint(gltf, false));
    add(gltf, "Block", gltf_box((Vec3){-half, 0.002f, -half}, (Vec3){half, height, half}),
        paint(gltf, false));
    SceneFixture *fixture = fixture_of(gltf);
    fixture->settings.atlas_size = 1024;
    return fixture;
}

START_TEST(the_ground_under_a_block_is_cut_out_and_all_round_it_stays_plain) {
    SceneFixture *fixture = remesh_fixture(covered_ground(6, _i ? 3 : 0.2f));
    ck_assert_float_eq(seen_at(fixture, (Vec3){0.3f, 0, 1.1f}, UP), 0.25f);
    ck_assert_float_eq(seen_at(fixture, (Vec3){-4.6f, 0, 4.1f}, UP), 0.25f);
    for (int i = 0; i < 200; i++) {
        const float along = -6.013f + 0.06f * (float)i, edge = i % 2 ? 6.001f : -6.001f;
        ck_assert_float_eq(seen_at(fixture, (Vec3){along, 0, edge}, UP), 1);
        ck_assert_float_eq(seen_at(fixture, (Vec3){edge, 0, along}, UP), 1);
    }
    ck_assert_uint_lt(count_triangles(fixture->scene), 600);
    fixture_free(fixture);
}
END_TEST

START_TEST(nothing_is_cut_for_a_small_gain_or_at_an_explicit_density) {
    SceneFixture *fixture = covered_ground(_i ? 6 : 1, 0.01f);
    fixture->settings.texels_per_unit = _i ? 30 : 0;
    ck_assert_uint_eq(count_triangles(remesh_fixture(fixture)->scene), 2 + 12);
    fixture_free(fixture);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, the_ground_under_a_block_is_cut_out_and_all_round_it_stays_plain, 0, 2);
    tcase_add_loop_test(tests, nothing_is_cut_for_a_small_gain_or_at_an_explicit_density, 0, 2);
}
