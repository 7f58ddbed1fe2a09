#include "tests/support/bake_fixture.h"
#include "tests/support/suite.h"

#include <string.h>

static const char *message_of(const Baked *baked, const char *code) {
    const cJSON *warning;
    cJSON_ArrayForEach (warning, json_get(baked->manifest, "warnings"))
        if (strcmp(json_string(warning, "code", ""), code) == 0)
            return json_string(warning, "message", "");
    return "";
}

// A closed room with a lamp called Reading, and something around the lamp.
static Baked *bake_room(GltfShape fixture, const char *type, const char *settings) {
    GltfBuilder *gltf = gltf_create();
    gltf_object(gltf, gltf_flip(gltf_box((Vec3){-2, -1, -2}, (Vec3){2, 1, 2})), GLTF_NONE,
                (GltfNode){.name = "Room"});
    gltf_object(gltf, fixture, gltf_material(gltf, (GltfMaterial){0}), (GltfNode){.name = "Fixture"});
    gltf_set(gltf, "materials/0/name", "'Brass'");
    gltf_light(gltf, (GltfLight){.name = "Reading", .type = type, .intensity = 5, .outer_cone = 0.3f});
    return bake(gltf, "{'samples': 1, 'texels_per_unit': 4%s}", settings);
}

static GltfShape enclosure(int kind) {
    if (kind == 0)
        return gltf_sphere(0.04f, 6, 8);
    if (kind == 1)
        return gltf_merge(gltf_sphere(0.04f, 6, 8), gltf_flip(gltf_sphere(0.038f, 6, 8)));
    return gltf_box((Vec3){-0.15f, -1.1f, -2.1f}, (Vec3){0.1f, 1.1f, 2.1f});
}

// A bulb, a bulb with an inside, and a wall.
START_TEST(a_lamp_that_is_shut_in_is_named_with_what_holds_it) {
    Baked *baked = bake_room(enclosure(_i), "point", "");
    const char *message = message_of(baked, "light_enclosed");
    ck_assert_msg(strstr(message, "Reading") && strstr(message, "Fixture") && strstr(message, "Brass"), "%s",
                  message);
    baked_free(baked);
}
END_TEST

START_TEST(the_mend_that_the_warning_gives_ends_it) {
    Baked *baked = bake_room(enclosure(_i), "point", ", 'materials': {'Brass': {'cast_shadows': false}}");
    ck_assert(!baked_has_warning(baked, "light_enclosed") && !baked_has_warning(baked, "all_dark"));
    baked_free(baked);
}
END_TEST

// The can's sides and top face outwards.
START_TEST(a_spot_in_an_open_can_is_not_shut_in) {
    GltfShape can = gltf_floor(0.05f, 0.1f);
    for (int side = -1; side <= 1; side += 2) {
        float edge = 0.05f * (float)side;
        can = gltf_merge(can,
                         gltf_quad((Vec3){edge, -0.3f, -edge}, (Vec3){0, 0.4f, 0}, (Vec3){0, 0, 2 * edge}));
        can = gltf_merge(can,
                         gltf_quad((Vec3){edge, -0.3f, edge}, (Vec3){0, 0.4f, 0}, (Vec3){-2 * edge, 0, 0}));
    }
    Baked *baked = bake_room(can, "spot", "");
    ck_assert(!baked_has_warning(baked, "light_enclosed"));
    baked_free(baked);
}
END_TEST

START_TEST(a_sun_that_an_emissive_dome_shuts_out_is_named_with_the_dome) {
    GltfBuilder *gltf = gltf_create();
    gltf_object(gltf, gltf_floor(2, 0), GLTF_NONE, (GltfNode){0});
    gltf_object(gltf, gltf_flip(gltf_sphere(10, 6, 8)),
                gltf_material(gltf, (GltfMaterial){.emission = {0.2f, 0.3f, 0.5f}}),
                (GltfNode){.name = "Dome"});
    gltf_light(gltf, (GltfLight){.name = "Noon", .type = "directional", .intensity = 3});
    Baked *baked = bake(gltf, "{'samples': 1, 'texels_per_unit': 1, 'objects': {'Dome': {'static': %s}}}",
                        _i ? "false" : "true");
    const char *message = message_of(baked, "light_enclosed");
    ck_assert_int_eq(strstr(message, "Noon") && strstr(message, "Dome"), !_i);
    baked_free(baked);
}
END_TEST

START_TEST(a_black_bake_is_warned_of_unless_the_engine_adds_the_light) {
    Baked *baked = bake_room(gltf_floor(0.1f, 0.5f), "point",
                             _i ? ", 'light_scale': 1e-6, 'light_mode': 'mixed'" : ", 'light_scale': 1e-6");
    ck_assert_int_eq(strstr(message_of(baked, "all_dark"), "Reading") != NULL, !_i);
    baked_free(baked);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, a_lamp_that_is_shut_in_is_named_with_what_holds_it, 0, 3);
    tcase_add_loop_test(tests, the_mend_that_the_warning_gives_ends_it, 0, 3);
    tcase_add_test(tests, a_spot_in_an_open_can_is_not_shut_in);
    tcase_add_loop_test(tests, a_sun_that_an_emissive_dome_shuts_out_is_named_with_the_dome, 0, 2);
    tcase_add_loop_test(tests, a_black_bake_is_warned_of_unless_the_engine_adds_the_light, 0, 2);
}
