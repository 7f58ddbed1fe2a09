#include "bakers/core/srgb.h"
#include "bakers/scene/material.h"
#include "tests/bakers/scene/checks.h"

// Top row: clear black, red. Bottom row: green, blue.
static const ByteImage CORNERS = {2, 2,
                                  (uint8_t[]){0, 0, 0, 0, 255, 0, 0, 255, 0, 255, 0, 255, 0, 0, 255, 255}};

static Vec3 color_at(SceneTexture texture, float u, float v) {
    texture.transform[0][0] = texture.transform[1][1] = 1;
    Vec4 color = texture_sample(&texture, (Vec2){u, v});
    return (Vec3){color.x, color.y, color.z};
}

START_TEST(colour_is_srgb_and_alpha_is_linear) {
    for (int level = 0; level < 256; level++) {
        uint8_t pixel[4];
        memset(pixel, level, sizeof pixel);
        Vec4 value = texture_sample(&(SceneTexture){.image = &(ByteImage){1, 1, pixel}}, (Vec2){0, 0});
        ck_assert_float_eq_tol(value.y, srgb_to_linear((float)level / 255), 1e-6f);
        ck_assert_float_eq_tol(value.w, (float)level / 255, 1e-6f);
    }
}
END_TEST

START_TEST(samplers_filter_and_wrap) {
    const SceneTexture repeat = {.image = &CORNERS}, nearest = {.image = &CORNERS, .nearest = true};
    const SceneTexture clamp = {.image = &CORNERS, .wrap_u = WRAP_CLAMP, .wrap_v = WRAP_CLAMP};
    const SceneTexture mirror = {.image = &CORNERS, .wrap_u = WRAP_MIRROR};
    ASSERT_VEC3(color_at(repeat, 0.75f, 0.25f), 1, 0, 0);
    ASSERT_VEC3(color_at(repeat, 0.5f, 0.5f), 0.25f, 0.25f, 0.25f);
    ASSERT_VEC3(color_at(repeat, -3, 0.25f), 0.5f, 0, 0);
    ASSERT_VEC3(color_at(repeat, 0.875f, 2.75f), 0, 0.25f, 0.75f);
    ASSERT_VEC3(color_at(clamp, 5, -5), 1, 0, 0);
    ASSERT_VEC3(color_at(mirror, 1.25f, 0.25f), 1, 0, 0);
    ASSERT_VEC3(color_at(mirror, -0.1f, 0.75f), 0, 1, 0);
    ASSERT_VEC3(color_at(nearest, 0.49f, 0.51f), 0, 1, 0);
    ASSERT_VEC3(color_at(nearest, -1e-9f, -1e-9f), 0, 0, 1);
    ASSERT_VEC3(color_at(nearest, NAN, INFINITY), 0, 0, 0);
    ASSERT_VEC3(color_at((SceneTexture){0}, 0, 0), 1, 1, 1);
}
END_TEST

// The floor's first triangle has the texture coordinates (0, 0), (1, 0) and (1, 1).
START_TEST(albedo_is_factor_times_texture_times_vertex_colour) {
    GltfBuilder *gltf = gltf_create();
    GltfShape shape = gltf_floor(1, 0);
    shape.colors = NEW_ARRAY(Vec4, 4);
    shape.colors[1] = (Vec4){1, 1, 1, 1};
    GltfMaterial material = {.color = {0.8f, 1, 1}, .color_texture = {&CORNERS}};
    gltf_object(gltf, shape, gltf_material(gltf, material), (GltfNode){0});
    SceneFixture *fixture = fixture_of(gltf);
    ASSERT_VEC3(material_albedo(fixture->scene->geometries, 0, 0.5f, 0.25f), 0.4f, 0, 0);
    ck_assert_float_eq(material_coverage(fixture->scene->geometries, 0, 0, 0), 1);
    fixture_free(fixture);
}
END_TEST

START_TEST(mask_cuts_and_blend_covers) {
    SceneFixture *fixture = fixture_of(floor_scene((GltfMaterial){.transparency = 0.5f,
                                                                  .color_texture = {&CORNERS, .clamp = true},
                                                                  .alpha_mode = _i ? "BLEND" : "MASK"}));
    ck_assert_float_eq(material_coverage(fixture->scene->geometries, 0, 1, 0), _i ? 0.5f : 1);
    ck_assert_float_eq(material_coverage(fixture->scene->geometries, 0, 0.5f, 0), _i ? 0.25f : 0);
    fixture_free(fixture);
}
END_TEST

START_TEST(emission_has_its_strength_and_its_texture_transform) {
    GltfBuilder *gltf = floor_scene((GltfMaterial){.emission = {10, 20, 40}, .emission_texture = {&CORNERS}});
    gltf_set(gltf, "materials/0/emissiveTexture/extensions/KHR_texture_transform",
             "{'offset': [0.25, 0.25], 'rotation': -1.5707963268, 'scale': [0.5, 3]}");
    SceneFixture *fixture = fixture_of(gltf);
    ASSERT_VEC3(material_emission(fixture->scene->geometries, 0, 1, 0), 0, 20, 0);
    fixture_free(fixture);
}
END_TEST

START_TEST(only_images_that_affect_light_are_decoded) {
    GltfBuilder *gltf = floor_scene((GltfMaterial){.color_texture = {&CORNERS}});
    gltf_append(gltf, "textures", "{'source': %d}", gltf_append(gltf, "images", "{'bufferView': 0}"));
    gltf_set(gltf, "materials/0/normalTexture", "{'index': 1}");
    gltf_set(gltf, "materials/0/emissiveTexture", "{'index': 1}");
    gltf_append(gltf, "materials", "{'pbrMetallicRoughness': {'baseColorTexture': {'index': 1}}}");
    SceneFixture *fixture = fixture_create(gltf_finish(gltf));
    fixture->pool = pool_create(2);
    ck_assert_msg(fixture_load(fixture), "%s", fixture->error.message);
    ck_assert_uint_eq(fixture->scene->geometries[0].material->base_color_texture.image->width, 2);
    fixture->decode_images = false;
    ck_assert(fixture_load(fixture));
    ck_assert_ptr_null(fixture->scene->geometries[0].material->base_color_texture.image);
    pool_destroy(fixture->pool);
    fixture_free(fixture);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_test(tests, colour_is_srgb_and_alpha_is_linear);
    tcase_add_test(tests, samplers_filter_and_wrap);
    tcase_add_test(tests, albedo_is_factor_times_texture_times_vertex_colour);
    tcase_add_loop_test(tests, mask_cuts_and_blend_covers, 0, 2);
    tcase_add_test(tests, emission_has_its_strength_and_its_texture_transform);
    tcase_add_test(tests, only_images_that_affect_light_are_decoded);
}
