// What reflection probes hold, and how the preview draws with them.
#include "bakers/reflections/cube_file.h"
#include "protocol/alloc.h"
#include "tests/support/preview_fixture.h"
#include "tests/support/suite.h"

#include <string.h>

#define ONE_PROBE "'reflections':{'positions':[[0,1,0]],'size':16}"

static const Vec3 ORIGIN = {0, 0, 0}, DOWN = {0, -1, 0}, WHITE = {1, 1, 1}, CLAY = {0.5f, 0.25f, 0.125f};

static Vec3 seen_in(const Baked *baked, const char *name, Vec3 direction) {
    CubeChain chain;
    Error error;
    ck_assert_msg(cube_file_read(baked_file(baked, name), cube_decode_master, NULL, &chain, &error), "%s",
                  error.message);
    const Vec3 light = cube_sample(&chain.levels[0], direction);
    cube_chain_free(&chain);
    return light;
}

static Vec3 seen(const Baked *baked, Vec3 direction) {
    return seen_in(baked, "reflection-0.ktx2", direction);
}

static void assert_json(const Baked *baked, const char *path, const char *want) {
    char *text = json_text(gltf_find(baked->manifest, path));
    ck_assert_str_eq(text, want);
    cJSON_free(text);
}

static int add(GltfBuilder *gltf, const char *name, GltfShape shape, GltfMaterial material) {
    return gltf_object(gltf, shape, gltf_material(gltf, material), (GltfNode){.name = name});
}

static void set_finish(GltfBuilder *gltf, const char *metallic, const char *roughness) {
    gltf_set(gltf, "materials/0/pbrMetallicRoughness/metallicFactor", metallic);
    gltf_set(gltf, "materials/0/pbrMetallicRoughness/roughnessFactor", roughness);
}

// The floor is material 0, and its texels get 1.
static GltfBuilder *sunlit_floor(Vec3 color) {
    GltfBuilder *gltf = gltf_create();
    add(gltf, "Floor", gltf_floor(2, 0), (GltfMaterial){.color = color});
    gltf_light(gltf, (GltfLight){.name = "Sun", .type = "directional", .intensity = PI_F, .color = WHITE});
    return gltf;
}

#define UNMAPPED_FLOOR "'objects':{'Floor':{'receive':'probes'}},"

// Plain first-order harmonics give a surface that faces a lone lamp three quarters of its light.
static const struct {
    const char *settings;
    float light, tolerance;
} LIGHTINGS[] = {
    {"'light_mode':'baked'", 1, 0.01f},
    {"'light_mode':'mixed'", 1, 0.01f},
    {"'light_mode':'mixed','mixed_mode':'subtractive'", 1, 0.01f},
    {"'light_mode':'realtime'", 1, 0.01f},
    {"'directional':'specular','axes':'unity'", 1, 0.01f},
    {"'directional':'sh'", 1, 0.01f},
    {"'directional':'rnm'", 1, 0.01f},
    {UNMAPPED_FLOOR "'probes':{'positions':[[0,0.5,0]]}", 1, 0.15f},
    {UNMAPPED_FLOOR "'probe_volume':{'spacing':1,'dering':false}", 0.75f, 0.08f},
};

START_TEST(a_floor_shows_its_albedo_times_its_light) {
    GltfBuilder *gltf = sunlit_floor(CLAY);
    set_finish(gltf, "1", "0.3"); // a probe sees neither metal nor gloss
    Baked *baked = bake(gltf, "{%s,'exposure':0.5," ONE_PROBE "}", LIGHTINGS[_i].settings);
    assert_color(seen(baked, DOWN), vec3_scale(CLAY, 0.5f * LIGHTINGS[_i].light), LIGHTINGS[_i].tolerance);
    assert_color(seen(baked, UP), ORIGIN, 0);
    baked_free(baked);
}
END_TEST

START_TEST(glass_tints_and_dynamic_objects_are_left_out) {
    GltfBuilder *gltf = gltf_create();
    add(gltf, "Pane", gltf_flip(gltf_floor(1, 2)), (GltfMaterial){.color = CLAY});
    gltf_set(gltf, "materials/0/extensions", "{'KHR_materials_transmission':{'transmissionFactor':1}}");
    add(gltf, "Crate", gltf_box((Vec3){1, 0, -1}, (Vec3){2, 2, 1}), (GltfMaterial){0});
    add(gltf, "Backdrop", gltf_floor(1, 0), (GltfMaterial){.color = {0, 0.5f, 0}});
    gltf_set(gltf, "materials/2/extensions", "{'KHR_materials_unlit':{}}");
    Baked *baked = bake(gltf, "{'objects':{'Crate':{'static':false}}," ONE_PROBE "}");
    ck_assert(baked_has_warning(baked, "no_lights"));
    assert_color(seen(baked, UP), vec3_scale(CLAY, 0.96f), 0.01f);
    assert_color(seen(baked, (Vec3){1, 0, 0}), WHITE, 0.001f);
    assert_color(seen(baked, DOWN), ((Vec3){0, 0.5f, 0}), 0.001f);
    baked_free(baked);
}
END_TEST

// From (-2, 0, -3) to (4, 3, 5), with a table under the first probe.
static GltfBuilder *furnished_room(void) {
    GltfBuilder *gltf = gltf_create();
    add(gltf, "Room", gltf_flip(gltf_box((Vec3){-2, 0, -3}, (Vec3){4, 3, 5})),
        (GltfMaterial){.emission = CLAY});
    add(gltf, "Table", gltf_box((Vec3){0.5f, 0.1f, -0.5f}, (Vec3){1.5f, 0.8f, 0.5f}), (GltfMaterial){0});
    return gltf;
}

START_TEST(a_box_is_the_room_or_as_given) {
    Baked *baked = bake(furnished_room(),
                        "{'axes':'%s','reflections':{'size':16,'positions':[[1,1.5,0],[1,0.5,0],[3,0,3]],"
                        "'boxes':[null,[[0,0,-1],[1.5,2,3]],null]}}",
                        _i ? "unity" : "gltf");
    assert_json(baked, "reflections/0/position", _i ? "[-1,1.5,0]" : "[1,1.5,0]");
    assert_json(baked, "reflections/0/box", _i ? "[[-4,0,-3],[2,3,5]]" : "[[-2,0,-3],[4,3,5]]");
    assert_json(baked, "reflections/1/box", _i ? "[[-1.5,0,-1],[0,2,3]]" : "[[0,0,-1],[1.5,2,3]]");
    // One inside the table sees out of it, and one that lies in the floor is not buried.
    assert_color(seen_in(baked, "reflection-1.ktx2", UP), CLAY, 0.001f);
    assert_color(seen_in(baked, "reflection-2.ktx2", DOWN), CLAY, 0.001f);
    ck_assert(baked_has_warning(baked, "reflection_buried"));
    char *warnings = json_text(json_get(baked->manifest, "warnings"));
    ck_assert_ptr_nonnull(strstr(warnings, "positions[1] lies inside a solid, and"));
    cJSON_free(warnings);
    baked_free(baked);
}
END_TEST

START_TEST(a_box_is_far_where_it_is_open) {
    Baked *baked = bake(sunlit_floor(CLAY), "{" ONE_PROBE "}");
    assert_json(baked, "reflections/0/box", "[[-1000,0,-1000],[1000,1001,1000]]");
    baked_free(baked);
}
END_TEST

static void assert_same_files(const Baked *a, const Baked *b) {
    static const char *const NAMES[] = {"reflection-0.ktx2", "reflection-0.exr"};
    for (size_t i = 0; i < COUNT_OF(NAMES); i++) {
        const Bytes first = baked_file(a, NAMES[i]), second = baked_file(b, NAMES[i]);
        ck_assert(first.size == second.size && memcmp(first.data, second.data, first.size) == 0);
    }
}

START_TEST(the_bytes_do_not_depend_on_threads) {
    BakeOptions options = {.settings = "{'light_mode':'mixed','lights':{'Sun':{'angle':5}}," ONE_PROBE "}",
                           .threads = 1};
    Baked *one = bake_with(sunlit_floor(CLAY), options);
    options.threads = 3;
    Baked *three = bake_with(sunlit_floor(CLAY), options);
    assert_same_files(one, three);
    baked_free(three);
    baked_free(one);
}
END_TEST

START_TEST(they_follow_a_rebake_and_a_kept_snapshot) {
    Baked *base = bake(sunlit_floor(CLAY), "{" ONE_PROBE "}");
    Baked *dimmed = bake_with(
        sunlit_floor(CLAY),
        (BakeOptions){.settings = "{'lights':{'Sun':{'color':[1,0.5,0]}}," ONE_PROBE "}", .base = base});
    assert_color(seen(dimmed, DOWN), ((Vec3){0.5f, 0.125f, 0}), 0.01f);
    Baked *kept = bake_with(sunlit_floor(CLAY), (BakeOptions){.settings = "{'samples':512," ONE_PROBE "}",
                                                              .first_snapshot = SNAPSHOT_KEPT});
    ck_assert_ptr_nonnull(json_get(kept->manifest, "snapshot"));
    assert_color(seen(kept, DOWN), CLAY, 0.01f);
    baked_free(kept);
    baked_free(dimmed);
    baked_free(base);
}
END_TEST

static const struct {
    const char *setting, *field, *words;
} REFUSALS[] = {
    {"{}", "reflections.positions", "from 1 to 1024"},
    {"{'positions':[0,1,0]}", "reflections.positions", "positions[0] must be [x, y, z]"},
    {"{'positions':[[0,1,0],[0,1e10,0]]}", "reflections.positions", "positions[1]"},
    {"{'positions':[[0,1,0]],'size':100}", "reflections.size", "power of two"},
    {"{'positions':[[0,1,0]],'size':2048}", "reflections.size", "from 16 to 1024"},
    {"{'positions':[[0,1,0]],'boxes':[]}", "reflections.boxes", "one item for each position"},
    {"{'positions':[[0,1,0]],'boxes':[[[1,2,1],[-1,0,-1]]]}", "reflections.boxes", "below the second"},
    {"{'positions':[[0,5,0]],'boxes':[[[-1,0,-1],[1,2,1]]]}", "reflections.boxes", "does not hold"},
    {"{'positions':[[0,1,0],[0,2,0]],'size':16}", "limits.reflection_texels", "3072 texels"},
};

START_TEST(bad_settings_are_refused) {
    Limits limits = limits_default();
    limits.reflection_texels = 3000;
    Buffer scene = gltf_finish(sunlit_floor(CLAY));
    char *settings = alloc_printf("{'reflections':%s}", REFUSALS[_i].setting);
    Baked *baked = bake_try(buffer_bytes(&scene), (BakeOptions){.settings = settings, .limits = &limits});
    ck_assert_ptr_null(baked->manifest);
    ck_assert_str_eq(baked->error.field, REFUSALS[_i].field);
    ck_assert_msg(strstr(baked->error.message, REFUSALS[_i].words), "%s", baked->error.message);
    baked_free(baked);
    free(settings);
    buffer_free(&scene);
}
END_TEST

START_TEST(a_probe_that_is_nowhere_is_refused) {
    const double wild = NAN;
    Buffer scene = gltf_finish(sunlit_floor(CLAY));
    Baked *baked =
        bake_try(buffer_bytes(&scene), (BakeOptions){.settings = "{" ONE_PROBE "}",
                                                     .damaged = "reflection_site.0",
                                                     .damage = {(const uint8_t *)&wild, sizeof wild}});
    ck_assert_ptr_null(baked->manifest);
    ck_assert_msg(strstr(baked->error.message, "reflection probe is malformed"), "%s", baked->error.message);
    baked_free(baked);
    buffer_free(&scene);
}
END_TEST

// A white surface vanishes in even light, whatever it is made of.
START_TEST(the_preview_keeps_energy) {
    static const char *const FINISHES[][2] = {{"1", "0"}, {"1", "1"}, {"0", "0.2"}, {"0.5", "0.6"}};
    GltfBuilder *gltf = gltf_create();
    add(gltf, "Floor", gltf_floor(2, 0), (GltfMaterial){.color = WHITE});
    set_finish(gltf, FINISHES[_i][0], FINISHES[_i][1]);
    Studio studio = studio_open(bake(gltf, "{'environment':{'color':[0.5,0.5,0.5]}," ONE_PROBE "}"));
    assert_color(studio_above(&studio, ORIGIN, ""), vec3_splat(0.5f), 0.025f);
    assert_color(studio_look(&studio, (Vec3){3, 1, 0}, ORIGIN, ""), vec3_splat(0.5f), 0.025f);
    studio_close(&studio);
}
END_TEST

// Of the floor's texture, the half below x = 0 is polished metal and the other is matt. The ceiling glows in
// one patch, which is not where the probe would look without its box.
START_TEST(a_mirror_shows_things_where_they_are) {
    const ByteImage finish = {2, 1, (uint8_t[]){0, 0, 255, 255, 0, 255, 0, 255}};
    const Vec3 gold = {1, 0.5f, 0.25f};
    GltfBuilder *gltf = gltf_create();
    add(gltf, "Floor", gltf_flip(gltf_quad((Vec3){-4, 0, -4}, (Vec3){8, 0, 0}, (Vec3){0, 0, 8})),
        (GltfMaterial){.color = gold, .color_texture = {&finish, .nearest = true}});
    gltf_set(gltf, "materials/0/pbrMetallicRoughness/baseColorTexture", NULL);
    gltf_set(gltf, "materials/0/pbrMetallicRoughness/metallicRoughnessTexture", "{'index':0}");
    set_finish(gltf, NULL, NULL);
    add(gltf, "Ceiling", gltf_flip(gltf_floor(4, 2.01f)), (GltfMaterial){0});
    add(gltf, "Patch", gltf_quad((Vec3){-2.5f, 2, -0.5f}, (Vec3){1, 0, 0}, (Vec3){0, 0, 1}),
        (GltfMaterial){.emission = {0.8f, 0.8f, 0.8f}});
    Studio studio = studio_open(bake(
        gltf,
        "{'axes':'%s','reflections':{'positions':[[-0.5,0.5,0]],'size':32},'outputs':"
        "[{'encoding':'hdr','compression':'bc6h','container':'dds'},{'encoding':'rgbm','container':'png'}]}",
        _i ? "unity" : "gltf"));
    static const char *const SOURCES[] = {"", "'output':0", "'output':1"};
    for (size_t i = 0; i < COUNT_OF(SOURCES); i++)
        assert_color(studio_above(&studio, (Vec3){-2, 0, 0}, SOURCES[i]), vec3_scale(gold, 0.8f), 0.03f);
    assert_color(studio_above(&studio, (Vec3){-0.5f, 0, 0}, ""), ORIGIN, 0);
    const Vec3 matt = {0.5f, 0, 0};
    assert_color(studio_above(&studio, matt, ""), vec3_mul(gold, baked_at(studio.baked, matt, UP)), 0.1f);
    studio_close(&studio);
}
END_TEST

START_TEST(a_wall_keeps_the_next_rooms_probe_out) {
    GltfBuilder *gltf = gltf_create();
    add(gltf, "Mirror", gltf_floor(4, 0.01f), (GltfMaterial){.color = WHITE});
    set_finish(gltf, "1", "0");
    add(gltf, "Red", gltf_flip(gltf_box((Vec3){-4, 0, -2}, (Vec3){-0.1f, 3, 2})),
        (GltfMaterial){.emission = {0.5f, 0, 0}});
    add(gltf, "Blue", gltf_flip(gltf_box((Vec3){0.1f, 0, -2}, (Vec3){4, 3, 2})),
        (GltfMaterial){.emission = {0, 0, 0.5f}});
    Studio studio = studio_open(bake(gltf, "{'reflections':{'positions':[[-3.5,1,0],[0.5,1,0]],'size':16}}"));
    assert_color(studio_above(&studio, (Vec3){-0.15f, 0, 0}, ""), ((Vec3){0.5f, 0, 0}), 0.02f);
    assert_color(studio_above(&studio, (Vec3){0.15f, 0, 0}, ""), ((Vec3){0, 0, 0.5f}), 0.02f);
    studio_close(&studio);
}
END_TEST

// Head-on, GGX gives f0 / (4 alpha^2) of what a white matt surface would.
START_TEST(a_realtime_lamp_glints_in_the_metals_colour) {
    GltfBuilder *gltf = sunlit_floor(CLAY);
    set_finish(gltf, "1", "0.7");
    Studio studio = studio_open(
        bake(gltf, "{'light_mode':'realtime','reflections':{'positions':[[0,100,0]],'size':16}}"));
    assert_color(studio_above(&studio, ORIGIN, ""), vec3_scale(CLAY, 1 / (4 * powf(0.7f, 4))), 0.02f);
    studio_close(&studio);
}
END_TEST

// A mirror under a blue sky and a red sun.
START_TEST(each_light_group_has_its_cube_and_the_preview_weighs_them) {
    GltfBuilder *gltf = gltf_create();
    add(gltf, "Mirror", gltf_floor(2, 0), (GltfMaterial){.color = WHITE});
    set_finish(gltf, "1", "0");
    gltf_light(gltf,
               (GltfLight){.name = "Sun", .type = "directional", .intensity = PI_F / 2, .color = {1, 0, 0}});
    Studio studio =
        studio_open(bake(gltf,
                         "{'lights':{'Sun':{'group':'sun','mode':'%s'}},'environment':{'color':[0,0,0.5]},"
                         "'outputs':[{'encoding':'rgb9e5'}]," ONE_PROBE "}",
                         _i ? "mixed" : "baked"));
    assert_json(studio.baked, "reflections/0/groups/sun/cube", "\"reflection-0.group1.ktx2\"");
    assert_color(seen_in(studio.baked, "reflection-0.group0.ktx2", DOWN), ((Vec3){0, 0, 0.5f}), 0.01f);
    assert_color(seen_in(studio.baked, "reflection-0.group1.ktx2", DOWN), ((Vec3){0.5f, 0, 0}), 0.01f);
    assert_color(seen_in(studio.baked, "reflection-0.group1.ktx2", UP), ORIGIN, 0);
    assert_color(seen(studio.baked, DOWN), ((Vec3){0.5f, 0, 0.5f}), 0.01f);
    static const struct {
        const char *request;
        float blue;
    } MIXES[] = {{"'groups':{'default':{'weight':0.5}}", 0.25f},
                 {"", 0.5f},
                 {"'groups':{'*':{'weight':0}}", 0},
                 {"'output':0,'groups':{'default':{'color':[1,1,0.2]}}", 0.1f}};
    for (size_t i = 0; i < COUNT_OF(MIXES); i++)
        assert_color(studio_look(&studio, (Vec3){1, 1, 0}, ORIGIN, MIXES[i].request),
                     ((Vec3){0, 0, MIXES[i].blue}), 0.02f);
    studio_close(&studio);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, a_floor_shows_its_albedo_times_its_light, 0, COUNT_OF(LIGHTINGS));
    tcase_add_test(tests, glass_tints_and_dynamic_objects_are_left_out);
    tcase_add_loop_test(tests, a_box_is_the_room_or_as_given, 0, 2);
    tcase_add_test(tests, a_box_is_far_where_it_is_open);
    tcase_add_test(tests, the_bytes_do_not_depend_on_threads);
    tcase_add_test(tests, they_follow_a_rebake_and_a_kept_snapshot);
    tcase_add_loop_test(tests, bad_settings_are_refused, 0, COUNT_OF(REFUSALS));
    tcase_add_test(tests, a_probe_that_is_nowhere_is_refused);
    tcase_add_loop_test(tests, the_preview_keeps_energy, 0, 4);
    tcase_add_loop_test(tests, a_mirror_shows_things_where_they_are, 0, 2);
    tcase_add_test(tests, a_wall_keeps_the_next_rooms_probe_out);
    tcase_add_loop_test(tests, each_light_group_has_its_cube_and_the_preview_weighs_them, 0, 2);
    tcase_add_test(tests, a_realtime_lamp_glints_in_the_metals_colour);
}
