#include "bakers/export/export.h"
#include "tests/bakers/scene/checks.h"

static void expect_metres(const Scene *scene) {
    ck_assert(scene->surface_count == 2 && scene->surfaces[1].node == 2 && scene->surfaces[1].lod_level == 1);
    for (int i = 0; i < 2; i++)
        ASSERT_VEC3(transform_point(&scene->surfaces[i].to_world, (Vec3){1000, 0, 0}), 1, 0.5f, 0);
    ck_assert_double_eq_tol(scene->lights[0].position[1], 2, 1e-9);
    ck_assert(scene->lights[0].range == 8 && scene->lights[0].intensity == 3 &&
              scene->lights[0].radius == 0.1f);
    ck_assert_float_eq(scene->nodes[1].view_height, 4);
}

START_TEST(the_scale_is_applied_once) {
    static const char *const SCENES[] = {"[{'nodes': [0, 1]}]", "[{'nodes': [0, 1]}, {'nodes': [1]}]"};
    GltfBuilder *gltf = gltf_create();
    gltf_object(gltf, gltf_floor(1000, 0), GLTF_NONE, (GltfNode){.translation = {0, 500, 0}});
    gltf_light(gltf, (GltfLight){.type = "point", .intensity = 3, .range = 8000, .position = {0, 2000, 0}});
    gltf_append(gltf, "nodes", "{'mesh': 0}");
    gltf_append(gltf, "cameras", "{'type': 'orthographic', 'orthographic': {'xmag': 2000, 'ymag': 2000}}");
    gltf_set(gltf, "nodes/1/camera", "0");
    gltf_set(gltf, "nodes/1/extras/kiln/radius", "0.1");
    gltf_set(gltf, "nodes/0/extensions/MSFT_lod/ids", "[2]");
    gltf_set(gltf, "scenes", SCENES[_i]);
    SceneFixture *fixture = fixture_with(gltf, "{'unit_scale': 0.001}");
    fixture->for_drawing = true;
    ck_assert(fixture_load(fixture));
    expect_metres(fixture->scene);

    Atlas atlas = fixture_atlas(fixture->scene, 1, true);
    Buffer file = {0};
    ExportedPrimitive primitives[2];
    ck_assert(scene_export(fixture->scene, &atlas, &file, primitives, &fixture->error));
    fixture_atlas_free(&atlas);
    buffer_free(&fixture->file);
    fixture->file = file;
    ck_assert(fixture_load(fixture));
    expect_metres(fixture->scene);
    fixture_free(fixture);
}
END_TEST

static const struct {
    float unit, backdrop;
    const char *settings, *says;
} SIZES[] = {
    {1, 0, "{}", NULL},
    {1, 1000, "{}", NULL},
    {8, 1000, "{}", NULL},
    {1000, 0, "{'unit_scale': 0.001}", NULL},
    {1000, 0, "{}", "0.001 makes it 10 m long"},
    {100, 0, "{}", "0.01 makes it 10 m long"},
    {0.001f, 0, "{}", "1000 makes it 10 m long"},
    {1000, 0, "{'unit_scale': 0.1}", "0.001 makes it 10 m long"},
};

START_TEST(a_room_of_an_odd_size_is_named_with_its_mend) {
    const float unit = SIZES[_i].unit, far = SIZES[_i].backdrop;
    GltfBuilder *gltf = gltf_create();
    gltf_object(gltf, gltf_box(vec3_splat(0), vec3_scale((Vec3){2, 1, 2}, unit)), GLTF_NONE,
                (GltfNode){.name = "Bed"});
    gltf_object(gltf, gltf_box(vec3_splat(0), vec3_scale((Vec3){10, 3, 5}, unit)), GLTF_NONE,
                (GltfNode){.name = "Room"});
    if (far > 0)
        gltf_object(gltf, gltf_sphere(far, 8, 12), GLTF_NONE, (GltfNode){.name = "Hills"});
    SceneFixture *fixture = fixture_with(gltf, SIZES[_i].settings);
    fixture->decode_images = false;
    ck_assert(fixture_load(fixture));
    ck_assert_str_eq(first_warning(fixture, "code"), SIZES[_i].says ? "odd_scale" : "");
    ck_assert_int_eq(fixture->scene->likely_metre > 0, SIZES[_i].says != NULL);
    if (SIZES[_i].says) {
        ASSERT_CONTAINS(first_warning(fixture, "message"), SIZES[_i].says);
        ASSERT_CONTAINS(first_warning(fixture, "message"), "\"Room\", \"Bed\"");
    }
    fixture_free(fixture);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, the_scale_is_applied_once, 0, 2);
    tcase_add_loop_test(tests, a_room_of_an_odd_size_is_named_with_its_mend, 0, COUNT_OF(SIZES));
}
