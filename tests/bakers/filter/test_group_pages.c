// Each light group's files, and the page's own as their sum.
#include "protocol/alloc.h"
#include "tests/support/bake_fixture.h"
#include "tests/support/suite.h"

#include <string.h>

static const char *const NAMES[] = {"day", "default", "night", "sign"};

// A floor of two pieces whose texels are out of step, under a sun that is a thousand times the rest.
static GltfBuilder *yard(void) {
    GltfBuilder *gltf = gltf_create();
    const int grey = gltf_material(gltf, (GltfMaterial){.color = {0.6f, 0.6f, 0.6f}});
    const int glow = gltf_material(gltf, (GltfMaterial){.emission = {0, 2, 0}});
    gltf_set(gltf, "materials/1/extras", "{'kiln': {'group': 'sign'}}");
    gltf_object(gltf, gltf_quad((Vec3){-2, 0, -2}, (Vec3){0, 0, 4}, (Vec3){2, 0, 0}), grey, (GltfNode){0});
    gltf_object(gltf, gltf_quad((Vec3){0, 0, -2}, (Vec3){0, 0, 4}, (Vec3){2, 0, 0}), grey,
                (GltfNode){.name = "Fine"});
    gltf_object(gltf, gltf_quad((Vec3){-2, 0, -2}, (Vec3){4, 0, 0}, (Vec3){0, 2, 0}), grey, (GltfNode){0});
    gltf_object(gltf, gltf_quad((Vec3){1, 0.5f, -1.9f}, (Vec3){0.5f, 0, 0}, (Vec3){0, 0.5f, 0}), glow,
                (GltfNode){0});
    gltf_light(gltf, (GltfLight){.name = "Sun", .type = "directional", .intensity = 1000});
    gltf_light(gltf, (GltfLight){.name = "Lamp", .type = "point", .intensity = 1, .position = {0.5, 0.4, 0}});
    return gltf;
}

// `more` starts with a comma.
static Baked *bake_yard(int samples, const char *more, BakeOptions options) {
    char *settings =
        alloc_printf("{'texels_per_unit': 8, 'samples': %d, 'denoise': true, 'stitch': true,"
                     "'objects': {'Fine': {'scale': 1.3}}, 'environment': {'color': [0, 0, 0.5]},"
                     "'lights': {'Sun': {'group': 'day'}, 'Lamp': {'group': 'night'}}%s}",
                     samples, more);
    options.settings = settings;
    Baked *baked = bake_with(yard(), options);
    free(settings);
    return baked;
}

static Bytes group_file(const Baked *baked, uint32_t page, const char *group, const char *key) {
    const cJSON *entry = cJSON_GetArrayItem(json_get(baked->manifest, "lightmaps"), (int)page);
    const char *name = json_string(json_get(json_get(entry, "groups"), group), key, NULL);
    ck_assert_ptr_nonnull(name);
    return baked_file(baked, name);
}

static ColorImage group_color(const Baked *baked, uint32_t page, const char *group) {
    ColorImage image;
    ck_assert(image_decode_color(group_file(baked, page, group, "color"), UINT16_MAX, &image, &(Error){0}));
    return image;
}

static Vec3 group_at(const Baked *baked, const char *group, double x, double z) {
    return baked_group_at(baked, group, (Vec3){(float)x, 0, (float)z}, UP);
}

// A half-float is within 2^-11 of its value, and both sides are rounded.
static void assert_page_is_sum(const Baked *baked, uint32_t page) {
    const ColorImage *whole = &baked->pages[page];
    const size_t count = (size_t)whole->width * whole->height;
    Vec3 *sums = NEW_ARRAY(Vec3, count);
    for (size_t group = 0; group < COUNT_OF(NAMES); group++) {
        ColorImage image = group_color(baked, page, NAMES[group]);
        for (size_t i = 0; i < count; i++)
            sums[i] = vec3_add(sums[i], image.pixels[i]);
        free(image.pixels);
    }
    float excess = 0;
    for (size_t i = 0; i < count; i++) {
        const Vec3 error = vec3_abs(vec3_sub(sums[i], whole->pixels[i]));
        excess = max_f(excess, vec3_largest(vec3_add_scaled(error, sums[i], -0x1p-10f)));
    }
    ck_assert_float_le(excess, 1e-6f);
    free(sums);
}

// On one page; on several, with halos; with directions and occlusion; and in a snapshot of halved texels.
START_TEST(the_groups_add_up_to_the_page_in_every_texel) {
    static const char *const MORE[] = {
        "", ", 'atlas_size': 48", ", 'directional': 'dominant', 'ao': {'distance': 1}, 'exposure': 0.3", ""};
    Baked *baked = bake_yard(8, MORE[_i], (BakeOptions){.first_snapshot = _i == 3 ? SNAPSHOT_SHOWN : 0});
    ck_assert_uint_eq(baked->page_count > 1, _i == 1);
    ck_assert_float_gt(baked_brightest(baked), 90);
    for (uint32_t page = 0; page < baked->page_count; page++)
        assert_page_is_sum(baked, page);
    baked_free(baked);
}
END_TEST

START_TEST(each_group_has_its_own_light_on_every_page) {
    Baked *baked = bake_yard(512, ", 'atlas_size': 48, 'bounces': 0", (BakeOptions){0});
    for (int side = -1; side <= 1; side += 2) {
        const float distance = vec3_length((Vec3){1.5f * (float)side - 0.5f, 0.4f, 1});
        assert_color(group_at(baked, "day", 1.5 * side, 1), vec3_splat(1000 / PI_F), 0.002f);
        assert_color(group_at(baked, "night", 1.5 * side, 1), vec3_splat(0.4f / powf(distance, 3) / PI_F),
                     0.03f);
        const float wall = form_factor((Vec3){-2, 0, -2}, (Vec3){4, 0, 0}, (Vec3){0, 2, 0},
                                       (Vec3){1.5f * (float)side, 0, 1}, UP);
        assert_color(group_at(baked, "default", 1.5 * side, 1), ((Vec3){0, 0, 0.5f * (1 - wall)}), 0.04f);
    }
    baked_free(baked);
}
END_TEST

static float largest_step(const Baked *baked, const char *group) {
    float largest = 0;
    for (int i = -5; i <= 5; i++) {
        const float left = group_at(baked, group, -1e-4, 0.13 * i).z,
                    right = group_at(baked, group, 1e-4, 0.13 * i).z;
        largest = max_f(largest, fabsf(left - right) / left);
    }
    return largest;
}

// In the sum, those steps are a few in 100,000.
START_TEST(the_seams_of_a_dim_group_are_closed_beside_a_bright_one) {
    Baked *baked = bake_yard(8, ", 'bounces': 0", (BakeOptions){0});
    ck_assert_float_le(largest_step(baked, "night"), 0.008f);
    baked_free(baked);
}
END_TEST

static Vec3 direction_at(const Baked *baked, Bytes file, double x) {
    ByteImage image;
    uint32_t page;
    const Vec2 uv = baked_locate(baked, (double[]){x, 0, 0}, UP, &page);
    ck_assert(image_decode_bytes(file, UINT16_MAX, &image, &(Error){0}));
    const uint8_t *texel = image.pixels + 4 * ((size_t)(uv.y * (float)image.height) * image.width +
                                               (size_t)(uv.x * (float)image.width));
    const Vec3 bytes = {texel[0], texel[1], texel[2]};
    free(image.pixels);
    return vec3_add_scaled(vec3_splat(-1), bytes, 2.f / UINT8_MAX);
}

// With halves, the first is the lamps'.
START_TEST(each_group_has_its_own_direction_and_the_page_has_their_mean) {
    GltfBuilder *gltf = gltf_create();
    gltf_object(gltf, gltf_floor(1, 0), GLTF_NONE, (GltfNode){0});
    gltf_light(gltf, (GltfLight){"East", "directional", .intensity = 3, .direction = {-0.6f, -0.8f, 0}});
    gltf_light(gltf, (GltfLight){"West", "directional", .intensity = 1, .direction = {0.6f, -0.8f, 0}});
    Baked *baked =
        bake(gltf, "{'directional': '%s', 'lights': {'East': {'group': 'a'}, 'West': {'group': 'b'}}}",
             _i ? "specular" : "dominant");
    const Bytes files[] = {group_file(baked, 0, "a", "direction"), group_file(baked, 0, "b", "direction"),
                           baked_file(baked, "direction-0.png")};
    const float wanted[] = {0.6f, -0.6f, 0.3f};
    for (size_t i = 0; i < COUNT_OF(files); i++)
        ck_assert_float_le(
            vec3_length(vec3_sub(direction_at(baked, files[i], 0), (Vec3){wanted[i], 0.8f, 0})), 0.015f);
    assert_color(group_at(baked, "b", 0, 0), vec3_splat((_i ? 1 : 0.8f) / PI_F), 0.01f);
    baked_free(baked);
}
END_TEST

static void assert_same_bytes(Bytes first, Bytes second) {
    ck_assert(first.size == second.size && memcmp(first.data, second.data, first.size) == 0);
}

START_TEST(the_files_are_the_same_on_any_threads) {
    Baked *one = bake_yard(8, ", 'atlas_size': 48", (BakeOptions){.threads = 1}),
          *three = bake_yard(8, ", 'atlas_size': 48", (BakeOptions){.threads = 3});
    for (uint32_t page = 0; page < one->page_count; page++)
        for (size_t group = 0; group < COUNT_OF(NAMES); group++)
            assert_same_bytes(group_file(one, page, NAMES[group], "color"),
                              group_file(three, page, NAMES[group], "color"));
    baked_free(one);
    baked_free(three);
}
END_TEST

static Baked *bake_two_lamps(double intensity, const Baked *base) {
    GltfBuilder *gltf = gltf_create();
    gltf_object(gltf, gltf_floor(6, 0), GLTF_NONE, (GltfNode){0});
    gltf_light(gltf, (GltfLight){"A", "point", .intensity = 1, .range = 1, .position = {-3, 0.5, 0}});
    gltf_light(gltf, (GltfLight){"B", "point", .range = 1, .position = {3, 0.5, 0}});
    char *settings = alloc_printf("{'texels_per_unit': 16, 'atlas_size': 256, 'samples': 2, 'denoise': true,"
                                  "'lights': {'A': {'group': 'a'}, 'B': {'group': 'b', 'intensity': %g}}}",
                                  intensity);
    Baked *baked = bake_with(gltf, (BakeOptions){settings, .base = base});
    free(settings);
    return baked;
}

// The first slice of each plane stays as it was. The second group is lit, and then black, in the base.
START_TEST(a_repair_follows_a_change_in_any_group) {
    Baked *base = bake_two_lamps(_i ? 0 : 1, NULL), *edited = bake_two_lamps(3, base),
          *fresh = bake_two_lamps(3, NULL);
    ck_assert_uint_gt(baked_task_count(edited, "update_direct"), 0);
    ck_assert_float_gt(group_at(fresh, "b", 3, 0).x, 3);
    assert_color(group_at(base, "b", 3, 0), vec3_scale(group_at(fresh, "b", 3, 0), _i ? 0 : 1.f / 3), 0.002f);
    assert_color(group_at(edited, "b", 3, 0), group_at(fresh, "b", 3, 0), 0.002f);
    ck_assert_float_eq(group_at(edited, "b", -3, 0).x, 0);
    assert_color(baked_at(edited, (Vec3){3, 0, 0}, UP), group_at(edited, "b", 3, 0), 0.002f);
    assert_same_bytes(group_file(edited, 0, "a", "color"), group_file(base, 0, "a", "color"));
    baked_free(fresh);
    baked_free(edited);
    baked_free(base);
}
END_TEST

static cJSON *read_probes(const Baked *baked, const char *group) {
    const cJSON *entry = group ? json_get(json_get(baked->manifest, "groups"), group) : baked->manifest;
    cJSON *file =
        json_parse(baked_file(baked, json_string(entry, "probes", "")), 8, ERROR_INTERNAL, &(Error){0});
    ck_assert_ptr_nonnull(file);
    return file;
}

static double number_at(const cJSON *json, const char *path) {
    return cJSON_GetNumberValue(gltf_find(json, path));
}

// The second probe is inside the box. A sun of E lux gives a first term of E / (2 sqrt(pi)).
START_TEST(each_group_has_its_own_probes_and_they_add_up) {
    GltfBuilder *gltf = gltf_create();
    gltf_object(gltf, gltf_box((Vec3){50, 0, 0}, (Vec3){51, 1, 1}), GLTF_NONE, (GltfNode){0});
    gltf_light(gltf, (GltfLight){"Sun", "directional", .intensity = 2});
    gltf_light(gltf, (GltfLight){"Mixed", "directional", .intensity = 1, .direction = {0, -1, 1}});
    Baked *baked = bake_with(
        gltf, (BakeOptions){"{'probes': {'positions': [[0, 0, 0], [50.5, 0.5, 0.5]]}, 'exposure': 3,"
                            "'environment': {'color': [1, 1, 1], 'group': 'sky'}, 'lights': {"
                            "'Sun': {'group': 'sun'}, 'Mixed': {'group': 'sun', 'mode': 'mixed'}}}",
                            .first_snapshot = _i ? SNAPSHOT_KEPT : NOT_PROGRESSIVE});
    cJSON *sky = read_probes(baked, "sky"), *sun = read_probes(baked, "sun"),
          *whole = read_probes(baked, NULL);
    ck_assert_double_eq_tol(number_at(sky, "probes/0/sh/0/0"), 3 * 2 * sqrt(M_PI), 0.02);
    ck_assert_double_eq_tol(number_at(sun, "probes/0/sh/0/0"), 3 / sqrt(M_PI), 0.02);
    ck_assert_double_gt(number_at(sun, "probes/1/sh/1/0"), 1);
    static const char *const TERMS[] = {"probes/0/sh/0/0", "probes/0/sh/1/1", "probes/1/sh/1/2",
                                        "probes/1/sh/8/0"};
    for (size_t i = 0; i < COUNT_OF(TERMS); i++)
        ck_assert_double_eq_tol(number_at(sky, TERMS[i]) + number_at(sun, TERMS[i]),
                                number_at(whole, TERMS[i]), 2e-4);
    cJSON *files[] = {sky, sun, whole};
    for (size_t i = 0; i < COUNT_OF(files); i++) {
        ck_assert(cJSON_IsFalse(gltf_find(files[i], "probes/1/valid")));
        ck_assert_double_eq(number_at(files[i], "probes/0/occlusion/0"), 1);
        cJSON_Delete(files[i]);
    }
    baked_free(baked);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, the_groups_add_up_to_the_page_in_every_texel, 0, 4);
    tcase_add_test(tests, each_group_has_its_own_light_on_every_page);
    tcase_add_test(tests, the_seams_of_a_dim_group_are_closed_beside_a_bright_one);
    tcase_add_loop_test(tests, each_group_has_its_own_direction_and_the_page_has_their_mean, 0, 2);
    tcase_add_test(tests, the_files_are_the_same_on_any_threads);
    tcase_add_loop_test(tests, a_repair_follows_a_change_in_any_group, 0, 2);
    tcase_add_loop_test(tests, each_group_has_its_own_probes_and_they_add_up, 0, 2);
}
