#include "bakers/scene/tangents.h"
#include "tests/support/suite.h"

// Two faces meet at the origin, with angles of 90 and 45 degrees, in vertices that are equal but not one. The
// first one's u runs along x. The second one's runs along x + y, or is mirrored.
START_TEST(corners_that_agree_share_a_tangent_by_their_angles) {
    const Vec3 up = {0, 0, 1};
    const Geometry geometry = {
        .vertex_count = 6,
        .triangle_count = 2,
        .indices = (uint32_t[]){0, 1, 2, 3, 4, 5},
        .positions = (Vec3[]){{0, 0, 0}, {1, 0, 0}, {0, 1, 0}, {0, 0, 0}, {0, 1, 0}, {-1, 1, 0}},
        .normals = (Vec3[]){up, up, up, up, up, up},
        .normal_uvs = (Vec2[]){{0, 0}, {1, 0}, {0, -1}, {0, 0}, {0, -1}, {_i ? 1 : -1, _i ? -1 : -2}}};
    Vec4 tangents[6];
    tangents_find(&geometry, tangents);
    const Vec3 shared = vec3_normalize((Vec3){2 + sqrtf(0.5f), sqrtf(0.5f), 0}),
               first = _i ? (Vec3){1, 0, 0} : shared, second = _i ? (Vec3){-1, 0, 0} : shared;
    ck_assert_float_eq_tol(vec3_dot((Vec3){tangents[0].x, tangents[0].y, tangents[0].z}, first), 1, 1e-5f);
    ck_assert_float_eq_tol(vec3_dot((Vec3){tangents[3].x, tangents[3].y, tangents[3].z}, second), 1, 1e-5f);
    ck_assert_float_eq(tangents[0].w, 1);
    ck_assert_float_eq(tangents[3].w, _i ? -1 : 1);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, corners_that_agree_share_a_tangent_by_their_angles, 0, 2);
}
