// Light groups, held against bakes of their lights alone, and rebakes of them against full traces.
#include "protocol/alloc.h"
#include "tests/support/bake_fixture.h"
#include "tests/support/suite.h"

#include <string.h>

enum { LAMP, PANEL, SKY, SUN, GROUP_COUNT, ALL_LIT = (1 << GROUP_COUNT) - 1 };
static const char *const NAMES[GROUP_COUNT] = {"lamp", "panel", "sky", "sun"};

typedef struct Porch {
    unsigned lit; // a bit for each group
    bool is_grouped;
    float lamp_x, crate_x;
    const char *lamp_group; // NULL for its own
} Porch;

static const Porch GROUPED = {ALL_LIT, true, -0.5f, 0.5f, NULL};
static const Vec3 POINTS[] = {{-0.6f, 0, -0.6f}, {0.1f, 0, -0.6f}, {-0.5f, 0, 0.6f}, {1.5f, 0, 1.5f}};

// A roofed corner. The crate takes no lightmap, so rays that meet it go on as paths.
static GltfBuilder *build(Porch porch) {
    GltfBuilder *gltf = gltf_create();
    const int grey = gltf_material(gltf, (GltfMaterial){.color = {0.7f, 0.6f, 0.5f}});
    const int glow =
        gltf_material(gltf, (GltfMaterial){.emission = vec3_splat(porch.lit >> PANEL & 1 ? 4 : 0)});
    gltf_set(gltf, "materials/1/name", "'Glow'");
    gltf_object(gltf, gltf_floor(2, 0), grey, (GltfNode){.name = "Floor"});
    gltf_object(gltf, gltf_box((Vec3){-1.2f, 0, -1.2f}, (Vec3){1, 1.2f, -1}), grey,
                (GltfNode){.name = "Wall"});
    gltf_object(gltf, gltf_box((Vec3){-1.2f, 1.2f, -1.2f}, (Vec3){1, 1.3f, 1}), grey,
                (GltfNode){.name = "Roof"});
    gltf_object(gltf, gltf_box((Vec3){-0.2f, 0, -0.2f}, (Vec3){0.2f, 0.8f, 0.2f}), grey,
                (GltfNode){"Crate", .translation = {porch.crate_x, 0, 0}});
    gltf_object(gltf, gltf_quad((Vec3){-0.4f, 1.15f, -0.4f}, (Vec3){0.5f, 0, 0}, (Vec3){0, 0, 0.5f}), glow,
                (GltfNode){.name = "Panel"});
    if (porch.lit >> LAMP & 1)
        gltf_light(gltf, (GltfLight){"Lamp", "point", 1, .position = {porch.lamp_x, 0.9, 0.3}});
    if (porch.lit >> SUN & 1)
        gltf_light(gltf, (GltfLight){"Sun", "directional", 300, .direction = {-1, -1, -0.3f}});
    return gltf;
}

// `more` starts with a comma.
static Baked *bake_porch(Porch porch, const char *more, BakeOptions options) {
    char *groups =
        alloc_printf("'lights': {'Lamp': {'group': '%s'}, 'Sun': {'group': 'sun'}, 'L*': {'group': 'lamp'}},"
                     "'materials': {'Glow': {'group': 'panel'}},",
                     porch.lamp_group ? porch.lamp_group : "lamp");
    char *settings =
        alloc_printf("{%s 'environment': {'color': [0, %d, %d]%s}, 'texels_per_unit': 6, 'denoise': true,"
                     "'objects': {'Crate': {'receive': 'probes'}}%s}",
                     porch.is_grouped ? groups : "", porch.lit >> SKY & 1, 2 * (porch.lit >> SKY & 1),
                     porch.is_grouped ? ", 'group': 'sky'" : "", more);
    options.settings = settings;
    Baked *baked = bake_with(build(porch), options);
    free(settings);
    free(groups);
    return baked;
}

static Vec3 light_at(const Baked *baked, const char *group, Vec3 point) {
    return group ? baked_group_at(baked, group, point, UP) : baked_at(baked, point, UP);
}

// Of the floor, within 30 cm of a point.
static Vec3 mean_around(const Baked *baked, const char *group, Vec3 centre) {
    Vec3 sum = {0, 0, 0};
    for (int i = 0; i < 9; i++) {
        const int row = i / 3;
        sum = vec3_add(
            sum, light_at(baked, group, vec3_add(centre, (Vec3){0.2f * (i % 3 - 1), 0, 0.2f * (row - 1)})));
    }
    return vec3_scale(sum, 1.f / 9);
}

START_TEST(a_group_has_the_light_of_a_bake_of_its_lights_alone) {
    const char *more = _i ? ", 'samples': 256, 'light_cache': false, 'bounces': 2" : ", 'samples': 512";
    Baked *grouped = bake_porch(GROUPED, more, (BakeOptions){0});
    for (int group = 0; group < GROUP_COUNT; group++) {
        Baked *alone = bake_porch((Porch){1u << group, false, GROUPED.lamp_x, GROUPED.crate_x, NULL}, more,
                                  (BakeOptions){0});
        for (size_t i = 0; i < COUNT_OF(POINTS); i++)
            assert_color(mean_around(grouped, NAMES[group], POINTS[i]), mean_around(alone, NULL, POINTS[i]),
                         0.05f);
        baked_free(alone);
    }
    baked_free(grouped);
}
END_TEST

// Over the floor beyond the roof, where the sun is.
static float error_in_the_sun(const Baked *got, const char *group, const Baked *want) {
    float sum = 0;
    for (int i = 0; i < 32; i++) {
        const Vec3 point = {1.2f + 0.2f * (float)(i % 4), 0, -1.4f + 0.1f * (float)i};
        const float off = luminance(light_at(got, group, point)) / luminance(light_at(want, NULL, point)) - 1;
        sum += off * off / 32;
    }
    return sqrtf(sum);
}

// A bake without groups gathers there with a sixteenth of the rays.
START_TEST(a_dim_group_is_about_as_clean_beside_the_sun_as_alone) {
    const Porch sky = {1u << SKY, false, GROUPED.lamp_x, GROUPED.crate_x, NULL};
    Baked *grouped = bake_porch(GROUPED, ", 'samples': 128", (BakeOptions){0}),
          *alone = bake_porch(sky, ", 'samples': 128", (BakeOptions){0}),
          *truth = bake_porch(sky, ", 'samples': 1024", (BakeOptions){0});
    ck_assert_float_lt(error_in_the_sun(grouped, "sky", truth), 1.5f * error_in_the_sun(alone, NULL, truth));
    baked_free(truth);
    baked_free(alone);
    baked_free(grouped);
}
END_TEST

START_TEST(mixed_lights_of_different_groups_share_one_shadowmask) {
    Porch plain = GROUPED;
    plain.is_grouped = false;
    Baked *grouped = bake_porch(GROUPED, ", 'light_mode': 'mixed'", (BakeOptions){0}),
          *whole = bake_porch(plain, ", 'light_mode': 'mixed'", (BakeOptions){0});
    ByteImage got, want;
    ck_assert(image_decode_bytes(baked_file(grouped, "shadowmask-0.png"), UINT16_MAX, &got, &(Error){0}));
    ck_assert(image_decode_bytes(baked_file(whole, "shadowmask-0.png"), UINT16_MAX, &want, &(Error){0}));
    int lit[2] = {0}, off[2] = {0};
    for (size_t i = 0; i < (size_t)want.width * want.height; i++)
        for (size_t channel = 0; channel < 2; channel++) {
            lit[channel] += want.pixels[4 * i + channel];
            off[channel] += abs(got.pixels[4 * i + channel] - want.pixels[4 * i + channel]);
        }
    for (int channel = 0; channel < 2; channel++)
        ck_assert_int_lt(50 * off[channel], lit[channel]);
    free(want.pixels);
    free(got.pixels);
    baked_free(whole);
    baked_free(grouped);
}
END_TEST

START_TEST(a_rebake_follows_each_group) {
    Porch edited = GROUPED;
    edited.lamp_x = _i == 0 ? 0 : edited.lamp_x;
    edited.crate_x = _i == 1 ? -0.1f : edited.crate_x;
    edited.lamp_group = _i == 2 ? "panel" : NULL;
    const char *more = ", 'samples': 256, 'directional': 'dominant'";
    Baked *base = bake_porch(GROUPED, more, (BakeOptions){0}),
          *again = bake_porch(edited, more, (BakeOptions){.base = base}),
          *full = bake_porch(edited, more, (BakeOptions){.base = base, .retrace = true});
    ck_assert(!baked_has_warning(again, "full_bake"));
    for (int group = 0; group < GROUP_COUNT; group++)
        for (size_t i = 0; i < COUNT_OF(POINTS); i++)
            assert_color(mean_around(again, NAMES[group], POINTS[i]),
                         mean_around(full, NAMES[group], POINTS[i]), 0.04f);
    ck_assert_int_eq(vec3_largest(mean_around(again, "lamp", POINTS[0])) > 0, _i != 2);
    baked_free(full);
    baked_free(again);
    baked_free(base);
}
END_TEST

START_TEST(a_rebake_with_other_groups_is_a_full_trace) {
    Porch edited = GROUPED;
    edited.lamp_group = "porch";
    Baked *base = bake_porch(GROUPED, ", 'samples': 4", (BakeOptions){0}),
          *again = bake_porch(edited, ", 'samples': 4", (BakeOptions){.base = base});
    ck_assert(baked_has_warning(again, "full_bake"));
    ck_assert_float_gt(mean_around(again, "porch", POINTS[2]).x, 0.1f);
    baked_free(again);
    baked_free(base);
}
END_TEST

START_TEST(one_group_too_many_is_named) {
    GltfBuilder *gltf = gltf_create();
    gltf_object(gltf, gltf_floor(1, 0), GLTF_NONE, (GltfNode){0});
    Buffer glb = gltf_finish(gltf), settings = {0};
    for (int i = 0; i <= 16; i++)
        buffer_printf(&settings, "%s'L%c': {'type': 'point', 'position': [0, 1, 0], 'group': '%c'}%s",
                      i ? ", " : "{'lights': {", 'a' + i, 'a' + i, i == 16 ? "}}" : "");
    buffer_append(&settings, "", 1);
    Baked *baked = bake_try(buffer_bytes(&glb), (BakeOptions){.settings = (const char *)settings.data});
    ck_assert_int_eq(baked->error.code, ERROR_BAD_SETTING);
    ck_assert_ptr_nonnull(strstr(baked->error.message, "16 light groups, and \"q\" is one too many"));
    baked_free(baked);
    buffer_free(&settings);
    buffer_free(&glb);
}
END_TEST

static double rays_for_colours(Vec3 sun, Vec3 lamp, Vec3 sky) {
    GltfBuilder *gltf = gltf_create();
    const int grey = gltf_material(gltf, (GltfMaterial){.color = {0.8f, 0.8f, 0.8f}});
    gltf_object(gltf, gltf_floor(2, 0), grey, (GltfNode){0});
    gltf_object(gltf, gltf_quad((Vec3){-2, 0, -2}, (Vec3){4, 0, 0}, (Vec3){0, 2, 0}), grey, (GltfNode){0});
    gltf_light(gltf, (GltfLight){"Sun", "directional", 3, .color = sun, .direction = {0, -1, -1}});
    gltf_light(gltf, (GltfLight){"Lamp", "point", 3, .color = lamp, .position = {0, 1, -1}});
    Baked *baked = bake(gltf,
                        "{'samples': 256, 'environment': {'color': [%g, %g, %g]},"
                        " 'lights': {'Sun': {'group': 'day'}, 'Lamp': {'group': 'night'}}}",
                        sky.x, sky.y, sky.z);
    const double rays = json_number(json_get(baked->outcome, "stats"), "rays", -1);
    baked_free(baked);
    return rays;
}

// Each is shown at its own exposure, so a deep blue one must not hide the noise of the others.
START_TEST(the_colours_of_groups_do_not_change_their_rays) {
    const double white = rays_for_colours(vec3_splat(1), vec3_splat(1), vec3_splat(1));
    ck_assert_double_eq_tol(rays_for_colours((Vec3){1, 0, 0}, (Vec3){0, 1, 0}, (Vec3){0, 0, 1}) / white, 1,
                            0.05);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_test(tests, the_colours_of_groups_do_not_change_their_rays);
    tcase_add_loop_test(tests, a_group_has_the_light_of_a_bake_of_its_lights_alone, 0, 2);
    tcase_add_test(tests, a_dim_group_is_about_as_clean_beside_the_sun_as_alone);
    tcase_add_test(tests, mixed_lights_of_different_groups_share_one_shadowmask);
    tcase_add_loop_test(tests, a_rebake_follows_each_group, 0, 3);
    tcase_add_test(tests, a_rebake_with_other_groups_is_a_full_trace);
    tcase_add_test(tests, one_group_too_many_is_named);
}
