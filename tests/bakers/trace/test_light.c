// Scenes whose light is known in closed form. Those that loop run with the light cache and without it.
#include "protocol/alloc.h"
#include "tests/support/bake_fixture.h"
#include "tests/support/suite.h"

#include <stdio.h>

static const char *const BOOLEANS[] = {"true", "false"};
static const Vec3 BLACK = {0, 0, 0}, GREY = {0.5f, 0.5f, 0.5f}, WHITE = {1, 1, 1};

static void add(GltfBuilder *gltf, GltfShape shape, GltfMaterial material) {
    gltf_object(gltf, shape, gltf_material(gltf, material), (GltfNode){0});
}

static GltfBuilder *ground(void) {
    GltfBuilder *gltf = gltf_create();
    add(gltf, gltf_floor(2, 0), (GltfMaterial){.color = GREY});
    return gltf;
}

static float from_point_light(float candela, Vec3 light, Vec3 point) {
    Vec3 offset = vec3_sub(light, point);
    return candela * vec3_normalize(offset).y / vec3_dot(offset, offset) / PI_F;
}

START_TEST(an_open_floor_reads_the_sky_up_to_its_corners) {
    Baked *baked = bake(ground(), "{'environment': {'color': [0.2, 1, 3]}}");
    assert_color(baked_at(baked, (Vec3){0.3f, 0, 1}, UP), ((Vec3){0.2f, 1, 3}), 0.002f);
    assert_color(baked_at(baked, (Vec3){-2, 0, 2}, UP), ((Vec3){0.2f, 1, 3}), 0.002f);
    ck_assert(!baked_has_warning(baked, "no_lights"));
    baked_free(baked);
}
END_TEST

START_TEST(a_scene_without_light_gets_a_white_sky_and_a_warning) {
    Baked *baked = bake(ground(), "{'exposure': 2}");
    assert_color(baked_at(baked, BLACK, UP), vec3_splat(2), 0.002f);
    ck_assert(baked_has_warning(baked, "no_lights"));
    baked_free(baked);
}
END_TEST

START_TEST(suns_add_up_by_their_cosines_and_cast_shadows) {
    enum { SUNS = 11 };
    GltfBuilder *gltf = ground();
    for (int i = 0; i < SUNS; i++)
        gltf_light(gltf, (GltfLight){
                             .type = "directional", .intensity = PI_F / SUNS, .direction = {0.6f, -0.8f, 0}});
    add(gltf, gltf_box((Vec3){-1.2f, 0.79f, -0.6f}, (Vec3){0, 0.8f, 0.6f}), (GltfMaterial){.color = BLACK});
    Baked *baked = bake(gltf, "{'light_scale': 3}");
    assert_color(baked_at(baked, (Vec3){1.5f, 0, 1.5f}, UP), vec3_splat(2.4f), 0.002f);
    assert_color(baked_at(baked, BLACK, UP), BLACK, 0);
    baked_free(baked);
}
END_TEST

START_TEST(a_spot_follows_its_cone_and_range) {
    GltfBuilder *gltf = ground();
    gltf_light(gltf, (GltfLight){.type = "spot",
                                 .intensity = 20,
                                 .range = 3,
                                 .inner_cone = 0.2f,
                                 .outer_cone = 0.6f,
                                 .position = {0, 2, 0}});
    Baked *baked = bake(gltf, "{'texels_per_unit': 24}");
    for (int step = 0; step < 5; step++) {
        Vec3 point = {0.4f * (float)step, 0, 0};
        float distance = hypotf(point.x, 2),
              cone = saturate((2 / distance - cosf(0.6f)) / (cosf(0.2f) - cosf(0.6f)));
        float want = from_point_light(20, (Vec3){0, 2, 0}, point) * cone * cone * (1 - powf(distance / 3, 4));
        assert_color(baked_at(baked, point, UP), vec3_splat(want), 0.02f);
    }
    baked_free(baked);
}
END_TEST

START_TEST(hundreds_of_lamps_sum_through_the_tree) {
    enum { SIDE = 20 };
    GltfBuilder *gltf = ground();
    const Vec3 point = {0.7f, 0, -0.4f};
    float want = 0;
    for (int i = 0; i < SIDE * SIDE; i++) {
        int column = i % SIDE, row = i / SIDE;
        Vec3 place = {(float)column - 9.5f, 1 + (float)(i % 3), (float)row - 9.5f};
        float candela = 1 + (float)(i % 7);
        gltf_light(gltf, (GltfLight){
                             .type = "point", .intensity = candela, .position = {place.x, place.y, place.z}});
        want += from_point_light(candela, place, point);
    }
    Baked *baked = bake(gltf, "{'samples': 256}");
    assert_color(baked_at(baked, point, UP), vec3_splat(want), 0.03f);
    baked_free(baked);
}
END_TEST

START_TEST(each_bounce_in_a_furnace_adds_a_term) {
    const Vec3 albedo = {0.3f, 0.6f, 0.9f};
    const int bounces = (const int[]){0, 1, 2, 7}[_i / 2];
    GltfBuilder *gltf = gltf_create();
    add(gltf, gltf_flip(gltf_box((Vec3){-1, 0, -1}, (Vec3){1, 2, 1})),
        (GltfMaterial){.color = albedo, .emission = {2, 2, 2}});
    Baked *baked = bake(gltf, "{'bounces': %d, 'samples': 256, 'texels_per_unit': 4, 'light_cache': %s}",
                        bounces, BOOLEANS[_i % 2]);
    Vec3 want = BLACK, term = {2, 2, 2}, mean = BLACK;
    for (int i = 0; i <= bounces; i++, term = vec3_mul(term, albedo))
        want = vec3_add(want, term);
    for (int row = 0; row < 7; row++)
        for (int column = 0; column < 7; column++)
            mean = vec3_add_scaled(
                mean, baked_at(baked, (Vec3){(float)(column - 3) / 4, 0, (float)(row - 3) / 4}, UP),
                1 / 49.f);
    assert_color(mean, want, 0.015f);
    baked_free(baked);
}
END_TEST

START_TEST(a_panel_lights_by_its_form_factor_from_its_front_alone) {
    const Vec3 origin = {-0.3f, 1, -0.5f}, u = {0.6f, 0, 0}, v = {0, 0, 1}, point = {0.8f, 0, 0.3f};
    bool faces_away = _i > 0, double_sided = _i == 2;
    GltfBuilder *gltf = ground();
    add(gltf, faces_away ? gltf_quad(origin, v, u) : gltf_quad(origin, u, v),
        (GltfMaterial){.emission = {5, 10, 20}, .double_sided = double_sided});
    Baked *baked = bake(gltf, "{'samples': 256}");
    float share = faces_away && !double_sided ? 0 : form_factor(origin, u, v, point, UP);
    assert_color(baked_at(baked, point, UP), vec3_scale((Vec3){5, 10, 20}, share), 0.03f);
    baked_free(baked);
}
END_TEST

// The floor is hit from its front, which is cached, or from its back, which is traced on.
START_TEST(either_side_of_a_sunlit_floor_bounces_its_texture) {
    const Vec3 normal = {0, 0, 1}, point = {0.2f, 0.8f, -2.1f};
    uint8_t pixel[4] = {255, 188, 0, 255};
    GltfBuilder *gltf = gltf_create();
    add(gltf, _i / 2 ? gltf_flip(gltf_floor(2, 0)) : gltf_floor(2, 0),
        (GltfMaterial){.color = {0.8f, 0.8f, 0.8f}, .color_texture = {&(ByteImage){1, 1, pixel}}});
    add(gltf, gltf_quad((Vec3){-1, 0.2f, -2.1f}, (Vec3){2, 0, 0}, (Vec3){0, 2, 0}),
        (GltfMaterial){.color = GREY});
    gltf_light(gltf, (GltfLight){.type = "directional", .intensity = PI_F});
    Baked *baked = bake(gltf, "{'bounces': 1, 'samples': 512, 'texels_per_unit': 4, 'light_cache': %s}",
                        BOOLEANS[_i % 2]);
    float share = 0.8f * form_factor((Vec3){-2, 0, -2}, (Vec3){4, 0, 0}, (Vec3){0, 0, 4}, point, normal);
    assert_color(baked_at(baked, point, normal), vec3_scale((Vec3){1, 0.5029f, 0}, share), 0.03f);
    baked_free(baked);
}
END_TEST

START_TEST(alpha_cuts_holes_or_covers_in_part) {
    uint8_t pixels[8] = {255, 255, 255, 255, 255, 255, 255, 64};
    GltfBuilder *gltf = ground();
    add(gltf, gltf_quad((Vec3){-1, 1, -1}, (Vec3){2, 0, 0}, (Vec3){0, 0, 2}),
        (GltfMaterial){.color_texture = {&(ByteImage){2, 1, pixels}, .nearest = true},
                       .alpha_mode = _i ? "BLEND" : "MASK"});
    gltf_light(gltf, (GltfLight){.type = "directional", .intensity = PI_F});
    Baked *baked = bake(gltf, "{}");
    assert_color(baked_at(baked, (Vec3){-0.5f, 0, 0}, UP), BLACK, 0);
    assert_color(baked_at(baked, (Vec3){0.5f, 0, 0}, UP), vec3_splat(_i ? 1 - 64 / 255.f : 1), 0.002f);
    baked_free(baked);
}
END_TEST

// One bright pixel, just right of the centre column and so towards +X, and a dim sky around it.
START_TEST(a_panorama_sun_is_found_and_turns_with_rotation) {
    enum { WIDTH = 64, HEIGHT = 32, ROW = 8 };
    ColorImage image = {WIDTH, HEIGHT, NEW_ARRAY(Vec3, (size_t)WIDTH * HEIGHT)};
    for (int i = 0; i < WIDTH * HEIGHT; i++)
        image.pixels[i] = vec3_splat(i == ROW * WIDTH + WIDTH / 2 ? 1000.25f : 0.25f);
    Buffer file = {0};
    Error error;
    ck_assert(image_encode_exr(&image, NULL, &file, &error));
    GltfBuilder *gltf = gltf_create();
    add(gltf, gltf_box(vec3_splat(-1), WHITE), (GltfMaterial){.color = GREY});
    const char *settings = _i ? "{'environment': {'image': 'sky.exr', 'rotation': 90, 'intensity': 2}}"
                              : "{'environment': {'image': 'sky.exr', 'intensity': 2}}";
    Baked *baked = bake_with(
        gltf, (BakeOptions){.settings = settings, .file_name = "sky.exr", .file = buffer_bytes(&file)});
    float polar = PI_F * (ROW + 0.5f) / HEIGHT,
          sun = 2000 * (2 * PI_F / WIDTH) * (PI_F / HEIGHT) * sinf(polar) / PI_F;
    Vec3 lit = _i ? (Vec3){0, 0, -1} : (Vec3){1, 0, 0}, shaded = vec3_scale(lit, -1);
    assert_color(baked_at(baked, UP, UP), vec3_splat(0.5f + sun * cosf(polar)), 0.01f);
    assert_color(baked_at(baked, lit, lit), vec3_splat(0.5f + sun * sinf(polar)), 0.01f);
    assert_color(baked_at(baked, shaded, shaded), vec3_splat(0.5f), 0.01f);
    baked_free(baked);
    buffer_free(&file);
    free(image.pixels);
}
END_TEST

// A sun of four pixels in a dim sky, over a roof whose edge runs aslant the texels.
static Baked *bake_under_a_panorama(int samples) {
    enum { WIDTH = 512, HEIGHT = 256, ROW = 20 };
    ColorImage image = {WIDTH, HEIGHT, NEW_ARRAY(Vec3, (size_t)WIDTH * HEIGHT)};
    for (int i = 0; i < WIDTH * HEIGHT; i++) {
        const bool is_sun = i / WIDTH / 2 == ROW / 2 && i % WIDTH / 2 == WIDTH / 4;
        image.pixels[i] = vec3_splat(is_sun ? 20000 : 0.02f);
    }
    Buffer file = {0};
    ck_assert(image_encode_exr(&image, NULL, &file, &(Error){0}));
    GltfBuilder *gltf = gltf_create();
    add(gltf, gltf_floor(1, 0), (GltfMaterial){.color = GREY});
    add(gltf, gltf_quad((Vec3){-0.2f, 0.4f, -1}, (Vec3){1, 0, 0}, (Vec3){0.6f, 0, 2}),
        (GltfMaterial){.color = GREY});
    char settings[200];
    snprintf(settings, sizeof settings,
             "{'environment': {'image': 'sky.exr'}, 'samples': %d, 'bounces': 0, 'texels_per_unit': 12,"
             " 'denoise': true}",
             samples);
    Baked *baked = bake_with(
        gltf, (BakeOptions){.settings = settings, .file_name = "sky.exr", .file = buffer_bytes(&file)});
    buffer_free(&file);
    free(image.pixels);
    return baked;
}

START_TEST(a_panorama_sun_casts_clean_shadows_with_few_samples) {
    enum { STEPS = 40 };
    Baked *reference = bake_under_a_panorama(1024), *rough = bake_under_a_panorama(_i ? 32 : 4);
    float squares = 0;
    for (int i = 0; i < STEPS; i++) {
        const float z = 1.6f * (float)i / STEPS - 0.8f;
        const Vec3 edge = {0.3f * z - 0.05f, 0, z};
        squares += powf(baked_at(rough, edge, UP).x - baked_at(reference, edge, UP).x, 2);
    }
    ck_assert_float_lt(sqrtf(squares / STEPS), 0.03f * baked_at(reference, (Vec3){-0.8f, 0, 0}, UP).x);
    baked_free(rough);
    baked_free(reference);
}
END_TEST

START_TEST(mirrored_and_stretched_instances_get_their_own_light) {
    static const Vec3 SCALES[] = {{1, 1, 1}, {-1, 1, 1}, {3, 0.5f, 1}};
    const Vec3 sun = vec3_normalize((Vec3){0.4f, 1, 0.2f});
    GltfBuilder *gltf = gltf_create();
    int mesh = gltf_mesh(gltf, gltf_quad((Vec3){-0.5f, -0.2f, -0.5f}, (Vec3){0, 0, 1}, (Vec3){1, 0.4f, 0}),
                         GLTF_NONE);
    for (int i = 0; i < 3; i++)
        gltf_node(gltf, mesh,
                  (GltfNode){.translation = {0, 0, 5 * i}, .scale = {SCALES[i].x, SCALES[i].y, SCALES[i].z}});
    gltf_light(gltf, (GltfLight){.type = "directional", .intensity = PI_F, .direction = vec3_scale(sun, -1)});
    Baked *baked = bake(gltf, "{'bounces': 0}");
    for (int i = 0; i < 3; i++) {
        Vec3 normal = vec3_normalize((Vec3){-0.4f / SCALES[i].x, 1 / SCALES[i].y, 0});
        assert_color(baked_at(baked, (Vec3){0, 0, 5 * (float)i}, normal), vec3_splat(vec3_dot(normal, sun)),
                     0.005f);
    }
    baked_free(baked);
}
END_TEST

// Alone, and with a larger object left behind at the origin.
START_TEST(a_slope_20_km_out_neither_shades_itself_nor_loses_its_shadow) {
    const Vec3 sun = vec3_normalize((Vec3){1, 0.3f, 0}), normal = vec3_normalize((Vec3){-0.05f, 1, 0});
    const GltfNode far = {.translation = {20000, 300, -20000}};
    GltfBuilder *gltf = gltf_create();
    gltf_object(gltf, gltf_quad((Vec3){-2, -0.1f, -2}, (Vec3){0, 0, 4}, (Vec3){4, 0.2f, 0}), GLTF_NONE, far);
    gltf_object(gltf, gltf_box((Vec3){1, 0, 1}, (Vec3){1.2f, 1, 2}), GLTF_NONE, far);
    if (_i)
        add(gltf, gltf_sphere(0.5f, 8, 8), (GltfMaterial){.color = GREY});
    gltf_light(gltf, (GltfLight){.type = "directional", .intensity = PI_F, .direction = vec3_scale(sun, -1)});
    Baked *baked = bake(gltf, "{'bounces': 0}");
    for (int step = 0; step < 6; step++) {
        double x = -1 + 0.3 * step;
        uint32_t page;
        Vec2 lit = baked_locate(baked, (const double[]){20000 + x, 300 + x / 20, -20000}, normal, &page);
        assert_color(bilinear(&baked->pages[page], lit), vec3_splat(vec3_dot(normal, sun)), 0.005f);
        Vec2 shaded = baked_locate(baked, (const double[]){20000 + x, 300 + x / 20, -19998.5}, normal, &page);
        assert_color(bilinear(&baked->pages[page], shaded), BLACK, 0);
    }
    baked_free(baked);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_test(tests, an_open_floor_reads_the_sky_up_to_its_corners);
    tcase_add_test(tests, a_scene_without_light_gets_a_white_sky_and_a_warning);
    tcase_add_test(tests, suns_add_up_by_their_cosines_and_cast_shadows);
    tcase_add_test(tests, a_spot_follows_its_cone_and_range);
    tcase_add_test(tests, hundreds_of_lamps_sum_through_the_tree);
    tcase_add_loop_test(tests, each_bounce_in_a_furnace_adds_a_term, 0, 8);
    tcase_add_loop_test(tests, a_panel_lights_by_its_form_factor_from_its_front_alone, 0, 3);
    tcase_add_loop_test(tests, either_side_of_a_sunlit_floor_bounces_its_texture, 0, 4);
    tcase_add_loop_test(tests, alpha_cuts_holes_or_covers_in_part, 0, 2);
    tcase_add_loop_test(tests, a_panorama_sun_is_found_and_turns_with_rotation, 0, 2);
    tcase_add_loop_test(tests, a_panorama_sun_casts_clean_shadows_with_few_samples, 0, 2);
    tcase_add_test(tests, mirrored_and_stretched_instances_get_their_own_light);
    tcase_add_loop_test(tests, a_slope_20_km_out_neither_shades_itself_nor_loses_its_shadow, 0, 2);
}
