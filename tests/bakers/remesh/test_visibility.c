// Which sides count as seen, and which faces follow from that.
#include "bakers/core/sampling.h"
#include "protocol/alloc.h"
#include "tests/bakers/remesh/remeshed.h"

static GltfBuilder *with_ground(void) {
    GltfBuilder *gltf = gltf_create();
    add(gltf, "Ground", gltf_floor(20, 0), paint(gltf, false));
    return gltf;
}

static GltfShape wound(GltfShape shape, bool inward) {
    return inward ? gltf_flip(shape) : shape;
}

START_TEST(undersides_and_buried_faces_are_hidden) {
    GltfBuilder *gltf = with_ground();
    add(gltf, "Slab", gltf_box((Vec3){-2, 0, -2}, (Vec3){2, 0.5f, 2}), paint(gltf, _i));
    add(gltf, "Buried", gltf_box((Vec3){-1, 0.1f, -1}, (Vec3){1, 0.3f, 1}), paint(gltf, _i));
    add(gltf, "Table", gltf_box((Vec3){4, 0.7f, -1}, (Vec3){6, 0.75f, 1}), paint(gltf, _i));
    SceneFixture *fixture = remeshed(gltf);
    ck_assert_float_gt(seen_at(fixture, (Vec3){0.3f, 0.5f, 0}, UP), 0.9f);
    ck_assert_float_gt(seen_at(fixture, (Vec3){5.3f, 0.7f, 0}, DOWN), 0.5f);
    ck_assert_float_eq(seen_at(fixture, (Vec3){0.3f, 0, 0}, DOWN), 0);
    ck_assert_float_eq(seen_at(fixture, (Vec3){0.3f, 0.3f, 0}, UP), 0);
    ck_assert_uint_eq(count_triangles(fixture->scene), 2 + 3 * 12);
    fixture_free(fixture);
}
END_TEST

START_TEST(a_crate_is_lit_outside_however_it_is_wound) {
    GltfBuilder *gltf = with_ground();
    gltf_object(gltf, wound(gltf_box((Vec3){-0.6f, 0.2f, -0.6f}, (Vec3){0.6f, 1.2f, 0.6f}), _i % 2),
                paint(gltf, true), (GltfNode){.scale = {_i / 2 ? -1 : 1, 1, 1}});
    SceneFixture *fixture = remeshed(gltf);
    ck_assert_float_gt(seen_at(fixture, (Vec3){0.6f, 0.5f, 0.1f}, EAST), 0.5f);
    ck_assert_uint_eq(count_triangles(fixture->scene), 2 + 12);
    ck_assert_uint_eq(fixture->scene->surface_count, 2);
    fixture_free(fixture);
}
END_TEST

START_TEST(a_crack_does_not_open_a_solid) {
    GltfBuilder *gltf = with_ground();
    GltfShape crate = gltf_box((Vec3){-0.5f, -0.1f, -0.5f}, (Vec3){0.5f, 1, 0.5f});
    for (uint32_t i = 0; i < crate.vertex_count; i++)
        crate.positions[i].y += crate.normals[i].y > 0 ? 0.003f : 0;
    add(gltf, "Crate", crate, paint(gltf, true));
    SceneFixture *fixture = remeshed(gltf);
    ck_assert_float_eq(seen_at(fixture, (Vec3){0.5f, 0.5f, 0.1f}, WEST), NO_FACE);
    ck_assert_float_eq(seen_at(fixture, (Vec3){0.1f, 1.003f, 0}, DOWN), NO_FACE);
    fixture_free(fixture);
}
END_TEST

START_TEST(the_walls_of_a_groove_under_the_sky_are_seen) {
    GltfBuilder *gltf = with_ground();
    const int material = paint(gltf, true);
    add(gltf, "West", gltf_quad((Vec3){0, 0, -1}, (Vec3){0, 0, 2}, (Vec3){0, 0.03f, 0}), material);
    add(gltf, "East", gltf_quad((Vec3){0.015f, 0, -1}, (Vec3){0, 0.03f, 0}, (Vec3){0, 0, 2}), material);
    SceneFixture *fixture = remeshed(gltf);
    ck_assert_float_gt(seen_at(fixture, (Vec3){0, 0.02f, 0.1f}, EAST), 0);
    ck_assert_float_gt(seen_at(fixture, (Vec3){0.015f, 0.02f, 0.1f}, WEST), 0);
    fixture_free(fixture);
}
END_TEST

START_TEST(a_closed_room_is_seen_however_it_is_wound) {
    GltfBuilder *gltf = with_ground();
    add(gltf, "Room", wound(gltf_box((Vec3){-2, 0.1f, -2}, (Vec3){2, 2.6f, 2}), _i), paint(gltf, true));
    add(gltf, "Cupboard", gltf_box((Vec3){-1.9f, 0.1f, -1}, (Vec3){-1.4f, 2, 1}), paint(gltf, true));
    SceneFixture *fixture = remeshed(gltf);
    ck_assert_float_gt(seen_at(fixture, (Vec3){2, 1, 0.1f}, WEST), 0);
    ck_assert_float_gt(seen_at(fixture, (Vec3){2, 1, 0.1f}, EAST), 0);
    ck_assert_float_gt(seen_at(fixture, (Vec3){-1.4f, 1, 0.1f}, EAST), 0);
    ck_assert_float_eq(seen_at(fixture, (Vec3){-1.4f, 1, 0.1f}, WEST), NO_FACE);
    fixture_free(fixture);
}
END_TEST

START_TEST(a_large_empty_solid_is_lit_inside_but_not_seen) {
    GltfBuilder *gltf = with_ground();
    add(gltf, "Block", gltf_box((Vec3){-3, -0.1f, -3}, (Vec3){3, 5, 3}), paint(gltf, true));
    SceneFixture *fixture = remeshed(gltf);
    ck_assert_float_eq(seen_at(fixture, (Vec3){3, 1, 0.1f}, WEST), 0);
    fixture_free(fixture);
}
END_TEST

START_TEST(an_interior_is_seen_at_any_size_and_its_outside_is_not) {
    const float half = (float[]){0.05f, 2, 2000}[_i];
    GltfBuilder *gltf = gltf_create();
    add(gltf, "Room", gltf_flip(gltf_box((Vec3){0, -half, -half}, (Vec3){2 * half, half, half})),
        paint(gltf, true));
    SceneFixture *fixture = remeshed(gltf);
    ck_assert_float_gt(seen_at(fixture, (Vec3){0, 0, half / 2}, EAST), 0.5f);
    ck_assert_float_eq(seen_at(fixture, (Vec3){0, 0, half / 2}, WEST), 0);
    fixture_free(fixture);
}
END_TEST

START_TEST(a_sliver_of_a_large_face_is_found) {
    GltfBuilder *gltf = gltf_create();
    add(gltf, "Slab", gltf_box((Vec3){-1, -400, -1}, (Vec3){1, 0, 1}), paint(gltf, false));
    add(gltf, "Pile", gltf_quad((Vec3){0, -399, -0.5f}, (Vec3){0, 399.2f, 0}, (Vec3){0, 0, 1}),
        paint(gltf, false));
    SceneFixture *fixture = remeshed(gltf);
    ck_assert_float_gt(seen_at(fixture, (Vec3){0, 0.1f, 0}, EAST), 0);
    fixture_free(fixture);
}
END_TEST

// With very many instances, the mesh is looked at alone.
START_TEST(the_most_open_instance_counts) {
    GltfBuilder *gltf = with_ground();
    int mesh = gltf_mesh(gltf, gltf_box((Vec3){0, 0, 0}, (Vec3){0.2f, 0.2f, 0.2f}), paint(gltf, true));
    const int count = _i ? 3000 : 3;
    for (int i = 0; i < count; i++)
        gltf_node(gltf, mesh,
                  (GltfNode){.translation = {0.3 * (i % 60), i == count - 1, 0.3 * floor(i / 60.0)}});
    SceneFixture *fixture = remeshed(gltf);
    ck_assert_float_gt(seen_at(fixture, (Vec3){0.1f, 0, 0.05f}, DOWN), 0.5f);
    ck_assert_uint_eq(fixture->scene->geometry_count, 2);
    ck_assert_uint_eq(count_triangles(fixture->scene), 2 + 12 * count);
    fixture_free(fixture);
}
END_TEST

START_TEST(levels_of_detail_do_not_hide_each_other) {
    GltfBuilder *gltf = with_ground();
    add(gltf, "Rock_LOD0", gltf_box((Vec3){-0.5f, 0, -0.5f}, (Vec3){0.5f, 1, 0.5f}), paint(gltf, true));
    add(gltf, "Rock_LOD1", gltf_box((Vec3){-0.4f, 0, -0.6f}, (Vec3){0.4f, 1.1f, 0.6f}), paint(gltf, true));
    add(gltf, "Rock_LOD2", gltf_box((Vec3){-0.6f, 0, -0.7f}, (Vec3){0.6f, 1.2f, 0.7f}), paint(gltf, true));
    SceneFixture *fixture = remeshed(gltf);
    for (int i = 4; i <= 6; i++)
        ck_assert_float_gt(seen_at(fixture, (Vec3){(float)i / 10, 0.3f, 0.1f}, EAST), 0.9f);
    ck_assert_uint_eq(count_triangles(fixture->scene), 2 + 3 * 12);
    fixture_free(fixture);
}
END_TEST

START_TEST(what_lies_behind_glass_is_seen) {
    GltfBuilder *gltf = with_ground();
    add(gltf, "Case", gltf_box((Vec3){-0.3f, 0, -0.3f}, (Vec3){0.3f, 0.6f, 0.3f}),
        gltf_material(gltf, (GltfMaterial){.transparency = 0.8f, .alpha_mode = "BLEND"}));
    add(gltf, "Gem", gltf_box((Vec3){-0.1f, 0, -0.1f}, (Vec3){0.1f, 0.2f, 0.1f}), paint(gltf, false));
    SceneFixture *fixture = remeshed(gltf);
    ck_assert_float_gt(seen_at(fixture, (Vec3){0.05f, 0.2f, 0}, UP), 0.9f);
    fixture_free(fixture);
}
END_TEST

// So many loose triangles get fewer walks each.
START_TEST(every_leaf_of_a_bush_gets_both_faces) {
    enum { LEAVES = 60000 };
    GltfShape bush = {.vertex_count = 3 * LEAVES,
                      .triangle_count = LEAVES,
                      .positions = NEW_ARRAY(Vec3, 3 * LEAVES),
                      .indices = NEW_ARRAY(uint32_t, 3 * LEAVES)};
    uint32_t random = 1;
    for (uint32_t i = 0; i < 3 * LEAVES; i++) {
        float offset[3];
        for (int axis = 0; axis < 3; axis++)
            offset[axis] = random_next(&random);
        bush.positions[i] =
            vec3_add_scaled(i % 3 ? bush.positions[i - i % 3] : UP, vec3_load(offset), i % 3 ? 0.02f : 5);
        bush.indices[i] = i;
    }
    GltfBuilder *gltf = with_ground();
    add(gltf, "Bush", bush, paint(gltf, true));
    SceneFixture *fixture = remeshed(gltf);
    ck_assert_uint_eq(count_triangles(fixture->scene), 2 + 2 * LEAVES);
    fixture_free(fixture);
}
END_TEST

static SceneFixture *remesh_balls(Pool *pool) {
    GltfBuilder *gltf = with_ground();
    for (int i = 0; i < 6; i++)
        gltf_object(gltf, wound(gltf_sphere(0.5f, 40, 60), i % 2), paint(gltf, true),
                    (GltfNode){.translation = {0.7 * i, 0.3, 0}});
    SceneFixture *fixture = fixture_of(gltf);
    ck_assert(remesh(fixture->scene, &fixture->settings, pool, fixture->warnings, &fixture->error));
    return fixture;
}

START_TEST(threads_do_not_matter) {
    Pool *pool = pool_create(3);
    SceneFixture *serial = remesh_balls(NULL), *parallel = remesh_balls(pool);
    ck_assert_uint_eq(serial->scene->geometry_count, parallel->scene->geometry_count);
    for (uint32_t i = 0; i < serial->scene->geometry_count; i++) {
        const Geometry *a = &serial->scene->geometries[i], *b = &parallel->scene->geometries[i];
        ck_assert_uint_eq(a->triangle_count, b->triangle_count);
        ck_assert_mem_eq(a->indices, b->indices, 3 * sizeof(uint32_t) * a->triangle_count);
        ck_assert_mem_eq(a->seen, b->seen, sizeof(float) * a->triangle_count);
    }
    fixture_free(serial);
    fixture_free(parallel);
    pool_destroy(pool);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, undersides_and_buried_faces_are_hidden, 0, 2);
    tcase_add_loop_test(tests, a_crate_is_lit_outside_however_it_is_wound, 0, 4);
    tcase_add_test(tests, a_crack_does_not_open_a_solid);
    tcase_add_test(tests, the_walls_of_a_groove_under_the_sky_are_seen);
    tcase_add_loop_test(tests, a_closed_room_is_seen_however_it_is_wound, 0, 2);
    tcase_add_test(tests, a_large_empty_solid_is_lit_inside_but_not_seen);
    tcase_add_loop_test(tests, an_interior_is_seen_at_any_size_and_its_outside_is_not, 0, 3);
    tcase_add_test(tests, a_sliver_of_a_large_face_is_found);
    tcase_add_loop_test(tests, the_most_open_instance_counts, 0, 2);
    tcase_add_test(tests, levels_of_detail_do_not_hide_each_other);
    tcase_add_test(tests, what_lies_behind_glass_is_seen);
    tcase_add_test(tests, every_leaf_of_a_bush_gets_both_faces);
    tcase_add_test(tests, threads_do_not_matter);
}
