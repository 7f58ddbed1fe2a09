// What a level holds that no player sees, that only stands for the sky, or that only seems to move.
#include "tests/bakers/scene/checks.h"

static const struct {
    const char *name;
    uint32_t baked; // of it and its child
} NAMES[] = {
    {"UCX_Wall_01", 0},  {"UBX_Crate", 0},    {"USP_Ball", 0},     {"UCP_Pole", 0},
    {"Rig-noimp", 0},    {"Wall-colonly", 1}, {"Wall_ColOnly", 1}, {"Rock-convcolonly.003", 1},
    {"Walk-navmesh", 1}, {"Wall-occonly", 1}, {"Wall-col", 2},     {"Rock-convcol", 2},
    {"Protocolonly", 2}, {"ucx_poster", 2},   {"colonly", 2},
};

static GltfBuilder *floor_and(const char *name) {
    GltfBuilder *gltf = floor_scene((GltfMaterial){0});
    int parent = gltf_node(gltf, 0, (GltfNode){.name = name});
    gltf_add_child(gltf, parent, gltf_node(gltf, 0, (GltfNode){.name = "Child"}));
    return gltf;
}

START_TEST(hulls_are_left_out_and_named) {
    SceneFixture *fixture = fixture_of(floor_and(NAMES[_i].name));
    ck_assert_uint_eq(fixture->scene->surface_count, 1 + NAMES[_i].baked);
    ck_assert_str_eq(first_warning(fixture, "code"), NAMES[_i].baked < 2 ? "left_out" : "");
    ck_assert(NAMES[_i].baked == 2 || strstr(first_warning(fixture, "message"), NAMES[_i].name));
    fixture->for_drawing = true;
    ck_assert(fixture_load(fixture) && fixture->scene->dynamic_surface_count == 0);
    fixture_free(fixture);
}
END_TEST

START_TEST(a_hulls_own_static_decides_without_a_warning) {
    SceneFixture *fixture =
        fixture_with(floor_and("UCX_Wall"), _i ? "{'objects': {'UCX_*': {'static': true}}}"
                                               : "{'objects': {'UCX_*': {'static': false}}}");
    ck_assert_uint_eq(fixture->scene->surface_count, _i ? 3 : 1);
    ck_assert_ptr_null(fixture->warnings->child);
    fixture_free(fixture);
}
END_TEST

static void add_unlit(GltfBuilder *gltf, const char *name, GltfShape shape) {
    int material = gltf_append(gltf, "materials", "{'extensions': {'KHR_materials_unlit': {}}}");
    gltf_object(gltf, shape, material, (GltfNode){.name = name});
}

static void add_sky_box(GltfBuilder *gltf, float half) {
    const Vec3 sides[] = {{2 * half, 0, 0}, {0, 2 * half, 0}, {0, 0, 2 * half}};
    for (int i = 0; i < 6; i++)
        add_unlit(gltf, "Sky",
                  gltf_quad(vec3_add_scaled(vec3_splat(-half), sides[i % 3], i < 3 ? 0 : 1),
                            sides[(i + 1) % 3], sides[(i + 2) % 3]));
}

START_TEST(backdrops_go_and_unlit_props_stay) {
    GltfBuilder *gltf = gltf_create();
    gltf_object(gltf, gltf_floor(_i == 3 ? 1000 : 2, 0), GLTF_NONE, (GltfNode){0});
    add_unlit(gltf, "Canopy", gltf_floor(5, 1));
    add_unlit(gltf, "Sign", gltf_box((Vec3){-1, -1, -1}, (Vec3){1, 1, 1}));
    add_unlit(gltf, "Sea", gltf_floor(300, -0.1f));
    if (_i == 1 || _i == 3 || _i == 4)
        add_unlit(gltf, "Sky", gltf_flip(gltf_sphere(200, 8, 12)));
    if (_i == 2 || _i == 4)
        add_sky_box(gltf, 500);
    SceneFixture *fixture = fixture_of(gltf);
    ck_assert_uint_eq(fixture->scene->surface_count, 4);
    ck_assert(fixture->scene->surfaces[3].node == 3 && fixture->scene->surfaces[3].casts_shadows);
    ck_assert_str_eq(first_warning(fixture, "code"), _i ? "left_out" : "");
    ck_assert(!_i || strstr(first_warning(fixture, "message"), "\"Sky\""));
    fixture_free(fixture);
}
END_TEST

START_TEST(a_backdrop_is_drawn_and_can_be_kept) {
    GltfBuilder *gltf = floor_scene((GltfMaterial){0});
    add_unlit(gltf, "Sky", gltf_flip(gltf_sphere(20, 8, 12)));
    SceneFixture *fixture = fixture_with(gltf, _i ? "{'objects': {'Sky': {'static': true}}}" : "{}");
    fixture->for_drawing = true;
    ck_assert(fixture_load(fixture));
    ck_assert_uint_eq(fixture->scene->surface_count, 1 + _i);
    ck_assert(_i || (fixture->scene->dynamic_surface_count == 1 &&
                     !fixture->scene->dynamic_surfaces[0].casts_shadows));
    fixture_free(fixture);
}
END_TEST

START_TEST(a_level_that_is_all_unlit_is_told_how_to_bake) {
    GltfBuilder *gltf = gltf_create();
    add_unlit(gltf, "Scan", gltf_floor(1, 0));
    SceneFixture *fixture = fixture_with(gltf, _i ? "{'materials': {'*': {'unlit': false}}}" : "{}");
    ck_assert(fixture->scene->surfaces[0].lightmapped == _i);
    ck_assert_str_eq(first_warning(fixture, "code"), _i ? "" : "left_out");
    fixture_free(fixture);
}
END_TEST

// Nodes 0 and 1 share a floor, whose shape key lifts it by its normals. Node 2 has no key.
static GltfBuilder *keyed_floors(void) {
    GltfBuilder *gltf = floor_scene((GltfMaterial){0});
    gltf_node(gltf, 0, (GltfNode){.name = "Awning"});
    gltf_object(gltf, gltf_floor(1, 0), 0, (GltfNode){0});
    gltf_set(gltf, "meshes/0/primitives/0/targets", "[{'POSITION': 1}]");
    return gltf;
}

static float height_of(const Scene *scene, uint32_t surface) {
    return scene->geometries[scene->surfaces[surface].geometry].positions[0].y;
}

START_TEST(a_shape_key_at_rest_is_applied) {
    GltfBuilder *gltf = keyed_floors();
    gltf_set(gltf, "meshes/0/weights", "[0.5]");
    gltf_set(gltf, "nodes/1/weights", "[2]");
    SceneFixture *fixture = fixture_of(gltf);
    ck_assert_uint_eq(fixture->scene->surface_count, 3);
    ck_assert(height_of(fixture->scene, 0) == 0.5f && height_of(fixture->scene, 1) == 2);
    fixture_free(fixture);
}
END_TEST

static const struct {
    const char *target, *settings;
    uint32_t baked;
} ANIMATIONS[] = {
    {"'node': 1, 'path': 'translation'", "{}", 3},
    {"'node': 1, 'path': 'weights'", "{}", 2},
    {"'node': 1, 'path': 'weights'", "{'objects': {'Awning': {'static': true}}}", 3},
    {"'path': 'pointer', 'extensions': {'KHR_animation_pointer': {'pointer': '/nodes/1/weights/0'}}", "{}",
     2},
    {"'path': 'pointer', 'extensions': {'KHR_animation_pointer': {'pointer': '/meshes/0/weights'}}", "{}", 1},
};

START_TEST(an_animated_shape_key_makes_a_mesh_dynamic) {
    GltfBuilder *gltf = keyed_floors();
    gltf_append(gltf, "animations", "{'channels': [{'target': {%s}}]}", ANIMATIONS[_i].target);
    SceneFixture *fixture = fixture_with(gltf, ANIMATIONS[_i].settings);
    ck_assert_uint_eq(fixture->scene->surface_count, ANIMATIONS[_i].baked);
    fixture_free(fixture);
}
END_TEST

START_TEST(a_bake_of_the_first_release_keeps_its_surfaces) {
    GltfBuilder *gltf = keyed_floors();
    gltf_node(gltf, 1, (GltfNode){.name = "UCX_Wall"});
    add_unlit(gltf, "Sky", gltf_flip(gltf_sphere(20, 8, 12)));
    gltf_set(gltf, "nodes/2/extensions/KHR_node_visibility/visible", "false");
    gltf_set(gltf, "materials/0/extras/kiln", "'anything'");
    SceneFixture *fixture = fixture_create(gltf_finish(gltf));
    fixture->first_release = true;
    ck_assert(fixture_load(fixture));
    ck_assert_uint_eq(fixture->scene->surface_count, 3);
    for (uint32_t i = 0; i < 3; i++)
        ck_assert(fixture->scene->surfaces[i].node == 2 + i && fixture->scene->surfaces[i].lightmapped);
    fixture_free(fixture);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, hulls_are_left_out_and_named, 0, COUNT_OF(NAMES));
    tcase_add_loop_test(tests, a_hulls_own_static_decides_without_a_warning, 0, 2);
    tcase_add_loop_test(tests, backdrops_go_and_unlit_props_stay, 0, 5);
    tcase_add_loop_test(tests, a_backdrop_is_drawn_and_can_be_kept, 0, 2);
    tcase_add_loop_test(tests, a_level_that_is_all_unlit_is_told_how_to_bake, 0, 2);
    tcase_add_test(tests, a_shape_key_at_rest_is_applied);
    tcase_add_loop_test(tests, an_animated_shape_key_makes_a_mesh_dynamic, 0, COUNT_OF(ANIMATIONS));
    tcase_add_test(tests, a_bake_of_the_first_release_keeps_its_surfaces);
}
