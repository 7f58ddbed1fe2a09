// The faults that artists report of lightmappers. Those that loop run with the filters off and on.
#include "protocol/alloc.h"
#include "tests/support/bake_fixture.h"
#include "tests/support/suite.h"

static const char *const FILTERS[] = {"'denoise': false, 'stitch': false", "'denoise': true, 'stitch': true"};
static const Vec3 BLACK = {0, 0, 0}, GREY = {0.5f, 0.5f, 0.5f}, WHITE = {1, 1, 1};

static void add(GltfBuilder *gltf, GltfShape shape, GltfMaterial material) {
    gltf_object(gltf, shape, gltf_material(gltf, material), (GltfNode){0});
}

static GltfBuilder *ground(void) {
    GltfBuilder *gltf = gltf_create();
    add(gltf, gltf_floor(2, 0), (GltfMaterial){.color = GREY});
    return gltf;
}

static Vec3 turned(Vec3 point, float angle) {
    return (Vec3){point.x * cosf(angle) + point.z * sinf(angle), point.y,
                  point.z * cosf(angle) - point.x * sinf(angle)};
}

// The ground runs on beneath the walls.
static void assert_hut_is_dark(float thickness, float angle, int samples, int seed, const char *filters) {
    const float outer = 1 + thickness;
    GltfBuilder *gltf = ground();
    GltfShape hut = gltf_flip(gltf_box((Vec3){-1, -0.1f, -1}, WHITE));
    if (outer > 1)
        hut = gltf_merge(hut, gltf_box((Vec3){-outer, -0.2f, -outer}, vec3_splat(outer)));
    gltf_object(gltf, hut, GLTF_NONE, (GltfNode){.rotation = {0, sinf(angle / 2), 0, cosf(angle / 2)}});
    gltf_light(gltf, (GltfLight){.type = "directional", .intensity = 30, .direction = {1, -1, 0.5f}});
    gltf_light(gltf, (GltfLight){.type = "point", .intensity = 100, .position = {1.9, 0.5, 1.7}});
    Baked *baked = bake(gltf, "{'environment': {'color': [1, 1, 1]}, 'samples': %d, 'seed': %d, %s}", samples,
                        seed, filters);
    for (int side = 0; side < 4; side++)
        for (int step = -9; step <= 9; step++) {
            float turn = angle + (float)side * PI_F / 2;
            Vec3 inward = turned((Vec3){-1, 0, 0}, turn);
            assert_color(baked_at(baked, turned((Vec3){0.995f, 0, 0.11f * (float)step}, turn), UP), BLACK, 0);
            assert_color(baked_at(baked, turned((Vec3){1, 0.3f, 0.11f * (float)step}, turn), inward), BLACK,
                         0);
        }
    baked_free(baked);
}

// Its walls are from three texels thick down to a single sheet.
START_TEST(no_light_enters_a_sealed_hut) {
    assert_hut_is_dark((const float[]){0.4f, 0.2f, 0.05f, 0}[_i / 2 % 4], _i / 8 % 2 ? 0.5f : 0,
                       _i < 16 ? 16 : 1, 0, FILTERS[_i % 2]);
}
END_TEST

// In these, the tip of a corner reaches a quarter of a texel past the last point in the room.
START_TEST(no_light_enters_the_tip_of_a_corner) {
    assert_hut_is_dark(0.4f, 0.9864f, 16, 576, FILTERS[0]);
    assert_hut_is_dark(0.2f, 0.6439f, 4, 379, FILTERS[1]);
    assert_hut_is_dark(0, 1.2467f, 1, 734, FILTERS[0]);
}
END_TEST

// A sealed corridor of 40 m. A lamp lights a ledge outside, within a centimetre of its end wall.
START_TEST(a_bright_ledge_lights_nothing_beyond_its_wall_however_far) {
    GltfBuilder *gltf = gltf_create();
    add(gltf, gltf_flip(gltf_box((Vec3){-40, -1, -1}, (Vec3){0, 1, 1})), (GltfMaterial){0});
    add(gltf, gltf_quad((Vec3){0, 0, -0.5f}, (Vec3){0, 0, 1}, (Vec3){0.01f, 0, 0}),
        (GltfMaterial){.color = GREY});
    gltf_light(gltf, (GltfLight){.type = "point", .intensity = 1e4f, .position = {0.1, 0.5, 0}});
    Baked *baked =
        bake(gltf, "{'samples': 16, 'texels_per_unit': 2, 'probes': {'positions': [[-30, 0.8, 0]]}}");
    ck_assert_float_gt(baked_at(baked, (Vec3){0.005f, 0, 0}, UP).x, 1000);
    for (int x = 1; x < 40; x++)
        ck_assert_float_eq(baked_at(baked, (Vec3){(float)-x, 1, 0}, vec3_scale(UP, -1)).x, 0);
    Error error;
    cJSON *file = json_parse(baked_file(baked, "probes.json"), 8, ERROR_INTERNAL, &error);
    const cJSON *terms = json_get(cJSON_GetArrayItem(json_get(file, "probes"), 0), "sh");
    ck_assert_double_eq(cJSON_GetNumberValue(cJSON_GetArrayItem(cJSON_GetArrayItem(terms, 0), 0)), 0);
    cJSON_Delete(file);
    baked_free(baked);
}
END_TEST

// Behind the crate the wall sees the front of the ground, which runs through the crate.
START_TEST(no_dark_rim_surrounds_a_crate_sunk_in_ground_and_wall) {
    const Vec3 out = {0, 0, 1}, sun = vec3_normalize((Vec3){0, 1, 1});
    GltfBuilder *gltf = ground();
    add(gltf, gltf_quad((Vec3){-2, 0, -1}, (Vec3){4, 0, 0}, (Vec3){0, 2, 0}), (GltfMaterial){.color = GREY});
    add(gltf, gltf_box((Vec3){-0.53f, -0.1f, -1.2f}, (Vec3){0.59f, 0.83f, 0.2f}),
        (GltfMaterial){.double_sided = _i / 2});
    gltf_light(gltf, (GltfLight){.type = "directional", .intensity = PI_F, .direction = vec3_scale(sun, -1)});
    Baked *baked = bake(gltf, "{'bounces': 0, %s}", FILTERS[_i % 2]);
    assert_color(baked_at(baked, (Vec3){0.595f, 0, -0.3f}, UP), vec3_splat(sun.y), 0.01f);
    assert_color(baked_at(baked, (Vec3){0.1f, 0, 0.205f}, UP), vec3_splat(sun.y), 0.01f);
    assert_color(baked_at(baked, (Vec3){-0.535f, 0.4f, -1}, out), vec3_splat(sun.z), 0.01f);
    assert_color(baked_at(baked, (Vec3){0, 0.835f, -1}, out), vec3_splat(sun.z), 0.01f);
    baked_free(baked);
}
END_TEST

// Its facets face down into the slab, so a span that is raised over their ridge starts in the open.
START_TEST(no_dark_rim_surrounds_a_ball_that_hangs_from_a_slab) {
    const float underside = -0.62f;
    GltfBuilder *gltf = gltf_create();
    GltfShape ball = gltf_sphere(1, 8, 16);
    add(gltf, gltf_sphere(1, 8, 16), (GltfMaterial){0});
    add(gltf, gltf_box((Vec3){-2, underside, -2}, vec3_splat(2)), (GltfMaterial){0});
    Baked *baked =
        bake(gltf, "{'bounces': 0, 'samples': 64, 'seed': %d, 'environment': {'color': [1, 1, 1]}}", _i);
    int seen = 0;
    for (size_t i = 0; i < 3 * (size_t)ball.triangle_count; i++) {
        const uint32_t *corners = &ball.indices[i / 3 * 3];
        Vec3 low = ball.positions[corners[i % 3]];
        Vec3 high = vec3_scale(
            vec3_add(ball.positions[corners[(i + 1) % 3]], ball.positions[corners[(i + 2) % 3]]), 0.5f);
        if ((low.y < underside - 0.01f) == (high.y < underside - 0.01f))
            continue;
        Vec3 point =
            vec3_add_scaled(low, vec3_sub(high, low), (underside - 0.01f - low.y) / (high.y - low.y));
        Vec3 normal = vec3_normalize(point);
        assert_color(baked_at(baked, point, normal), vec3_splat((1 - normal.y) / 2), 0.15f);
        seen++;
    }
    ck_assert_int_gt(seen, 30);
    gltf_shape_free(ball);
    baked_free(baked);
}
END_TEST

// One mesh, as levels are: a ledge with no back and no bottom stands on the ground against the wall. The
// hollow within it sees the fronts of both.
START_TEST(no_black_rim_surrounds_a_ledge_that_lacks_its_hidden_faces) {
    const Vec3 out = {0, 0, 1}, sun = vec3_normalize((Vec3){0, 1, 1});
    const Vec3 low = {-0.53f, 0, -1}, wide = {1.12f, 0, 0}, high = {0, 0.83f, 0}, deep = {0, 0, 0.7f};
    GltfShape level =
        gltf_merge(gltf_floor(2, 0), gltf_quad((Vec3){-2, 0, -1}, (Vec3){4, 0, 0}, (Vec3){0, 2, 0}));
    level = gltf_merge(level, gltf_merge(gltf_quad(vec3_add(low, deep), wide, high),
                                         gltf_quad(vec3_add(low, high), deep, wide)));
    level =
        gltf_merge(level, gltf_merge(gltf_quad(low, deep, high), gltf_quad(vec3_add(low, wide), high, deep)));
    GltfBuilder *gltf = gltf_create();
    add(gltf, level, (GltfMaterial){.color = GREY});
    gltf_light(gltf, (GltfLight){.type = "directional", .intensity = PI_F, .direction = vec3_scale(sun, -1)});
    Baked *baked = bake(gltf, "{'bounces': 0, %s}", FILTERS[_i]);
    assert_color(baked_at(baked, (Vec3){0.595f, 0, -0.7f}, UP), vec3_splat(sun.y), 0.01f);
    assert_color(baked_at(baked, (Vec3){0.1f, 0, -0.295f}, UP), vec3_splat(sun.y), 0.01f);
    assert_color(baked_at(baked, (Vec3){-0.535f, 0.4f, -1}, out), vec3_splat(sun.z), 0.01f);
    assert_color(baked_at(baked, (Vec3){0, 0.835f, -1}, out), vec3_splat(sun.z), 0.01f);
    baked_free(baked);
}
END_TEST

// Under a sheet a hundred times as wide as it is high; in a room under such a sheet; and within an outer
// shell.
START_TEST(a_lamp_lights_the_ground_under_an_open_sheet) {
    GltfBuilder *gltf = ground();
    add(gltf, gltf_floor(50, 1), (GltfMaterial){0});
    if (_i > 0)
        add(gltf, gltf_flip(gltf_box((Vec3){-1.5f, -1, -1.5f}, (Vec3){1.5f, 2, 1.5f})), (GltfMaterial){0});
    if (_i > 1)
        add(gltf, gltf_box(vec3_splat(-3), vec3_splat(3)), (GltfMaterial){0});
    gltf_light(gltf, (GltfLight){.type = "point", .intensity = 0.81f * PI_F, .position = {0, 0.9, 0}});
    Baked *baked = bake(gltf, "{'bounces': 0, 'samples': 16, 'texels_per_unit': 4}");
    assert_color(baked_at(baked, BLACK, UP), WHITE, 0.1f);
    baked_free(baked);
}
END_TEST

START_TEST(a_scene_inside_an_outward_box_is_warned_of) {
    GltfBuilder *gltf = gltf_create();
    for (int i = 0; i < 16; i++)
        add(gltf, gltf_floor(0.9f, 0.1f * (float)i - 0.8f), (GltfMaterial){0});
    if (_i)
        add(gltf, gltf_box(vec3_splat(-1), WHITE), (GltfMaterial){0});
    Baked *baked = bake(gltf, "{'samples': 1}");
    ck_assert_int_eq(baked_has_warning(baked, "mostly_buried"), _i);
    baked_free(baked);
}
END_TEST

START_TEST(a_coarse_ball_shades_as_a_ball) {
    const Vec3 sun = vec3_normalize((Vec3){0.7f, 0.5f, 0.3f});
    GltfBuilder *gltf = gltf_create();
    GltfShape ball = gltf_sphere(1, 6, 8);
    add(gltf, gltf_sphere(1, 6, 8), (GltfMaterial){.color = GREY});
    gltf_light(gltf, (GltfLight){.type = "directional", .intensity = PI_F, .direction = vec3_scale(sun, -1)});
    Baked *baked = bake(gltf, "{'bounces': 0, 'texels_per_unit': 24, %s}", FILTERS[_i]);
    for (size_t triangle = 0; triangle < ball.triangle_count; triangle++) {
        Vec3 point = BLACK;
        for (size_t corner = 0; corner < 3; corner++)
            point = vec3_add_scaled(point, ball.positions[ball.indices[3 * triangle + corner]], 1 / 3.f);
        float want = vec3_dot(vec3_normalize(point), sun);
        if (want > 0.06f)
            ck_assert_float_eq_tol(baked_at(baked, point, vec3_normalize(point)).x, want, 0.02f);
    }
    gltf_shape_free(ball);
    baked_free(baked);
}
END_TEST

START_TEST(rivets_far_smaller_than_a_texel_are_lit_though_half_sunk) {
    GltfBuilder *gltf = gltf_create();
    add(gltf, gltf_box((Vec3){-2, -1, -2}, (Vec3){2, 0, 2}), (GltfMaterial){0});
    for (int i = 0; i < 8; i++)
        add(gltf,
            gltf_box((Vec3){0.3f * (float)i - 1, -0.005f, 0}, (Vec3){0.3f * (float)i - 0.99f, 0.005f, 0.01f}),
            (GltfMaterial){0});
    Baked *baked = bake(
        gltf, "{'environment': {'color': [1, 1, 1]}, 'texels_per_unit': 2, 'samples': 256, %s}", FILTERS[_i]);
    for (int i = 0; i < 8; i++) {
        assert_color(baked_at(baked, (Vec3){0.3f * (float)i - 0.995f, 0.005f, 0.005f}, UP), WHITE, 0.01f);
        assert_color(baked_at(baked, (Vec3){0.3f * (float)i - 0.995f, 0.003f, 0.01f}, (Vec3){0, 0, 1}), GREY,
                     0.06f);
    }
    baked_free(baked);
}
END_TEST

// One pixel of a large, otherwise black emitter.
START_TEST(a_speck_in_an_emission_texture_lights_smoothly) {
    enum { SIDE = 128, COLUMN = 40, ROW = 77 };
    ByteImage image = {SIDE, SIDE, NEW_ARRAY(uint8_t, (size_t)SIDE * SIDE * 4)};
    for (int i = 0; i < SIDE * SIDE * 4; i++)
        image.pixels[i] = i % 4 == 3 || i / 4 == ROW * SIDE + COLUMN ? 255 : 0;
    GltfBuilder *gltf = ground();
    add(gltf, gltf_quad((Vec3){-1, 1, -1}, (Vec3){2, 0, 0}, (Vec3){0, 0, 2}),
        (GltfMaterial){.emission = vec3_splat(1e4f), .emission_texture = {&image, .nearest = true}});
    Baked *baked = bake(gltf, "{'bounces': 0, 'samples': 256, %s}", FILTERS[_i]);
    const float pixel = 2.f / SIDE;
    for (int step = -4; step <= 4; step++) {
        Vec3 point = {0.3f * (float)step, 0, 0.1f};
        float share = form_factor((Vec3){COLUMN * pixel - 1, 1, ROW * pixel - 1}, (Vec3){pixel, 0, 0},
                                  (Vec3){0, 0, pixel}, point, UP);
        assert_color(baked_at(baked, point, UP), vec3_splat(1e4f * share), 0.1f);
    }
    free(image.pixels);
    baked_free(baked);
}
END_TEST

// A narrow spot 10 cm under the front or the back of a sheet, which alone lights the ground: a point source
// of known strength.
START_TEST(the_bright_patch_behind_a_lamp_makes_no_fireflies) {
    const float cone = 0.5f,
                flux = 100 * 2 * PI_F * ((1 - cosf(cone - 0.01f)) + (cosf(cone - 0.01f) - cosf(cone)) / 3);
    GltfBuilder *gltf = gltf_create();
    add(gltf, gltf_floor(1, 0), (GltfMaterial){0});
    add(gltf, _i / 2 ? gltf_floor(0.5f, 2) : gltf_flip(gltf_floor(0.5f, 2)), (GltfMaterial){.color = GREY});
    gltf_light(gltf, (GltfLight){.type = "spot",
                                 .intensity = 100,
                                 .inner_cone = cone - 0.01f,
                                 .outer_cone = cone,
                                 .position = {0, 1.9, 0},
                                 .direction = UP});
    Baked *baked = bake(gltf, "{'bounces': 1, 'samples': 32, 'texels_per_unit': 32, %s}", FILTERS[_i % 2]);
    for (int step = -9; step <= 9; step++) {
        Vec3 point = {0.1f * (float)step, 0, 0};
        float squared = 4 + point.x * point.x;
        assert_color(baked_at(baked, point, UP),
                     vec3_splat(0.5f * flux / PI_F * 4 / (squared * squared) / PI_F), 0.1f);
    }
    baked_free(baked);
}
END_TEST

START_TEST(an_object_that_casts_no_shadows_passes_sun_and_sky_and_still_bounces) {
    GltfBuilder *gltf = gltf_create();
    add(gltf, gltf_floor(2, 0), (GltfMaterial){0});
    gltf_object(gltf, gltf_flip(gltf_floor(1, 1)), gltf_material(gltf, (GltfMaterial){.color = {0, 0, 1}}),
                (GltfNode){.name = "Glass"});
    gltf_light(gltf, (GltfLight){.type = "directional", .intensity = PI_F});
    Baked *baked = bake(gltf, "{'objects': {'Glass': {'cast_shadows': false}}, 'environment': {'color': [1, "
                              "1, 1]}, 'samples': 256}");
    Vec3 got = baked_at(baked, BLACK, UP);
    ck_assert_float_eq_tol(got.x, 2, 0.002f);
    ck_assert_float_gt(got.z, 2.05f);
    baked_free(baked);
}
END_TEST

START_TEST(light_beyond_half_floats_is_clamped_with_a_warning) {
    GltfBuilder *gltf = ground();
    gltf_light(gltf, (GltfLight){.type = "point", .intensity = 1e30f, .position = {0, 1e-4, 0}});
    add(gltf, gltf_flip(gltf_floor(1, 1)), (GltfMaterial){.color = WHITE, .emission = vec3_splat(1e30f)});
    Baked *baked = bake(gltf, "{'samples': 4, %s}", FILTERS[_i]);
    ck_assert(baked_has_warning(baked, "clipped"));
    assert_color(baked_at(baked, (Vec3){0.5f, 0, 0}, UP), vec3_splat(65504), 0);
    baked_free(baked);
}
END_TEST

// The panel fills 99.9% of the floor's view.
START_TEST(the_floor_just_under_an_emitter_has_no_specks) {
    GltfBuilder *gltf = ground();
    add(gltf, gltf_flip(gltf_floor(1, 0.01f)), (GltfMaterial){.emission = WHITE});
    Baked *baked = bake(gltf, "{'bounces': 0, 'samples': 64, 'texels_per_unit': 16, %s}", FILTERS[0]);
    for (int x = -40; x <= 40; x++)
        for (int z = -40; z <= 40; z++)
            assert_color(baked_at(baked, (Vec3){0.02f * (float)x, 0, 0.02f * (float)z}, UP), WHITE, 0.05f);
    baked_free(baked);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, no_light_enters_a_sealed_hut, 0, 32);
    tcase_add_test(tests, no_light_enters_the_tip_of_a_corner);
    tcase_add_test(tests, a_bright_ledge_lights_nothing_beyond_its_wall_however_far);
    tcase_add_loop_test(tests, no_dark_rim_surrounds_a_crate_sunk_in_ground_and_wall, 0, 4);
    tcase_add_loop_test(tests, no_dark_rim_surrounds_a_ball_that_hangs_from_a_slab, 0, 8);
    tcase_add_loop_test(tests, no_black_rim_surrounds_a_ledge_that_lacks_its_hidden_faces, 0, 2);
    tcase_add_loop_test(tests, a_lamp_lights_the_ground_under_an_open_sheet, 0, 3);
    tcase_add_loop_test(tests, a_scene_inside_an_outward_box_is_warned_of, 0, 2);
    tcase_add_loop_test(tests, a_coarse_ball_shades_as_a_ball, 0, 2);
    tcase_add_loop_test(tests, rivets_far_smaller_than_a_texel_are_lit_though_half_sunk, 0, 2);
    tcase_add_loop_test(tests, a_speck_in_an_emission_texture_lights_smoothly, 0, 2);
    tcase_add_loop_test(tests, the_bright_patch_behind_a_lamp_makes_no_fireflies, 0, 4);
    tcase_add_test(tests, the_floor_just_under_an_emitter_has_no_specks);
    tcase_add_test(tests, an_object_that_casts_no_shadows_passes_sun_and_sky_and_still_bounces);
    tcase_add_loop_test(tests, light_beyond_half_floats_is_clamped_with_a_warning, 0, 2);
}
