#include "tests/bakers/scene/checks.h"

static const double QUARTER_TURN = 0.70710678118654752; // the sine and cosine of 45 degrees

START_TEST(transforms_compose_down_the_hierarchy) {
    GltfBuilder *gltf = gltf_create();
    int mesh = gltf_mesh(gltf, gltf_floor(1, 0), GLTF_NONE);
    int child = gltf_node(gltf, mesh, (GltfNode){.translation = {1, 0, 0}, .scale = {-2, 1, 3}});
    int parent =
        gltf_node(gltf, mesh, (GltfNode){.name = "Turn", .rotation = {0, QUARTER_TURN, 0, QUARTER_TURN}});
    gltf_add_child(gltf, parent, child);
    gltf_add_child(gltf,
                   gltf_append(gltf, "nodes", "{'matrix': [1,0,0,0, 0,1,0,0, 0,0,1,0, 0,20000.0001,0,1]}"),
                   parent);
    SceneFixture *fixture = fixture_of(gltf);
    const Scene *scene = fixture->scene;
    ck_assert_uint_eq(scene->geometry_count, 1);
    ck_assert_uint_eq(scene->surface_count, 2);
    ck_assert_str_eq(scene->surfaces[0].name, "node 0");
    ck_assert_str_eq(scene->surfaces[1].name, "Turn");
    ck_assert(scene->surfaces[0].mirrored && !scene->surfaces[1].mirrored);
    ASSERT_VEC3(transform_point(&scene->surfaces[0].to_world, (Vec3){1, 0, 1}), 3, 20000, 1);
    ck_assert_double_eq_tol(scene->surfaces[0].to_world.m[1][3], 20000.0001, 1e-9);
    fixture_free(fixture);
}
END_TEST

START_TEST(hierarchies_may_be_very_deep_or_wide) {
    enum { COUNT = 100000 };
    GltfBuilder *gltf = gltf_create();
    int mesh = gltf_mesh(gltf, gltf_floor(1, 0), GLTF_NONE);
    gltf_node(gltf, GLTF_NONE, (GltfNode){.translation = {0, 7, 0}});
    for (int i = 1; i < COUNT; i++)
        gltf_add_child(gltf, _i ? i - 1 : 0,
                       gltf_node(gltf, i == COUNT - 1 ? mesh : GLTF_NONE, (GltfNode){0}));
    SceneFixture *fixture = fixture_of(gltf);
    ck_assert_uint_eq(fixture->scene->surfaces[0].node, COUNT - 1);
    ck_assert_double_eq(fixture->scene->surfaces[0].to_world.m[1][3], 7);
    fixture_free(fixture);
}
END_TEST

START_TEST(only_the_default_scene_is_baked) {
    GltfBuilder *gltf = floor_scene((GltfMaterial){0});
    gltf_node(gltf, 0, (GltfNode){.name = "Other"});
    gltf_light(gltf, (GltfLight){.type = "point"});
    gltf_set(gltf, "scenes", "[{'nodes': [0, 2]}, {'nodes': [1]}]");
    gltf_set(gltf, "scene", _i ? "1" : NULL);
    SceneFixture *fixture = fixture_of(gltf);
    ck_assert_uint_eq(fixture->scene->surface_count, 1);
    ck_assert_str_eq(fixture->scene->surfaces[0].name, _i ? "Other" : "Floor");
    ck_assert_uint_eq(fixture->scene->light_count, _i ? 0 : 1);
    fixture_free(fixture);
}
END_TEST

START_TEST(deformed_meshes_are_baked_only_where_there_are_no_others) {
    GltfBuilder *gltf = floor_scene((GltfMaterial){0});
    gltf_append(gltf, "skins", "{'joints': [0]}");
    gltf_append(gltf, "nodes", "{'mesh': 0, 'skin': 0}");
    gltf_set(gltf, "meshes/0/primitives/0/targets", "[{'POSITION': 1}]");
    if (_i)
        gltf_append(gltf, "animations", "{'channels': [{'target': {'node': 0, 'path': 'weights'}}]}");
    SceneFixture *fixture = fixture_of(gltf);
    ck_assert_uint_eq(fixture->scene->surface_count, _i ? 2 : 1);
    ck_assert_str_eq(first_warning(fixture, "code"), _i ? "no_static_meshes" : "");
    fixture_free(fixture);
}
END_TEST

START_TEST(lights_take_their_place_from_nodes_and_their_scale_from_settings) {
    GltfBuilder *gltf = floor_scene((GltfMaterial){0});
    gltf_light(gltf,
               (GltfLight){.name = "Sun", .type = "directional", .intensity = 4, .direction = {3, -4, 0}});
    int spot = gltf_light(
        gltf, (GltfLight){.type = "spot", .range = 9, .color = {1, 0.5f, 0}, .position = {1, 2, 3}});
    gltf_add_child(gltf, gltf_node(gltf, GLTF_NONE, (GltfNode){.scale = {2, 2, 2}}), spot);
    SceneFixture *fixture = fixture_create(gltf_finish(gltf));
    fixture->settings.light_scale = 0.5f;
    ck_assert(fixture_load(fixture));
    const Light *lights = fixture->scene->lights;
    ck_assert_str_eq(lights[0].name, "Sun");
    ck_assert(lights[0].type == LIGHT_DIRECTIONAL && lights[0].intensity == 2 && isinf(lights[0].range));
    ASSERT_VEC3(lights[0].direction, 0.6f, -0.8f, 0);
    ck_assert_str_eq(lights[1].name, "node 2");
    ck_assert(lights[1].type == LIGHT_SPOT && lights[1].intensity == 0.5f && lights[1].range == 9);
    ck_assert(lights[1].inner_cone == 0 && lights[1].outer_cone == PI_F / 4);
    ck_assert_double_eq(lights[1].position[2], 6);
    ASSERT_VEC3(lights[1].direction, 0, -1, 0);
    ASSERT_VEC3(lights[1].color, 1, 0.5f, 0);
    fixture_free(fixture);
}
END_TEST

START_TEST(a_light_with_no_direction_is_left_out_with_a_warning) {
    GltfBuilder *gltf = floor_scene((GltfMaterial){0});
    gltf_light(gltf, (GltfLight){.name = "Hidden", .type = "spot"});
    gltf_set(gltf, "nodes/1/scale", "[0, 0, 0]");
    SceneFixture *fixture = fixture_of(gltf);
    ck_assert_uint_eq(fixture->scene->light_count, 0);
    ASSERT_CONTAINS(first_warning(fixture, "message"), "Hidden");
    fixture_free(fixture);
}
END_TEST

static const struct {
    const char *mode;
    uint32_t count, indices[9];
} MODES[] = {
    {"4", 1, {0, 1, 2}}, {"5", 3, {0, 1, 2, 1, 3, 2, 2, 3, 4}}, {"6", 3, {1, 2, 0, 2, 3, 0, 3, 4, 0}}};

START_TEST(lists_strips_and_fans_become_triangles) {
    GltfBuilder *gltf = floor_scene((GltfMaterial){0});
    gltf_append(gltf, "accessors", "{'componentType': 5126, 'type': 'VEC3', 'count': 5}");
    gltf_set(gltf, "meshes/0/primitives/0/attributes", "{'POSITION': 4}");
    gltf_set(gltf, "meshes/0/primitives/0/indices", NULL);
    gltf_set(gltf, "meshes/0/primitives/0/mode", MODES[_i].mode);
    SceneFixture *fixture = fixture_of(gltf);
    const Geometry *geometry = &fixture->scene->geometries[0];
    ck_assert_uint_eq(geometry->triangle_count, MODES[_i].count);
    ck_assert_mem_eq(geometry->indices, MODES[_i].indices, 3 * sizeof(uint32_t) * MODES[_i].count);
    ck_assert_ptr_null(geometry->normals);
    fixture_free(fixture);
}
END_TEST

// Each reads the bytes FF 7F 00 80 01 00 as a position.
static const struct {
    const char *format;
    Vec3 value;
} FORMATS[] = {
    {"5120", {-1, 127, 0}},
    {"5121", {255, 127, 0}},
    {"5122", {32767, -32768, 1}},
    {"5123", {32767, 32768, 1}},
    {"5120, 'normalized': true", {-1.0f / 127, 1, 0}},
    {"5121, 'normalized': true", {1, 127.0f / 255, 0}},
    {"5122, 'normalized': true", {1, -1, 1.0f / 32767}},
    {"5123, 'normalized': true", {32767.0f / 65535, 32768.0f / 65535, 1.0f / 65535}},
};

START_TEST(integer_components_are_read_through_a_stride) {
    GltfBuilder *gltf = floor_scene((GltfMaterial){0});
    const uint8_t bytes[48] = {[16] = 0xFF, 0x7F, 0x00, 0x80, 0x01, 0x00};
    gltf_append(gltf, "accessors",
                "{'bufferView': %d, 'byteOffset': 4, 'type': 'VEC3', 'count': 4, 'componentType': %s}",
                gltf_view(gltf, bytes, sizeof bytes), FORMATS[_i].format);
    gltf_set(gltf, "bufferViews/4/byteStride", "12");
    gltf_set(gltf, "meshes/0/primitives/0/attributes/POSITION", "4");
    SceneFixture *fixture = fixture_of(gltf);
    ASSERT_VEC3(fixture->scene->geometries[0].positions[0], 0, 0, 0);
    ck_assert_mem_eq(&fixture->scene->geometries[0].positions[1], &FORMATS[_i].value, sizeof(Vec3));
    fixture_free(fixture);
}
END_TEST

START_TEST(sparse_values_replace_stored_ones_or_zeros) {
    GltfBuilder *gltf = floor_scene((GltfMaterial){0});
    gltf_view(gltf, (const uint16_t[]){1, 3}, 4);
    gltf_view(gltf, (const float[]){1, 2, 3, 4, 5, 6}, 24);
    gltf_set(
        gltf, "accessors/0/sparse",
        "{'count': 2, 'indices': {'bufferView': 4, 'componentType': 5123}, 'values': {'bufferView': 5}}");
    if (_i)
        gltf_set(gltf, "accessors/0/bufferView", NULL);
    SceneFixture *fixture = fixture_of(gltf);
    const Vec3 *positions = fixture->scene->geometries[0].positions;
    ASSERT_VEC3(positions[1], 1, 2, 3);
    ASSERT_VEC3(positions[2], _i ? 0 : 1, 0, _i ? 0 : -1);
    ASSERT_VEC3(positions[3], 4, 5, 6);
    fixture_free(fixture);
}
END_TEST

START_TEST(a_primitive_reads_only_its_part_of_a_large_vertex_array) {
    GltfBuilder *gltf = floor_scene((GltfMaterial){0});
    gltf_view(gltf, (const uint32_t[]){3999999999, 5, 70000}, 12);
    gltf_append(gltf, "accessors", "{'componentType': 5126, 'type': 'VEC3', 'count': 4000000000}");
    gltf_append(gltf, "accessors", "{'bufferView': 4, 'componentType': 5125, 'type': 'SCALAR', 'count': 3}");
    gltf_set(gltf, "meshes/0/primitives", "[{'attributes': {'POSITION': 4}, 'indices': 5}]");
    SceneFixture *fixture = fixture_of(gltf);
    ck_assert_uint_eq(fixture->scene->geometries[0].vertex_count, 3);
    ck_assert_mem_eq(fixture->scene->geometries[0].indices, ((const uint32_t[]){2, 0, 1}), 12);
    fixture_free(fixture);
}
END_TEST

// Each is the bytes 1 to 10.
static const char *const BUFFER_URIS[] = {
    "data:application/octet-stream;base64,AQIDBAUGBwgJCg==", "data:;base64,AQIDBAUGBwgJCg", "my%20mesh.bin"};

START_TEST(a_gltf_file_finds_buffers_in_data_uris_and_uploads) {
    Buffer file = {0};
    buffer_printf(
        &file,
        "{\"asset\": {\"version\": \"2.0\"}, \"buffers\": [{\"byteLength\": 10, \"uri\": \"%s\"}],"
        "\"bufferViews\": [{\"buffer\": 0, \"byteOffset\": 1, \"byteLength\": 9}], \"accessors\": "
        "[{\"bufferView\": 0, \"componentType\": 5121, \"type\": \"VEC3\", \"count\": 3}],"
        "\"meshes\": [{\"primitives\": [{\"attributes\": {\"POSITION\": 0}}]}], \"nodes\": [{\"mesh\": 0}]}",
        BUFFER_URIS[_i]);
    SceneFixture *fixture = fixture_create(file);
    fixture->upload_uri = "my%20mesh.bin";
    fixture->upload = (Bytes){(const uint8_t *)"\1\2\3\4\5\6\7\10\11\12", 10};
    ck_assert_msg(fixture_load(fixture), "%s", fixture->error.message);
    ASSERT_VEC3(fixture->scene->geometries[0].positions[0], 2, 3, 4);
    ASSERT_VEC3(fixture->scene->geometries[0].positions[2], 8, 9, 10);
    fixture_free(fixture);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_test(tests, transforms_compose_down_the_hierarchy);
    tcase_add_loop_test(tests, hierarchies_may_be_very_deep_or_wide, 0, 2);
    tcase_add_loop_test(tests, only_the_default_scene_is_baked, 0, 2);
    tcase_add_loop_test(tests, deformed_meshes_are_baked_only_where_there_are_no_others, 0, 2);
    tcase_add_test(tests, lights_take_their_place_from_nodes_and_their_scale_from_settings);
    tcase_add_test(tests, a_light_with_no_direction_is_left_out_with_a_warning);
    tcase_add_loop_test(tests, lists_strips_and_fans_become_triangles, 0, COUNT_OF(MODES));
    tcase_add_loop_test(tests, integer_components_are_read_through_a_stride, 0, COUNT_OF(FORMATS));
    tcase_add_loop_test(tests, sparse_values_replace_stored_ones_or_zeros, 0, 2);
    tcase_add_test(tests, a_primitive_reads_only_its_part_of_a_large_vertex_array);
    tcase_add_loop_test(tests, a_gltf_file_finds_buffers_in_data_uris_and_uploads, 0, COUNT_OF(BUFFER_URIS));
}
