// How well each side is seen, which sets its share of the automatic density.
#include "tests/bakers/remesh/remeshed.h"

static void add_box(GltfBuilder *gltf, Vec3 low, Vec3 high, float metre) {
    add(gltf, "Box", gltf_box(vec3_scale(low, metre), vec3_scale(high, metre)), paint(gltf, false));
}

static float seen_in(const SceneFixture *fixture, Vec3 metres, Vec3 normal, float metre) {
    return seen_at(fixture, vec3_scale(metres, metre), normal);
}

// In metres, and in millimetres with no `unit_scale`.
START_TEST(furniture_is_plain_in_front_and_not_behind_or_below) {
    const float metre = _i ? 1000 : 1;
    GltfBuilder *gltf = gltf_create();
    add(gltf, "Room",
        gltf_flip(gltf_box((Vec3){-4 * metre, 0, -4 * metre}, (Vec3){4 * metre, 3 * metre, 4 * metre})),
        paint(gltf, false));
    add_box(gltf, (Vec3){-3.9375f, 0, -1}, (Vec3){-3.25f, 2, 1}, metre);
    add_box(gltf, (Vec3){1, 0.0625f, -1}, (Vec3){3, 0.5f, 1}, metre);
    add_box(gltf, (Vec3){-2, 0.75f, 2}, (Vec3){-1, 0.8f, 3}, metre);
    SceneFixture *fixture = fixture_of(gltf);
    fixture->scene->likely_metre = _i ? metre : 0;
    remesh_fixture(fixture);
    ck_assert_float_eq(seen_in(fixture, (Vec3){-3.25f, 1, 0.1f}, EAST, metre), 1);
    ck_assert_float_eq(seen_in(fixture, (Vec3){2, 0.5f, 0.1f}, UP, metre), 1);
    ck_assert_float_eq(seen_in(fixture, (Vec3){-1.4f, 0.75f, 2.5f}, DOWN, metre), 1);
    ck_assert_float_eq(seen_in(fixture, (Vec3){-4, 2.5f, 0.1f}, EAST, metre), 1);
    const float behind = seen_in(fixture, (Vec3){-3.9375f, 1, 0.1f}, WEST, metre);
    const float below = seen_in(fixture, (Vec3){2, 0.0625f, 0.1f}, DOWN, metre);
    ck_assert(behind >= 0 && behind <= 0.5f);
    ck_assert(below >= 0 && below <= 0.5f);
    fixture_free(fixture);
}
END_TEST

START_TEST(the_rim_of_a_level_gets_less_and_the_side_of_a_model_does_not) {
    GltfBuilder *gltf = gltf_create();
    add_box(gltf, (Vec3){-5, _i ? -10 : -1, -5}, (Vec3){5, 0, 5}, 1);
    SceneFixture *fixture = remeshed(gltf);
    ck_assert_float_eq(seen_at(fixture, (Vec3){1, 0, 2}, UP), 1);
    ck_assert_float_eq(seen_at(fixture, (Vec3){5, -0.4f, 2}, EAST), _i ? 1 : 0.7f);
    fixture_free(fixture);
}
END_TEST

START_TEST(a_second_face_is_plain_where_a_viewer_stands_before_it) {
    GltfBuilder *gltf = gltf_create();
    add(gltf, "Ground", gltf_quad((Vec3){_i ? -9 : 0, 0, -9}, (Vec3){0, 0, 18}, (Vec3){18, 0, 0}),
        paint(gltf, false));
    add(gltf, "Wall", gltf_quad((Vec3){0, 0, -2}, (Vec3){0, 3, 0}, (Vec3){0, 0, 4}), paint(gltf, true));
    SceneFixture *fixture = remeshed(gltf);
    ck_assert_float_eq(seen_at(fixture, (Vec3){0, 1, 0.1f}, EAST), 1);
    ck_assert_float_eq(seen_at(fixture, (Vec3){0, 1, 0.1f}, WEST), _i ? 1 : 0.25f);
    fixture_free(fixture);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, furniture_is_plain_in_front_and_not_behind_or_below, 0, 2);
    tcase_add_loop_test(tests, the_rim_of_a_level_gets_less_and_the_side_of_a_model_does_not, 0, 2);
    tcase_add_loop_test(tests, a_second_face_is_plain_where_a_viewer_stands_before_it, 0, 2);
}
