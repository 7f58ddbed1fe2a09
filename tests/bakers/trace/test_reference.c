// The default's short cuts, held against the plain path tracer where no closed form is known.
#include "tests/support/bake_fixture.h"
#include "tests/support/suite.h"

static void add(GltfBuilder *gltf, GltfShape shape, GltfMaterial material) {
    gltf_object(gltf, shape, gltf_material(gltf, material), (GltfNode){0});
}

// A porch, open on one side, with a thin screen across its floor and a lamp close to a wall.
static GltfBuilder *porch(void) {
    const GltfMaterial white = {.color = {0.8f, 0.8f, 0.8f}}, red = {.color = {0.8f, 0.2f, 0.1f}};
    GltfBuilder *gltf = gltf_create();
    add(gltf, gltf_floor(2, 0), white);
    add(gltf, gltf_box((Vec3){-2, -0.1f, -2}, (Vec3){2, 1.5f, -1.7f}), red);
    add(gltf, gltf_box((Vec3){-2, -0.1f, -2}, (Vec3){-1.7f, 1.5f, 1}), white);
    add(gltf, gltf_box((Vec3){-2, 1.4f, -2}, (Vec3){2, 1.7f, 0.5f}), white);
    add(gltf, gltf_quad((Vec3){0.33f, -0.1f, -1.8f}, (Vec3){0.4f, 0, 1.5f}, (Vec3){0, 1.2f, 0}), white);
    add(gltf, gltf_quad((Vec3){-1.69f, 0.5f, 0}, (Vec3){0, 0.3f, 0}, (Vec3){0, 0, 0.3f}),
        (GltfMaterial){.emission = {0, 5, 10}});
    gltf_light(gltf, (GltfLight){.type = "directional", .intensity = 6, .direction = {-0.3f, -1, -0.8f}});
    gltf_light(gltf, (GltfLight){.type = "point", .intensity = 0.5f, .position = {1.4, 1, -1.5}});
    return gltf;
}

static Vec3 block_mean(const ColorImage *image, uint32_t left, uint32_t top, uint32_t side) {
    Vec3 sum = {0, 0, 0};
    for (uint32_t y = top; y < top + side; y++)
        for (uint32_t x = left; x < left + side; x++)
            sum = vec3_add(sum, image->pixels[(size_t)y * image->width + x]);
    return vec3_scale(sum, 1 / (float)(side * side));
}

// Few samples take every short cut; more also bring in the trial rays.
START_TEST(the_default_agrees_with_the_reference_in_the_mean_and_in_blocks) {
    enum { BLOCK = 12 };
    const int bounces = _i % 2 ? 6 : 1;
    Baked *reference =
        bake(porch(), "{'bounces': %d, 'samples': 64, 'seed': 1, 'light_cache': false}", bounces);
    Baked *fast = bake(porch(), "{'bounces': %d, 'samples': %d}", bounces, _i / 2 ? 64 : 12);
    const ColorImage *want = reference->pages, *got = fast->pages;
    Vec3 want_total = {0, 0, 0}, got_total = want_total;
    float squares = 0, blocks = 0;
    for (uint32_t top = 0; top + BLOCK <= want->height; top += BLOCK)
        for (uint32_t left = 0; left + BLOCK <= want->width; left += BLOCK) {
            Vec3 wanted = block_mean(want, left, top, BLOCK), found = block_mean(got, left, top, BLOCK);
            want_total = vec3_add(want_total, wanted);
            got_total = vec3_add(got_total, found);
            squares += powf((luminance(found) - luminance(wanted)) / (luminance(wanted) + 0.05f), 2);
            blocks++;
        }
    ck_assert_float_gt(blocks, 30);
    assert_color(got_total, want_total, 0.01f);
    ck_assert_float_lt(sqrtf(squares / blocks), 0.025f);
    baked_free(fast);
    baked_free(reference);
}
END_TEST

START_TEST(a_few_samples_are_noisy_but_have_the_energy_of_the_reference) {
    Baked *reference = bake(porch(), "{'bounces': 4, 'samples': 32, 'seed': 1, 'light_cache': false}");
    Baked *rough = bake(porch(), "{'bounces': 4, 'samples': %d}", _i);
    uint32_t side = (uint32_t)min_i((int)reference->pages->width, (int)reference->pages->height);
    assert_color(block_mean(rough->pages, 0, 0, side), block_mean(reference->pages, 0, 0, side), 0.02f);
    baked_free(rough);
    baked_free(reference);
}
END_TEST

// An emissive room of tiles that are one texel each, so that every cell gets the fewest rays.
START_TEST(small_cells_lose_no_bounce_with_one_sample) {
    enum { TILES = 12 };
    GltfBuilder *gltf = gltf_create();
    int emissive = gltf_material(gltf, (GltfMaterial){.color = {0.8f, 0.8f, 0.8f}, .emission = {1, 1, 1}});
    const Vec3 axes[] = {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}, {1, 0, 0}, {0, 1, 0}};
    for (int face = 0; face < 6; face++) {
        Vec3 u = axes[face / 2 + 1 + face % 2], v = axes[face / 2 + 2 - face % 2];
        Vec3 corner = vec3_scale(axes[face / 2], (float)(face % 2 * TILES));
        for (int i = 0; i < TILES; i++)
            for (int k = 0; k < TILES; k++)
                gltf_object(
                    gltf, gltf_quad(vec3_add_scaled(vec3_add_scaled(corner, u, (float)i), v, (float)k), u, v),
                    emissive, (GltfNode){0});
    }
    Baked *baked = bake(gltf, "{'samples': 1, 'bounces': 4, 'texels_per_unit': 1, 'seed': %d}", _i);
    Vec3 sum = {0, 0, 0};
    for (int x = 0; x < TILES; x++)
        for (int z = 0; z < TILES; z++)
            sum = vec3_add(sum, baked_at(baked, (Vec3){(float)x + 0.5f, 0, (float)z + 0.5f}, UP));
    assert_color(vec3_scale(sum, 1.f / (TILES * TILES)), vec3_splat((1 - powf(0.8f, 5)) / 0.2f), 0.1f);
    baked_free(baked);
}
END_TEST

static double rays_of(const Baked *baked) {
    return json_number(json_get(baked->outcome, "stats"), "rays", 0);
}

START_TEST(texels_that_see_only_sky_take_a_fraction_of_the_rays) {
    GltfBuilder *gltf = gltf_create();
    add(gltf, gltf_floor(2, 0), (GltfMaterial){0});
    const int samples = _i ? 16 : 1024;
    Baked *baked = bake(gltf, "{'samples': %d, 'bounces': 0, 'environment': {'color': [1, 1, 1]}}", samples);
    ck_assert_double_lt(rays_of(baked), samples / (_i ? 2.0 : 6.0) *
                                            json_number(json_get(baked->outcome, "stats"), "texels", 0));
    assert_color(baked_at(baked, vec3_splat(0), UP), vec3_splat(1), 0);
    baked_free(baked);
}
END_TEST

// Enough copies that Embree traces them as instances. One of them, mirrored, is a crate on the floor.
START_TEST(instances_that_share_their_triangles_shade_and_bury_alike) {
    GltfBuilder *gltf = gltf_create();
    add(gltf, gltf_floor(2, 0), (GltfMaterial){0});
    GltfShape crate = gltf_merge(gltf_box((Vec3){-0.53f, -0.1f, -0.53f}, (Vec3){0.53f, 1, 0.53f}),
                                 gltf_sphere(0.05f, 50, 51));
    int mesh = gltf_mesh(gltf, crate, gltf_material(gltf, (GltfMaterial){.color = {1, 1, 1}}));
    for (int i = 0; i < 110; i++)
        gltf_node(gltf, mesh,
                  (GltfNode){.name = "Crate", .translation = {0, -3.0 * i, 0}, .scale = {-1, 1, 1}});
    gltf_light(gltf, (GltfLight){.type = "directional", .intensity = PI_F, .direction = {-0.6f, -0.8f, 0}});
    Baked *baked = bake(gltf, "{'bounces': 1, 'samples': 256, 'objects': {'Crate': {'scale': 0}}}");
    const Vec3 point = {1.2f, 0, 0};
    float bounce =
        0.6f * form_factor((Vec3){0.53f, 0, -0.53f}, (Vec3){0, 1, 0}, (Vec3){0, 0, 1.06f}, point, UP);
    assert_color(baked_at(baked, point, UP), vec3_splat(0.8f + bounce), 0.01f);
    assert_color(baked_at(baked, (Vec3){-0.9f, 0, 0}, UP), vec3_splat(0), 0);
    assert_color(baked_at(baked, (Vec3){0, 0, 0.535f}, UP), vec3_splat(0.8f), 0.01f);
    baked_free(baked);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, the_default_agrees_with_the_reference_in_the_mean_and_in_blocks, 0, 4);
    tcase_add_loop_test(tests, a_few_samples_are_noisy_but_have_the_energy_of_the_reference, 1, 4);
    tcase_add_loop_test(tests, small_cells_lose_no_bounce_with_one_sample, 0, 3);
    tcase_add_loop_test(tests, texels_that_see_only_sky_take_a_fraction_of_the_rays, 0, 2);
    tcase_add_test(tests, instances_that_share_their_triangles_shade_and_bury_alike);
}
