// Each kind of light against its closed form.
#include "protocol/alloc.h"
#include "tests/support/bake_fixture.h"
#include "tests/support/suite.h"

static Vec3 grey(float value) {
    return (Vec3){value, value, value};
}

static Vec3 on_floor(const Baked *baked, float x, float z) {
    return baked_at(baked, (Vec3){x, 0, z}, UP);
}

static GltfBuilder *floor_scene(void) {
    GltfBuilder *gltf = gltf_create();
    gltf_object(gltf, gltf_floor(2, 0), GLTF_NONE, (GltfNode){0});
    return gltf;
}

// A roof at a height of 2 over all of x < 0.
static GltfBuilder *roofed_scene(void) {
    GltfBuilder *gltf = floor_scene();
    gltf_object(gltf, gltf_quad((Vec3){-20, 2, -20}, (Vec3){0, 0, 40}, (Vec3){20, 0, 0}), GLTF_NONE,
                (GltfNode){0});
    gltf_set(gltf, "nodes/1/extras", "{'kiln': {'scale': 0}}");
    return gltf;
}

static Baked *bake_light(GltfBuilder *gltf, const char *keys) {
    return bake(gltf, "{'bounces': 0, 'samples': 256, 'lights': {'L': {%s}}}", keys);
}

// The share of a unit disc that lies before a chord.
static float disc_share(float chord) {
    float t = clamp_f(chord, -1, 1);
    return 0.5f + (t * sqrtf(1 - t * t) + asinf(t)) / PI_F;
}

START_TEST(a_suns_angle_gives_a_penumbra) {
    Baked *baked = bake_light(roofed_scene(), "'type': 'directional', 'intensity': 3.14159, 'angle': 53.13");
    for (int step = -3; step <= 3; step++) {
        float x = 0.4f * (float)step;
        ck_assert_float_eq_tol(on_floor(baked, x, 0).x, disc_share(x), 0.02f);
    }
    baked_free(baked);
}
END_TEST

START_TEST(a_lamps_radius_gives_a_penumbra) {
    Baked *baked = bake_light(
        roofed_scene(),
        _i ? "'type': 'point', 'position': [0, 4, 0], 'intensity': 50, 'radius': 1"
           : "'type': 'spot', 'inner_cone': 40, 'position': [0, 4, 0], 'intensity': 50, 'radius': 1");
    for (int step = -3; step <= 3; step++) {
        float x = 0.4f * (float)step, distance = hypotf(x, 4);
        float seen = disc_share(tanf(atanf(x / 2) - atanf(x / 4)) / tanf(asinf(1 / distance)));
        ck_assert_float_eq_tol(on_floor(baked, x, 0).x, seen * 50 * 4 / powf(distance, 3) / PI_F, 0.02f);
    }
    baked_free(baked);
}
END_TEST

static const char *const UNSHADOWED_LIGHTS[] = {
    "'type': 'directional', 'intensity': 3.14159, 'angle': 20",
    "'type': 'point', 'intensity': 50.265, 'radius': 1",
    "'type': 'disc', 'intensity': 65, 'size': 1",
};

START_TEST(a_light_without_shadows_shines_through) {
    Baked *baked = bake(roofed_scene(),
                        "{'bounces': 0, 'lights': {'L': {'shadows': false, 'position': [-1, 4, 0], %s}}}",
                        UNSHADOWED_LIGHTS[_i]);
    assert_color(on_floor(baked, -1, 0), grey(1), 0.01f);
    baked_free(baked);
}
END_TEST

static const float HEIGHTS[] = {0.5f, 1.5f, 6};

START_TEST(a_rectangle_gives_its_form_factor) {
    float height = HEIGHTS[_i];
    Baked *baked = bake(floor_scene(),
                        "{'bounces': 0, 'samples': 512, 'lights': {'L': {'type': 'rectangle', 'size': [2, "
                        "1], 'intensity': 10, 'position': [0, %g, 0]}}}",
                        height);
    for (int step = 0; step < 4; step++) {
        Vec3 at = {0.4f * (float)step, 0, -0.3f * (float)step};
        float factor = form_factor((Vec3){-1, height, -0.5f}, (Vec3){2, 0, 0}, (Vec3){0, 0, 1}, at, UP);
        assert_color(baked_at(baked, at, UP), grey(10 * factor), 0.04f);
    }
    baked_free(baked);
}
END_TEST

// It lies in the roof's plane, and ends a millimetre short of the wall at x = -0.1.
START_TEST(a_panel_set_into_a_roof_lights_its_own_side_of_a_wall_alone) {
    GltfBuilder *gltf = roofed_scene();
    gltf_object(gltf, gltf_quad((Vec3){-0.1f, -1, -3}, (Vec3){0, 0, 6}, (Vec3){0, 4, 0}), GLTF_NONE,
                (GltfNode){0});
    Baked *baked = bake_light(
        gltf, "'type': 'rectangle', 'size': [0.1, 0.1], 'intensity': 1000, 'position': [-0.151, 2, 0]");
    Vec3 at = {-1, 0, 0};
    float factor = form_factor((Vec3){-0.201f, 2, -0.05f}, (Vec3){0.1f, 0, 0}, (Vec3){0, 0, 0.1f}, at, UP);
    assert_color(baked_at(baked, at, UP), grey(1000 * factor), 0.02f);
    for (int step = 1; step < 10; step++)
        ck_assert_float_eq(on_floor(baked, 0.2f * (float)step, 0).x, 0);
    baked_free(baked);
}
END_TEST

START_TEST(an_upright_rectangle_shines_from_one_side) {
    Baked *baked = bake_light(floor_scene(), "'type': 'rectangle', 'size': [2, 1], 'intensity': 10, "
                                             "'position': [0, 1, 0], 'direction': [0, 0, 1]");
    Vec3 at = {0.5f, 0, 1};
    float factor = form_factor((Vec3){-1, 0.5f, 0}, (Vec3){2, 0, 0}, (Vec3){0, 1, 0}, at, UP);
    assert_color(baked_at(baked, at, UP), grey(10 * factor), 0.02f);
    assert_color(on_floor(baked, 0.5f, -1), grey(0), 0);
    baked_free(baked);
}
END_TEST

START_TEST(a_disc_gives_its_form_factor) {
    float height = HEIGHTS[_i];
    Baked *baked = bake(floor_scene(),
                        "{'bounces': 0, 'samples': 512, 'lights': {'L': {'type': 'disc', 'radius': 1, "
                        "'intensity': 10, 'position': [0, %g, 0]}}}",
                        height);
    for (int step = 0; step < 4; step++) {
        float x = 0.5f * (float)step, sum = height * height + x * x + 1;
        float factor = 0.5f * (1 - (sum - 2) / sqrtf(sum * sum - 4 * x * x));
        assert_color(on_floor(baked, x, 0), grey(10 * factor), 0.04f);
    }
    baked_free(baked);
}
END_TEST

START_TEST(each_falloff_follows_its_formula) {
    static const char *const NAMES[] = {"gltf", "unity", "unity_legacy"};
    Baked *baked = bake(floor_scene(),
                        "{'bounces': 0, 'texels_per_unit': 16, 'lights': {'L': {'type': 'point', "
                        "'intensity': 100, 'position': [0, 2, 0], 'range': 2.8, 'falloff': '%s'}}}",
                        NAMES[_i]);
    for (int step = 0; step < 4; step++) {
        float x = 0.5f * (float)step, squared = x * x + 4, reach = squared / (2.8f * 2.8f),
              window = 1 - reach * reach;
        const float factors[] = {window / squared, window * window / squared,
                                 saturate((1 - reach) / 0.36f) / (1 + 25 * reach)};
        assert_color(on_floor(baked, x, 0), grey(100 * factors[_i] * 2 / sqrtf(squared) / PI_F), 0.01f);
    }
    assert_color(on_floor(baked, 1.8f, 1.8f), grey(0), 0);
    baked_free(baked);
}
END_TEST

START_TEST(godots_falloff_has_two_powers) {
    const float attenuation = 0.5f * (float)_i;
    Baked *baked = bake(
        floor_scene(),
        "{'bounces': 0, 'texels_per_unit': 16, 'lights': {'L': {'type': 'spot', 'intensity': 100, "
        "'position': [0, 2, 0], 'range': 4, 'falloff': 'godot', 'attenuation': %g, 'cone_attenuation': 2}}}",
        attenuation);
    for (int step = 1; step < 4; step++) {
        float x = 0.5f * (float)step, distance = hypotf(x, 2), window = 1 - powf(distance / 4, 4),
              cone = 1 - sqrtf((1 - 2 / distance) / (1 - sqrtf(0.5f)));
        assert_color(on_floor(baked, x, 0),
                     grey(100 * window * window * powf(distance, -attenuation) * cone * 2 / distance / PI_F),
                     0.01f);
    }
    assert_color(on_floor(baked, 1.8f, 1.8f), grey(0), 0);
    baked_free(baked);
}
END_TEST

// Each quarter has one colour: top left, top right, bottom left, bottom right.
static Baked *bake_cookie(const char *keys, const uint8_t quarters[4][4]) {
    enum { SIDE = 32 };
    uint8_t pixels[SIDE * SIDE * 4];
    for (size_t i = 0; i < sizeof pixels; i++)
        pixels[i] = quarters[(i / 4 / SIDE >= SIDE / 2) * 2 + (i / 4 % SIDE >= SIDE / 2)][i % 4];
    Buffer file = {0};
    image_encode_png(&(ByteImage){SIDE, SIDE, pixels}, &file);
    char *settings =
        alloc_printf("{'bounces': 0, 'samples': 256, 'lights': {'L': {'cookie': 'c.png', %s}}}", keys);
    Baked *baked =
        bake_with(floor_scene(),
                  (BakeOptions){.settings = settings, .file_name = "c.png", .file = buffer_bytes(&file)});
    free(settings);
    buffer_free(&file);
    return baked;
}

static const uint8_t COLORS[4][4] = {
    {255, 0, 0, 255}, {0, 255, 0, 255}, {0, 0, 255, 255}, {255, 255, 255, 255}};

// Each gives 1 at (±1, 0, ±1).
static const char *const COOKIE_LIGHTS[] = {
    "'type': 'directional', 'intensity': 3.14159, 'size': 4",
    "'type': 'point', 'position': [0, 2, 0], 'intensity': 23.086",
    "'type': 'spot', 'position': [0, 2, 0], 'intensity': 23.086, 'inner_cone': 44",
    "'type': 'rectangle', 'position': [0, 0.02, 0], 'size': 4",
    "'type': 'disc', 'position': [0, 0.02, 0], 'size': 5",
};

START_TEST(a_cookie_is_upright_as_seen_from_its_light) {
    Baked *baked = bake_cookie(COOKIE_LIGHTS[_i], COLORS);
    for (int quarter = 0; quarter < 4; quarter++) {
        Vec3 got = on_floor(baked, quarter % 2 ? 1 : -1, quarter / 2 ? 1 : -1);
        const uint8_t *color = COLORS[quarter];
        Vec3 want = vec3_scale((Vec3){color[0], color[1], color[2]}, 1.0f / 255);
        ck_assert_float_lt(vec3_length(vec3_sub(got, want)), 0.03f);
    }
    baked_free(baked);
}
END_TEST

START_TEST(a_suns_cookie_repeats_and_may_be_alpha_alone) {
    static const uint8_t ALPHAS[4][4] = {{0, 0, 0, 255}, {0, 0, 0, 0}, {0, 0, 0, 51}, {0, 0, 0, 0}};
    Baked *baked = bake_cookie("'type': 'directional', 'intensity': 3.14159, 'size': 2", ALPHAS);
    assert_color(on_floor(baked, -0.5f, -0.5f), grey(1), 0.01f);
    assert_color(on_floor(baked, 1.5f, 1.5f), grey(1), 0.01f);
    assert_color(on_floor(baked, 1.5f, 0.5f), grey(0.2f), 0.01f);
    assert_color(on_floor(baked, 0.5f, 1.5f), grey(0), 0);
    baked_free(baked);
}
END_TEST

// At the centre of a sphere of albedo 1/4, whose direct light is 1. Each bounce is the last times the albedo.
#define BOUNCES (0.25f + 0.0625f)
static const struct {
    const char *settings, *keys;
    float want;
} SPHERES[] = {
    {"'indirect': 1", "'mode': 'baked'", 1 + BOUNCES},
    {"'indirect': 1", "'indirect': 3", 1 + 3 * BOUNCES},
    {"'indirect': 1", "'indirect': 0", 1},
    {"'indirect': 2", "'indirect': 1.5", 1 + 3 * BOUNCES},
    {"'albedo_boost': 2", "'radius': 0.1", 1 + 0.5f + 0.25f},
    {"'light_mode': 'mixed'", "'mode': 'baked'", 1 + BOUNCES},
    {"'light_mode': 'mixed'", "'indirect': 2", 2 * BOUNCES},
    {"'mixed_mode': 'baked_indirect'", "'mode': 'mixed'", BOUNCES},
    {"'mixed_mode': 'shadowmask'", "'mode': 'mixed'", BOUNCES},
    {"'mixed_mode': 'subtractive'", "'mode': 'mixed'", 1 + BOUNCES},
    {"'mixed_mode': 'subtractive'", "'mode': 'realtime'", 0},
};

START_TEST(modes_and_multipliers_choose_what_the_lightmap_holds) {
    GltfBuilder *gltf = gltf_create();
    int paint = gltf_material(gltf, (GltfMaterial){.color = grey(0.25f)});
    gltf_object(gltf, gltf_flip(gltf_sphere(1, 24, 48)), paint, (GltfNode){0});
    gltf_light(gltf, (GltfLight){.name = "L", .type = "point", .intensity = PI_F});
    Baked *baked = bake(gltf, "{%s, 'lights': {'L': {%s}}, 'light_cache': %s}", SPHERES[_i / 2].settings,
                        SPHERES[_i / 2].keys, _i % 2 ? "true" : "false");
    assert_color(baked_at(baked, (Vec3){1, 0, 0}, (Vec3){-1, 0, 0}), grey(SPHERES[_i / 2].want), 0.03f);
    baked_free(baked);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_test(tests, a_suns_angle_gives_a_penumbra);
    tcase_add_loop_test(tests, a_lamps_radius_gives_a_penumbra, 0, 2);
    tcase_add_loop_test(tests, a_light_without_shadows_shines_through, 0, COUNT_OF(UNSHADOWED_LIGHTS));
    tcase_add_loop_test(tests, a_rectangle_gives_its_form_factor, 0, COUNT_OF(HEIGHTS));
    tcase_add_test(tests, a_panel_set_into_a_roof_lights_its_own_side_of_a_wall_alone);
    tcase_add_test(tests, an_upright_rectangle_shines_from_one_side);
    tcase_add_loop_test(tests, a_disc_gives_its_form_factor, 0, COUNT_OF(HEIGHTS));
    tcase_add_loop_test(tests, each_falloff_follows_its_formula, 0, 3);
    tcase_add_loop_test(tests, godots_falloff_has_two_powers, 0, 3);
    tcase_add_loop_test(tests, a_cookie_is_upright_as_seen_from_its_light, 0, COUNT_OF(COOKIE_LIGHTS));
    tcase_add_test(tests, a_suns_cookie_repeats_and_may_be_alpha_alone);
    tcase_add_loop_test(tests, modes_and_multipliers_choose_what_the_lightmap_holds, 0,
                        2 * COUNT_OF(SPHERES));
}
