#include "bakers/pipeline/job_graph.h"
#include "bakers/scene/light_changes.h"
#include "protocol/alloc.h"
#include "tests/support/bake_fixture.h"
#include "tests/support/suite.h"

#include <stdio.h>
#include <string.h>

// The nodes are a floor, "Sun", "Lamp", and the empty "Panel", which looks along -X.
static GltfBuilder *scene_with(const char *lamp_extras, const char *panel_extras) {
    GltfBuilder *gltf = gltf_create();
    gltf_object(gltf, gltf_floor(1, 0), GLTF_NONE, (GltfNode){0});
    gltf_light(gltf, (GltfLight){.name = "Sun", .type = "directional", .intensity = 2});
    gltf_light(gltf, (GltfLight){.name = "Lamp", .type = "point", .intensity = 3, .position = {0, 1, 0}});
    gltf_node(
        gltf, GLTF_NONE,
        (GltfNode){.name = "Panel", .translation = {1, 2, 3}, .rotation = {0, M_SQRT1_2, 0, M_SQRT1_2}});
    gltf_set(gltf, "nodes/2/extras/kiln", lamp_extras);
    gltf_set(gltf, "nodes/3/extras/kiln", panel_extras);
    return gltf;
}

START_TEST(exact_names_beat_globs_which_beat_extras) {
    Baked *baked =
        bake(scene_with("{'mode': 'baked', 'indirect': 2, 'radius': 1, 'falloff': 'unity_legacy'}", "{}"),
             "{'light_mode': 'realtime', 'light_scale': 2, 'lights': {"
             "'*': {'indirect': 3, 'radius': 2, 'angle': 4, 'range': 9, 'falloff': 'unity_legacy'},"
             "'Lamp': {'radius': 0.5, 'intensity': 7, 'position': [20000.001, 1, 0]}}}");
    const Light *sun = &baked->scene->lights[0], *lamp = sun + 1;
    ck_assert(sun->mode == LIGHT_REALTIME && sun->intensity == 4 && sun->angle == 4 && sun->indirect == 3);
    ck_assert(sun->radius == 0 && isinf(sun->range) && sun->falloff == FALLOFF_GLTF);
    ck_assert(lamp->mode == LIGHT_BAKED && lamp->intensity == 14 && lamp->radius == 0.5f &&
              lamp->indirect == 3);
    ck_assert(lamp->angle == 0 && lamp->range == 9 && lamp->falloff == FALLOFF_UNITY_LEGACY);
    ck_assert_double_eq(lamp->position[0], 20000.001);
    baked_free(baked);
}
END_TEST

static bool change(const Baked *baked, const char *json, ChangedLights *changed, Error *error) {
    Settings changes, settings = {.light_scale = 2};
    Limits limits = limits_default();
    cJSON *parsed = cJSON_Parse(json);
    ck_assert(settings_parse(parsed, &changes, error));
    bool sound =
        scene_change_lights(baked->scene, &changes.lights, NULL,
                            &(SceneOptions){&settings, &limits, .decode_images = true}, changed, error);
    settings_free(&changes);
    cJSON_Delete(parsed);
    return sound;
}

START_TEST(later_changes_go_over_the_settings) {
    Baked *baked = bake(scene_with("{'indirect': 2}", "{'type': 'disc', 'radius': 3}"),
                        "{'light_mode': 'mixed', 'light_scale': 2, 'lights': {'Lamp': {'intensity': 7}}}");
    ChangedLights changed;
    Error error;
    ck_assert(
        change(baked,
               "{\"lights\": {\"*\": {\"color\": [1, 0, 0], \"radius\": 0.5},"
               "\"Sun\": {\"direction\": [2, 0, 0], \"intensity\": 5}, \"New\": {\"type\": \"point\"}}}",
               &changed, &error));
    ck_assert_uint_eq(changed.count, 4);
    const Light *sun = changed.items, *lamp = sun + 1, *disc = sun + 2, *added = sun + 3;
    ck_assert(sun->direction.x == 1 && sun->intensity == 10 && sun->mode == LIGHT_MIXED);
    ck_assert(sun->channel == baked->scene->lights[0].channel && sun->baked_as == LIGHT_MIXED);
    ck_assert(lamp->intensity == 14 && lamp->indirect == 2 && lamp->radius == 0.5f && lamp->color.y == 0);
    ck_assert(disc->size.x == 6 && disc->position[2] == 3);
    ck_assert(added->mode == LIGHT_REALTIME && added->channel == NO_CHANNEL && added->intensity == 2);
    ck_assert(baked->scene->lights[1].color.y == 1);
    changed_lights_free(&changed);
    ck_assert(!change(baked, "{\"lights\": {\"Lamp\": {\"cookie\": \"none.png\"}}}", &changed, &error));
    ck_assert_str_eq(error.field, "lights.Lamp.cookie");
    changed_lights_free(&changed);
    baked_free(baked);
}
END_TEST

START_TEST(a_type_adds_a_light) {
    Baked *baked = bake(scene_with("{}", "{'type': 'rectangle', 'size': [2, 3]}"),
                        "{'lights': {'B': {'type': 'disc', 'size': 4}, '*': {'radius': 0.1},"
                        "'A': {'type': 'spot', 'outer_cone': 90, 'up': [1, 1, 0]}}}");
    ck_assert_uint_eq(baked->scene->light_count, 5);
    const Light *panel = &baked->scene->lights[2], *spot = panel + 1, *disc = panel + 2;
    ck_assert(panel->node == 3 && panel->position[2] == 3 && panel->size.x == 2 && panel->size.y == 3);
    ck_assert(panel->direction.x < -0.999f && panel->right.z < -0.999f);
    ck_assert(spot->node == -1 && spot->radius == 0.1f && light_up(spot).x > 0.999f);
    ck_assert_float_eq_tol(spot->outer_cone, PI_F / 2, 1e-6f);
    ck_assert(disc->size.x == 4 && disc->size.y == 4 && disc->right.x == 1);
    ck_assert(cJSON_IsNull(gltf_find(baked->manifest, "lights/4/node")));
    baked_free(baked);
}
END_TEST

START_TEST(lights_leave_the_layout_alone) {
    Baked *plain = bake(scene_with("{}", "{}"), "{}");
    Baked *lit = bake(scene_with("{}", "{}"), "{'lights': {'A': {'type': 'disc'}, 'Sun': {'angle': 3}}}");
    Bytes first = baked_file(plain, "scene.glb"), second = baked_file(lit, "scene.glb");
    ck_assert(first.size == second.size && memcmp(first.data, second.data, first.size) == 0);
    baked_free(plain);
    baked_free(lit);
}
END_TEST

START_TEST(lights_are_checked_before_the_unwrapping) {
    cJSON *request = cJSON_Parse("{\"scene\": \"\", \"files\": {}, \"settings\": {\"lights\": {\"A\": {}}}}");
    JobGraph *graph = job_graph_create(request, &(Error){0});
    Stage stage;
    ck_assert(job_graph_next_stage(graph, &stage));
    ck_assert_str_eq(stage.name, "check");
    job_graph_free(graph);
    cJSON_Delete(request);
}
END_TEST

static const struct {
    const char *lights, *lamp_extras, *panel_extras, *field, *says;
} REFUSALS[] = {
    {"'Snu': {}", "{}", "{}", "lights.Snu", "\"Sun\""},
    {"'Sun': {'radius': 1}", "{}", "{}", "lights.Sun.radius", "`angle`"},
    {"'Sun': {'range': 1}", "{}", "{}", "lights.Sun.range", "directional"},
    {"'Lamp': {'outer_cone': 9}", "{}", "{}", "lights.Lamp.outer_cone", "only for spot"},
    {"'Lamp': {'falloff': 'unity_legacy'}", "{}", "{}", "lights.Lamp.falloff", "`range`"},
    {"'Sun': {'direction': [0, 0, 0]}", "{}", "{}", "lights.Sun.direction", "zero"},
    {"'Sun': {'up': [0, 1, 0]}", "{}", "{}", "lights.Sun.up", "across"},
    {"'A': {'type': 'disc', 'radius': 0}", "{}", "{}", "lights.A.radius", "above 0"},
    {"'A': {'type': 'spot', 'inner_cone': 9, 'outer_cone': 8}", "{}", "{}", "lights.A.inner_cone", "above"},
    {"'L*': {'cookie': 'gone.png'}", "{}", "{}", "lights.L*.cookie", "gone.png"},
    {"'Lamp': {'cookie': 'text.png'}", "{}", "{}", "lights.Lamp.cookie", "PNG"},
    {"", "{'cookie': 'gone.png'}", "{}", "extras.kiln.cookie", "missing"},
    {"", "{'cookie': 'text.png'}", "{}", "extras.kiln.cookie", "PNG"},
    {"", "{'angle': 1}", "{}", "extras.kiln.angle", "\"Lamp\""},
    {"", "{'falloff': 'unity_legacy'}", "{}", "extras.kiln.falloff", "`range`"},
    {"", "{}", "{'mode': 'mixed'}", "extras.kiln.type", "no light"},
};

static Baked *try_lights(GltfBuilder *gltf, const char *lights, const Limits *limits) {
    Buffer scene = gltf_finish(gltf);
    char settings[256];
    snprintf(settings, sizeof settings, "{'lights': {%s}}", lights);
    Baked *baked = bake_try(buffer_bytes(&scene), (BakeOptions){.settings = settings,
                                                                .file_name = "text.png",
                                                                .file = {(const uint8_t *)"text", 4},
                                                                .limits = limits});
    buffer_free(&scene);
    return baked;
}

START_TEST(refusals_name_the_key) {
    Baked *baked = try_lights(scene_with(REFUSALS[_i].lamp_extras, REFUSALS[_i].panel_extras),
                              REFUSALS[_i].lights, NULL);
    ck_assert(!baked->outcome);
    ck_assert_str_eq(error_name(baked->error.code), "bad_setting");
    ck_assert_str_eq(baked->error.field, REFUSALS[_i].field);
    ck_assert_msg(strstr(baked->error.message, REFUSALS[_i].says), "%s", baked->error.message);
    baked_free(baked);
}
END_TEST

START_TEST(added_lights_count_towards_the_limit) {
    Limits limits = limits_default();
    limits.lights = 2;
    Baked *baked = try_lights(scene_with("{}", "{}"), "'A': {'type': 'point'}", &limits);
    ck_assert_str_eq(baked->error.field, "limits.lights");
    baked_free(baked);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_test(tests, exact_names_beat_globs_which_beat_extras);
    tcase_add_test(tests, later_changes_go_over_the_settings);
    tcase_add_test(tests, a_type_adds_a_light);
    tcase_add_test(tests, lights_leave_the_layout_alone);
    tcase_add_test(tests, lights_are_checked_before_the_unwrapping);
    tcase_add_loop_test(tests, refusals_name_the_key, 0, COUNT_OF(REFUSALS));
    tcase_add_test(tests, added_lights_count_towards_the_limit);
}
