// A weight and a colour for each light group.
#include "tests/support/preview_fixture.h"
#include "tests/support/suite.h"

#include <string.h>

static const Vec3 FLOOR = {0, 0, 0}, CRATE = {20, 1, 0}, SIGN = {-20, 0, 0};
static const char TINTED[] =
    "'groups': {'sun': {'weight': 2, 'color': [1, 0, 0.25]}, 'sky': {'color': [0, 1, 1]},"
    "'sign': {'weight': 0.5}}";

// On a white floor, the sun gives 0.25 and the sky 0.125. The crate is dynamic.
static Studio open_yard(const char *more) {
    GltfBuilder *gltf = gltf_create();
    const int white = gltf_material(gltf, (GltfMaterial){.color = {1, 1, 1}});
    const int glow = gltf_material(gltf, (GltfMaterial){.emission = {0.5f, 0.5f, 0}});
    gltf_set(gltf, "materials/1/name", "'Glow'");
    gltf_object(gltf, gltf_floor(1, 0), white, (GltfNode){0});
    gltf_object(gltf, gltf_floor(1, 1), white, (GltfNode){"Crate", .translation = {CRATE.x}});
    gltf_object(gltf, gltf_floor(1, 0), glow, (GltfNode){.translation = {SIGN.x}});
    gltf_light(gltf, (GltfLight){"Sun", "directional", .intensity = PI_F / 4});
    return studio_open(
        bake(gltf,
             "{'objects': {'Crate': {'static': false}}, 'materials': {'Glow': {'group': 'sign'}},"
             "'environment': {'color': [0.125, 0.125, 0.125], 'group': 'sky'},"
             "'lights': {'Sun': {'group': 'sun'}}%s}",
             more));
}

START_TEST(lightmaps_lamps_emitters_and_the_sky_follow_their_groups) {
    static const char *const MORE[] = {"",
                                       ", 'directional': 'dominant'",
                                       ", 'directional': 'specular'",
                                       ", 'light_mode': 'mixed'",
                                       ", 'light_mode': 'realtime'",
                                       ", 'light_mode': 'mixed', 'mixed_mode': 'subtractive'"};
    Studio studio = open_yard(MORE[_i]);
    assert_color(studio_above(&studio, FLOOR, TINTED), ((Vec3){0.5f, 0.125f, 0.25f}), 0.03f);
    assert_color(studio_above(&studio, SIGN, TINTED), ((Vec3){0.25f, 0.25f, 0}), 0.03f);
    assert_color(studio_look(&studio, UP, (Vec3){1, 2, 0}, TINTED), ((Vec3){0, 0.125f, 0.125f}), 0.03f);
    assert_color(studio_above(&studio, FLOOR, ""), vec3_splat(0.375f), 0.03f);
    assert_color(studio_above(&studio, FLOOR, "'groups': {'*': {'weight': 0}, 'sky': {'weight': 4}}"),
                 vec3_splat(0.5f), 0.03f);
    studio_close(&studio);
}
END_TEST

// Without probes, it has the sky's light alone. Three bands give 17 / 16 of a sun that a surface faces.
START_TEST(a_dynamic_object_follows_the_groups) {
    Studio studio =
        open_yard(_i ? ", 'probes': {'positions': [[20, 5, 0]], 'dering': false}, 'axes': 'unity'" : "");
    const float sun = _i ? 0.25f * 17 / 16 : 0;
    assert_color(studio_above(&studio, CRATE, TINTED), ((Vec3){2 * sun, 0.125f, 0.125f + sun / 2}), 0.03f);
    assert_color(studio_above(&studio, CRATE, ""), vec3_splat(0.125f + sun), 0.03f);
    studio_close(&studio);
}
END_TEST

START_TEST(an_encoded_output_is_weighed_by_its_own_files) {
    Studio studio = open_yard(", 'outputs': [{'encoding': 'dldr', 'compression': 'none'}]");
    assert_color(studio_above(&studio, FLOOR, "'groups': {'sun': {'weight': 0}}"), vec3_splat(0.125f), 0.03f);
    assert_color(studio_above(&studio, FLOOR, "'output': 0, 'groups': {'sky': {'weight': 3}}"),
                 vec3_splat(0.625f), 0.04f);
    studio_close(&studio);
}
END_TEST

START_TEST(an_unknown_group_is_refused_with_the_list_of_groups) {
    Studio studio = open_yard("");
    ck_assert(!studio_try(&studio, "'groups': {'sun': {'weight': 0}, 'nihgt': {'weight': 0}}"));
    ck_assert_str_eq(studio.error.field, "groups.nihgt");
    ck_assert_ptr_nonnull(strstr(studio.error.message, "\"sign\", \"sky\" and \"sun\""));
    assert_color(studio_above(&studio, FLOOR, ""), vec3_splat(0.375f), 0.03f);
    studio_close(&studio);
}
END_TEST

START_TEST(a_bake_without_groups_is_all_default) {
    GltfBuilder *gltf = gltf_create();
    gltf_object(gltf, gltf_floor(1, 0), gltf_material(gltf, (GltfMaterial){.color = {1, 1, 1}}),
                (GltfNode){0});
    gltf_light(gltf, (GltfLight){"Sun", "directional", .intensity = PI_F});
    Studio studio = studio_open(bake(gltf, "{}"));
    ck_assert_ptr_null(json_get(studio.baked->manifest, "groups"));
    assert_color(studio_above(&studio, FLOOR, "'groups': {'default': {'weight': 0.5}}"), vec3_splat(0.5f),
                 0.02f);
    ck_assert(!studio_try(&studio, "'groups': {'night': {'weight': 0}}"));
    ck_assert_ptr_nonnull(strstr(studio.error.message, "only \"default\""));
    studio_close(&studio);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, lightmaps_lamps_emitters_and_the_sky_follow_their_groups, 0, 6);
    tcase_add_loop_test(tests, a_dynamic_object_follows_the_groups, 0, 2);
    tcase_add_test(tests, an_encoded_output_is_weighed_by_its_own_files);
    tcase_add_test(tests, an_unknown_group_is_refused_with_the_list_of_groups);
    tcase_add_test(tests, a_bake_without_groups_is_all_default);
}
