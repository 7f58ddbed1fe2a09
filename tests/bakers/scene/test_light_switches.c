#include "bakers/scene/light_changes.h"
#include "tests/bakers/scene/checks.h"

// The nodes are a floor, "Spot", which stands at (0, 4, 0), and "Lamp".
static GltfBuilder *lit_floor(void) {
    GltfBuilder *gltf = floor_scene((GltfMaterial){0});
    gltf_light(
        gltf,
        (GltfLight){
            .name = "Spot", .type = "spot", .intensity = 2, .color = {0.5f, 1, 1}, .position = {0, 4, 0}});
    gltf_light(gltf, (GltfLight){.name = "Lamp", .type = "point", .intensity = 3});
    return gltf;
}

static ChangedLights relit(const SceneFixture *fixture, const char *changes) {
    Settings settings;
    ChangedLights changed;
    Error error;
    cJSON *json = cJSON_Parse(changes);
    ck_assert(json && settings_parse(json, &settings, &error));
    const SceneOptions options = {&fixture->settings, &fixture->limits, .decode_images = true};
    ck_assert_msg(scene_change_lights(fixture->scene, &settings.lights, NULL, &options, &changed, &error),
                  "%s", error.message);
    settings_free(&settings);
    cJSON_Delete(json);
    return changed;
}

// CIE illuminant A is a black body at 2856 K, whose chromaticity is (0.4476, 0.4074).
START_TEST(temperature_multiplies_the_colour_once) {
    SceneFixture *fixture = fixture_with(lit_floor(), "{'lights': {'Spot': {'temperature': 2856}}}");
    const Vec3 color = fixture->scene->lights[0].color;
    ck_assert_float_lt(vec3_length(vec3_sub(color, (Vec3){0.5f * 1.845f, 0.826f, 0.233f})), 0.015f);
    ChangedLights same = relit(fixture, "{}");
    ChangedLights plain = relit(fixture, "{\"lights\": {\"Spot\": {\"temperature\": \"none\"}}}");
    ASSERT_VEC3(same.items[0].color, color.x, color.y, color.z);
    ASSERT_VEC3(plain.items[0].color, 0.5f, 1, 1);
    changed_lights_free(&same);
    changed_lights_free(&plain);
    fixture_free(fixture);
}
END_TEST

START_TEST(the_stronger_of_target_and_direction_aims_the_light) {
    GltfBuilder *gltf = lit_floor();
    gltf_set(gltf, "nodes/1/extras/kiln/direction", "[0, 0, 1]");
    SceneFixture *fixture = fixture_with(gltf, "{'lights': {'Spot': {'target': [3, 0, 0]}}}");
    ASSERT_VEC3(fixture->scene->lights[0].direction, 0.6f, -0.8f, 0);
    ChangedLights moved = relit(fixture, "{\"lights\": {\"Spot\": {\"position\": [3, 1, 0]}}}");
    ChangedLights turned = relit(fixture, "{\"lights\": {\"S*\": {\"direction\": [1, 0, 0]}}}");
    ASSERT_VEC3(moved.items[0].direction, 0, -1, 0);
    ASSERT_VEC3(turned.items[0].direction, 1, 0, 0);
    changed_lights_free(&moved);
    changed_lights_free(&turned);
    fixture_free(fixture);
}
END_TEST

START_TEST(a_target_that_aims_nowhere_is_refused) {
    SceneFixture *fixture =
        fixture_with(lit_floor(), _i ? "{'lights': {'Spot': {'target': [0, 4, 0]}}}"
                                     : "{'lights': {'Spot': {'target': [1, 0, 0], 'direction': [1, 0, 0]}}}");
    ck_assert(!fixture->scene);
    ck_assert_str_eq(fixture->error.field, "lights.Spot.target");
    fixture_free(fixture);
}
END_TEST

START_TEST(a_relight_switches_lights_and_keeps_their_numbers) {
    SceneFixture *fixture = fixture_with(lit_floor(), "{'lights': {'Spot': {'enabled': false}}}");
    ck_assert_uint_eq(fixture->scene->light_count, 1);
    ChangedLights same = relit(fixture, "{}");
    ChangedLights swapped =
        relit(fixture, "{\"lights\": {\"Spot\": {\"enabled\": true}, \"Lamp\": {\"enabled\": false}}}");
    ck_assert(same.count == 1 && same.items[0].intensity == 3);
    ck_assert(swapped.count == 2 && swapped.items[0].intensity == 0 && swapped.items[1].intensity == 2);
    changed_lights_free(&same);
    changed_lights_free(&swapped);
    fixture_free(fixture);
}
END_TEST

START_TEST(a_hidden_node_hides_the_meshes_and_lights_under_it) {
    GltfBuilder *gltf = lit_floor();
    int trigger = gltf_node(gltf, 0, (GltfNode){.name = "Trigger"});
    gltf_add_child(gltf, trigger, 1);
    gltf_add_child(gltf, 1, gltf_node(gltf, 0, (GltfNode){0}));
    gltf_set(gltf, "nodes/3/extensions/KHR_node_visibility/visible", "false");
    gltf_set(gltf, "nodes/4/extensions/KHR_node_visibility/visible", "true");
    gltf_set(gltf, "extensionsRequired", "['KHR_node_visibility']");
    SceneFixture *fixture = fixture_with(gltf, "{'lights': {'Spot': {'intensity': 9}}}");
    ck_assert(fixture->scene->surface_count == 1 && fixture->scene->light_count == 1);
    ck_assert_str_eq(fixture->scene->lights[0].name, "Lamp");
    fixture_free(fixture);
}
END_TEST

START_TEST(only_the_finest_level_of_a_lamp_shines) {
    GltfBuilder *gltf = lit_floor();
    gltf_add_child(gltf, gltf_node(gltf, 0, (GltfNode){.name = "Post_LOD1"}), 1);
    gltf_add_child(gltf, gltf_node(gltf, 0, (GltfNode){.name = "Post_LOD0"}), 2);
    SceneFixture *fixture = fixture_of(gltf);
    ck_assert_uint_eq(fixture->scene->light_count, 1);
    ck_assert_str_eq(fixture->scene->lights[0].name, "Lamp");
    fixture_free(fixture);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_test(tests, temperature_multiplies_the_colour_once);
    tcase_add_test(tests, the_stronger_of_target_and_direction_aims_the_light);
    tcase_add_loop_test(tests, a_target_that_aims_nowhere_is_refused, 0, 2);
    tcase_add_test(tests, a_relight_switches_lights_and_keeps_their_numbers);
    tcase_add_test(tests, a_hidden_node_hides_the_meshes_and_lights_under_it);
    tcase_add_test(tests, only_the_finest_level_of_a_lamp_shines);
}
