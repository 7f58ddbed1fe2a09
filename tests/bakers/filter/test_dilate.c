#include "bakers/filter/denoise.h"
#include "tests/support/bake_fixture.h"
#include "tests/support/suite.h"

enum { ANGLES = 5 };

static const float TEXEL = 0.125f, WALLS[] = {3.2f, 2, 1.5f, 0.6f}; // metres; texels

static Vec3 turned(Vec3 point, float angle) {
    return (Vec3){point.x * cosf(angle) + point.z * sinf(angle), point.y,
                  point.z * cosf(angle) - point.x * sinf(angle)};
}

// The sun is overhead, so the ground outside is 1 right up to the walls. Lookups reach the square root of two
// texels across a diagonal wall, so a thinner wall than twice that shares some texels between its sides.
START_TEST(a_wall_at_any_angle_keeps_its_sides_apart) {
    float angle = (float)(_i % ANGLES) * PI_F / 4 / (ANGLES - 1), wall = WALLS[_i / ANGLES];
    float inner = 0.83f, outer = inner + wall * TEXEL;
    GltfBuilder *gltf = gltf_create();
    gltf_object(gltf, gltf_floor(2.2f, 0), GLTF_NONE, (GltfNode){0});
    gltf_object(gltf,
                gltf_merge(gltf_flip(gltf_box((Vec3){-inner, -0.1f, -inner}, (Vec3){inner, 0.3f, inner})),
                           gltf_box((Vec3){-outer, -0.2f, -outer}, (Vec3){outer, 0.5f, outer})),
                GLTF_NONE, (GltfNode){.rotation = {0, sinf(angle / 2), 0, cosf(angle / 2)}});
    gltf_light(gltf, (GltfLight){.type = "directional", .intensity = PI_F});
    Baked *baked =
        bake(gltf, "{'bounces': 0, 'samples': 4, 'seed': %d, 'denoise': %s}", _i, _i % 2 ? "true" : "false");
    float darkest_outside = 1;
    for (int side = 0; side < 4; side++)
        for (int step = -30; step <= 30; step++) {
            float turn = angle + (float)side * PI_F / 2, along = 0.0275f * (float)step;
            float inside = baked_at(baked, turned((Vec3){inner - 0.002f, 0, along}, turn), UP).x;
            // The very tip of a corner can lie between a texel's points, unknown to the filter.
            float limit = wall < 1 && abs(step) == 30 ? 0.01f : 1e-4f;
            ck_assert_msg(inside < limit, "%g leaks in at step %d of side %d", inside, step, side);
            darkest_outside =
                min_f(darkest_outside, baked_at(baked, turned((Vec3){outer + 0.002f, 0, along}, turn), UP).x);
        }
    if (wall >= (angle == 0 ? 2 : 3))
        ck_assert_float_eq_tol(darkest_outside, 1, 0.001f);
    baked_free(baked);
}
END_TEST

// Every point of the stud is inside the slab, whose underside is dark and nearly as close as its top.
START_TEST(a_buried_stud_takes_the_light_of_the_surface_above_it) {
    GltfBuilder *gltf = gltf_create();
    gltf_object(gltf, gltf_box((Vec3){-1, -0.06f, -1}, (Vec3){1, 0, 1}), GLTF_NONE, (GltfNode){0});
    gltf_object(gltf, gltf_box((Vec3){0.3f, -0.02f, 0.3f}, (Vec3){0.35f, -0.002f, 0.35f}), GLTF_NONE,
                (GltfNode){0});
    gltf_light(gltf, (GltfLight){.type = "directional", .intensity = PI_F});
    Baked *baked = bake(gltf, "{'bounces': 0, 'samples': 4}");
    assert_color(baked_at(baked, (Vec3){0.32f, -0.002f, 0.32f}, UP), vec3_splat(1), 0.01f);
    assert_color(baked_at(baked, (Vec3){0.35f, -0.01f, 0.32f}, (Vec3){1, 0, 0}), vec3_splat(1), 0.01f);
    baked_free(baked);
}
END_TEST

START_TEST(records_that_are_not_finite_give_a_finite_page) {
    static const float LIMITS[] = {1e15f, 1e15f, 1e15f, 1e30f};
    Tiling tiling = {.pages = &(TiledPage){.width = 3, .height = 1, .tiles_across = 1},
                     .tiles = &(TilePlace){0},
                     .page_count = 1,
                     .tile_count = 1,
                     .chart_count = 1};
    const TexelRecord texels[] = {
        {.place = 0, .weight = 16}, {.place = 1, .weight = 16}, {.place = 2, .weight = 16}};
    const LightRecord light[] = {{{NAN, -INFINITY, 1}, NAN}, {{INFINITY, 0, 0}, INFINITY}, {{1, 2, 3}, -1}};
    Canvas canvas = canvas_create_whole(&tiling, NULL);
    Vec3 color[3] = {0};
    Layer layer = layer_create(&canvas);
    layer_add_channels(&layer, &canvas, channels_of_vectors(color));
    float *const planes[] = {layer.channels[0], layer.channels[1], layer.channels[2], layer.variance};
    ck_assert(canvas_add_texels(&canvas, 0, (Bytes){(const void *)texels, sizeof texels}));
    ck_assert(
        !canvas_add_values(&canvas, 0, (Bytes){(const void *)light, sizeof light[0]}, planes, LIMITS, 4));
    ck_assert(canvas_add_values(&canvas, 0, (Bytes){(const void *)light, sizeof light}, planes, LIMITS, 4));
    denoise_layer(&(Denoiser){.canvas = &canvas}, &layer);
    canvas_expose(&canvas, color, 2, false, NULL);
    assert_color(color[0], ((Vec3){0, 0, 2}), 0);
    assert_color(color[1], ((Vec3){65504, 0, 0}), 0);
    assert_color(color[2], ((Vec3){2, 4, 6}), 0);
    layer_free(&layer, &canvas);
    canvas_free(&canvas);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, a_wall_at_any_angle_keeps_its_sides_apart, 0, ANGLES * COUNT_OF(WALLS));
    tcase_add_test(tests, a_buried_stud_takes_the_light_of_the_surface_above_it);
    tcase_add_test(tests, records_that_are_not_finite_give_a_finite_page);
}
