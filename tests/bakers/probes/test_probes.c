#include "bakers/probes/harmonics.h"
#include "tests/support/bake_fixture.h"
#include "tests/support/suite.h"

#include <stdio.h>

// Frees the bake.
static cJSON *probes_of(Baked *baked) {
    Error error;
    cJSON *file =
        json_parse(baked_file(baked, json_string(baked->manifest, "probes", "")), 8, ERROR_INTERNAL, &error);
    ck_assert_ptr_nonnull(file);
    baked_free(baked);
    return file;
}

static const cJSON *member(const cJSON *file, int probe, const char *key) {
    const cJSON *found = json_get(cJSON_GetArrayItem(json_get(file, "probes"), probe), key);
    ck_assert_ptr_nonnull(found);
    return found;
}

static double number_at(const cJSON *list, int index) {
    return cJSON_GetNumberValue(cJSON_GetArrayItem(list, index));
}

static Vec3 triple(const cJSON *list) {
    return (Vec3){(float)number_at(list, 0), (float)number_at(list, 1), (float)number_at(list, 2)};
}

static Harmonics sh_of(const cJSON *file, int probe) {
    Harmonics sh;
    for (int i = 0; i < HARMONIC_COUNT; i++)
        sh.terms[i] = triple(cJSON_GetArrayItem(member(file, probe, "sh"), i));
    return sh;
}

static Vec3 mean_radiance(const cJSON *file, int probe) {
    return vec3_scale(sh_of(file, probe).terms[0], 0.2820948f);
}

static GltfBuilder *ground(float albedo) {
    GltfBuilder *gltf = gltf_create();
    gltf_object(gltf, gltf_floor(4, 0), gltf_material(gltf, (GltfMaterial){.color = vec3_splat(albedo)}),
                (GltfNode){.name = "Ground"});
    return gltf;
}

static GltfBuilder *room(GltfMaterial material) {
    GltfBuilder *gltf = gltf_create();
    gltf_object(gltf, gltf_flip(gltf_box(vec3_splat(-2), vec3_splat(2))), gltf_material(gltf, material),
                (GltfNode){.name = "Room"});
    return gltf;
}

START_TEST(a_lamp_far_from_the_origin_is_projected_exactly) {
    GltfBuilder *gltf = gltf_create();
    gltf_object(gltf, gltf_floor(1, 0), gltf_material(gltf, (GltfMaterial){0}),
                (GltfNode){.translation = {20000, 0, 0}});
    gltf_light(gltf, (GltfLight){.type = "point", .intensity = 9, .position = {20001, 3, 2}});
    cJSON *file = probes_of(bake(gltf, "{'exposure': 2, 'probes': {'dering': false, 'positions': "
                                       "[[20000.0000001, 1, 0], [20000, -1, 0]]}}"));
    ck_assert_double_eq(number_at(member(file, 0, "position"), 0), 20000.0000001);
    Harmonics want = {0};
    harmonics_add_light(&want, (Vec3){1 / 3.f, 2 / 3.f, 2 / 3.f}, vec3_splat(2));
    for (int i = 0; i < HARMONIC_COUNT; i++)
        ck_assert_float_eq_tol(sh_of(file, 0).terms[i].y, want.terms[i].y, 1e-4f);
    ck_assert_float_eq(mean_radiance(file, 1).x, 0);
    ck_assert(cJSON_IsTrue(member(file, 1, "valid")));
    cJSON_Delete(file);
}
END_TEST

static const struct {
    const char *settings;
    float radiance;
} FURNACES[] = {
    {"'bounces': 0", 1},
    {"'bounces': 2", 1.75f},
    {"'bounces': 2, 'indirect': 2", 2.5f},
    {"'bounces': 2, 'light_cache': false", 1.75f},
    {"'bounces': 2, 'objects': {'Room': {'receive': 'probes'}}", 1.75f},
};

START_TEST(an_emissive_room_gives_the_sum_of_its_bounces) {
    cJSON *file = probes_of(bake(room((GltfMaterial){.color = vec3_splat(0.5f), .emission = vec3_splat(1)}),
                                 "{%s, 'texels_per_unit': 3, 'probes': {'positions': [[1, 0.5, 0]]}}",
                                 FURNACES[_i].settings));
    Harmonics sh = sh_of(file, 0);
    assert_color(harmonics_shade(&sh, UP), vec3_splat(FURNACES[_i].radiance), 0.03f);
    assert_color(harmonics_shade(&sh, (Vec3){1, 0, 0}), vec3_splat(FURNACES[_i].radiance), 0.03f);
    cJSON_Delete(file);
}
END_TEST

// A narrow spot lights a patch so small that most probes send no gathering ray to it.
START_TEST(a_bright_patch_makes_no_fireflies) {
    GltfBuilder *gltf = ground(0.5f);
    gltf_light(gltf, (GltfLight){.type = "spot",
                                 .intensity = 1e4f,
                                 .inner_cone = 0.0999f,
                                 .outer_cone = 0.1f,
                                 .position = {0, 1, 0}});
    cJSON *file =
        probes_of(bake(gltf, "{'texels_per_unit': 40, 'samples': 4, 'bounces': 1, 'probes': {'positions': "
                             "[[3, 4, 0], [-3, 4, 0], [0, 4, 3], [0, 4, -3]]}}"));
    // The cone fades over the last 0.001 of its cosine, as a square.
    float flux = 1e4f * 2 * PI_F * (1 - cosf(0.1f) - 0.001f * 2 / 3);
    for (int i = 0; i < 4; i++)
        assert_color(mean_radiance(file, i), vec3_splat(0.5f * flux / PI_F * 0.8f / 25 / (4 * PI_F)), 0.1f);
    cJSON_Delete(file);
}
END_TEST

START_TEST(an_area_lamp_gives_its_solid_angle) {
    // One face of a cube around the probe.
    cJSON *file =
        probes_of(bake(ground(0), "{'texels_per_unit': 1, 'probes': {'positions': [[0, 1, 0]]}, "
                                  "'lights': {'Panel': {'type': 'rectangle', 'position': [0, 2, 0], "
                                  "'direction': [0, -1, 0], 'size': [2, 2], 'intensity': 6}}}"));
    assert_color(mean_radiance(file, 0), vec3_splat(1), 0.01f);
    cJSON_Delete(file);
}
END_TEST

START_TEST(many_lamps_are_summed_through_the_tree) {
    enum { LAMPS = 400 };
    GltfBuilder *gltf = ground(0);
    for (int i = 0; i < LAMPS; i++)
        gltf_light(gltf,
                   (GltfLight){.type = "point", .intensity = 1, .position = {2 * cos(i), 1, 2 * sin(i)}});
    cJSON *file = probes_of(bake(gltf, "{'texels_per_unit': 1, 'probes': {'positions': [[0, 1, 0]]}}"));
    assert_color(mean_radiance(file, 0), vec3_splat(LAMPS / 4.f / (4 * PI_F)), 0.02f);
    cJSON_Delete(file);
}
END_TEST

START_TEST(a_mixed_light_gives_occlusion_and_no_direct_light) {
    static const char *const MODES[] = {"shadowmask", "subtractive"};
    GltfBuilder *gltf = ground(0);
    gltf_object(gltf, gltf_floor(0.5f, 2), gltf_material(gltf, (GltfMaterial){0}), (GltfNode){0});
    gltf_light(gltf, (GltfLight){.type = "point", .intensity = 9, .range = 4, .position = {0, 3, 0}});
    cJSON *file =
        probes_of(bake(gltf,
                       "{'light_mode': 'mixed', 'mixed_mode': '%s', 'texels_per_unit': 1, 'probes': "
                       "{'positions': [[0, 1, 0], [2, 1, 0], [4, 1, 0]]}}",
                       MODES[_i]));
    for (int i = 0; i < 3; i++) {
        ck_assert_float_eq(mean_radiance(file, i).x, 0);
        for (int channel = 0; channel < 4; channel++)
            ck_assert_double_eq(number_at(member(file, i, "occlusion"), channel), i == 1 && channel == 0);
    }
    cJSON_Delete(file);
}
END_TEST

START_TEST(only_probes_in_solids_are_flagged_and_filled) {
    GltfBuilder *gltf = ground(0);
    gltf_object(gltf, gltf_box((Vec3){-1, -0.5f, -1}, (Vec3){1, 1, 1}), GLTF_NONE, (GltfNode){0});
    gltf_object(gltf, gltf_sphere(0.5f, 6, 8), GLTF_NONE, (GltfNode){.translation = {0.8, 0.5, 0}});
    cJSON *file = probes_of(
        bake(gltf, "{'texels_per_unit': 1, 'bounces': 0, 'environment': {'color': [1, 1, 1]}, 'probes': "
                   "{'positions': [[0, 0.5, 0], [0, -0.2, 0], [0, 1, 0], [3, 0, 0], [3, -0.1, 0]]}}"));
    for (int i = 0; i < 5; i++)
        ck_assert_int_eq(cJSON_IsTrue(member(file, i, "valid")), i >= 2);
    // On the box's lid, which hides half the sky.
    assert_color(mean_radiance(file, 2), vec3_splat(0.5f), 0.02f);
    assert_color(mean_radiance(file, 0), mean_radiance(file, 2), 0.001f);
    cJSON_Delete(file);
}
END_TEST

START_TEST(a_glass_case_buries_no_probe) {
    GltfBuilder *gltf = gltf_create();
    gltf_object(gltf, gltf_box(vec3_splat(-1), vec3_splat(1)),
                gltf_material(gltf, (GltfMaterial){.color = vec3_splat(1)}), (GltfNode){0});
    gltf_set(gltf, "materials/0/extensions", "{'KHR_materials_transmission': {'transmissionFactor': 1}}");
    cJSON *file =
        probes_of(bake(gltf, "{'texels_per_unit': 1, 'bounces': 0, 'environment': {'color': [1, 1, 1]}, "
                             "'probes': {'positions': [[0, 0.5, 0]]}}"));
    ck_assert(cJSON_IsTrue(member(file, 0, "valid")));
    assert_color(mean_radiance(file, 0), vec3_splat(0.96f), 0.02f);
    cJSON_Delete(file);
}
END_TEST

static GltfBuilder *furnished_room(void) {
    GltfBuilder *gltf = room((GltfMaterial){.color = vec3_splat(0.5f)});
    gltf_object(gltf, gltf_box((Vec3){-0.74f, -2.1f, -0.74f}, (Vec3){0.74f, 0, 0.74f}), GLTF_NONE,
                (GltfNode){0});
    gltf_light(gltf, (GltfLight){.type = "point", .intensity = 9, .position = {0.1, 1.1, 0}});
    return gltf;
}

START_TEST(placed_probes_keep_clear_and_do_not_depend_on_the_threads) {
    BakeOptions options = {
        .settings = "{'texels_per_unit': 2, 'samples': 2, 'bounces': 1, 'probes': {'spacing': 0.45}}",
        .threads = 1};
    cJSON *file = probes_of(bake_with(furnished_room(), options));
    options.threads = 3;
    cJSON *again = probes_of(bake_with(furnished_room(), options));
    ck_assert(cJSON_Compare(json_get(file, "probes"), json_get(again, "probes"), true));
    int count = cJSON_GetArraySize(json_get(file, "probes"));
    ck_assert_int_gt(count, 512);
    ck_assert_int_gt(cJSON_GetArraySize(json_get(file, "tetrahedra")), count);
    for (int i = 0; i < count; i++) {
        Vec3 at = triple(member(file, i, "position"));
        ck_assert(cJSON_IsTrue(member(file, i, "valid")));
        ck_assert_float_lt(vec3_largest(vec3_abs(at)), 1.99f);
        ck_assert_float_gt(vec3_largest((Vec3){fabsf(at.x) - 0.74f, at.y, fabsf(at.z) - 0.74f}), 0.009f);
    }
    cJSON_Delete(again);
    cJSON_Delete(file);
}
END_TEST

START_TEST(unity_gets_mirrored_probes_and_its_own_coefficients) {
    GltfBuilder *gltf = ground(0);
    gltf_light(gltf, (GltfLight){.type = "directional",
                                 .intensity = PI_F,
                                 .color = {1, 0.5f, 0},
                                 .direction = {-1, -2, -2}});
    cJSON *file = probes_of(bake(
        gltf,
        "{'axes': 'unity', 'texels_per_unit': 1, 'probes': {'dering': false, 'positions': [[1, 2, 3]]}}"));
    ck_assert_double_eq(number_at(member(file, 0, "position"), 0), -1);
    const double x = -1 / 3., y = 2 / 3., z = 2 / 3.;
    const double want[] = {1 / 4.,
                           y / 2,
                           z / 2,
                           x / 2,
                           x * y * 15 / 16,
                           y * z * 15 / 16,
                           (3 * z * z - 1) * 5 / 64,
                           x * z * 15 / 16,
                           (x * x - y * y) * 15 / 64};
    for (int i = 0; i < 18; i++)
        ck_assert_double_eq_tol(number_at(member(file, 0, "unity_sh"), i), want[i % 9] / (i < 9 ? 1 : 2),
                                1e-4);
    ck_assert_float_lt(sh_of(file, 0).terms[3].x, 0);
    cJSON_Delete(file);
}
END_TEST

static const struct {
    const char *probes, *field;
} REFUSALS[] = {
    {"{'spacing': 1e-5}", "limits.probes"},
    {"{'positions': [[0, 1, 0], [0, 2, 0], [0, 3, 0]]}", "limits.probes"},
    {"{'positions': [[0, 1, 0], [0, 2]]}", "probes.positions"},
    {"{'positions': [[0, 1, 1e20]]}", "probes.positions"},
    {"{'positions': [], 'spacing': 1}", "probes"},
    {"{}", "probes"},
    {"{'spacing': 0}", "probes.spacing"},
};

START_TEST(bad_probe_settings_are_refused_by_name) {
    Limits limits = limits_default();
    limits.probes = 2;
    char settings[128];
    snprintf(settings, sizeof settings, "{'probes': %s}", REFUSALS[_i].probes);
    Buffer scene = gltf_finish(ground(0));
    Baked *baked = bake_try(buffer_bytes(&scene), (BakeOptions){.settings = settings, .limits = &limits});
    ck_assert_ptr_null(baked->outcome);
    ck_assert_str_eq(baked->error.field, REFUSALS[_i].field);
    baked_free(baked);
    buffer_free(&scene);
}
END_TEST

START_TEST(a_solid_scene_says_why_it_has_no_light_for_probes) {
    GltfBuilder *gltf = gltf_create();
    gltf_object(gltf, gltf_box(vec3_splat(-1), vec3_splat(1)), GLTF_NONE, (GltfNode){0});
    Baked *baked = bake(gltf, "{'texels_per_unit': 1, 'probes': {%s}}",
                        _i ? "'positions': [[0, 0, 0]]" : "'spacing': 1");
    ck_assert(baked_has_warning(baked, _i ? "probes_buried" : "no_probes"));
    cJSON *file = probes_of(baked);
    ck_assert_int_eq(cJSON_GetArraySize(json_get(file, "probes")), _i);
    cJSON_Delete(file);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_test(tests, a_lamp_far_from_the_origin_is_projected_exactly);
    tcase_add_loop_test(tests, an_emissive_room_gives_the_sum_of_its_bounces, 0,
                        sizeof FURNACES / sizeof *FURNACES);
    tcase_add_test(tests, a_bright_patch_makes_no_fireflies);
    tcase_add_test(tests, an_area_lamp_gives_its_solid_angle);
    tcase_add_test(tests, many_lamps_are_summed_through_the_tree);
    tcase_add_loop_test(tests, a_mixed_light_gives_occlusion_and_no_direct_light, 0, 2);
    tcase_add_test(tests, only_probes_in_solids_are_flagged_and_filled);
    tcase_add_test(tests, a_glass_case_buries_no_probe);
    tcase_add_test(tests, placed_probes_keep_clear_and_do_not_depend_on_the_threads);
    tcase_add_test(tests, unity_gets_mirrored_probes_and_its_own_coefficients);
    tcase_add_loop_test(tests, bad_probe_settings_are_refused_by_name, 0, sizeof REFUSALS / sizeof *REFUSALS);
    tcase_add_loop_test(tests, a_solid_scene_says_why_it_has_no_light_for_probes, 0, 2);
}
