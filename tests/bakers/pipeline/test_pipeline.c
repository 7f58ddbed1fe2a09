#include "bakers/pipeline/job_graph.h"
#include "bakers/pipeline/stages.h"
#include "protocol/alloc.h"
#include "tests/support/bake_fixture.h"
#include "tests/support/suite.h"

#include <string.h>

// Every kind of source, with enough texels for several tiles.
static GltfBuilder *busy_scene(void) {
    GltfBuilder *gltf = gltf_create();
    int red = gltf_material(gltf, (GltfMaterial){.color = {0.8f, 0.2f, 0.2f}});
    int glowing = gltf_material(gltf, (GltfMaterial){.emission = {1, 2, 3}});
    int veil =
        gltf_material(gltf, (GltfMaterial){.color = {1, 1, 1}, .transparency = 0.5f, .alpha_mode = "BLEND"});
    gltf_object(gltf, gltf_floor(9, 0), red, (GltfNode){0});
    gltf_object(gltf, gltf_sphere(1, 6, 8), red, (GltfNode){.translation = {0, 0.7, 0}});
    gltf_object(gltf, gltf_box((Vec3){2, -1, 2}, (Vec3){3, 1, 3}), glowing, (GltfNode){0});
    gltf_object(gltf, gltf_floor(1, 3), veil, (GltfNode){0});
    gltf_light(gltf, (GltfLight){.type = "directional", .intensity = 2, .direction = {1, -2, 0}});
    gltf_light(gltf, (GltfLight){.type = "point", .intensity = 9, .position = {-2, 2, 0}});
    return gltf;
}

static Baked *bake_busy_scene(const char *settings, unsigned threads) {
    return bake_with(busy_scene(), (BakeOptions){.settings = settings, .threads = threads});
}

START_TEST(bytes_depend_on_the_seed_and_not_on_the_threads) {
    Baked *one = bake_busy_scene("{'samples': 4}", 1), *five = bake_busy_scene("{'samples': 4}", 5);
    Baked *reseeded = bake_busy_scene("{'samples': 4, 'seed': 1}", 2);
    ck_assert_int_gt((int)json_number(json_get(one->outcome, "stats"), "tiles", 0), 1);
    ck_assert(cJSON_Compare(one->outcome, five->outcome, true));
    BlobId first = blob_id_of(baked_file(one, "lightmap-0.exr")),
           second = blob_id_of(baked_file(reseeded, "lightmap-0.exr"));
    ck_assert(!blob_id_equal(&first, &second));
    baked_free(one);
    baked_free(five);
    baked_free(reseeded);
}
END_TEST

// Each has other stages that are the last to read a tile's blobs.
static const char *const LATE_READERS[] = {
    "{'samples': 1, 'bounces': 2, 'probes': {'spacing': 6}}",
    "{'samples': 8, 'bounces': 3, 'target_error': 0.2, 'probe_volume': {'spacing': 6}}",
    "{'samples': 1, 'light_cache': false, 'unlit_scene': {}, 'realtime': {'texels_per_unit': 0.5}}",
};

START_TEST(a_transient_store_gets_the_same_files_and_drops_spent_blobs) {
    const char *settings = LATE_READERS[_i];
    Baked *lasting = bake_busy_scene(settings, 2);
    Baked *transient = bake_with(busy_scene(), (BakeOptions){.settings = settings, .is_transient = true});
    ck_assert(cJSON_Compare(lasting->outcome, transient->outcome, true));
    ck_assert(baked_holds_blob(lasting, "enclosure") && baked_holds_blob(lasting, "plane"));
    ck_assert(!baked_holds_blob(transient, "plane"));
    baked_free(lasting);
    baked_free(transient);
}
END_TEST

// Besides its description: each tile's own cells, its last level and that level's virtual lights. No map.
START_TEST(a_further_bounce_fetches_only_its_description_and_the_last_level) {
    Baked *few = bake_busy_scene("{'samples': 1, 'bounces': 1}", 1);
    Baked *many = bake_busy_scene("{'samples': 1, 'bounces': 7}", 1);
    size_t tiles = (size_t)json_number(json_get(few->outcome, "stats"), "tiles", 0);
    ck_assert_uint_gt(baked_fetch_count(many), baked_fetch_count(few) + 6);
    ck_assert_uint_le(baked_fetch_count(many), baked_fetch_count(few) + 6 * (1 + 3 * tiles));
    baked_free(few);
    baked_free(many);
}
END_TEST

START_TEST(a_surface_over_several_pages_is_lit_on_each) {
    GltfBuilder *gltf = gltf_create();
    gltf_object(gltf, gltf_box(vec3_splat(-3), vec3_splat(3)), GLTF_NONE, (GltfNode){0});
    Baked *baked = bake(gltf, "{'atlas_size': 64, 'samples': 1, 'environment': {'color': [2, 2, 2]}}");
    ck_assert_uint_eq(baked->page_count, 6);
    for (int face = 0; face < 6; face++) {
        float side = face % 2 ? 1 : -1;
        Vec3 normal = {face / 2 == 0 ? side : 0, face / 2 == 1 ? side : 0, face / 2 == 2 ? side : 0};
        assert_color(baked_at(baked, vec3_scale(normal, 3), normal), vec3_splat(2), 0.001f);
    }
    baked_free(baked);
}
END_TEST

// 2.3 million texels, on one page.
static Baked *bake_in_memory(uint64_t mebibytes, const char *more_settings) {
    Limits limits = limits_default();
    limits.job_memory_bytes = mebibytes << 20;
    GltfBuilder *gltf = gltf_create();
    gltf_object(gltf, gltf_floor(1, 0), GLTF_NONE, (GltfNode){0});
    Buffer scene = gltf_finish(gltf);
    char *settings =
        alloc_printf("{'atlas_size': 2048, 'texels_per_unit': 750, 'samples': 1%s}", more_settings);
    Baked *baked = bake_try(buffer_bytes(&scene), (BakeOptions){.settings = settings, .limits = &limits});
    free(settings);
    buffer_free(&scene);
    return baked;
}

// Plain, it takes some 110 MiB, and over 250 with halves.
START_TEST(a_bake_too_large_for_memory_is_refused_by_name_before_tracing) {
    static const struct {
        uint64_t mebibytes;
        const char *settings, *mend;
    } CASES[] = {{20, "", "simplify the scene"},
                 {80, "", "lower texels_per_unit"},
                 {200, ", 'directional': 'specular'", "lower texels_per_unit"}};
    Baked *baked = bake_in_memory(CASES[_i].mebibytes, CASES[_i].settings);
    ck_assert_ptr_null(baked->outcome);
    ck_assert_int_eq(baked->error.code, ERROR_LIMIT);
    ck_assert_str_eq(baked->error.field, "limits.job_memory_bytes");
    ck_assert_ptr_nonnull(strstr(baked->error.message, CASES[_i].mend));
    ck_assert_uint_lt(baked_fetch_count(baked), 20);
    baked_free(baked);
}
END_TEST

START_TEST(a_panorama_that_is_missing_or_broken_names_its_setting) {
    Buffer scene = gltf_finish(busy_scene());
    Baked *baked =
        bake_try(buffer_bytes(&scene), (BakeOptions){.settings = "{'environment': {'image': 'sky.hdr'}}",
                                                     .file_name = _i ? "sky.hdr" : NULL,
                                                     .file = {(const uint8_t *)"text", 4}});
    ck_assert_ptr_null(baked->outcome);
    ck_assert_str_eq(baked->error.field, "environment.image");
    ck_assert_ptr_nonnull(strstr(baked->error.message, "sky.hdr"));
    baked_free(baked);
    buffer_free(&scene);
}
END_TEST

#define SOME_ID "\"0123456789abcdef0123456789abcdef0123456789abcdef0123456789abcdef\""

#define BLOB "{'id': " SOME_ID ", 'size': 1}"
#define FILE_NAMED(name) "'files': [{'name': '" name "', 'size': 1, 'sha256': " SOME_ID "}]"
#define NO_WARNINGS "'summary': {'warnings': []}"

// The first is sound.
static const char *const RESULTS[] = {
    "{'outputs': {'scene': " BLOB "}, " FILE_NAMED("a.glb") ", 'facts': {'tiles': [4]}, " NO_WARNINGS "}",
    "[]",
    "{'outputs': {'scene': {'id': 'short', 'size': 1}}, " NO_WARNINGS "}",
    "{'outputs': {'scene': {'id': " SOME_ID ", 'size': 1e19}}, " NO_WARNINGS "}",
    "{'outputs': {'scene': {'id': " SOME_ID ", 'size': 1, 'place': 1e9}}, " NO_WARNINGS "}",
    "{'outputs': {'unknown': " BLOB "}, " NO_WARNINGS "}",
    "{'outputs': {'probe_light': " BLOB "}, " NO_WARNINGS "}",
    "{'outputs': {'scene': " BLOB "}, " FILE_NAMED("../a.glb") ", " NO_WARNINGS "}",
    "{'outputs': {'layout': " BLOB "}, " FILE_NAMED("a.glb") ", " NO_WARNINGS "}",
    "{'outputs': {}, 'facts': {'tiles': [1e30]}, " NO_WARNINGS "}",
    "{'outputs': {}, 'facts': {'tiles': [1e7]}, " NO_WARNINGS "}",
    "{'outputs': {}, 'facts': {'tiles': [4, 4]}, " NO_WARNINGS "}",
    "{'outputs': {}, 'facts': {'probes': [4]}, " NO_WARNINGS "}",
    "{'outputs': {}, 'summary': {'warnings': [7]}}",
    "{'outputs': {}, 'summary': {'warnings': [], 'stats': {'rays': 1e999}}}",
};

START_TEST(a_malformed_result_is_not_recorded) {
    char *text = alloc_string(RESULTS[_i]);
    for (char *quote; (quote = strchr(text, '\''));)
        *quote = '"';
    Error error;
    Stage stage;
    cJSON *request = cJSON_Parse("{\"scene\": " SOME_ID "}"), *result = cJSON_Parse(text);
    ck_assert_ptr_nonnull(result);
    free(text);
    JobGraph *graph = job_graph_create(request, &error);
    ck_assert(job_graph_next_stage(graph, &stage));
    ck_assert_str_eq(stage.name, "prepare");
    ck_assert(job_graph_record(graph, 0, result, &error) == (_i == 0));
    job_graph_free(graph);
    cJSON_Delete(result);
    cJSON_Delete(request);
}
END_TEST

// Lists that overlap could be far longer than the result that gives them.
START_TEST(the_ends_of_lists_must_rise) {
    char *text = alloc_printf(
        "{\"outputs\": {}, \"facts\": {\"window_tiles\": [1, 0, 1], \"window_ends\": [2, %d, 3]},"
        " \"summary\": {\"warnings\": []}}",
        _i);
    cJSON *result = cJSON_Parse(text);
    JobResults job = job_results_create(NULL);
    job_results_open_stage(&job, 1);
    ck_assert(job_results_record(&job, 0, STAGE_FILTER_PLAN.outputs, STAGE_FILTER_PLAN.facts, result) ==
              (_i == 2));
    job_results_free(&job);
    cJSON_Delete(result);
    free(text);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_test(tests, bytes_depend_on_the_seed_and_not_on_the_threads);
    tcase_add_loop_test(tests, a_transient_store_gets_the_same_files_and_drops_spent_blobs, 0,
                        COUNT_OF(LATE_READERS));
    tcase_add_test(tests, a_further_bounce_fetches_only_its_description_and_the_last_level);
    tcase_add_test(tests, a_surface_over_several_pages_is_lit_on_each);
    tcase_add_loop_test(tests, a_bake_too_large_for_memory_is_refused_by_name_before_tracing, 0, 3);
    tcase_add_loop_test(tests, a_panorama_that_is_missing_or_broken_names_its_setting, 0, 2);
    tcase_add_loop_test(tests, a_malformed_result_is_not_recorded, 0, COUNT_OF(RESULTS));
    tcase_add_loop_test(tests, the_ends_of_lists_must_rise, 1, 3);
}
