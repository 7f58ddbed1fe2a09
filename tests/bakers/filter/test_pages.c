// Whole bakes of several pages, or of a page of several blocks, each of which is filtered by other tasks.
#include "bakers/filter/filter.h"
#include "tests/support/bake_fixture.h"
#include "tests/support/suite.h"

#include <string.h>

#define NOISY "'environment': {'color': [1, 1, 1]}, 'bounces': 0, 'samples': 2"

// `count` by `count` meshes of a metre, half of them under an awning.
static GltfBuilder *tiled_floor(int count) {
    GltfBuilder *gltf = gltf_create();
    int tile = gltf_mesh(gltf, gltf_quad((Vec3){0, 0, 0}, (Vec3){0, 0, 1}, (Vec3){1, 0, 0}), GLTF_NONE);
    for (int x = 0; x < count; x++)
        for (int z = 0; z < count; z++)
            gltf_node(gltf, tile, (GltfNode){.translation = {x, 0, z}});
    float side = (float)count;
    gltf_object(gltf, gltf_quad((Vec3){0, side / 2, 0}, (Vec3){side / 2, 0, 0}, (Vec3){0, 0, side}),
                gltf_material(gltf, (GltfMaterial){0}), (GltfNode){.name = "Awning"});
    return gltf;
}

#define UNMAPPED_AWNING "'objects': {'Awning': {'scale': 0}}"

// Each tile has a page to itself, and in the second case some pages share a route.
START_TEST(a_floor_across_pages_has_no_step) {
    const int count = _i ? 12 : 3;
    Baked *baked = bake(tiled_floor(count), "{" NOISY ", " UNMAPPED_AWNING
                                            ", 'atlas_size': 16, 'denoise': true, 'stitch': true}");
    ck_assert_uint_eq(baked->page_count, (uint32_t)(count * count));
    ck_assert(!_i || baked->page_count > ROUTE_COUNT);
    float largest = 0;
    for (int x = 1; x < count; x++)
        for (int i = 0; i < 4 * count; i++) {
            float z = 0.03f + 0.25f * (float)i;
            float left = baked_at(baked, (Vec3){(float)x - 2e-5f, 0, z}, UP).x,
                  right = baked_at(baked, (Vec3){(float)x + 2e-5f, 0, z}, UP).x;
            ck_assert_float_gt(left, 0.4f);
            largest = max_f(largest, 2 * fabsf(left - right) / (left + right));
        }
    ck_assert_float_lt(largest, 0.01f);
    baked_free(baked);
}
END_TEST

START_TEST(a_buried_stud_takes_the_light_of_a_slab_on_another_page) {
    GltfBuilder *gltf = gltf_create();
    gltf_object(gltf, gltf_box((Vec3){-0.87f, -0.06f, -0.87f}, (Vec3){0.87f, 0, 0.87f}), GLTF_NONE,
                (GltfNode){0});
    gltf_object(gltf, gltf_box((Vec3){0.3f, -0.02f, 0.3f}, (Vec3){0.35f, -0.002f, 0.35f}), GLTF_NONE,
                (GltfNode){0});
    gltf_light(gltf, (GltfLight){.type = "directional", .intensity = PI_F});
    Baked *baked = bake(gltf, "{'bounces': 0, 'samples': 4, 'atlas_size': 16}");
    uint32_t slab_page, stud_page;
    baked_locate(baked, (double[]){0.32, 0, 0.32}, UP, &slab_page);
    baked_locate(baked, (double[]){0.32, -0.002, 0.32}, UP, &stud_page);
    ck_assert_uint_ne(slab_page, stud_page);
    assert_color(baked_at(baked, (Vec3){0.32f, -0.002f, 0.32f}, UP), vec3_splat(1), 0.01f);
    assert_color(baked_at(baked, (Vec3){0.35f, -0.01f, 0.32f}, (Vec3){1, 0, 0}), vec3_splat(1), 0.01f);
    baked_free(baked);
}
END_TEST

// Under a sun overhead. Halves are put together in a way of their own.
START_TEST(a_page_of_two_blocks_is_whole) {
    GltfBuilder *gltf = gltf_create();
    gltf_object(gltf, gltf_quad((Vec3){0, 0, 0}, (Vec3){0, 0, 1}, (Vec3){140, 0, 0}), GLTF_NONE,
                (GltfNode){0});
    gltf_light(gltf, (GltfLight){.type = "directional", .intensity = PI_F});
    Baked *baked =
        bake(gltf, "{'samples': 1, 'bounces': 0, 'denoise': true, 'atlas_size': 2048, 'directional': '%s'}",
             _i ? "specular" : "dominant");
    ck_assert_uint_eq(baked->page_count, 1);
    ck_assert_int_gt(max_i((int)baked->pages->width / (1 + _i), (int)baked->pages->height),
                     BLOCK_TILES * TILE_SIDE);
    for (int i = 0; i < 8 * 140; i++)
        ck_assert_float_eq_tol(baked_at(baked, (Vec3){((float)i + 0.3f) / 8, 0, 0.4f}, UP).x, 1, 0.01f);
    baked_free(baked);
}
END_TEST

// The message of the only warning with that code.
static const char *only_warning(const Baked *baked, const char *code) {
    const char *message = NULL;
    const cJSON *warning;
    cJSON_ArrayForEach (warning, json_get(baked->manifest, "warnings"))
        if (strcmp(json_string(warning, "code", ""), code) == 0) {
            ck_assert_ptr_null(message);
            message = json_string(warning, "message", "");
        }
    ck_assert_msg(message, "no warning %s", code);
    return message;
}

START_TEST(clipped_texels_are_counted_over_all_pages) {
    Baked *baked =
        bake(tiled_floor(3), "{'environment': {'color': [1000, 1000, 1000]}, 'exposure': 1000, 'samples': "
                             "64, 'bounces': 0, " UNMAPPED_AWNING ", 'atlas_size': 16}");
    ck_assert_uint_eq(baked->page_count, 9);
    ck_assert_double_eq(strtod(only_warning(baked, "clipped"), NULL),
                        json_number(json_get(baked->outcome, "stats"), "texels", 0));
    baked_free(baked);
}
END_TEST

// A roof shades some of the floor's pages, and then all of them.
START_TEST(darkness_is_judged_over_all_pages) {
    GltfBuilder *gltf = tiled_floor(3);
    if (_i)
        gltf_object(gltf, gltf_flip(gltf_floor(9, 2)), GLTF_NONE, (GltfNode){.name = "Awning"});
    gltf_light(gltf, (GltfLight){.type = "directional", .intensity = PI_F});
    Baked *baked = bake(gltf, "{'samples': 1, 'bounces': 0, " UNMAPPED_AWNING ", 'atlas_size': 16}");
    ck_assert_uint_eq(baked->page_count, 9);
    ck_assert(_i ? *only_warning(baked, "all_dark") && *only_warning(baked, "light_enclosed")
                 : !baked_has_warning(baked, "all_dark") && !baked_has_warning(baked, "light_enclosed"));
    baked_free(baked);
}
END_TEST

#define FILTERED "{" NOISY ", " UNMAPPED_AWNING ", 'atlas_size': 32, 'denoise': true, 'stitch': true}"

START_TEST(any_number_of_threads_gives_the_same_pages) {
    Baked *one = bake_with(tiled_floor(5), (BakeOptions){.settings = FILTERED, .threads = 1}),
          *many = bake_with(tiled_floor(5), (BakeOptions){.settings = FILTERED, .threads = 9});
    ck_assert_uint_gt(one->page_count, 2);
    ck_assert(cJSON_Compare(json_get(one->outcome, "files"), json_get(many->outcome, "files"), true));
    baked_free(one);
    baked_free(many);
}
END_TEST

START_TEST(what_a_faulty_worker_stored_is_refused) {
    static const char *const OUTPUTS[] = {"halo", "seams", "halo_texels", "seam_texels"};
    static const uint32_t DAMAGE[][2] = {{UINT32_MAX}, {UINT32_MAX}, {0, UINT32_MAX}, {0, UINT32_MAX}};
    Buffer scene = gltf_finish(tiled_floor(5));
    Baked *baked = bake_try(buffer_bytes(&scene),
                            (BakeOptions){.settings = FILTERED,
                                          .damaged = OUTPUTS[_i],
                                          .damage = {(const uint8_t *)DAMAGE[_i], sizeof *DAMAGE}});
    ck_assert_ptr_null(baked->outcome);
    ck_assert_msg(strstr(baked->error.message, "is malformed"), "%s", baked->error.message);
    baked_free(baked);
    buffer_free(&scene);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, a_floor_across_pages_has_no_step, 0, 2);
    tcase_add_test(tests, a_buried_stud_takes_the_light_of_a_slab_on_another_page);
    tcase_add_loop_test(tests, a_page_of_two_blocks_is_whole, 0, 2);
    tcase_add_test(tests, clipped_texels_are_counted_over_all_pages);
    tcase_add_loop_test(tests, darkness_is_judged_over_all_pages, 0, 2);
    tcase_add_test(tests, any_number_of_threads_gives_the_same_pages);
    tcase_add_loop_test(tests, what_a_faulty_worker_stored_is_refused, 0, 4);
}
