#include "bakers/export/export.h"
#include "tests/bakers/scene/checks.h"

#include <stddef.h>

// Nodes: 0 "Floor", 1 "Lamp", 2 a second floor. View 5 holds NaNs.
static GltfBuilder *sound_scene(void) {
    const ByteImage image = {2, 1, (uint8_t[8]){0}};
    GltfBuilder *gltf = floor_scene((GltfMaterial){.color_texture = {&image}, .emission = {2, 2, 2}});
    gltf_light(gltf, (GltfLight){.name = "Lamp", .type = "spot"});
    gltf_node(gltf, 0, (GltfNode){0});
    gltf_view(gltf, (const float[12]){0, 0, 0, NAN}, 48);
    return gltf;
}

static void assert_refused(SceneFixture *fixture, ErrorCode code, const char *part) {
    ck_assert_msg(!fixture_load(fixture), "loaded, but should give \"%s\"", part);
    ck_assert_msg(fixture->error.code == code, "%s: %s", error_name(fixture->error.code),
                  fixture->error.message);
    ASSERT_CONTAINS(fixture->error.message, "test.glb: ");
    ASSERT_CONTAINS(fixture->error.message, part);
    fixture_free(fixture);
}

#define PRIMITIVE "meshes/0/primitives/0/"
#define LIGHT "extensions/KHR_lights_punctual/lights/0/"

static const struct {
    const char *path, *value, *message;
    ErrorCode code; // ERROR_BAD_SCENE unless given
} FAULTS[] = {
    {"asset", NULL, "not glTF", 0},
    {"asset/version", "'1.0'", "glTF 1.0", ERROR_UNSUPPORTED},
    {"asset/minVersion", "'2.1'", "glTF 2.1", ERROR_UNSUPPORTED},
    {"extensionsRequired", "['KHR_lights_punctual', 'ACME_fur']", "ACME_fur", ERROR_UNSUPPORTED},
    {"nodes/0/extras/kiln", "{'statik': false}", "extras.kiln.static", ERROR_BAD_SETTING},
    {"nodes", "[7]", "node 0 is not a JSON object", 0},
    {"nodes/0/mesh", "1", "node 0 \"Floor\": \"mesh\" names mesh 1, which is out of range", 0},
    {"nodes/0/mesh", "-1", "node 0 \"Floor\": \"mesh\" is not an index", 0},
    {"nodes/0/children", "[3]", "node 0 \"Floor\": \"children\" names node 3", 0},
    {"nodes/0/children", "[0]", "node 0 \"Floor\": it is its own ancestor", 0},
    {"nodes", "[{}, {'children': [2]}, {'children': [1, 0]}]", "cycle", 0},
    {"nodes", "[{'children': [2]}, {'children': [2]}, {}]", "node 2, has two parents", 0},
    {"nodes/0/children", "[1]", "scene 0: its root, node 1, has two parents", 0},
    {"nodes/0/translation", "[0, 1e999, 0]", "node 0 \"Floor\": \"translation\" holds NaN", 0},
    {"nodes/0/scale", "[null, 1, 1]", "\"scale\" holds NaN", 0},
    {"nodes/0/matrix", "[1, 2]", "16 numbers", 0},
    {"nodes/0/rotation", "[0, 0, 0, 0]", "unit quaternion", 0},
    {"nodes/0/translation", "[1e30, 0, 0]", "node 0 \"Floor\": its place or scale", 0},
    {"nodes/0/matrix", "[1e12,0,0,0, 0,1,0,0, 1e12,0,1,0, 0,0,0,1]", "its mesh reaches beyond", 0},
    {"scene", "4", "names scene 4", 0},
    {"scenes", "[{'nodes': [1]}]", "no triangles", 0},
    {PRIMITIVE "mode", "1", "no triangles", 0},
    {PRIMITIVE "mode", "7", "mesh 0: primitive 0: \"mode\"", 0},
    {PRIMITIVE "material", "1", "names material 1", 0},
    {PRIMITIVE "indices", "0", "indices: accessor 0: indices must be unsigned", 0},
    {PRIMITIVE "attributes/TANGENT", "4", "mesh 0: primitive 0: \"TANGENT\" names accessor 4", 0},
    {PRIMITIVE "attributes/POSITION", "2", "POSITION: accessor 2: it must be a VEC3", 0},
    {"animations", "[{'samplers': [{'input': 9}]}]", "animation 0: sampler 0: \"input\"", 0},
    {"accessors/0/count", "3", "mesh 0: primitive 0: indices: accessor 3: index 3 is out of range", 0},
    {"accessors/0/count", "4294967295", "accessor 0: it needs 51539607540 bytes", 0},
    {"accessors/0/byteOffset", "4", "accessor 0: it needs 52 bytes of buffer view 0, which has 48", 0},
    {"accessors/0/bufferView", "5", "POSITION: accessor 0: element 1 is NaN", 0},
    {"accessors/0/componentType", "5124", "accessor 0: \"componentType\"", 0},
    {"accessors/1/count", "3", "NORMAL: accessor 1: it has 3 elements, but POSITION has 4", 0},
    {"accessors/0/sparse",
     "{'count': 4, 'indices': {'bufferView': 3, 'componentType': 5125}, 'values': {'bufferView': 1}}",
     "accessor 0: sparse: index 0 is out of range or out of order", 0},
    {"bufferViews/0/byteStride", "4", "wider than the stride", 0},
    {"bufferViews/0/byteOffset", "1e6", "buffer view 0: it ends at byte 1000048", 0},
    {"buffers", "[{'byteLength': 1e6}]", "buffer 0: its data is cut off", 0},
    {"buffers", "[{'byteLength': 9, 'uri': 'lost.bin'}]", "buffer 0: the file \"lost.bin\" is missing", 0},
    {"buffers", "[{'byteLength': 9, 'uri': 'data:;base64,AA*A'}]", "bad base64", 0},
    {"images/0/bufferView", "0", "image 0: ", 0},
    {"textures/0/source", "1", "material 0: texture 0: \"source\" names image 1", 0},
    {"materials/0/alphaMode", "'mask'", "one of OPAQUE, MASK, BLEND", 0},
    {"materials/0/emissiveFactor", "[3e38, 0, 0]", "material 0: \"emissiveFactor\" times", 0},
    {LIGHT "intensity", "-1", "light 0: \"intensity\" must not be negative", 0},
    {LIGHT "spot/outerConeAngle", "45", "radians", 0},
};

START_TEST(each_fault_is_named) {
    GltfBuilder *gltf = sound_scene();
    gltf_set(gltf, FAULTS[_i].path, FAULTS[_i].value);
    assert_refused(fixture_create(gltf_finish(gltf)), FAULTS[_i].code ? FAULTS[_i].code : ERROR_BAD_SCENE,
                   FAULTS[_i].message);
}
END_TEST

static const struct {
    size_t offset;
    uint64_t too_low;
    const char *name;
} LIMITS[] = {{offsetof(Limits, triangles), 3, "limits.triangles"},
              {offsetof(Limits, lights), 0, "limits.lights"},
              {offsetof(Limits, image_side), 1, "limits.image_side"},
              {offsetof(Limits, json_depth), 3, "limits.json_depth"},
              {offsetof(Limits, blob_bytes), 100, "limits.blob_bytes"},
              {offsetof(Limits, job_memory_bytes), 100, "limits.job_memory_bytes"}};

START_TEST(each_limit_is_named) {
    SceneFixture *fixture = fixture_create(gltf_finish(sound_scene()));
    memcpy((char *)&fixture->limits + LIMITS[_i].offset, &LIMITS[_i].too_low, sizeof(uint64_t));
    assert_refused(fixture, ERROR_LIMIT, LIMITS[_i].name);
}
END_TEST

START_TEST(a_billion_triangles_are_refused_before_they_are_read) {
    GltfBuilder *gltf = sound_scene();
    gltf_append(gltf, "accessors", "{'componentType': 5126, 'type': 'VEC3', 'count': 3e9}");
    gltf_set(gltf, "meshes/0/primitives", "[{'attributes': {'POSITION': 4}}]");
    assert_refused(fixture_create(gltf_finish(gltf)), ERROR_LIMIT, "1000000000 triangles");
}
END_TEST

static SceneFixture *fixture_of_copy(const Buffer *file, size_t size) {
    Buffer copy = {0};
    buffer_append(&copy, file->data, size);
    return fixture_create(copy);
}

START_TEST(a_file_cut_off_anywhere_is_refused) {
    Buffer file = gltf_finish(sound_scene());
    for (uint32_t size = 0; size < file.size; size += size < 40 ? 1 : 13) {
        SceneFixture *fixture = fixture_of_copy(&file, size);
        if (_i && size >= 12) // with a header that agrees
            memcpy(fixture->file.data + 8, &size, sizeof size);
        assert_refused(fixture, ERROR_BAD_SCENE, size >= 4 ? "cut off" : "file");
    }
    buffer_free(&file);
}
END_TEST

static void assert_exports_and_loads_again(const Scene *scene) {
    Atlas atlas = fixture_atlas(scene, 1, true);
    ExportedPrimitive *primitives = NEW_ARRAY(ExportedPrimitive, atlas.placement_count);
    Buffer file = {0};
    Error error;
    ck_assert_msg(scene_export(scene, &atlas, &file, primitives, &error), "%s", error.message);
    SceneFixture *again = fixture_create(file);
    ck_assert_msg(fixture_load(again), "%s", again->error.message);
    ck_assert_uint_eq(again->scene->surface_count, scene->surface_count);
    fixture_free(again);
    fixture_atlas_free(&atlas);
    free(primitives);
}

START_TEST(a_damaged_file_is_refused_or_survives_export) {
    Buffer file = gltf_finish(sound_scene());
    unsigned seed = 1, loaded = 0;
    for (int round = 0; round < 2000; round++) {
        SceneFixture *fixture = fixture_of_copy(&file, file.size);
        for (int change = 0; change <= round % 3; change++) {
            uint8_t *byte = &fixture->file.data[(size_t)rand_r(&seed) % file.size];
            *byte = (uint8_t)(*byte >= '0' && *byte <= '9' ? '0' + rand_r(&seed) % 10
                                                           : *byte ^ 1 << rand_r(&seed) % 8);
        }
        if (fixture_load(fixture))
            assert_exports_and_loads_again(fixture->scene);
        loaded += fixture->scene != NULL;
        fixture_free(fixture);
    }
    ck_assert(loaded > 100 && loaded < 1900);
    buffer_free(&file);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, each_fault_is_named, 0, COUNT_OF(FAULTS));
    tcase_add_loop_test(tests, each_limit_is_named, 0, COUNT_OF(LIMITS));
    tcase_add_test(tests, a_billion_triangles_are_refused_before_they_are_read);
    tcase_add_loop_test(tests, a_file_cut_off_anywhere_is_refused, 0, 2);
    tcase_add_test(tests, a_damaged_file_is_refused_or_survives_export);
}
