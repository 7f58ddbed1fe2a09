#include "tests/support/bake_fixture.h"
#include "tests/support/suite.h"

#include <string.h>

#define SKY "'environment': {'color': [1, 1, 1]}, 'bounces': 0"

static const Vec3 AWNING[] = {{-3, 1, -3}, {3, 0, 0}, {0, 0, 6}};

static void add_awning(GltfBuilder *gltf) {
    gltf_object(gltf, gltf_quad(AWNING[0], AWNING[1], AWNING[2]), gltf_material(gltf, (GltfMaterial){0}),
                (GltfNode){0});
}

// Two metres square, as `count` by `count` separate meshes.
static GltfBuilder *tiled_floor(int count) {
    GltfBuilder *gltf = gltf_create();
    float side = 2 / (float)count;
    int tile = gltf_mesh(gltf, gltf_quad((Vec3){0, 0, 0}, (Vec3){0, 0, side}, (Vec3){side, 0, 0}), GLTF_NONE);
    for (int x = 0; x < count; x++)
        for (int z = 0; z < count; z++)
            gltf_node(gltf, tile, (GltfNode){.translation = {(double)side * x - 1, 0, (double)side * z - 1}});
    return gltf;
}

typedef struct Errors {
    float mean, spread;
} Errors;

// Of the sky's light on the floor under the awning.
static Errors floor_errors(int tiles, int samples, bool denoise, int atlas_size) {
    enum { STEPS = 16 };
    GltfBuilder *gltf = tiled_floor(tiles);
    add_awning(gltf);
    Baked *baked = bake(gltf, "{" SKY ", 'samples': %d, 'denoise': %s, 'atlas_size': %d}", samples,
                        denoise ? "true" : "false", atlas_size);
    Errors errors = {0, 0};
    for (int x = 0; x < STEPS; x++)
        for (int z = 0; z < STEPS; z++) {
            Vec3 point = {((float)x + 0.5f) * 2 / STEPS - 1, 0, ((float)z + 0.5f) * 2 / STEPS - 1};
            float error =
                baked_at(baked, point, UP).x - 1 + form_factor(AWNING[0], AWNING[1], AWNING[2], point, UP);
            errors.mean += error / (STEPS * STEPS);
            errors.spread += error * error / (STEPS * STEPS);
        }
    errors.spread = sqrtf(errors.spread);
    baked_free(baked);
    return errors;
}

START_TEST(noise_falls_and_energy_stays) {
    Errors raw = floor_errors(1, 4, false, 128), clean = floor_errors(1, 4, true, 128);
    ck_assert_float_lt(clean.spread, raw.spread / 2);
    ck_assert_float_eq_tol(clean.mean, raw.mean, 0.005f);
}
END_TEST

// Each tile is one texel wide, so only other meshes can help it; in the second case they are on other pages.
START_TEST(tiny_charts_borrow_from_their_neighbours) {
    int atlas_size = _i ? 32 : 256;
    ck_assert_float_lt(floor_errors(16, 2, true, atlas_size).spread,
                       floor_errors(16, 2, false, atlas_size).spread / 2);
}
END_TEST

START_TEST(blur_vanishes_as_samples_rise) {
    float many = floor_errors(1, 256, true, 128).spread, most = floor_errors(1, 4096, true, 128).spread;
    const float lookups = 0.0015f; // the error of bilinear lookups alone, which no samples lessen
    ck_assert_float_lt(most - lookups, 0.3f * (many - lookups));
    ck_assert_float_lt(most, 0.002f);
}
END_TEST

// Slats hide every other quarter of a panel, so a texel's two rays are both blocked or both clear.
START_TEST(a_penumbra_has_no_pattern_where_each_texels_rays_agree) {
    const float texel = 1 / 16.f;
    GltfBuilder *gltf = tiled_floor(1);
    for (int slat = 0; slat < 2; slat++)
        gltf_object(gltf, gltf_quad((Vec3){(float)slat - 1, 7.99f, -2}, (Vec3){0.5f, 0, 0}, (Vec3){0, 0, 4}),
                    GLTF_NONE, (GltfNode){.name = "Slat"});
    Baked *baked = bake(
        gltf, "{'bounces': 0, 'samples': 4, 'denoise': true, 'texels_per_unit': 16,"
              " 'objects': {'Slat': {'scale': 0}}, 'lights': {'Panel': {'type': 'rectangle', 'size': [2, 2],"
              " 'intensity': 50, 'position': [0, 8, 0], 'direction': [0, -1, 0]}}}");
    float least = INFINITY, most = 0;
    for (int x = -4; x < 4; x++)
        for (int z = -4; z < 4; z++) {
            const float light =
                baked_at(baked, (Vec3){((float)x + 0.5f) * texel, 0, ((float)z + 0.5f) * texel}, UP).x;
            least = min_f(light, least);
            most = max_f(light, most);
        }
    ck_assert_float_gt(least, 0.75f * most);
    baked_free(baked);
}
END_TEST

START_TEST(a_shadow_edge_stays_sharp) {
    GltfBuilder *gltf = tiled_floor(1);
    add_awning(gltf);
    gltf_light(gltf, (GltfLight){.type = "directional", .intensity = 10 * PI_F});
    Baked *baked = bake(gltf, "{" SKY ", 'samples': 8, 'denoise': true}");
    for (int lit = 0; lit < 2; lit++) {
        Vec3 point = {lit ? 0.2f : -0.2f, 0, 0.1f};
        float sky = 1 - form_factor(AWNING[0], AWNING[1], AWNING[2], point, UP);
        ck_assert_float_eq_tol(baked_at(baked, point, UP).x, sky + 10 * (float)lit, 0.06f);
    }
    baked_free(baked);
}
END_TEST

// The room's walls are single sheets, which stand on the joints between the tiles.
START_TEST(no_light_passes_between_tiles_that_meet_under_a_wall) {
    GltfBuilder *gltf = tiled_floor(4);
    gltf_object(gltf, gltf_flip(gltf_box((Vec3){-0.5f, -1, -0.5f}, (Vec3){0.5f, 1, 0.5f})), GLTF_NONE,
                (GltfNode){0});
    Baked *baked = bake(gltf, "{'environment': {'color': [100, 100, 100]}, 'samples': 2, 'denoise': true}");
    for (int step = -4; step <= 4; step++) {
        ck_assert_float_eq(baked_at(baked, (Vec3){0.49f, 0, 0.12f * (float)step}, UP).x, 0);
        ck_assert_float_eq(baked_at(baked, (Vec3){0.12f * (float)step, 0, -0.49f}, UP).x, 0);
    }
    ck_assert_float_gt(baked_at(baked, (Vec3){0.9f, 0, 0.1f}, UP).x, 30);
    baked_free(baked);
}
END_TEST

START_TEST(any_number_of_threads_gives_the_same_bytes) {
    Baked *baked[2];
    for (unsigned i = 0; i < 2; i++) {
        GltfBuilder *gltf = tiled_floor(5);
        add_awning(gltf);
        gltf_object(gltf, gltf_box(vec3_splat(-0.3f), vec3_splat(0.3f)), GLTF_NONE, (GltfNode){0});
        gltf_object(gltf, gltf_box(vec3_splat(0.25f), vec3_splat(0.29f)), GLTF_NONE, (GltfNode){0});
        baked[i] = bake_with(
            gltf, (BakeOptions){.settings = "{" SKY ", 'samples': 2, 'denoise': true, 'texels_per_unit': 40}",
                                .threads = 1 + 3 * i});
    }
    Bytes first = baked_file(baked[0], "lightmap-0.exr"), second = baked_file(baked[1], "lightmap-0.exr");
    ck_assert_uint_eq(first.size, second.size);
    ck_assert(memcmp(first.data, second.data, first.size) == 0);
    baked_free(baked[0]);
    baked_free(baked[1]);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_test(tests, noise_falls_and_energy_stays);
    tcase_add_loop_test(tests, tiny_charts_borrow_from_their_neighbours, 0, 2);
    tcase_add_test(tests, blur_vanishes_as_samples_rise);
    tcase_add_test(tests, a_penumbra_has_no_pattern_where_each_texels_rays_agree);
    tcase_add_test(tests, a_shadow_edge_stays_sharp);
    tcase_add_test(tests, no_light_passes_between_tiles_that_meet_under_a_wall);
    tcase_add_test(tests, any_number_of_threads_gives_the_same_bytes);
}
