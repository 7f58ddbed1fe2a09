// Small files that would decode to more than the limits allow are refused before that memory is taken.
#include "tests/bakers/scene/checks.h"

static void assert_refused(GltfBuilder *gltf, uint64_t memory, const char *limit, const char *item) {
    SceneFixture *fixture = fixture_create(gltf_finish(gltf));
    fixture->limits.job_memory_bytes = memory;
    ck_assert(!fixture_load(fixture));
    ck_assert_str_eq(fixture->error.field, limit);
    ASSERT_CONTAINS(fixture->error.message, item);
    fixture_free(fixture);
}

START_TEST(images_count_together) {
    ByteImage image = {256, 256, alloc_zeroed(256, 1024)};
    GltfBuilder *gltf = floor_scene((GltfMaterial){
        .emission = {1, 1, 1}, .color_texture = {.image = &image}, .emission_texture = {.image = &image}});
    assert_refused(gltf, 400000, "limits.job_memory_bytes", "image 1");
    free(image.pixels);
}
END_TEST

START_TEST(a_meshopt_view_counts) {
    GltfBuilder *gltf = floor_scene((GltfMaterial){0});
    gltf_set(gltf, "buffers", "[{'byteLength': 4}, {'byteLength': 256e9}]");
    gltf_set(gltf, "bufferViews",
             "[{'buffer': 1, 'byteLength': 256e9, 'extensions': {'EXT_meshopt_compression': "
             "{'buffer': 0, 'byteLength': 4, 'mode': 'ATTRIBUTES', 'count': 1e9, 'byteStride': 256}}}]");
    assert_refused(gltf, 1 << 30, "limits.job_memory_bytes", "buffer view 0");
}
END_TEST

START_TEST(a_draco_header_counts) {
    // Version 2.2, a sequential mesh with no flags: 2^28 - 1 triangles of 3 vertices.
    static const char HEADER[] = "DRACO\2\2\1\0\0\0\xFF\xFF\xFF\x7F\3";
    GltfBuilder *gltf = floor_scene((GltfMaterial){0});
    ck_assert_int_eq(gltf_view(gltf, HEADER, sizeof HEADER), 4);
    gltf_set(gltf, "meshes/0/primitives/0/extensions/KHR_draco_mesh_compression",
             "{'bufferView': 4, 'attributes': {'POSITION': 0}}");
    assert_refused(gltf, 1 << 30, "limits.triangles", "268435455 triangles");
}
END_TEST

START_TEST(instances_count) {
    GltfBuilder *gltf = floor_scene((GltfMaterial){0});
    gltf_append(gltf, "accessors", "{'componentType': 5126, 'type': 'VEC3', 'count': %s}",
                _i ? "4e9" : "1e7");
    gltf_set(gltf, "nodes/0/extensions/EXT_mesh_gpu_instancing", "{'attributes': {'TRANSLATION': 4}}");
    assert_refused(gltf, 1 << 30, _i ? "limits.triangles" : "limits.job_memory_bytes", "node 0");
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_test(tests, images_count_together);
    tcase_add_test(tests, a_meshopt_view_counts);
    tcase_add_test(tests, a_draco_header_counts);
    tcase_add_loop_test(tests, instances_count, 0, 2);
}
