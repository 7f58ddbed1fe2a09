// Each side that can be seen shows its own light.
#include "tests/bakers/remesh/remeshed.h"
#include "tests/support/relight_fixture.h"

#define SUNNY "{'bounces': 0, 'environment': {'color': [0.25, 0.25, 0.25]}, 'atlas_size': 64%s}"

static GltfBuilder *under_the_sun(void) {
    GltfBuilder *gltf = gltf_create();
    gltf_light(gltf, (GltfLight){.type = "directional", .intensity = PI_F, .color = {1, 1, 1}});
    return gltf;
}

START_TEST(a_sheet_is_lit_on_both_sides) {
    GltfBuilder *gltf = under_the_sun();
    gltf_object(gltf, _i % 2 ? gltf_flip(gltf_floor(1, 0)) : gltf_floor(1, 0), paint(gltf, true),
                (GltfNode){.scale = {1, _i / 2 ? -1 : 1, 1}});
    Baked *baked = bake(gltf, SUNNY, "");
    assert_color(baked_at(baked, (Vec3){0.2f, 0, 0.1f}, UP), vec3_splat(1.25f), 0.02f);
    assert_color(baked_at(baked, (Vec3){0.2f, 0, 0.1f}, DOWN), vec3_splat(0.25f), 0.02f);
    baked_free(baked);
}
END_TEST

// The sheet's copy of its material answers to the same name, and each side lights what is before it.
START_TEST(a_relight_changes_both_faces) {
    GltfBuilder *gltf = gltf_create();
    add(gltf, "Sheet", gltf_floor(1, 1), gltf_material(gltf, (GltfMaterial){.double_sided = true}));
    gltf_set(gltf, "materials/0/name", "'Canvas'");
    const int black = gltf_material(gltf, (GltfMaterial){0});
    add(gltf, "Floor", gltf_floor(2, 0), black);
    add(gltf, "Ceiling", gltf_flip(gltf_floor(2, 2)), black);
    Relit *relit = relit_open(bake(gltf, "{" REALTIME_AT(4) ", 'environment': {'color': [0, 0, 0]}}"), 2);
    relit_change(relit, "{'materials': {'Canvas': {'emission': [1, 1, 1]}}}");
    const float share = form_factor((Vec3){-1, 1, -1}, (Vec3){2, 0, 0}, (Vec3){0, 0, 2}, vec3_splat(0), UP);
    assert_color(relit_at(relit, vec3_splat(0), UP), vec3_splat(share), 0.08f);
    assert_color(relit_at(relit, (Vec3){0, 2, 0}, DOWN), vec3_splat(share), 0.08f);
    relit_free(relit);
}
END_TEST

// An unlit block is solid, though it gets faces inside. With a lamp in it, or wound inwards, it is a room.
START_TEST(a_large_solid_still_buries_its_probes) {
    GltfBuilder *gltf = under_the_sun();
    const GltfShape block = gltf_box((Vec3){-2, -0.1f, -2}, (Vec3){2, 3, 2});
    add(gltf, "Ground", gltf_floor(8, 0), paint(gltf, true));
    add(gltf, "Block", _i == 2 ? gltf_flip(block) : block, paint(gltf, true));
    if (_i == 1)
        gltf_light(gltf,
                   (GltfLight){.type = "point", .intensity = 1, .color = {1, 1, 1}, .position = {1, 2, 0}});
    Baked *baked =
        bake(gltf, "{'texels_per_unit': 2, 'samples': 4, 'probes': {'positions': [[0, 1, 0], [4, 1, 0]]}}");
    Error error;
    cJSON *file = json_parse(baked_file(baked, "probes.json"), 8, ERROR_INTERNAL, &error);
    ck_assert_int_eq(cJSON_IsTrue(gltf_find(file, "probes/0/valid")), _i > 0);
    ck_assert(cJSON_IsTrue(gltf_find(file, "probes/1/valid")));
    cJSON_Delete(file);
    baked_free(baked);
}
END_TEST

START_TEST(the_rest_of_a_primitive_stays_double_sided_in_its_place) {
    GltfBuilder *gltf = under_the_sun();
    int canvas = paint(gltf, true);
    int mesh = gltf_mesh(
        gltf, gltf_merge(gltf_floor(1, 0), gltf_flip(gltf_box((Vec3){2, 0, 0}, (Vec3){3, 0.5f, 1}))), canvas);
    gltf_add_primitive(gltf, mesh, gltf_floor(0.1f, 3), paint(gltf, false));
    gltf_node(gltf, mesh, (GltfNode){0});
    Baked *baked = bake(gltf, SUNNY, "");
    const uint32_t triangles[] = {12, 2, 4}, materials[] = {0, 1, 2};
    ck_assert_uint_eq(baked->scene->surface_count, 3);
    for (uint32_t i = 0; i < 3; i++) {
        const Geometry *geometry = &baked->scene->geometries[baked->scene->surfaces[i].geometry];
        ck_assert_uint_eq(geometry->triangle_count, triangles[i]);
        ck_assert_uint_eq(geometry->material->index, materials[i]);
        ck_assert(geometry->material->double_sided == (i == 0));
    }
    assert_color(baked_at(baked, (Vec3){2.5f, 0.5f, 0.4f}, UP), vec3_splat(1.25f), 0.02f);
    baked_free(baked);
}
END_TEST

START_TEST(faces_written_twice_get_no_third) {
    GltfBuilder *gltf = gltf_create();
    add(gltf, "Top", gltf_floor(1, 0), paint(gltf, true));
    add(gltf, "Bottom", gltf_flip(gltf_floor(1, 0)), paint(gltf, true));
    Baked *baked = bake(gltf, SUNNY, _i ? ", 'objects': {'*': {'sides': 'both'}}" : "");
    ck_assert_uint_eq(count_triangles(baked->scene), 4);
    for (uint32_t i = 0; i < baked->scene->geometry_count; i++)
        ck_assert(!baked->scene->geometries[i].material->double_sided);
    baked_free(baked);
}
END_TEST

START_TEST(a_triangle_without_an_area_gets_no_primitive_of_its_own) {
    GltfBuilder *gltf = gltf_create();
    add(gltf, "Sheet", gltf_merge(gltf_floor(1, 0), gltf_floor(0, 0)), paint(gltf, true));
    SceneFixture *fixture = remeshed(gltf);
    ck_assert_uint_eq(fixture->scene->surface_count, 1);
    ck_assert_uint_eq(count_triangles(fixture->scene), 4 + 2);
    fixture_free(fixture);
}
END_TEST

START_TEST(sides_are_obeyed) {
    const char *const settings[] = {", 'objects': {'*': {'sides': 'front'}}",
                                    ", 'objects': {'*': {'sides': 'back'}}",
                                    ", 'objects': {'*': {'sides': 'both'}}"};
    GltfBuilder *gltf = gltf_create();
    add(gltf, "Sheet", gltf_floor(1, 0), paint(gltf, _i / 3));
    Baked *baked = bake(gltf, SUNNY, settings[_i % 3]);
    ck_assert(!find_face(baked->scene, (Vec3){0.2f, 0, 0}, UP).geometry == (_i % 3 == 1));
    ck_assert(!find_face(baked->scene, (Vec3){0.2f, 0, 0}, DOWN).geometry == (_i % 3 == 0));
    ck_assert(baked->scene->geometries[0].material->double_sided == (_i == 3 || _i == 4));
    baked_free(baked);
}
END_TEST

// A leaf shares its texels; a decal on a slab is reversed; a fence is no leaf.
START_TEST(small_cut_outs_get_no_second_face) {
    uint8_t white[] = {255, 255, 255, 255};
    GltfBuilder *gltf = gltf_create();
    int cut_out = gltf_material(gltf, (GltfMaterial){.color_texture = {&(ByteImage){1, 1, white}},
                                                     .alpha_mode = "MASK",
                                                     .double_sided = true});
    add(gltf, "Slab", gltf_box((Vec3){-4, -0.5f, -4}, (Vec3){4, 0, 4}), paint(gltf, false));
    add(gltf, "Decal", gltf_flip(gltf_floor(0.2f, 0.001f)), cut_out);
    add(gltf, "Leaf", gltf_flip(gltf_floor(0.2f, 1)), cut_out);
    add(gltf, "Net", gltf_floor(2, 3), cut_out);
    SceneFixture *fixture = remeshed(gltf);
    ck_assert_float_gt(seen_at(fixture, (Vec3){0.1f, 0.001f, 0}, UP), 0);
    ck_assert_float_gt(seen_at(fixture, (Vec3){0.1f, 1, 0}, DOWN), 0);
    ck_assert_float_gt(seen_at(fixture, (Vec3){0.1f, 3, 0}, DOWN), 0);
    ck_assert_uint_eq(count_triangles(fixture->scene), 12 + 2 + 2 + 4);
    fixture_free(fixture);
}
END_TEST

// The sheet faces down: into the open, or into a block that it lies on.
START_TEST(a_finished_layout_keeps_the_light_of_a_front_that_is_open) {
    GltfBuilder *gltf = under_the_sun();
    GltfShape sheet = gltf_flip(gltf_floor(1, 0));
    sheet.lightmap_uvs = sheet.uvs;
    sheet.uvs = NULL;
    gltf_object(gltf, sheet, paint(gltf, true), (GltfNode){0});
    gltf_object(gltf, gltf_box((Vec3){-2, -4, -2}, (Vec3){2, _i ? -0.0005f : -3, 2}), GLTF_NONE,
                (GltfNode){.name = "Block"});
    Baked *baked = bake(gltf, SUNNY, ", 'uvs': 'atlas', 'objects': {'Block': {'scale': 0}}");
    ck_assert_int_eq(baked_has_warning(baked, "one_side_lit"), !_i);
    ck_assert_int_eq(baked_at(baked, (Vec3){0.2f, 0, 0.1f}, _i ? UP : DOWN).x > 1, _i);
    baked_free(baked);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, a_sheet_is_lit_on_both_sides, 0, 4);
    tcase_add_test(tests, a_relight_changes_both_faces);
    tcase_add_loop_test(tests, a_large_solid_still_buries_its_probes, 0, 3);
    tcase_add_test(tests, the_rest_of_a_primitive_stays_double_sided_in_its_place);
    tcase_add_loop_test(tests, faces_written_twice_get_no_third, 0, 2);
    tcase_add_test(tests, a_triangle_without_an_area_gets_no_primitive_of_its_own);
    tcase_add_loop_test(tests, a_finished_layout_keeps_the_light_of_a_front_that_is_open, 0, 2);
    tcase_add_loop_test(tests, sides_are_obeyed, 0, 6);
    tcase_add_test(tests, small_cut_outs_get_no_second_face);
}
