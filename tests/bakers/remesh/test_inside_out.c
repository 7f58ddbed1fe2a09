// The warning names props that face inwards, and no room.
#include "tests/bakers/remesh/remeshed.h"

#include <string.h>

static GltfShape inverted_box(float half, float height) {
    return gltf_flip(gltf_box((Vec3){-half, 0, -half}, (Vec3){half, height, half}));
}

static GltfBuilder *with_ground(void) {
    GltfBuilder *gltf = gltf_create();
    add(gltf, "Ground", gltf_floor(10, 0), paint(gltf, false));
    return gltf;
}

static void assert_named(GltfBuilder *gltf, const char *text) {
    SceneFixture *fixture = remeshed(gltf);
    ck_assert_int_eq(cJSON_GetArraySize(fixture->warnings), text != NULL);
    if (text) {
        const cJSON *warning = fixture->warnings->child;
        ck_assert_str_eq(json_string(warning, "code", ""), "inside_out");
        ck_assert_ptr_nonnull(strstr(json_string(warning, "message", ""), text));
        ck_assert_ptr_nonnull(strstr(json_string(warning, "message", ""), "`sides: back`"));
    }
    fixture_free(fixture);
}

START_TEST(an_inverted_prop_is_named) {
    GltfBuilder *gltf = with_ground();
    GltfShape shape =
        _i == 0 ? gltf_flip(gltf_sphere(0.3f, 8, 12)) : inverted_box(_i == 1 ? 0.5f : 2, _i == 1 ? 1 : 3);
    gltf_object(gltf, shape, GLTF_NONE,
                (GltfNode){.name = "Prop", .translation = {2, 0.1, 0}, .scale = {_i == 3 ? -1 : 1, 1, 1}});
    assert_named(gltf, "\"Prop\" is inside out at (2.00, ");
}
END_TEST

START_TEST(a_prop_of_two_materials_in_a_room_of_one_node_is_named) {
    GltfBuilder *gltf = gltf_create();
    GltfShape halves[2] = {inverted_box(0.3f, 0.5f), inverted_box(0.3f, 0.5f)};
    memmove(halves[1].indices, halves[1].indices + 18, 18 * sizeof(uint32_t));
    halves[0].triangle_count = halves[1].triangle_count = 6;
    int mesh = gltf_mesh(gltf, gltf_flip(gltf_box((Vec3){-3, -0.1f, -3}, vec3_splat(3))), paint(gltf, false));
    for (int i = 0; i < 2; i++)
        gltf_add_primitive(gltf, mesh, halves[i], paint(gltf, false));
    gltf_set(gltf, "materials/1/name", "'Oak'");
    gltf_set(gltf, "materials/2/name", "'Oak trim'");
    gltf_node(gltf, mesh, (GltfNode){.name = "Level"});
    assert_named(gltf, "\"Level\", material \"Oak");
}
END_TEST

START_TEST(rooms_domes_and_hollows_are_not) {
    GltfBuilder *gltf = _i == 0 ? gltf_create() : with_ground();
    const GltfNode beside = {.translation = {9, 0, 0}};
    switch (_i) {
    case 0: // two empty rooms
        gltf_object(gltf, inverted_box(2, 3), GLTF_NONE, beside);
        add(gltf, "Room", inverted_box(2, 3), GLTF_NONE);
        break;
    case 1:
        add(gltf, "Room", inverted_box(2, 3), GLTF_NONE);
        add(gltf, "Stool", gltf_box((Vec3){0, 0, 0}, vec3_splat(0.3f)), GLTF_NONE);
        break;
    case 2:
        add(gltf, "Dome", gltf_flip(gltf_sphere(50, 8, 12)), GLTF_NONE);
        break;
    case 3: // a low hall with a carpet
        add(gltf, "Hall", inverted_box(9, 2), GLTF_NONE);
        add(gltf, "Carpet", gltf_floor(8.9f, 0.01f), GLTF_NONE);
        break;
    case 4:
        add(gltf, "Hollow", gltf_flip(gltf_sphere(0.2f, 8, 12)), GLTF_NONE);
        add(gltf, "Ball", gltf_sphere(0.5f, 8, 12), GLTF_NONE);
        break;
    default:
        add(gltf, "Crate", inverted_box(0.5f, 1), paint(gltf, true));
    }
    assert_named(gltf, NULL);
}
END_TEST

START_TEST(an_outline_is_named_with_its_own_mend) {
    GltfBuilder *gltf = _i == 2 ? gltf_create() : with_ground();
    const int ink = paint(gltf, false);
    if (_i == 1)
        gltf_set(gltf, "materials/1/extensions/KHR_materials_unlit", "{}");
    add(gltf, "Outline", gltf_flip(gltf_sphere(0.52f, 8, 12)), ink);
    add(gltf, "Ball", gltf_sphere(0.5f, 8, 12), GLTF_NONE);
    SceneFixture *fixture = remeshed(gltf);
    ck_assert_int_eq(cJSON_GetArraySize(fixture->warnings), 1);
    ck_assert_ptr_nonnull(strstr(json_string(fixture->warnings->child, "message", ""), "node \"Outline\""));
    ck_assert_ptr_nonnull(strstr(json_string(fixture->warnings->child, "message", ""), "`static: false`"));
    fixture_free(fixture);
}
END_TEST

START_TEST(the_mend_works) {
    GltfBuilder *gltf = with_ground();
    add(gltf, "Crate", inverted_box(0.5f, 1), GLTF_NONE);
    Baked *baked = bake(
        gltf, "{'environment': {'color': [1, 1, 1]}, 'objects': {'Crate': {'sides': 'back'}}, 'bounces': 0}");
    ck_assert(!baked_has_warning(baked, "inside_out"));
    assert_color(baked_at(baked, (Vec3){0.1f, 1, 0}, UP), vec3_splat(1), 0.02f);
    baked_free(baked);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, an_inverted_prop_is_named, 0, 4);
    tcase_add_test(tests, a_prop_of_two_materials_in_a_room_of_one_node_is_named);
    tcase_add_loop_test(tests, rooms_domes_and_hollows_are_not, 0, 6);
    tcase_add_loop_test(tests, an_outline_is_named_with_its_own_mend, 0, 3);
    tcase_add_test(tests, the_mend_works);
}
