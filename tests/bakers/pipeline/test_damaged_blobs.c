// A faulty worker may store anything, and later tasks read it.
#include "bakers/trace/cell.h"
#include "protocol/alloc.h"
#include "tests/support/bake_fixture.h"
#include "tests/support/suite.h"

#include <string.h>

#define BYTES_OF(value) ((Bytes){(const uint8_t *)&(value), sizeof(value)})

static Baked *bake_damaged(const char *output, Bytes damage) {
    GltfBuilder *gltf = gltf_create();
    int grey = gltf_material(gltf, (GltfMaterial){.color = {0.5f, 0.5f, 0.5f}});
    gltf_object(gltf, gltf_flip(gltf_box(vec3_splat(-1), vec3_splat(1))), grey, (GltfNode){0});
    // So near to a wall that it makes virtual lights.
    gltf_light(gltf, (GltfLight){.type = "point", .intensity = 1, .position = {0.9, 0, 0}});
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

static const struct {
    const char *output, *message;
} PACKED[] = {{"enclosure", "tile is malformed"},
              {"cell_map", "light cache is malformed"},
              {"level", "light cache is malformed"},
              {"level-1", "light cache is malformed"},
              {"virtual_lights", "light cache is malformed"}};

START_TEST(a_packed_blob_that_starts_with_7fff_is_refused) {
    const uint16_t entries[] = {0x7FFF, 0x7FFF};
    assert_malformed(bake_damaged(PACKED[_i].output, BYTES_OF(entries)), PACKED[_i].message);
}
END_TEST

START_TEST(a_cell_that_is_nowhere_or_has_no_slot_is_refused) {
    const Cell cells[] = {{.sites[1].position.y = NAN}, {.area = INFINITY}, {.slot = 0x7FFF}};
    assert_malformed(bake_damaged("cells", BYTES_OF(cells[_i])), "light cache is malformed");
}
END_TEST

START_TEST(a_cell_of_wild_light_leaves_the_lightmap_finite) {
    const Cell cell = {
        .albedo = vec3_splat((float)WILD[_i]), .direct = vec3_splat((float)WILD[_i]), .area = 1};
    Baked *baked = bake_damaged("cells", BYTES_OF(cell));
    ck_assert_msg(baked->outcome, "%s", baked->error.message);
    ck_assert(isfinite(baked_brightest(baked)));
    baked_free(baked);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, a_probe_that_is_nowhere_is_refused, 0, COUNT_OF(WILD));
    tcase_add_loop_test(tests, a_texel_that_is_nowhere_is_refused, 0, COUNT_OF(WILD));
    tcase_add_loop_test(tests, a_packed_blob_that_starts_with_7fff_is_refused, 0, COUNT_OF(PACKED));
    tcase_add_loop_test(tests, a_cell_that_is_nowhere_or_has_no_slot_is_refused, 0, 3);
    tcase_add_loop_test(tests, a_cell_of_wild_light_leaves_the_lightmap_finite, 0, COUNT_OF(WILD));
}
