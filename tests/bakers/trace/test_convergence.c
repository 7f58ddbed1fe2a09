// More samples must buy less error, wherever a fixed number of points or cells could set a floor to it.
#include "protocol/alloc.h"
#include "tests/support/bake_fixture.h"
#include "tests/support/suite.h"

static void add(GltfBuilder *gltf, GltfShape shape, float albedo, const char *name) {
    gltf_object(gltf, shape, gltf_material(gltf, (GltfMaterial){.color = {albedo, albedo, albedo}}),
                (GltfNode){.name = name});
}

// Lookups keep the light that the texels hold, so its sum across a shadow's edge tells where the edge is.
static float lit_length(const Baked *baked, float z) {
    enum { STEPS = 400 };
    float sum = 0;
    for (int i = 0; i < STEPS; i++)
        sum += baked_at(baked, (Vec3){((float)i + 0.5f) / STEPS - 0.5f, 0, z}, UP).x / STEPS;
    return sum;
}

// A floor with 8 texels a metre, in a light of 1 from above up to x = `edge`.
static Baked *bake_edge_of(GltfLight light, float edge, int samples, bool cached) {
    GltfBuilder *gltf = gltf_create();
    add(gltf, gltf_floor(1, 0), 0.5f, "Floor");
    add(gltf, gltf_box((Vec3){edge, 1, -2}, (Vec3){2, 1.1f, 2}), 0.5f, "Roof");
    gltf_light(gltf, light);
    return bake(gltf,
                "{'samples': %d, 'bounces': 0, 'texels_per_unit': 8, 'light_cache': %s,"
                " 'objects': {'Roof': {'scale': 0}}}",
                samples, cached ? "true" : "false");
}

static Baked *bake_edge(float edge, int samples, bool cached) {
    return bake_edge_of((GltfLight){.type = "directional", .intensity = PI_F, .direction = {0, -1, 0}}, edge,
                        samples, cached);
}

// Wherever it lies: in the middle of a packet of texels, or in one's outermost sliver.
START_TEST(few_samples_find_the_suns_edge_to_a_sixteenth_of_a_texel) {
    const float texel = 0.125f, edge = ((float)_i + 0.37f) * texel / 3 - 0.25f;
    Baked *baked = bake_edge(edge, 6, true);
    for (int row = -6; row <= 6; row++)
        ck_assert_float_eq_tol(lit_length(baked, (float)row * texel), 0.5f + edge, texel / 16);
    baked_free(baked);
}
END_TEST

// Only the texels at the edge get more points, in packets that several of them share.
START_TEST(a_point_lamps_edge_is_found_to_a_sixteenth_of_a_texel) {
    const float texel = 0.125f, edge = ((float)_i + 0.37f) * texel / 3 - 0.25f, height = 100;
    const GltfLight lamp = {
        .type = "point", .intensity = PI_F * height * height, .position = {edge, height, 0}};
    Baked *baked = bake_edge_of(lamp, edge, 32, true);
    for (int row = -6; row <= 6; row++)
        ck_assert_float_eq_tol(lit_length(baked, (float)row * texel), 0.5f + edge, texel / 16);
    baked_free(baked);
}
END_TEST

START_TEST(a_sharp_shadows_edge_is_found_ever_more_exactly) {
    const int samples = _i % 2 ? 1024 : 256;
    const float edge = 0.0371f, texel = 0.125f;
    Baked *baked = bake_edge(edge, samples, _i / 2 == 0);
    for (int row = -6; row <= 6; row++)
        ck_assert_float_eq_tol(lit_length(baked, (float)row * texel), 0.5f + edge,
                               texel * 3 / (float)samples);
    baked_free(baked);
}
END_TEST

// Two trial points that both see the sun say nothing of how the normal turns between them.
START_TEST(a_texel_whose_normal_turns_gets_the_sun_at_all_its_points) {
    GltfBuilder *gltf = gltf_create();
    GltfShape strip = gltf_quad((Vec3){-1, 0, -4}, (Vec3){0, 0, 8}, (Vec3){2, 0, 0});
    free(strip.normals);
    strip.normals = NEW_ARRAY(Vec3, strip.vertex_count);
    for (uint32_t i = 0; i < strip.vertex_count; i++)
        strip.normals[i] = (Vec3){0.6f * strip.positions[i].x, 0.8f, 0};
    add(gltf, strip, 0.5f, "Strip");
    gltf_light(gltf, (GltfLight){.type = "directional", .intensity = PI_F, .direction = {-0.6f, -0.8f, 0}});
    Baked *baked = bake(gltf, "{'samples': 8, 'bounces': 0, 'texels_per_unit': 2}");
    const float first = baked_at(baked, (Vec3){0, 0, -3.25f}, UP).x;
    ck_assert_float_eq_tol(first, 0.785f, 0.02f); // the cosine's mean within half a metre
    for (int row = -6; row <= 6; row++)
        ck_assert_float_eq_tol(baked_at(baked, (Vec3){0, 0, (float)row / 2 + 0.25f}, UP).x, first, 0.015f);
    baked_free(baked);
}
END_TEST

// A slab that hovers over the floor, by less than a texel, under a white sky.
static Baked *bake_gap(int samples, bool cached, bool denoised) {
    GltfBuilder *gltf = gltf_create();
    add(gltf, gltf_floor(1, 0), 0.9f, "Floor");
    add(gltf, gltf_box((Vec3){0, 0.1f, -1}, (Vec3){1, 0.3f, 1}), 0.9f, "Slab");
    return bake(gltf,
                "{'samples': %d, 'bounces': 4, 'texels_per_unit': 8, 'light_cache': %s, 'denoise': %s,"
                " 'environment': {'color': [1, 1, 1]}}",
                samples, cached ? "true" : "false", denoised ? "true" : "false");
}

static float light_in_gap(const Baked *baked, float depth) {
    float sum = 0;
    for (int row = -5; row <= 5; row++)
        sum += baked_at(baked, (Vec3){depth, 0, (float)row / 8}, UP).x / 11;
    return sum;
}

START_TEST(a_narrow_gap_is_as_dark_as_in_the_reference) {
    Baked *reference = bake_gap(1024, false, false), *cached = bake_gap(1024, true, false);
    for (int step = 1; step <= 4; step++) {
        const float depth = (float)step / 8, want = light_in_gap(reference, depth);
        ck_assert_float_eq_tol(light_in_gap(cached, depth), want, 0.06f * want);
    }
    baked_free(cached);
    baked_free(reference);
}
END_TEST

START_TEST(the_denoiser_keeps_the_light_outside_a_gap_out_of_it) {
    Baked *raw = bake_gap(32, true, false), *clean = bake_gap(32, true, true);
    const float want = light_in_gap(raw, 0.125f);
    ck_assert_float_eq_tol(light_in_gap(clean, 0.125f), want, 0.06f * want);
    baked_free(clean);
    baked_free(raw);
}
END_TEST

// The floor's normals lean 37 degrees away from a sun that stands right above it.
START_TEST(a_face_reflects_the_light_that_it_catches_whatever_its_normals) {
    const Vec3 corner = {-1, 0, -1}, along = {0, 0, 2}, across = {2, 0, 0}, point = {1, 0.5f, 0},
               left = {-1, 0, 0};
    GltfBuilder *gltf = gltf_create();
    GltfShape floor = gltf_quad(corner, along, across);
    free(floor.normals);
    floor.normals = NEW_ARRAY(Vec3, floor.vertex_count);
    for (uint32_t i = 0; i < floor.vertex_count; i++)
        floor.normals[i] = (Vec3){0, 0.8f, 0.6f};
    add(gltf, floor, 0.5f, "Floor");
    add(gltf, gltf_quad((Vec3){1, 0, -1}, along, UP), 0.5f, "Wall");
    gltf_light(gltf, (GltfLight){.type = "directional", .intensity = PI_F, .direction = {0, -1, 0}});
    Baked *baked = bake(gltf, "{'samples': 1024, 'bounces': 1, 'light_cache': %s}", _i ? "true" : "false");
    assert_color(baked_at(baked, vec3_splat(0), UP), vec3_splat(0.8f), 0.01f);
    assert_color(baked_at(baked, point, left),
                 vec3_splat(0.5f * form_factor(corner, along, across, point, left)), 0.03f);
    baked_free(baked);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, a_face_reflects_the_light_that_it_catches_whatever_its_normals, 0, 2);
    tcase_add_loop_test(tests, a_point_lamps_edge_is_found_to_a_sixteenth_of_a_texel, 0, 12);
    tcase_add_test(tests, a_texel_whose_normal_turns_gets_the_sun_at_all_its_points);
    tcase_add_test(tests, the_denoiser_keeps_the_light_outside_a_gap_out_of_it);
    tcase_add_test(tests, a_narrow_gap_is_as_dark_as_in_the_reference);
    tcase_add_loop_test(tests, a_sharp_shadows_edge_is_found_ever_more_exactly, 0, 4);
    tcase_add_loop_test(tests, few_samples_find_the_suns_edge_to_a_sixteenth_of_a_texel, 0, 12);
}
