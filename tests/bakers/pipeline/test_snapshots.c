// The first snapshot of a bake that is too quick for a sketch of all its texels.
#include "protocol/alloc.h"
#include "tests/support/bake_fixture.h"
#include "tests/support/suite.h"

static Baked *bake_as(GltfBuilder *gltf, const char *settings, FirstSnapshot snapshot) {
    return bake_with(gltf, (BakeOptions){.settings = settings, .first_snapshot = snapshot});
}

static GltfBuilder *sunlit_box(void) {
    GltfBuilder *gltf = gltf_create();
    gltf_object(gltf, gltf_box(vec3_splat(-1), vec3_splat(1)), GLTF_NONE, (GltfNode){0});
    gltf_light(gltf, (GltfLight){.type = "directional", .intensity = 50, .direction = {0, -1, 0}});
    return gltf;
}

// The top is far brighter than the sides, and their charts touch once they are halved.
START_TEST(each_face_has_its_own_light_up_to_its_edges) {
    char *settings = alloc_printf("{'texels_per_unit': %d, 'environment': {'color': [1, 1, 1]}}", 4 + _i);
    Baked *snapshot = bake_as(sunlit_box(), settings, SNAPSHOT_SHOWN);
    for (int face = 0; face < 6; face++) {
        const float side = face % 2 ? 1 : -1;
        const Vec3 light = vec3_splat(face == 3 ? 1 + 50 / PI_F : 1);
        for (int corner = 0; corner < 4; corner++) {
            float point[3], normal[3] = {0};
            point[face / 2] = normal[face / 2] = side;
            point[(face / 2 + 1) % 3] = corner % 2 ? 0.999f : -0.999f;
            point[(face / 2 + 2) % 3] = corner / 2 ? 0.999f : -0.999f;
            assert_color(baked_at(snapshot, vec3_load(point), vec3_load(normal)), light, 0.02f);
        }
    }
    baked_free(snapshot);
    free(settings);
}
END_TEST

static GltfBuilder *lamp_over_a_floor(void) {
    GltfBuilder *gltf = gltf_create();
    gltf_object(gltf, gltf_floor(9, 0), GLTF_NONE, (GltfNode){0});
    gltf_light(gltf, (GltfLight){.type = "point", .intensity = 90, .position = {2, 5, -1}});
    return gltf;
}

START_TEST(a_quarter_of_the_tiles_give_the_bakes_pages_and_light) {
    static const char *const SETTINGS[] = {
        "{'samples': 32}",
        "{'samples': 32, 'directional': 'specular', 'probes': {'positions': [[0, 1, 0]]}}"};
    Baked *snapshot = bake_as(lamp_over_a_floor(), SETTINGS[_i], SNAPSHOT_SHOWN);
    Baked *whole = bake_as(lamp_over_a_floor(), SETTINGS[_i], NOT_PROGRESSIVE);
    ck_assert_uint_eq(baked_task_count(snapshot, "direct"), 1);
    ck_assert_uint_eq(baked_task_count(whole, "direct"), 4);
    static const char *const SAME[] = {"lightmaps", "surfaces", "probes"};
    for (int i = 0; i < (_i ? 3 : 2); i++)
        ck_assert(
            cJSON_Compare(json_get(snapshot->manifest, SAME[i]), json_get(whole->manifest, SAME[i]), true));
    for (int step = -20; step <= 20; step++) {
        const Vec3 point = {0.37f * (float)step, 0, 0.23f * (float)step};
        assert_color(baked_at(snapshot, point, UP), baked_at(whole, point, UP), 0.025f);
    }
    baked_free(snapshot);
    baked_free(whole);
}
END_TEST

START_TEST(it_is_kept_with_all_its_texels) {
    Baked *kept = bake_as(lamp_over_a_floor(), "{'samples': 32, 'texels_per_unit': 2}", SNAPSHOT_KEPT);
    Baked *sketch = bake_as(lamp_over_a_floor(), "{'samples': 1, 'texels_per_unit': 2, 'denoise': true}",
                            NOT_PROGRESSIVE);
    const BlobId got = blob_id_of(baked_file(kept, "lightmap-0.exr")),
                 wanted = blob_id_of(baked_file(sketch, "lightmap-0.exr"));
    ck_assert_ptr_nonnull(json_get(kept->manifest, "snapshot"));
    ck_assert_str_eq(got.hex, wanted.hex);
    baked_free(kept);
    baked_free(sketch);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, each_face_has_its_own_light_up_to_its_edges, 0, 4);
    tcase_add_loop_test(tests, a_quarter_of_the_tiles_give_the_bakes_pages_and_light, 0, 2);
    tcase_add_test(tests, it_is_kept_with_all_its_texels);
}
