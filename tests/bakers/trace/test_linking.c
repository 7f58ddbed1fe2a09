// Culling masks and `receive_shadows`, against closed forms. Loops over BOOLEANS run with the light cache and
// without it.
#include "protocol/alloc.h"
#include "tests/support/preview_fixture.h"
#include "tests/support/suite.h"

static const char *const BOOLEANS[] = {"true", "false"};
static const Vec3 GREY = {0.5f, 0.5f, 0.5f}, DOWN = {0, -1, 0};
static const Vec3 LEFT = {-0.5f, 0, 0}, RIGHT = {0.5f, 0, 0}, ON_CARD = {0, 1, 0};

// These give a floor 1 of their colour.
#define RED_SUN "'type': 'directional', 'intensity': 3.14159265, 'color': [1, 0, 0]"
#define BLUE_SUN "'type': 'directional', 'intensity': 3.14159265, 'color': [0, 0, 1]"

static GltfShape half_floor(float left) {
    return gltf_quad((Vec3){left, 0, -1}, (Vec3){0, 0, 2}, (Vec3){1, 0, 0});
}

// Two halves of one material that meet along x = 0, under a small black card that looks down at both.
static GltfBuilder *halves(void) {
    GltfBuilder *gltf = gltf_create();
    const int grey = gltf_material(gltf, (GltfMaterial){.color = GREY});
    gltf_object(gltf, half_floor(-1), grey, (GltfNode){.name = "Left"});
    gltf_object(gltf, half_floor(0), grey, (GltfNode){.name = "Right"});
    gltf_object(gltf, gltf_flip(gltf_floor(0.05f, 1)), gltf_material(gltf, (GltfMaterial){0}),
                (GltfNode){.name = "Card"});
    return gltf;
}

// The same under a black roof, which is high enough to hide little of the sky.
static GltfBuilder *roofed_halves(void) {
    GltfBuilder *gltf = halves();
    gltf_object(gltf, gltf_floor(1.2f, 4), gltf_material(gltf, (GltfMaterial){0}),
                (GltfNode){.name = "Roof"});
    return gltf;
}

// What the card gets from a half that is lit with 1.
static float bounce_of_a_half(void) {
    return GREY.x * form_factor((Vec3){0, 0, -1}, (Vec3){0, 0, 2}, (Vec3){1, 0, 0}, ON_CARD, DOWN);
}

static Vec3 from_lamp(float candela, Vec3 lamp, Vec3 point) {
    const Vec3 offset = vec3_sub(lamp, point);
    return vec3_splat(candela * vec3_normalize(offset).y / vec3_dot(offset, offset) / PI_F);
}

START_TEST(a_light_lights_the_objects_on_its_layers_and_they_alone_bounce_it) {
    GltfBuilder *gltf = halves();
    gltf_set(gltf, "nodes/1/extras/kiln", "{'layers': [7, 31]}");
    Baked *baked =
        bake(gltf,
             "{'light_cache': %s, 'samples': 8192, 'texels_per_unit': 3, 'objects': {'Card': {'layers': "
             "[]}}, 'lights': {"
             "'Red': {" RED_SUN ", 'culling_mask': [0, 1]}, 'Blue': {" BLUE_SUN ", 'culling_mask': [31]},"
             "'Both': {'type': 'directional', 'intensity': 3.14159265, 'color': [0, 1, 0]}}}",
             BOOLEANS[_i]);
    assert_color(baked_at(baked, LEFT, UP), ((Vec3){1, 1, 0}), 0.002f);
    assert_color(baked_at(baked, RIGHT, UP), ((Vec3){0, 1, 1}), 0.002f);
    assert_color(baked_at(baked, ON_CARD, DOWN), vec3_scale((Vec3){1, 2, 1}, bounce_of_a_half()), 0.08f);
    char *mask = cJSON_PrintUnformatted(gltf_find(baked->manifest, "lights/2/culling_mask"));
    ck_assert_str_eq(mask, "[0,1]");
    ck_assert_ptr_null(gltf_find(baked->manifest, "lights/1/culling_mask"));
    free(mask);
    baked_free(baked);
}
END_TEST

START_TEST(each_light_group_follows_its_own_masks) {
    Baked *baked =
        bake(roofed_halves(),
             "{'samples': 1024, 'objects': {'Right': {'layers': [1], 'receive_shadows': false}}, 'lights': {"
             "'Red': {" RED_SUN ", 'group': 'day'}, 'Blue': {" BLUE_SUN
             ", 'shadows': false, 'culling_mask': [0]}}}");
    assert_color(baked_at(baked, LEFT, UP), ((Vec3){0, 0, 1}), 0.002f);
    assert_color(baked_at(baked, RIGHT, UP), ((Vec3){1, 0, 0}), 0.002f);
    assert_color(baked_at(baked, ON_CARD, DOWN), vec3_scale((Vec3){1, 0, 1}, bounce_of_a_half()), 0.08f);
    baked_free(baked);
}
END_TEST

START_TEST(a_culled_object_casts_shadows_and_takes_the_sky) {
    Baked *baked =
        bake(roofed_halves(), "{'bounces': 0, 'environment': {'color': [0, 1, 0]}, 'objects': {'Roof': "
                              "{'layers': [1]}}, 'lights': {'Red': {" RED_SUN ", 'culling_mask': [0]}}}");
    ck_assert_float_eq(baked_at(baked, LEFT, UP).x, 0);
    assert_color(baked_at(baked, (Vec3){0, 4, 0}, UP), ((Vec3){0, 1, 0}), 0.002f);
    baked_free(baked);
}
END_TEST

START_TEST(an_object_without_shadows_takes_and_bounces_lamps_but_not_the_sky_through_a_roof) {
    Baked *baked =
        bake(roofed_halves(),
             "{'light_cache': %s, 'samples': 8192, 'texels_per_unit': 3, 'objects': {'Right': "
             "{'receive_shadows': false}}, "
             "'environment': {'color': [0, 1, 0]}, 'lights': {'Red': {" RED_SUN "}, 'Blue': {'type': "
             "'point', 'position': [0, 100, 0], 'intensity': 31415.9, 'color': [0, 0, 1]}}}",
             BOOLEANS[_i]);
    const float sky =
        1 - form_factor((Vec3){-1.2f, 4, -1.2f}, (Vec3){2.4f, 0, 0}, (Vec3){0, 0, 2.4f}, LEFT, UP);
    assert_color(baked_at(baked, LEFT, UP), ((Vec3){0, sky, 0}), 0.02f);
    assert_color(baked_at(baked, RIGHT, UP), ((Vec3){1, sky, 1}), 0.02f);
    const Vec3 card = baked_at(baked, ON_CARD, DOWN);
    assert_color(card, ((Vec3){bounce_of_a_half(), card.y, bounce_of_a_half()}), 0.08f);
    baked_free(baked);
}
END_TEST

START_TEST(a_material_can_refuse_shadows_and_replace_the_layers) {
    Baked *baked =
        bake(roofed_halves(),
             "{'bounces': 0, 'materials': {'material 0': {'receive_shadows': false, 'layers': [2]}}, "
             "'lights': {'Red': {" RED_SUN ", 'culling_mask': [2]}, 'Blue': {" BLUE_SUN
             ", 'culling_mask': [0]}}}");
    assert_color(baked_at(baked, LEFT, UP), ((Vec3){1, 0, 0}), 0.002f);
    baked_free(baked);
}
END_TEST

// Were they sampled by their power, the dim ones would get one ray in a thousand.
START_TEST(dim_lamps_among_hundreds_of_bright_culled_ones_sum_exactly) {
    GltfBuilder *gltf = roofed_halves();
    Vec3 want[2] = {0};
    for (int i = 0; i < 400; i++) {
        const int row = i / 20, side = (i + row) % 2;
        const Vec3 at = {0.1f * (float)(i % 20) - 1, side ? 5 : 3, 0.1f * (float)row - 1};
        const float candela = side ? 0.1f : 100;
        gltf_light(gltf,
                   (GltfLight){side ? "Dim" : "Bright", "point", candela, .position = {at.x, at.y, at.z}});
        want[side] = vec3_add(want[side], from_lamp(candela, at, side ? RIGHT : LEFT));
    }
    Baked *baked = bake(
        gltf, "{'bounces': 0, 'objects': {'Right': {'layers': [4], 'receive_shadows': false}, 'Card': "
              "{'static': false}}, 'lights': {'D*': {'culling_mask': [4]}, 'B*': {'culling_mask': [0]}}}");
    assert_color(baked_at(baked, LEFT, UP), want[0], 0.02f);
    assert_color(baked_at(baked, RIGHT, UP), want[1], 0.02f);
    baked_free(baked);
}
END_TEST

// The panel is noisy at four samples, so the denoiser has work to do.
static Baked *bake_filtered(const char *right, const char *mask, const Baked *base) {
    char *settings =
        alloc_printf("{'samples': 4, 'bounces': 0, 'denoise': true, 'stitch': true, 'objects': {'Right': "
                     "{%s}}, 'lights': {'Panel': "
                     "{'type': 'rectangle', 'position': [0, 0.5, 0], 'size': 40, 'culling_mask': %s}}}",
                     right, mask);
    Baked *baked = bake_with(halves(), (BakeOptions){settings, .base = base});
    free(settings);
    return baked;
}

START_TEST(no_light_is_filtered_across_the_edge_of_a_culled_object) {
    Baked *whole = bake_filtered("'layers': [1]", "'all'", NULL),
          *baked = bake_filtered("'layers': [1]", "[0]", _i ? whole : NULL);
    float lit = 0;
    for (int i = 0; i < 16; i++) {
        const float z = 0.12f * (float)i - 0.9f;
        ck_assert_float_eq(baked_at(baked, (Vec3){0.002f, 0, z}, UP).x, 0);
        lit += baked_at(baked, (Vec3){-0.002f, 0, z}, UP).x / 16;
    }
    ck_assert_float_eq_tol(lit, 1, 0.15f);
    baked_free(baked);
    baked_free(whole);
}
END_TEST

START_TEST(layers_that_no_light_tells_apart_change_no_byte) {
    Baked *plain = bake_filtered("", "'all'", NULL), *baked = bake_filtered("'layers': [1]", "[0, 1]", NULL);
    const ColorImage *want = &plain->pages[0];
    ck_assert_mem_eq(baked->pages[0].pixels, want->pixels, (size_t)want->width * want->height * sizeof(Vec3));
    baked_free(baked);
    baked_free(plain);
}
END_TEST

static const cJSON *first_probe(const cJSON *file, const char *key) {
    return json_get(gltf_find(file, "probes/0"), key);
}

START_TEST(probes_are_on_layer_0) {
    Baked *baked =
        bake(halves(),
             "{'bounces': 0, 'probes': {'positions': [[0.5, 0.5, 0]], 'dering': false}, 'lights': {"
             "'A': {'type': 'point', 'position': [0.5, 1.5, 0], 'color': [0, 1, 0], 'culling_mask': [1]},"
             "'Blue': {" BLUE_SUN ", 'culling_mask': [1]}, 'Red': {" RED_SUN ", 'culling_mask': [0]},"
             "'Mixed': {" RED_SUN ", 'mode': 'mixed', 'culling_mask': [1]}}}");
    Error error;
    cJSON *file = json_parse(baked_file(baked, "probes.json"), 8, ERROR_INTERNAL, &error);
    const cJSON *mean = first_probe(file, "sh")->child->child;
    assert_color(((Vec3){mean->valuedouble, mean->next->valuedouble, mean->next->next->valuedouble}),
                 ((Vec3){PI_F * 0.2820948f, 0, 0}), 0.002f);
    ck_assert_double_eq(first_probe(file, "occlusion")->child->valuedouble, 1);
    cJSON_Delete(file);
    baked_free(baked);
}
END_TEST

static const char *const MODES[] = {"'light_mode': 'realtime'",
                                    "'light_mode': 'mixed', 'mixed_mode': 'baked_indirect'",
                                    "'light_mode': 'mixed', 'mixed_mode': 'shadowmask'",
                                    "'light_mode': 'mixed', 'mixed_mode': 'subtractive'"};

// The roof shades both halves, and is dynamic in the second round of the modes.
START_TEST(every_mode_draws_the_baked_picture) {
    Studio studio = studio_open(bake(roofed_halves(),
                                     "{%s, 'bounces': 0, 'objects': {'Right': {'layers': [1], "
                                     "'receive_shadows': false}, 'Roof': {'static': %s}},"
                                     "'lights': {'A': {" RED_SUN "}, 'B': {" BLUE_SUN
                                     ", 'shadows': false, 'culling_mask': [0]}}}",
                                     MODES[_i % COUNT_OF(MODES)], BOOLEANS[_i / COUNT_OF(MODES)]));
    assert_color(studio_above(&studio, RIGHT, ""), ((Vec3){GREY.x, 0, 0}), 0.02f);
    ck_assert_float_eq_tol(studio_above(&studio, LEFT, "").z, GREY.z, 0.01f);
    studio_close(&studio);
}
END_TEST

// The lamp is above the roof, and gives a half about 1.
typedef struct Linked {
    const char *right, *lamp;
    float on_left, on_right;
} Linked;

static const Linked EDITS[][2] = {
    {{"'layers': [1]", "'shadows': false", 1, 1},
     {"'layers': [1]", "'shadows': false, 'culling_mask': [0]", 1, 0}},
    {{"'layers': [1]", "'shadows': false, 'culling_mask': [0]", 1, 0},
     {"", "'shadows': false, 'culling_mask': [0]", 1, 1}},
    {{"", "'shadows': true", 0, 0}, {"'receive_shadows': false", "'shadows': true", 0, 1}},
    {{"'receive_shadows': false", "'culling_mask': []", 0, 0},
     {"'receive_shadows': false", "'shadows': true", 0, 1}},
    {{"'scale': 0, 'receive_shadows': false", "'shadows': true", 0, 1},
     {"'scale': 0", "'shadows': true", 0, 0}},
};

// A rebake tries one ray a texel first, so the card needs enough of them to see the change.
static Baked *bake_linked(Linked linked, const Baked *base) {
    char *settings = alloc_printf("{'samples': 512, 'objects': {'Right': {%s}, 'Card': {'scale': 25}}, "
                                  "'lights': {'Lamp': {'type': 'point', "
                                  "'position': [0, 100, 0], 'intensity': 31415.9, %s}}}",
                                  linked.right, linked.lamp);
    Baked *baked = bake_with(roofed_halves(), (BakeOptions){settings, .base = base});
    free(settings);
    ck_assert(!baked_has_warning(baked, "full_bake"));
    assert_color(baked_at(baked, LEFT, UP), vec3_splat(linked.on_left), 0.005f);
    if (!strstr(linked.right, "scale"))
        assert_color(baked_at(baked, RIGHT, UP), vec3_splat(linked.on_right), 0.005f);
    ck_assert_float_eq_tol(baked_at(baked, ON_CARD, DOWN).x / bounce_of_a_half(),
                           linked.on_left + linked.on_right, 0.15f);
    return baked;
}

START_TEST(a_partial_rebake_follows_an_edit_and_its_undoing) {
    Baked *base = bake_linked(EDITS[_i][0], NULL), *edited = bake_linked(EDITS[_i][1], base);
    baked_free(bake_linked(EDITS[_i][0], edited));
    baked_free(edited);
    baked_free(base);
}
END_TEST

START_TEST(the_layout_depends_on_neither) {
    Baked *plain = bake(halves(), "{}"),
          *baked = bake(halves(), "{'objects': {'Right': {'layers': [1], 'receive_shadows': false}}}");
    const Bytes want = baked_file(plain, "scene.glb"), got = baked_file(baked, "scene.glb");
    ck_assert_uint_eq(got.size, want.size);
    ck_assert_mem_eq(got.data, want.data, want.size);
    baked_free(baked);
    baked_free(plain);
}
END_TEST

static const char *const BAD_LAYERS[] = {"5",           "[32]",     "[-1]",      "[1.5]",
                                         "[\"Water\"]", "\"none\"", "{\"a\": 1}"};

START_TEST(layers_are_a_list_of_numbers) {
    char *text = alloc_printf("{\"lights\": {\"A\": {\"culling_mask\": %s}}}", BAD_LAYERS[_i]);
    cJSON *json = cJSON_Parse(text);
    Settings settings;
    Error error;
    ck_assert(!settings_parse(json, &settings, &error));
    ck_assert_str_eq(error.field, "lights.A.culling_mask");
    ck_assert_ptr_nonnull(strstr(error.message, "a list of layer numbers from 0 to 31, or \"all\""));
    cJSON_Delete(json);
    free(text);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, a_light_lights_the_objects_on_its_layers_and_they_alone_bounce_it, 0, 2);
    tcase_add_test(tests, each_light_group_follows_its_own_masks);
    tcase_add_test(tests, a_culled_object_casts_shadows_and_takes_the_sky);
    tcase_add_loop_test(
        tests, an_object_without_shadows_takes_and_bounces_lamps_but_not_the_sky_through_a_roof, 0, 2);
    tcase_add_test(tests, a_material_can_refuse_shadows_and_replace_the_layers);
    tcase_add_test(tests, dim_lamps_among_hundreds_of_bright_culled_ones_sum_exactly);
    tcase_add_loop_test(tests, no_light_is_filtered_across_the_edge_of_a_culled_object, 0, 2);
    tcase_add_test(tests, layers_that_no_light_tells_apart_change_no_byte);
    tcase_add_test(tests, probes_are_on_layer_0);
    tcase_add_loop_test(tests, every_mode_draws_the_baked_picture, 0, 2 * COUNT_OF(MODES));
    tcase_add_loop_test(tests, a_partial_rebake_follows_an_edit_and_its_undoing, 0, COUNT_OF(EDITS));
    tcase_add_test(tests, the_layout_depends_on_neither);
    tcase_add_loop_test(tests, layers_are_a_list_of_numbers, 0, COUNT_OF(BAD_LAYERS));
}
