// An edit to a light must leave the blobs and the stages that hold no light as they are.
#include "protocol/alloc.h"
#include "tests/support/bake_fixture.h"
#include "tests/support/suite.h"

#include <string.h>

typedef enum Edit { MOVED, RECOLOURED, ADDED, REMOVED, IN_SETTINGS, EDIT_COUNT, UNEDITED } Edit;

// The lamps come first and the objects have no names, so a lamp more or less renumbers and renames them all.
static Baked *bake_edited(Edit edit) {
    GltfBuilder *gltf = gltf_create();
    if (edit == ADDED)
        gltf_light(gltf, (GltfLight){.type = "directional", .intensity = 1});
    if (edit != REMOVED)
        gltf_light(gltf, (GltfLight){.name = "Lamp",
                                     .type = "point",
                                     .intensity = 4,
                                     .color = {1, edit == RECOLOURED ? 0.5f : 1, 1},
                                     .position = {edit == MOVED ? 0.01 : 0, 2, 0}});
    int grey = gltf_material(gltf, (GltfMaterial){.color = {0.5f, 0.5f, 0.5f}});
    gltf_object(gltf, gltf_floor(2, 0), grey, (GltfNode){0});
    gltf_object(gltf, gltf_box(vec3_splat(-0.5f), vec3_splat(0.5f)), grey, (GltfNode){0});
    return bake(gltf,
                "{'samples': 1, 'texels_per_unit': 4, 'realtime': {}, 'probes': {'spacing': 2},"
                " 'lights': {%s}}",
                edit == IN_SETTINGS ? "'Lamp': {'intensity': 9}, 'Sun': {'type': 'directional'}" : "");
}

START_TEST(an_edit_to_a_light_leaves_the_geometry_the_layout_and_the_transport) {
    static const char *const KEPT[] = {"geometry", "materials", "layout",  "texels",
                                       "place",    "surfels",   "cluster", "transport"};
    Baked *before = bake_edited(UNEDITED), *after = bake_edited((Edit)_i);
    for (size_t i = 0; i < COUNT_OF(KEPT); i++)
        ck_assert_str_eq(baked_blob_id(before, KEPT[i]), baked_blob_id(after, KEPT[i]));
    ck_assert(_i == IN_SETTINGS ||
              strcmp(baked_blob_id(before, "lights"), baked_blob_id(after, "lights")) != 0);
    const Vec3 place = {1, 0, 1};
    ck_assert(baked_at(before, place, UP).y != baked_at(after, place, UP).y);
    ck_assert_int_eq(gltf_find(after->manifest, "surfaces/0/node")->valueint,
                     1 + (_i == ADDED) - (_i == REMOVED));
    baked_free(before);
    baked_free(after);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, an_edit_to_a_light_leaves_the_geometry_the_layout_and_the_transport, 0,
                        EDIT_COUNT);
}
