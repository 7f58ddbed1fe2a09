// A faulty worker may store anything, and later tasks read it.
#include "protocol/alloc.h"
#include "tests/support/bake_fixture.h"
#include "tests/support/suite.h"

#include <string.h>

#define BYTES_OF(value) ((Bytes){(const uint8_t *)&(value), sizeof(value)})

static Baked *bake_damaged(const char *output, Bytes damage) {
    GltfBuilder *gltf = gltf_create();
    int grey = gltf_material(gltf, (GltfMaterial){.color = {0.5f, 0.5f, 0.5f}});
    gltf_object(gltf, gltf_flip(gltf_box(vec3_splat(-1), vec3_splat(1))), grey, (GltfNode){0});
    gltf_light(gltf, (GltfLight){.type = "point", .intensity = 1});
    Buffer scene = gltf_finish(gltf);
    Baked *baked = bake_try(buffer_bytes(&scene),
                            (BakeOptions){.settings = "{'samples': 4, 'denoise': true, 'stitch': true,"
                                                      " 'probes': {'positions': [[0, 0.5, 0], [0.5, 0, 0]]}}",
                                          .damaged = output,
                                          .damage = damage});
    buffer_free(&scene);
    return baked;
}

static void assert_malformed(Baked *baked, const char *message) {
    ck_assert_ptr_null(baked->outcome);
    ck_assert_msg(strstr(baked->error.message, message), "%s", baked->error.message);
    baked_free(baked);
}

static const double WILD[] = {NAN, INFINITY, -1e30};

START_TEST(a_probe_that_is_nowhere_is_refused) {
    assert_malformed(bake_damaged("probe_positions", BYTES_OF(WILD[_i])), "list of probes is malformed");
}
END_TEST

START_TEST(a_texel_that_is_nowhere_is_refused) {
    const float coordinate = (float)WILD[_i];
    assert_malformed(bake_damaged("sites", BYTES_OF(coordinate)), "tile is malformed");
}
END_TEST

START_TEST(negative_cached_light_leaves_the_lightmap_finite) {
    Vec3 light[32] = {{1000, 1000, 1000}}; // the first cell is a hot spot
    for (size_t i = 1; i < COUNT_OF(light); i++)
        light[i] = vec3_splat(-1e30f);
    Baked *baked = bake_damaged("level-1", BYTES_OF(light));
    ck_assert_msg(baked->outcome, "%s", baked->error.message);
    ck_assert(isfinite(baked_brightest(baked)));
    baked_free(baked);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, a_probe_that_is_nowhere_is_refused, 0, COUNT_OF(WILD));
    tcase_add_loop_test(tests, a_texel_that_is_nowhere_is_refused, 0, COUNT_OF(WILD));
    tcase_add_test(tests, negative_cached_light_leaves_the_lightmap_finite);
}
