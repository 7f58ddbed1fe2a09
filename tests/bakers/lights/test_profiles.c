// Lamps with IES profiles, against closed forms, wherever a lamp acts.
#include "bakers/lights/lamps.h"
#include "bakers/scene/ies.h"
#include "protocol/alloc.h"
#include "tests/support/relight_fixture.h"
#include "tests/support/suite.h"

#include <string.h>

#define IES(shape, table) "IESNA:LM-63-2002\nTILT=NONE\n1 -1 1 " shape " 2 0 0 0\n1 1 20\n" table "\n"

// 10, 20, 30 and 40 candela in the planes of 0, 90, 180 and 270 degrees.
static const char SIDES[] = IES("2 5 1", "0 90\n0 90 180 270 360\n10 10 20 20 30 30 40 40 10 10");
static const char EVEN[] = IES("2 1 1", "0 90\n0\n10 10");
static const char BEAM[] = IES("4 1 1", "0 2 3 90\n0\n5000 5000 1 1");

static Bytes bytes_of(const char *text) {
    return (Bytes){(const uint8_t *)text, strlen(text)};
}

static GltfBuilder *floor_scene(void) {
    GltfBuilder *gltf = gltf_create();
    gltf_object(gltf, gltf_floor(2, 0), GLTF_NONE, (GltfNode){0});
    return gltf;
}

static Baked *bake_file(GltfBuilder *gltf, const char *file, const char *settings, const Baked *base) {
    return bake_with(
        gltf,
        (BakeOptions){.settings = settings, .file_name = "a.ies", .file = bytes_of(file), .base = base});
}

// From 1 m above the origin, at 1 m along +X, -Z, -X and +Z.
static void assert_sides(const Baked *baked, const float candela[4]) {
    static const Vec3 PLACES[] = {{1, 0, 0}, {0, 0, -1}, {-1, 0, 0}, {0, 0, 1}};
    for (int i = 0; i < 4; i++)
        assert_color(baked_at(baked, PLACES[i], UP), vec3_splat(candela[i] / powf(2, 1.5f) / PI_F), 0.04f);
}

static const struct {
    const char *keys;
    float candela[4];
} LAMPS[] = {
    {"'type': 'point'", {10, 20, 30, 40}},
    {"'type': 'point', 'intensity': 2, 'radius': 0.1, 'up': [1, 0, 0]", {40, 60, 80, 20}},
    {"'type': 'point', 'direction': [0, 1, 0]", {0, 0, 0, 0}},
    {"'type': 'spot', 'inner_cone': 60, 'outer_cone': 70", {10, 20, 30, 40}},
    {"'type': 'spot', 'outer_cone': 30", {0, 0, 0, 0}},
};

START_TEST(a_profile_turns_with_its_light) {
    char *settings = alloc_printf(
        "{'bounces': 0, 'texels_per_unit': 16, 'lights': {'L': {'ies': 'a.ies', 'position': [0, 1, 0], %s}}}",
        LAMPS[_i].keys);
    Baked *baked = bake_file(floor_scene(), SIDES, settings, NULL);
    assert_sides(baked, LAMPS[_i].candela);
    baked_free(baked);
    free(settings);
}
END_TEST

// The node's +X is the world's, and its +Y the world's -Z. Type B's candela are 100 + V + H / 9.
START_TEST(the_extension_has_vertical_angles_run_towards_x) {
    const char *file = _i ? IES("2 2 2", "-90 90\n-90 90\n0 180 20 200") : SIDES;
    GltfBuilder *gltf = floor_scene();
    gltf_light(gltf, (GltfLight){"L", "point",
                                 .intensity = 1000}); // what a reader without the extension falls back on
    gltf_set(gltf, "nodes/1/translation", "[0, 1, 0]");
    gltf_set(gltf, "nodes/1/rotation", "[-0.70710678, 0, 0, 0.70710678]");
    gltf_set(gltf, "nodes/1/extensions/EXT_lights_ies", "{'light': 0}");
    gltf_set(gltf, "extensions/EXT_lights_ies", "{'lights': [{'uri': 'a.ies'}]}");
    Baked *baked = bake_file(gltf, file, "{'bounces': 0, 'texels_per_unit': 16}", NULL);
    assert_sides(baked, _i ? (float[]){145, 95, 55, 105} : LAMPS[0].candela);
    baked_free(baked);
}
END_TEST

// A sphere spreads what it reflects evenly, so its dark half holds the flux over its area, times the bounces.
START_TEST(a_profiles_light_bounces) {
    GltfBuilder *gltf = gltf_create();
    gltf_object(gltf, gltf_flip(gltf_sphere(1, 24, 48)),
                gltf_material(gltf, (GltfMaterial){.color = vec3_splat(0.5f)}), (GltfNode){0});
    char *settings = alloc_printf("{'bounces': 2, 'samples': 256, 'texels_per_unit': 4, 'light_cache': %s, "
                                  "'lights': {'L': {'type': 'point', 'ies': 'a.ies'}}}",
                                  _i ? "true" : "false");
    Baked *baked = bake_file(gltf, EVEN, settings, NULL);
    assert_color(baked_at(baked, (Vec3){0, 1, 0}, (Vec3){0, -1, 0}), vec3_splat(5 / PI_F * 0.75f), 0.06f);
    baked_free(baked);
    free(settings);
}
END_TEST

// Under one of 400 narrow beams, a fair choice by distance would draw that lamp once in some 200 samples.
START_TEST(the_tree_finds_the_beam_among_the_spill) {
    enum { SIDE = 20, COUNT = SIDE * SIDE, SAMPLES = 1024 };
    Profile *profile = ies_read(bytes_of(BEAM), &(Error){0});
    Light *lights = NEW_ARRAY(Light, COUNT);
    Lamp *placed = NEW_ARRAY(Lamp, COUNT);
    const Vec3 point = {7, 0, 7};
    float want = 0, sum = 0, squares = 0;
    for (int i = 0; i < COUNT; i++) {
        const int row = i / SIDE;
        lights[i] = (Light){.type = LIGHT_POINT,
                            .position = {i % SIDE, 8, row},
                            .direction = {0, -1, 0},
                            .right = {1, 0, 0},
                            .color = {1, 1, 1},
                            .intensity = 1,
                            .range = INFINITY,
                            .profile = i % 7 == 1 ? NULL : profile,
                            .shadows = true,
                            .channel = NO_CHANNEL};
        placed[i] = lamp_place(&lights[i], &(World){0}, MIXED_SHADOWMASK);
        want += lamp_ray(&placed[i], point, (Vec2){0}).irradiance.x;
    }
    Lamps lamps = lamps_of(placed, COUNT);
    for (int i = 0; i < SAMPLES; i++) {
        const float light = lamps_sample(&lamps, &lamps.tree, 0, PLAIN_RECEPTION, point, UP,
                                         ((float)i + 0.5f) / SAMPLES, (Vec2){0})
                                .irradiance.x;
        sum += light / SAMPLES;
        squares += light * light / SAMPLES;
    }
    ck_assert_float_gt(want, 5000.f / 64);
    ck_assert_float_eq_tol(sum, want, 0.05f * want);
    ck_assert_float_lt(squares, 10 * want * want);
    lamps_free(&lamps);
    free(placed);
    free(lights);
    free(profile);
}
END_TEST

// Five lamps without a range would overflow the mask if they shone all round. Two face up, and three down.
START_TEST(a_mixed_lamps_volume_is_its_profiles_cone) {
    Baked *baked = bake_file(
        floor_scene(), EVEN,
        "{'bounces': 0, 'light_mode': 'mixed', 'lights': {'*': {'ies': 'a.ies', 'position': [0, 1, 0]}, "
        "'A': {'type': 'point'}, 'B': {'type': 'point'}, 'C': {'type': 'point'}, "
        "'D': {'type': 'point', 'direction': [0, 1, 0]}, 'E': {'type': 'point', 'direction': [0, 1, 0]}, "
        "'Sun': {'type': 'directional', 'mode': 'baked'}}}",
        NULL);
    ck_assert(!baked_has_warning(baked, "shadowmask_overflow"));
    const cJSON *reported = gltf_find(baked->manifest, "lights/0/ies");
    ck_assert_str_eq(json_string(reported, "name", ""), "a.ies");
    ck_assert_double_eq_tol(json_number(reported, "lumens", 0), 20 * M_PI, 0.02);
    ck_assert_ptr_null(gltf_find(baked->manifest, "lights/5/ies"));
    baked_free(baked);
}
END_TEST

// The first harmonic of a point's light is its irradiance over the root of 4 pi.
START_TEST(a_probe_has_the_light_of_its_direction) {
    Baked *baked = bake_file(floor_scene(), SIDES,
                             "{'bounces': 0, 'probes': {'positions': [[-1, 1, 0]], 'dering': false}, "
                             "'lights': {'L': {'type': 'point', 'position': [0, 2, 0], 'ies': 'a.ies'}}}",
                             NULL);
    cJSON *file = json_parse(baked_file(baked, "probes.json"), 8, ERROR_INTERNAL, &(Error){0});
    ck_assert_double_eq_tol(cJSON_GetNumberValue(gltf_find(file, "probes/0/sh/0/0")), 15 / sqrt(4 * M_PI),
                            0.01);
    cJSON_Delete(file);
    baked_free(baked);
}
END_TEST

// The beam is 10 cm wide, and the spill around it is as it was.
START_TEST(a_rebake_finds_a_beam_that_only_the_file_has_changed) {
    const char *settings = "{'bounces': 0, 'texels_per_unit': 32, 'lights': {'Sun': {'type': 'directional'}, "
                           "'L': {'type': 'point', 'position': [0.37, 1.5, 0.21], 'ies': 'a.ies'}}}";
    const char *files[] = {IES("4 1 1", "0 2 3 90\n0\n0.001 0.001 0.001 0.001"),
                           IES("4 1 1", "0 2 3 90\n0\n50 50 0.001 0.001")};
    Baked *base = bake_file(floor_scene(), files[_i], settings, NULL);
    Baked *again = bake_file(floor_scene(), files[1 - _i], settings, base);
    ck_assert(!baked_has_warning(again, "full_bake"));
    assert_color(baked_at(again, (Vec3){0.37f, 0, 0.21f}, UP), vec3_splat((1 + (_i ? 0 : 50 / 2.25f)) / PI_F),
                 0.05f);
    baked_free(again);
    baked_free(base);
}
END_TEST

// A relight holds the bounce alone: here the sphere's, which halves with the flux.
START_TEST(a_relight_keeps_the_profile) {
    GltfBuilder *gltf = gltf_create();
    gltf_object(gltf, gltf_flip(gltf_sphere(1, 12, 24)),
                gltf_material(gltf, (GltfMaterial){.color = vec3_splat(0.5f)}), (GltfNode){0});
    gltf_node(gltf, GLTF_NONE, (GltfNode){.name = "L"});
    gltf_set(gltf, "nodes/1/extensions/EXT_lights_ies", "{'light': 0}");
    gltf_set(gltf, "extensions/EXT_lights_ies", "{'lights': [{'uri': 'a.ies'}]}");
    Relit *relit = relit_open(bake_file(gltf, EVEN, "{'bounces': 1, " REALTIME_AT(4) "}", NULL), 2);
    relit_change(relit, "{'lights': {'L': {'intensity': 2}}}");
    assert_color(relit_at(relit, UP, (Vec3){0, -1, 0}), vec3_splat(10 / PI_F * 0.5f), 0.1f);
    relit_free(relit);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, a_profile_turns_with_its_light, 0, COUNT_OF(LAMPS));
    tcase_add_loop_test(tests, the_extension_has_vertical_angles_run_towards_x, 0, 2);
    tcase_add_loop_test(tests, a_profiles_light_bounces, 0, 2);
    tcase_add_test(tests, the_tree_finds_the_beam_among_the_spill);
    tcase_add_test(tests, a_mixed_lamps_volume_is_its_profiles_cone);
    tcase_add_loop_test(tests, a_rebake_finds_a_beam_that_only_the_file_has_changed, 0, 2);
    tcase_add_test(tests, a_probe_has_the_light_of_its_direction);
    tcase_add_test(tests, a_relight_keeps_the_profile);
}
