#include "bakers/scene/material.h"
#include "tests/bakers/scene/checks.h"

static const GltfMaterial GREEN = {.color = {0.2f, 0.8f, 0.4f}};

static Scatter scatter_of(const SceneFixture *fixture) {
    return material_scatter(&fixture->scene->geometries[0], 0, 0.3f, 0.3f);
}

START_TEST(transmission_splits_the_light_three_ways) {
    GltfBuilder *gltf = floor_scene(GREEN);
    gltf_set(
        gltf, "materials/0/extensions",
        "{'KHR_materials_transmission': {'transmissionFactor': 0.5}, 'KHR_materials_diffuse_transmission':"
        " {'diffuseTransmissionFactor': 0.25, 'diffuseTransmissionColorFactor': [1, 0.5, 0]}}");
    SceneFixture *fixture = fixture_of(gltf);
    ASSERT_VEC3(scatter_of(fixture).passed, 0.096f, 0.384f, 0.192f);
    ASSERT_VEC3(scatter_of(fixture).transmitted, 0.125f, 0.0625f, 0);
    ASSERT_VEC3(scatter_of(fixture).reflected, 0.075f, 0.3f, 0.15f);
    fixture_free(fixture);
}
END_TEST

START_TEST(textures_multiply_transmission) {
    const ByteImage image = {1, 1, (uint8_t[]){51, 255, 0, 102}};
    GltfBuilder *gltf = floor_scene((GltfMaterial){.color = {1, 1, 1}, .emission_texture = {&image}});
    gltf_set(
        gltf, "materials/0/extensions",
        "{'KHR_materials_transmission': {'transmissionFactor': 1, 'transmissionTexture': {'index': 0}},"
        " 'KHR_materials_diffuse_transmission': {'diffuseTransmissionFactor': 1,"
        " 'diffuseTransmissionTexture': {'index': 0}, 'diffuseTransmissionColorTexture': {'index': 0}}}");
    SceneFixture *fixture = fixture_of(gltf);
    ASSERT_VEC3(scatter_of(fixture).passed, 0.192f, 0.192f, 0.192f);
    ASSERT_VEC3(scatter_of(fixture).transmitted, 0.32f * 0.0331048f, 0.32f, 0);
    fixture_free(fixture);
}
END_TEST

START_TEST(unlit_takes_no_lightmap_and_emits_nothing) {
    GltfBuilder *gltf = floor_scene((GltfMaterial){.emission = {1, 1, 1}});
    gltf_set(gltf, "materials/0/extensions/KHR_materials_unlit", "{}");
    SceneFixture *fixture = fixture_of(gltf);
    ck_assert(!fixture->scene->surfaces[0].lightmapped && fixture->scene->surfaces[0].casts_shadows);
    ASSERT_VEC3(fixture->scene->materials[0]->emission, 0, 0, 0);
    fixture_free(fixture);
}
END_TEST

START_TEST(specular_glossiness_wins_over_its_fallback) {
    GltfBuilder *gltf = floor_scene(GREEN);
    gltf_set(gltf, "materials/0/extensions/KHR_materials_pbrSpecularGlossiness/diffuseFactor",
             "[0.8, 0, 0, 1]");
    SceneFixture *fixture = fixture_of(gltf);
    ASSERT_VEC3(scatter_of(fixture).reflected, 0.8f, 0, 0);
    fixture_free(fixture);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_test(tests, transmission_splits_the_light_three_ways);
    tcase_add_test(tests, textures_multiply_transmission);
    tcase_add_test(tests, unlit_takes_no_lightmap_and_emits_nothing);
    tcase_add_test(tests, specular_glossiness_wins_over_its_fallback);
}
