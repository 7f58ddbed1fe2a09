#include "bakers/scene/material.h"
#include "tests/bakers/scene/checks.h"

static const ByteImage CLEAR = {1, 1, (uint8_t[]){255, 255, 255, 51}};

// One node, whose primitives have the materials "Ground", "Glass", one without a name, and none.
static GltfBuilder *level(void) {
    GltfBuilder *gltf = floor_scene((GltfMaterial){.color = {0.2f, 0.4f, 0.8f}, .color_texture = {&CLEAR}});
    gltf_add_primitive(gltf, 0, gltf_floor(1, 1), gltf_material(gltf, (GltfMaterial){0}));
    gltf_add_primitive(gltf, 0, gltf_floor(1, 2), gltf_material(gltf, (GltfMaterial){0}));
    gltf_add_primitive(gltf, 0, gltf_floor(1, 3), GLTF_NONE);
    gltf_set(gltf, "materials/0/name", "'Ground'");
    gltf_set(gltf, "materials/1/name", "'Glass'");
    return gltf;
}

START_TEST(scales_multiply_and_false_wins) {
    GltfBuilder *gltf = level();
    gltf_set(gltf, "materials/0/extras/kiln", "{'scale': 9, 'sides': 'back'}");
    SceneFixture *fixture = fixture_with(
        gltf, "{'objects': {'Floor': {'scale': 2, 'static': true, 'sides': 'front'}}, 'materials': {"
              "'G*': {'scale': 3}, 'Glass': {'static': false}, 'material 2': {'cast_shadows': false},"
              "'default material': {'scale': 0}}}");
    const Surface *surfaces = fixture->scene->surfaces;
    ck_assert(fixture->scene->surface_count == 3 && fixture->scene->geometry_count == 3);
    ck_assert(surfaces[0].density_scale == 6 && surfaces[0].casts_shadows && surfaces[0].sides == SIDES_BACK);
    ck_assert(surfaces[1].primitive == 2 && surfaces[1].density_scale == 2 && !surfaces[1].casts_shadows);
    ck_assert(surfaces[1].sides == SIDES_FRONT && !surfaces[2].lightmapped);
    fixture->for_drawing = true;
    ck_assert(fixture_load(fixture));
    ck_assert(fixture->scene->dynamic_surface_count == 1 &&
              fixture->scene->dynamic_surfaces[0].primitive == 1);
    fixture_free(fixture);
}
END_TEST

START_TEST(colours_and_translucency_replace_the_files) {
    SceneFixture *fixture = fixture_with(
        level(),
        "{'materials': {'Ground': {'albedo': [1, 0.5, 0], 'emission': [2, 3, 4], 'translucency': 0.25}}}");
    const Geometry *ground = &fixture->scene->geometries[0];
    ASSERT_VEC3(material_scatter(ground, 0, 0, 0).reflected, 0.75f, 0.375f, 0);
    ASSERT_VEC3(material_scatter(ground, 0, 0, 0).transmitted, 0.25f, 0.125f, 0);
    ASSERT_VEC3(material_emission(ground, 0, 0, 0), 2, 3, 4);
    fixture_free(fixture);
}
END_TEST

// The texture's alpha is 0.2.
START_TEST(opacity_keeps_the_materials_holes) {
    static const struct {
        const char *mode, *cutoff;
        float coverage;
    } MODES[] = {
        {"'OPAQUE'", "0.5", 0.5f}, {"'MASK'", "0.5", 0}, {"'MASK'", "0.1", 0.5f}, {"'BLEND'", "0.5", 0.1f}};
    GltfBuilder *gltf = level();
    gltf_set(gltf, "materials/0/alphaMode", MODES[_i].mode);
    gltf_set(gltf, "materials/0/alphaCutoff", MODES[_i].cutoff);
    SceneFixture *fixture = fixture_with(gltf, "{'materials': {'Ground': {'opacity': 0.5}}}");
    ck_assert(!material_is_solid(fixture->scene->materials[0]));
    ck_assert_float_eq_tol(material_coverage(&fixture->scene->geometries[0], 0, 0, 0), MODES[_i].coverage,
                           1e-6f);
    fixture_free(fixture);
}
END_TEST

START_TEST(a_copy_without_a_name_takes_its_originals_entry) {
    GltfBuilder *gltf = level();
    gltf_append(gltf, "materials", "{'extras': {'kiln_copy_of': 2}}");
    SceneFixture *fixture = fixture_with(gltf, "{'materials': {'material 2': {'emission': [1, 2, 3]}}}");
    ASSERT_VEC3(fixture->scene->materials[3]->emission, 1, 2, 3);
    fixture_free(fixture);
}
END_TEST

static const struct {
    const char *settings, *path, *field, *says;
} REFUSALS[] = {
    {"{'materials': {'Grund': {}}}", "extras/albedo", "materials.Grund", "did you mean \"Ground\"?"},
    {"{}", "materials/1/extras/kiln/color", "extras.kiln.color", "material 1 \"Glass\""},
    {"{}", "nodes/0/extras/kiln/albedo", "extras.kiln.albedo", "node 0 \"Floor\""},
};

START_TEST(refusals_name_the_entry_or_the_material) {
    GltfBuilder *gltf = level();
    gltf_set(gltf, REFUSALS[_i].path, "[1, 1, 1]");
    SceneFixture *fixture = fixture_with(gltf, REFUSALS[_i].settings);
    ck_assert(!fixture->scene && fixture->error.code == ERROR_BAD_SETTING);
    ck_assert_str_eq(fixture->error.field, REFUSALS[_i].field);
    ASSERT_CONTAINS(fixture->error.message, REFUSALS[_i].says);
    fixture_free(fixture);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_test(tests, scales_multiply_and_false_wins);
    tcase_add_test(tests, colours_and_translucency_replace_the_files);
    tcase_add_loop_test(tests, opacity_keeps_the_materials_holes, 0, 4);
    tcase_add_test(tests, a_copy_without_a_name_takes_its_originals_entry);
    tcase_add_loop_test(tests, refusals_name_the_entry_or_the_material, 0, COUNT_OF(REFUSALS));
}
