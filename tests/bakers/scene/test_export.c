#include "bakers/export/export.h"
#include "bakers/scene/material.h"
#include "tests/bakers/scene/checks.h"

static const ByteImage STRIPES = {3, 1, (uint8_t[]){255, 0, 0, 255, 0, 255, 0, 128, 0, 0, 255, 0}};

// A scene, and the file that it was exported to.
typedef struct RoundTrip {
    SceneFixture *before, *after;
    Atlas atlas;
    ExportedPrimitive primitives[16];
    cJSON *json;
    Bytes binary;
} RoundTrip;

static RoundTrip export_scene(SceneFixture *before, uint32_t pieces, bool shared) {
    RoundTrip trip = {.before = before, .atlas = fixture_atlas(before->scene, pieces, shared)};
    Buffer file = {0};
    Error error;
    ck_assert_msg(scene_export(before->scene, &trip.atlas, &file, trip.primitives, &error), "%s",
                  error.message);
    trip.after = fixture_create(file);
    ck_assert_msg(fixture_load(trip.after), "%s", trip.after->error.message);
    uint32_t length;
    const uint8_t *data = trip.after->file.data;
    memcpy(&length, data + 12, sizeof length);
    trip.json = cJSON_ParseWithLength((const char *)data + 20, length);
    trip.binary = (Bytes){data + 28 + length, file.size - 28 - length};
    return trip;
}

static void trip_free(RoundTrip *trip) {
    fixture_free(trip->before);
    fixture_free(trip->after);
    fixture_atlas_free(&trip->atlas);
    cJSON_Delete(trip->json);
}

static int number_at(const RoundTrip *trip, const char *path) {
    const cJSON *number = gltf_find(trip->json, path);
    return number ? number->valueint : GLTF_NONE;
}

static bool holds(const RoundTrip *trip, const char *text) {
    return memmem(trip->after->file.data, trip->after->file.size, text, strlen(text)) != NULL;
}

static const Surface *find_surface(const Scene *scene, uint32_t node, uint32_t primitive) {
    for (uint32_t i = 0; i < scene->surface_count; i++)
        if (scene->surfaces[i].node == node && scene->surfaces[i].primitive == primitive)
            return &scene->surfaces[i];
    ck_abort_msg("node %u has no primitive %u", node, primitive);
    return NULL;
}

static void assert_same_triangle(const Geometry *before, uint32_t first, const Geometry *after,
                                 uint32_t second) {
    for (uint32_t corner = 0; corner < 3; corner++) {
        uint32_t a = before->indices[3 * first + corner], b = after->indices[3 * second + corner];
        ck_assert_mem_eq(&before->positions[a], &after->positions[b], sizeof(Vec3));
        ck_assert_mem_eq(&before->normals[a], &after->normals[b], sizeof(Vec3));
    }
    Vec3 albedo = material_albedo(before, first, 0.2f, 0.3f),
         emission = material_emission(before, first, 0.2f, 0.3f);
    ASSERT_VEC3(material_albedo(after, second, 0.2f, 0.3f), albedo.x, albedo.y, albedo.z);
    ASSERT_VEC3(material_emission(after, second, 0.2f, 0.3f), emission.x, emission.y, emission.z);
    ck_assert_float_eq(material_coverage(before, first, 0.2f, 0.3f),
                       material_coverage(after, second, 0.2f, 0.3f));
}

// Each placement's primitive holds its triangles, lit the same, with the atlas as TEXCOORD_1.
static void assert_same_light(const RoundTrip *trip) {
    const Scene *before = trip->before->scene, *after = trip->after->scene;
    ck_assert_uint_eq(after->surface_count, trip->atlas.placement_count);
    for (uint32_t i = 0, first = 0; i < trip->atlas.placement_count; i++) {
        const Placement *placement = &trip->atlas.placements[i];
        const Unwrap *unwrap = &trip->atlas.unwraps[placement->unwrap];
        const Surface *source = &before->surfaces[placement->surface];
        const Surface *surface = find_surface(after, trip->primitives[i].node, trip->primitives[i].primitive);
        const Geometry *geometry = &after->geometries[surface->geometry];
        ck_assert_mem_eq(&surface->to_world, &source->to_world, sizeof(Transform));
        ck_assert_uint_eq(geometry->triangle_count, unwrap->triangle_count);
        ck_assert_mem_eq(geometry->lightmap_uvs, unwrap->uvs, unwrap->vertex_count * sizeof(Vec2));
        for (uint32_t triangle = 0; triangle < unwrap->triangle_count; triangle++)
            assert_same_triangle(&before->geometries[source->geometry], first++, geometry, triangle);
        first %= before->geometries[source->geometry].triangle_count;
    }
}

static GltfBuilder *instanced_scene(void) {
    GltfBuilder *gltf = gltf_create();
    int material = gltf_material(gltf, (GltfMaterial){.color = {1, 0.5f, 0.25f},
                                                      .emission = {3, 2, 1},
                                                      .color_texture = {&STRIPES},
                                                      .emission_texture = {&STRIPES, .nearest = true},
                                                      .alpha_mode = "BLEND"});
    int mesh = gltf_mesh(gltf, gltf_sphere(1, 3, 4), material);
    gltf_add_primitive(gltf, mesh, gltf_box((Vec3){0, 0, 0}, (Vec3){1, 2, 3}), GLTF_NONE);
    gltf_node(gltf, mesh, (GltfNode){.translation = {20000.123456789, 0, 0}});
    gltf_node(gltf, mesh, (GltfNode){.scale = {-1, 2, 3}});
    return gltf;
}

START_TEST(instances_share_a_mesh_where_they_share_unwraps) {
    bool shared = _i % 2;
    uint32_t pieces = 1 + (uint32_t)_i / 2;
    RoundTrip trip = export_scene(fixture_of(instanced_scene()), pieces, shared);
    assert_same_light(&trip);
    ck_assert_int_eq(number_at(&trip, "nodes/0/mesh"), 0);
    ck_assert_int_eq(number_at(&trip, "nodes/1/mesh"), shared ? 0 : 1);
    ck_assert_uint_eq(trip.after->scene->geometry_count, trip.atlas.unwrap_count);
    ck_assert_uint_eq(trip.primitives[0].primitive, 0);
    ck_assert_uint_eq(trip.primitives[pieces].primitive, 1);
    trip_free(&trip);
}
END_TEST

START_TEST(the_bytes_depend_on_the_input_alone) {
    RoundTrip first = export_scene(fixture_of(instanced_scene()), 2, false);
    RoundTrip second = export_scene(fixture_of(instanced_scene()), 2, false);
    ck_assert_uint_eq(first.after->file.size, second.after->file.size);
    ck_assert_mem_eq(first.after->file.data, second.after->file.data, first.after->file.size);
    trip_free(&first);
    trip_free(&second);
}
END_TEST

START_TEST(numbers_and_extras_survive_exactly) {
    GltfBuilder *gltf = floor_scene((GltfMaterial){0});
    gltf_set(gltf, "nodes/0/name", "'a \\'-1\\' 2'");
    gltf_set(gltf, "nodes/0/extras/ids",
             "[18446744073709551615, 0.30000000000000004, 1e999, -0.0, true, 01]");
    gltf_set(gltf, "meshes/0/primitives/0/extras", "'kept'");
    RoundTrip trip = export_scene(fixture_of(gltf), 1, true);
    ck_assert(holds(&trip, "[18446744073709551615,0.30000000000000004,1e999,-0.0,true,1]"));
    ck_assert_str_eq(gltf_find(trip.json, "meshes/0/primitives/0/extras")->valuestring, "kept");
    trip_free(&trip);
}
END_TEST

START_TEST(live_data_keeps_its_index_and_dead_data_goes) {
    GltfBuilder *gltf = floor_scene((GltfMaterial){0});
    int view = gltf_view(gltf, "deadLIVEdead..OK", 16);
    gltf_view(gltf, "orphaned", 8);
    gltf_append(gltf, "accessors",
                "{'bufferView': %d, 'byteOffset': 4, 'componentType': 5126, 'type': 'SCALAR', 'count': 1}",
                view);
    gltf_append(gltf, "accessors",
                "{'bufferView': %d, 'byteOffset': 14, 'componentType': 5123, 'type': 'SCALAR', 'count': 1}",
                view);
    gltf_append(gltf, "animations", "{'samplers': [{'input': 4, 'output': 5}]}");
    if (_i)
        gltf_set(gltf, "extensionsUsed", "['ACME_metadata']");
    RoundTrip trip = export_scene(fixture_of(gltf), 1, true);
    ck_assert_int_eq(number_at(&trip, "animations/0/samplers/0/output"), 5);
    ck_assert_int_eq(number_at(&trip, "accessors/5/bufferView"), view);
    const uint8_t *bytes = trip.binary.data + number_at(&trip, "bufferViews/4/byteOffset");
    ck_assert_mem_eq(bytes + number_at(&trip, "accessors/4/byteOffset"), "LIVE", 4);
    ck_assert_mem_eq(bytes + number_at(&trip, "accessors/5/byteOffset"), "OK", 2);
    ck_assert(!holds(&trip, "dead"));
    ck_assert_int_eq(holds(&trip, "orphaned"), _i); // the unknown extension might use it
    ck_assert_uint_eq(trip.binary.size, 8 + 8 * (size_t)_i + 6 * (size_t)(12 + 12 + 8 + 8 + 2));
    trip_free(&trip);
}
END_TEST

START_TEST(materials_go_on_reading_the_old_second_uv_set) {
    GltfBuilder *gltf = gltf_create();
    GltfShape shape = gltf_floor(1, 0);
    shape.lightmap_uvs = NEW_ARRAY(Vec2, 4);
    shape.lightmap_uvs[1] = (Vec2){2.5f, 0};
    GltfMaterial material = {.color = {1, 1, 1}, .color_texture = {&STRIPES, .uv_set = 1}};
    gltf_object(gltf, shape, gltf_material(gltf, material), (GltfNode){0});
    gltf_append(gltf, "meshes",
                "{'primitives': [{'material': 0, 'mode': 0, 'attributes': "
                "{'POSITION': 0, 'TEXCOORD_0': 2, 'TEXCOORD_1': 3, 'TEXCOORD_2': 2}}]}");
    RoundTrip trip = export_scene(fixture_of(gltf), 1, true);
    assert_same_light(&trip);
    ck_assert_int_eq(number_at(&trip, "materials/0/pbrMetallicRoughness/baseColorTexture/texCoord"), 3);
    ck_assert_int_ne(number_at(&trip, "meshes/0/primitives/0/attributes/TEXCOORD_2"), GLTF_NONE);
    ck_assert_int_eq(number_at(&trip, "meshes/1/primitives/0/attributes/TEXCOORD_3"), 3);
    trip_free(&trip);
}
END_TEST

static const char *const SET_READERS[][2] = {
    {"materials/0/extensions/MOZ_lightmap", "{'index': 0, 'texCoord': 1}"},
    {"materials/0/extensions/MOZ_lightmap", "{'index': 0}"},
    {"nodes/0/extensions/ACME_decal/picture", "{'index': 0, 'texCoord': 1}"},
    {"meshes/0/primitives/0/extensions/ACME_ids/texture", "{'index': 0, 'texCoord': 1}"},
};

START_TEST(extensions_go_on_reading_the_old_second_uv_set) {
    GltfBuilder *gltf = gltf_create();
    GltfShape shape = gltf_floor(1, 0);
    shape.lightmap_uvs = NEW_ARRAY(Vec2, 4);
    gltf_object(gltf, shape, gltf_material(gltf, (GltfMaterial){.color_texture = {&STRIPES}}), (GltfNode){0});
    gltf_set(gltf, SET_READERS[_i][0], SET_READERS[_i][1]);
    RoundTrip trip = export_scene(fixture_of(gltf), 1, true);
    ck_assert_int_eq((int)json_number(gltf_find(trip.json, SET_READERS[_i][0]), "texCoord", 0), 2);
    ck_assert_int_ne(number_at(&trip, "meshes/0/primitives/0/attributes/TEXCOORD_2"), GLTF_NONE);
    trip_free(&trip);
}
END_TEST

START_TEST(a_strip_with_no_uvs_becomes_a_list_with_both_sets) {
    GltfBuilder *gltf =
        floor_scene((GltfMaterial){.color = {1, 1, 1}, .color_texture = {_i ? &STRIPES : NULL}});
    gltf_append(gltf, "accessors",
                "{'bufferView': %d, 'componentType': 5121, 'normalized': true, 'type': 'VEC3', 'count': 4}",
                gltf_view(gltf, "twelve bytes", 12));
    gltf_set(gltf, "meshes/0/primitives",
             "[{'attributes': {'POSITION': 0, 'NORMAL': 1, 'COLOR_0': 4}, 'mode': 5, 'material': 0, "
             "'targets': [{'POSITION': 1}]}]");
    RoundTrip trip = export_scene(fixture_of(gltf), 1, true);
    assert_same_light(&trip);
    ck_assert_int_eq(number_at(&trip, "meshes/0/primitives/0/mode"), GLTF_NONE);
    ck_assert_int_ne(number_at(&trip, "meshes/0/primitives/0/attributes/TEXCOORD_0"), GLTF_NONE);
    ck_assert_int_ne(number_at(&trip, "meshes/0/primitives/0/targets/0/POSITION"), GLTF_NONE);
    trip_free(&trip);
}
END_TEST

START_TEST(uploaded_images_are_embedded_and_missing_ones_stood_in_for) {
    GltfBuilder *gltf = floor_scene((GltfMaterial){.color = {1, 1, 1}, .color_texture = {&STRIPES}});
    gltf_set(gltf, "images", "[{'uri': 'stripes.png'}]");
    Buffer png = {0};
    image_encode_png(&STRIPES, &png);
    SceneFixture *fixture = fixture_create(gltf_finish(gltf));
    fixture->upload_uri = _i ? "stripes.png" : NULL;
    fixture->upload = buffer_bytes(&png);
    ck_assert(fixture_load(fixture));
    ck_assert_str_eq(first_warning(fixture, "code"), _i ? "" : "missing_texture");
    RoundTrip trip = export_scene(fixture, 1, true);
    assert_same_light(&trip);
    ck_assert(!holds(&trip, "\"uri\"") && holds(&trip, "image/png"));
    ck_assert_str_eq(first_warning(trip.after, "code"), "");
    trip_free(&trip);
    buffer_free(&png);
}
END_TEST

START_TEST(a_file_above_the_blob_limit_is_refused) {
    SceneFixture *fixture = fixture_create(gltf_finish(instanced_scene()));
    fixture->limits.blob_bytes = fixture->file.size;
    ck_assert(fixture_load(fixture));
    Atlas atlas = fixture_atlas(fixture->scene, 1, false);
    ExportedPrimitive primitives[4];
    Buffer file = {0};
    ck_assert(!scene_export(fixture->scene, &atlas, &file, primitives, &fixture->error));
    ck_assert_str_eq(fixture->error.field, "limits.blob_bytes");
    ck_assert_uint_eq(file.size, 0);
    fixture_atlas_free(&atlas);
    fixture_free(fixture);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, instances_share_a_mesh_where_they_share_unwraps, 0, 6);
    tcase_add_test(tests, the_bytes_depend_on_the_input_alone);
    tcase_add_test(tests, numbers_and_extras_survive_exactly);
    tcase_add_loop_test(tests, live_data_keeps_its_index_and_dead_data_goes, 0, 2);
    tcase_add_test(tests, materials_go_on_reading_the_old_second_uv_set);
    tcase_add_loop_test(tests, extensions_go_on_reading_the_old_second_uv_set, 0, COUNT_OF(SET_READERS));
    tcase_add_loop_test(tests, a_strip_with_no_uvs_becomes_a_list_with_both_sets, 0, 2);
    tcase_add_loop_test(tests, uploaded_images_are_embedded_and_missing_ones_stood_in_for, 0, 2);
    tcase_add_test(tests, a_file_above_the_blob_limit_is_refused);
}
