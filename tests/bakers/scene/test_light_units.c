#include "tests/bakers/scene/checks.h"

#define BLENDER "'Khronos glTF Blender I/O v3.4.50'"

// The first eight are what Blender 3.4.1 writes in its three modes, for 1000 W, 10 W and 3 W/m².
static const struct {
    const char *generator, *type, *intensity;
    bool warns;
} EXPORTS[] = {
    {BLENDER, "point", "54351.41306588226", true},
    {BLENDER, "spot", "543.5141306588226", true},
    {BLENDER, "directional", "2049", true},
    {BLENDER, "point", "79.57747154594767", false},
    {BLENDER, "spot", "0.7957747154594768", false},
    {BLENDER, "directional", "3", false},
    {BLENDER, "point", "1000", false},
    {BLENDER, "spot", "10", false},
    {BLENDER, "directional", "1000", false},
    {BLENDER, "point", "54.35141306588226", true},  // a dim lamp, "Standard"
    {BLENDER, "point", "7957.747154594767", false}, // a bright one, "Unitless"
    {BLENDER, "point", "5435.1", true},             // rounded
    {"'Khronos glTF Blender I/O v3.3.32'", "point", "50000", false},
    {"'glTF-Transform v4'", "point", "54351.41306588226", true},
    {"'glTF-Transform v4'", "directional", "100000", false},
};

static SceneFixture *load_export(int row) {
    GltfBuilder *gltf = floor_scene((GltfMaterial){0});
    gltf_light(gltf, (GltfLight){.type = EXPORTS[row].type, .intensity = 1});
    gltf_set(gltf, "asset/generator", EXPORTS[row].generator);
    gltf_set(gltf, "extensions/KHR_lights_punctual/lights/0/intensity", EXPORTS[row].intensity);
    return fixture_of(gltf);
}

START_TEST(only_lights_converted_to_lumens_get_the_warning) {
    SceneFixture *fixture = load_export(_i);
    ck_assert_str_eq(first_warning(fixture, "code"), EXPORTS[_i].warns ? "blender_lights" : "");
    fixture_free(fixture);
}
END_TEST

START_TEST(light_scale_or_exposure_answers_it) {
    SceneFixture *fixture = load_export(0);
    const cJSON *warning = fixture->warnings->child;
    ck_assert(scene_warning_applies(warning, &(Settings){.light_scale = 1, .exposure = 0.5f}));
    ck_assert(!scene_warning_applies(warning, &(Settings){.light_scale = 1, .exposure = 0.002f}));
    ck_assert(!scene_warning_applies(warning, &(Settings){.light_scale = 0.002f, .exposure = 1}));
    fixture_free(fixture);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, only_lights_converted_to_lumens_get_the_warning, 0, COUNT_OF(EXPORTS));
    tcase_add_test(tests, light_scale_or_exposure_answers_it);
}
