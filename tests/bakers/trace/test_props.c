// Glass, leaves, grass, bulbs and levels of detail. Loops run with the light cache and without.
#include "tests/support/bake_fixture.h"
#include "tests/support/suite.h"

#include <stdio.h>
#include <stdlib.h>

static const char *const CACHES[] = {"'light_cache': true", "'light_cache': false"};
static const Vec3 BLACK = {0, 0, 0}, GREY = {0.5f, 0.5f, 0.5f}, WHITE = {1, 1, 1}, AMBER = {1, 0.5f, 0.25f};

static int add(GltfBuilder *gltf, const char *name, GltfShape shape, GltfMaterial material) {
    int index = gltf_material(gltf, material);
    gltf_object(gltf, shape, index, (GltfNode){.name = name});
    return index;
}

static GltfBuilder *ground(void) {
    GltfBuilder *gltf = gltf_create();
    add(gltf, "Ground", gltf_floor(1, 0), (GltfMaterial){0});
    return gltf;
}

static void extend(GltfBuilder *gltf, int material, const char *extensions) {
    char path[48];
    snprintf(path, sizeof path, "materials/%d/extensions", material);
    gltf_set(gltf, path, extensions);
}

static void add_pane(GltfBuilder *gltf, GltfShape shape, bool double_sided) {
    extend(gltf, add(gltf, "Pane", shape, (GltfMaterial){.color = AMBER, .double_sided = double_sided}),
           "{'KHR_materials_transmission': {'transmissionFactor': 1}}");
}

static cJSON *read_probes(const Baked *baked) {
    Error error;
    return json_parse(baked_file(baked, "probes.json"), 8, ERROR_INTERNAL, &error);
}

// One face, lit from both sides; or two, back to back, which are one pane.
START_TEST(a_pane_tints_the_sun_and_the_sky_once) {
    GltfBuilder *gltf = ground();
    GltfShape pane = gltf_floor(1000, 1);
    add_pane(gltf, _i / 2 ? gltf_merge(pane, gltf_flip(gltf_floor(1000, 1))) : pane, _i / 2 == 0);
    gltf_light(gltf, (GltfLight){.type = "directional", .intensity = PI_F});
    Baked *baked = bake(
        gltf, "{'environment': {'color': [1, 1, 1]}, 'samples': 16, 'objects': {'Pane': {'scale': 0}}, %s}",
        CACHES[_i % 2]);
    assert_color(baked_at(baked, BLACK, UP), vec3_scale(AMBER, 2 * 0.96f), 0.005f);
    baked_free(baked);
}
END_TEST

static Vec3 bounce_from_ceiling(GltfBuilder *gltf, const char *cache) {
    gltf_light(gltf, (GltfLight){.type = "spot",
                                 .intensity = 50,
                                 .inner_cone = 0.6f,
                                 .outer_cone = 0.7f,
                                 .position = {0, 1, 0},
                                 .direction = UP});
    Baked *baked = bake(gltf, "{'bounces': 1, 'samples': 1024, 'denoise': true, %s}", cache);
    const Vec3 light = baked_at(baked, BLACK, UP);
    baked_free(baked);
    return light;
}

// A lamp behind the pane lights a grey ceiling, and nothing else.
START_TEST(a_pane_tints_bounce_light) {
    Vec3 got[2];
    for (int glazed = 0; glazed < 2; glazed++) {
        GltfBuilder *gltf = ground();
        add(gltf, "Ceiling", gltf_flip(gltf_floor(1, 2)), (GltfMaterial){.color = GREY});
        if (glazed)
            add_pane(gltf, gltf_floor(3, 0.5f), true);
        got[glazed] = bounce_from_ceiling(gltf, CACHES[_i]);
    }
    ck_assert_float_gt(got[0].x, 0.5f);
    assert_color(got[1], vec3_mul(got[0], vec3_scale(AMBER, 0.96f)), 0.04f);
}
END_TEST

// The ceiling's transmission texture is 0 all over, so it is no pane at all.
START_TEST(the_frame_of_a_pane_bounces_light) {
    const ByteImage cyan = {1, 1, (uint8_t[]){0, 255, 255, 255}};
    Vec3 got[2];
    for (int glazed = 0; glazed < 2; glazed++) {
        GltfBuilder *gltf = ground();
        const int ceiling = add(gltf, "Ceiling", gltf_flip(gltf_floor(1, 2)),
                                (GltfMaterial){.color = GREY, .color_texture = {&cyan}});
        if (glazed)
            extend(gltf, ceiling,
                   "{'KHR_materials_transmission':"
                   " {'transmissionFactor': 1, 'transmissionTexture': {'index': 0}}}");
        got[glazed] = bounce_from_ceiling(gltf, CACHES[_i]);
    }
    ck_assert_float_gt(got[0].y, 0.5f);
    assert_color(got[1], got[0], 0.04f);
}
END_TEST

START_TEST(a_pane_dims_a_mixed_light_and_tints_a_probe) {
    GltfBuilder *gltf = ground();
    add_pane(gltf, gltf_floor(1000, 1), true);
    gltf_light(gltf, (GltfLight){.type = "directional", .intensity = 1});
    Baked *baked = bake(gltf, "{'light_mode': 'mixed', 'environment': {'color': [1, 1, 1]}, 'samples': 16,"
                              " 'objects': {'Pane': {'scale': 0}}, 'probes': {'positions': [[0, 0.01, 0]]}}");
    const float passed = luminance(vec3_scale(AMBER, 0.96f));
    cJSON *probes = read_probes(baked);
    ck_assert_double_eq_tol(gltf_find(probes, "probes/0/occlusion/0")->valuedouble, passed, 0.001);
    ck_assert_double_eq_tol(gltf_find(probes, "probes/0/sh/0/2")->valuedouble /
                                gltf_find(probes, "probes/0/sh/0/0")->valuedouble,
                            AMBER.z, 0.01);
    ByteImage mask;
    Error error;
    uint32_t page;
    ck_assert(image_decode_bytes(baked_file(baked, "shadowmask-0.png"), 4096, &mask, &error));
    Vec2 uv = baked_locate(baked, (double[]){0, 0, 0}, UP, &page);
    size_t texel = (size_t)(uv.y * (float)mask.height) * mask.width + (size_t)(uv.x * (float)mask.width);
    ck_assert_float_eq_tol((float)mask.pixels[4 * texel] / 255, passed, 0.005f);
    free(mask.pixels);
    cJSON_Delete(probes);
    baked_free(baked);
}
END_TEST

// Its upper side gets 1 from the sun and 1 from the sky.
START_TEST(a_leaf_scatters_light_out_of_its_other_side) {
    GltfBuilder *gltf = ground();
    extend(gltf, add(gltf, "Leaf", gltf_floor(2, 0.5f), (GltfMaterial){.double_sided = _i / 2}),
           "{'KHR_materials_diffuse_transmission': {'diffuseTransmissionFactor': 0.6,"
           " 'diffuseTransmissionColorFactor': [1, 0.5, 0.25]}}");
    gltf_light(gltf, (GltfLight){.type = "directional", .intensity = PI_F});
    Baked *baked =
        bake(gltf, "{'environment': {'color': [1, 1, 1]}, 'bounces': 1, 'samples': 256, 'denoise': true, %s}",
             CACHES[_i % 2]);
    float share = form_factor((Vec3){-2, 0.5f, -2}, (Vec3){4, 0, 0}, (Vec3){0, 0, 4}, BLACK, UP);
    assert_color(baked_at(baked, BLACK, UP), vec3_add_scaled(vec3_splat(1 - share), AMBER, 2 * 0.6f * share),
                 0.02f);
    baked_free(baked);
}
END_TEST

static Baked *bake_blade(float lean, const char *alpha_mode, float sun_from, int samples) {
    GltfBuilder *gltf = gltf_create();
    GltfShape blade = gltf_quad((Vec3){-0.5f, 0, 0}, (Vec3){1, 0, 0}, (Vec3){0, 1, lean});
    free(blade.normals);
    blade.normals = calloc(blade.vertex_count, sizeof(Vec3));
    for (uint32_t i = 0; i < blade.vertex_count; i++)
        blade.normals[i] = UP;
    const ByteImage leaf = {1, 1, (uint8_t[]){255, 255, 255, 255}};
    add(gltf, "Grass", blade,
        (GltfMaterial){.color = GREY,
                       .color_texture = {&leaf},
                       .alpha_mode = alpha_mode,
                       .double_sided = alpha_mode != NULL});
    gltf_light(
        gltf,
        (GltfLight){.type = "directional", .intensity = PI_F * sqrtf(2), .direction = {0, -1, -sun_from}});
    return bake(gltf, "{'environment': {'color': [0.5, 0.5, 0.5]}, 'samples': %d}", samples);
}

START_TEST(grass_whose_normals_point_up_shades_like_the_ground) {
    const float lean = 0.2f * (float)(_i % 3 - 1);
    Baked *baked = bake_blade(lean, NULL, 1, _i / 3 ? 4 : 32);
    assert_color(baked_at(baked, (Vec3){0.1f, 0.5f, lean / 2}, (Vec3){0, 0, 1}), vec3_splat(1.5f), 0.01f);
    baked_free(baked);
}
END_TEST

START_TEST(cut_out_grass_is_lit_from_behind_too) {
    Baked *baked = bake_blade(0, "MASK", -1, 32);
    assert_color(baked_at(baked, (Vec3){0.1f, 0.5f, 0}, (Vec3){0, 0, 1}), vec3_splat(1.5f), 0.01f);
    baked_free(baked);
}
END_TEST

START_TEST(a_bulb_that_casts_no_shadows_adds_no_light_to_its_lamp) {
    GltfBuilder *gltf = ground();
    gltf_object(gltf, gltf_sphere(0.05f, 8, 12),
                gltf_material(gltf, (GltfMaterial){.color = vec3_splat(0.8f)}),
                (GltfNode){.name = "Bulb", .translation = {0, 2, 0}});
    gltf_light(gltf, (GltfLight){.type = "point", .intensity = 4 * PI_F, .position = {0, 2, 0}});
    Baked *baked = bake(
        gltf, "{'bounces': 4, 'samples': 64, 'objects': {'Bulb': {'cast_shadows': false}}, %s}", CACHES[_i]);
    assert_color(baked_at(baked, BLACK, UP), WHITE, 0.01f);
    baked_free(baked);
}
END_TEST

// The coarse slab is the wider and the higher, and the coarsest lies within the fine one.
START_TEST(no_level_of_detail_shades_another_and_the_finest_casts_the_shadow) {
    GltfBuilder *gltf = ground();
    add(gltf, "Slab_LOD0", gltf_box((Vec3){-0.3f, 0.5f, -0.3f}, (Vec3){0.3f, 0.7f, 0.3f}), (GltfMaterial){0});
    add(gltf, "Slab_LOD1", gltf_box((Vec3){-0.8f, 0.4f, -0.8f}, (Vec3){0.8f, 0.8f, 0.8f}), (GltfMaterial){0});
    add(gltf, "Slab_LOD2", gltf_box((Vec3){-0.2f, 0.55f, -0.2f}, (Vec3){0.2f, 0.6f, 0.2f}),
        (GltfMaterial){0});
    gltf_light(gltf, (GltfLight){.type = "directional", .intensity = PI_F});
    Baked *baked =
        bake(gltf, "{'environment': {'color': [0, 0, 1]}, 'texels_per_unit': 16, 'samples': %d, %s}",
             _i / 2 ? 4 : 32, CACHES[_i % 2]);
    for (int level = 0; level < 3; level++)
        assert_color(baked_at(baked, (Vec3){0, (const float[]){0.7f, 0.8f, 0.6f}[level], 0}, UP),
                     ((Vec3){1, 1, 2}), 0.001f);
    ck_assert_float_eq(baked_at(baked, BLACK, UP).x, 0);
    ck_assert_float_eq_tol(baked_at(baked, (Vec3){0.6f, 0, 0}, UP).x, 1, 0.001f);
    baked_free(baked);
}
END_TEST

// The fine ball crosses the coarse one, and must not pass for a wall along its seams.
START_TEST(a_coarse_level_is_filtered_as_if_it_were_alone) {
    Baked *bakes[2];
    for (int alone = 0; alone < 2; alone++) {
        GltfBuilder *gltf = gltf_create();
        add(gltf, "Ball_LOD1", gltf_sphere(1, 8, 12), (GltfMaterial){0});
        if (!alone)
            add(gltf, "Ball_LOD0", gltf_sphere(0.99f, 24, 32), (GltfMaterial){0});
        gltf_light(gltf, (GltfLight){.type = "point", .intensity = 20, .position = {1, 2, 0.5}});
        bakes[alone] =
            bake(gltf, "{'environment': {'color': [1, 1, 1]}, 'denoise': true, 'stitch': true,"
                       " 'samples': 16, 'objects': {'*': {'scale': 0}, 'Ball_LOD1': {'scale': 1}}}");
    }
    const ColorImage *got = bakes[0]->pages, *want = bakes[1]->pages;
    ck_assert(got->width == want->width && got->height == want->height);
    for (size_t i = 0; i < (size_t)want->width * want->height; i++)
        assert_color(got->pixels[i], want->pixels[i], 0.002f);
    baked_free(bakes[0]);
    baked_free(bakes[1]);
}
END_TEST

START_TEST(an_emitter_shines_once_whatever_its_levels_of_detail) {
    GltfBuilder *gltf = ground();
    add(gltf, "Panel_LOD0", gltf_flip(gltf_floor(0.5f, 1)), (GltfMaterial){.emission = WHITE});
    add(gltf, "Panel_LOD1", gltf_flip(gltf_floor(0.5f, 0.99f)), (GltfMaterial){.emission = WHITE});
    Baked *baked = bake(gltf, "{'samples': 256, 'denoise': true, %s}", CACHES[_i]);
    assert_color(
        baked_at(baked, BLACK, UP),
        vec3_splat(form_factor((Vec3){-0.5f, 1, -0.5f}, (Vec3){1, 0, 0}, (Vec3){0, 0, 1}, BLACK, UP)), 0.03f);
    baked_free(baked);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, a_pane_tints_the_sun_and_the_sky_once, 0, 4);
    tcase_add_loop_test(tests, a_pane_tints_bounce_light, 0, 2);
    tcase_add_loop_test(tests, the_frame_of_a_pane_bounces_light, 0, 2);
    tcase_add_test(tests, a_pane_dims_a_mixed_light_and_tints_a_probe);
    tcase_add_loop_test(tests, a_leaf_scatters_light_out_of_its_other_side, 0, 4);
    tcase_add_loop_test(tests, grass_whose_normals_point_up_shades_like_the_ground, 0, 6);
    tcase_add_test(tests, cut_out_grass_is_lit_from_behind_too);
    tcase_add_loop_test(tests, a_bulb_that_casts_no_shadows_adds_no_light_to_its_lamp, 0, 2);
    tcase_add_loop_test(tests, no_level_of_detail_shades_another_and_the_finest_casts_the_shadow, 0, 4);
    tcase_add_test(tests, a_coarse_level_is_filtered_as_if_it_were_alone);
    tcase_add_loop_test(tests, an_emitter_shines_once_whatever_its_levels_of_detail, 0, 2);
}
