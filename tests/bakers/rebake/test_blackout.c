// Rebakes that take all of a colour's sources from a light group, or nearly all of their light.
#include "protocol/alloc.h"
#include "tests/support/bake_fixture.h"
#include "tests/support/suite.h"

// The groups are "a", with a red lamp and perhaps a green panel, and "b", with a second lamp. The far
// floor has tiles of its own, which few of a rebake's rays find changed.
static Baked *bake_yard(bool has_panel, const char *directional, const char *lamp, BakeOptions options) {
    GltfBuilder *gltf = gltf_create();
    const int grey = gltf_material(gltf, (GltfMaterial){.color = {0.7f, 0.7f, 0.7f}}),
              glow = gltf_material(gltf, (GltfMaterial){.emission = {0, has_panel, 0}});
    gltf_set(gltf, "materials/1/extras", "{'kiln': {'group': 'a'}}");
    gltf_object(gltf, gltf_floor(2, 0), grey, (GltfNode){0});
    gltf_object(gltf, gltf_floor(3, 0), grey, (GltfNode){.translation = {0, 0, 14}});
    gltf_object(gltf, gltf_quad((Vec3){-2, 0, -2}, (Vec3){4, 0, 0}, (Vec3){0, 2, 0}), grey, (GltfNode){0});
    gltf_object(gltf, gltf_quad((Vec3){0, 0.5f, -1.9f}, (Vec3){0.5f, 0, 0}, (Vec3){0, 0.5f, 0}), glow,
                (GltfNode){0});
    gltf_light(gltf, (GltfLight){"Lamp", "point", 0.03f, 0.4f, .color = {1, 0.1f, 0.1f},
                                 .position = {-1.5, 0.1, -0.5}});
    gltf_light(gltf, (GltfLight){"Other", "point", 1, .position = {1, 1, 1}});
    char *settings = alloc_printf("{'texels_per_unit': 10, 'denoise': true, 'directional': '%s', "
                                  "'lights': {'Other': {'group': 'b'}, 'L*': {'group': 'a'}, 'Lamp': {%s}}}",
                                  directional, lamp);
    options.settings = settings;
    Baked *baked = bake_with(gltf, options);
    free(settings);
    return baked;
}

// Summed over the texels: a file's distance from the same file of `other`, or from black if that is NULL.
static Vec3 distance(const Baked *baked, const Baked *other, const char *name) {
    ColorImage own, from = {0};
    ck_assert(image_decode_signed(baked_file(baked, name), 4096, &own, &(Error){0}));
    ck_assert(!other || image_decode_signed(baked_file(other, name), 4096, &from, &(Error){0}));
    Vec3 sum = {0, 0, 0};
    for (size_t i = 0; i < (size_t)own.width * own.height; i++)
        sum = vec3_add(sum, vec3_abs(other ? vec3_sub(own.pixels[i], from.pixels[i]) : own.pixels[i]));
    free(from.pixels);
    free(own.pixels);
    return sum;
}

START_TEST(a_group_whose_only_lamp_is_switched_off_is_black) {
    static const char *const FILES[] = {"lightmap-0.group0.exr", "sh-0.group0.exr", "shy-0.group0.exr"};
    Baked *base = bake_yard(false, "sh", "", (BakeOptions){0}),
          *off = bake_yard(false, "sh", "'enabled': false", (BakeOptions){.base = base}),
          *on = bake_yard(false, "sh", "", (BakeOptions){.base = off});
    ck_assert(!baked_has_warning(off, "full_bake") && !baked_has_warning(on, "full_bake"));
    for (size_t i = 0; i < COUNT_OF(FILES); i++)
        ck_assert_float_eq(vec3_largest(distance(off, NULL, FILES[i])), 0);
    assert_color(distance(on, NULL, FILES[0]), distance(base, NULL, FILES[0]), 0.01f);
    baked_free(on);
    baked_free(off);
    baked_free(base);
}
END_TEST

// Noise in any colour makes `specular` smooth its directions, and so changes the intensity of all colours.
START_TEST(a_lamp_that_leaves_its_group_takes_its_colours_along) {
    const char *name = "lightmap-0.group0.exr";
    Baked *base = bake_yard(true, "specular", "", (BakeOptions){0}),
          *again = bake_yard(true, "specular", "'group': 'b'", (BakeOptions){.base = base}),
          *full = bake_yard(true, "specular", "'group': 'b'", (BakeOptions){.base = base, .retrace = true});
    ck_assert(!baked_has_warning(again, "full_bake"));
    const Vec3 error = distance(again, full, name);
    ck_assert_float_eq(error.x + error.z, 0);
    ck_assert_float_lt(error.y, 0.02f * distance(full, NULL, name).y);
    baked_free(full);
    baked_free(again);
    baked_free(base);
}
END_TEST

// The panel keeps most of the luminance. Subtracted, the red would leave more noise than there is light.
START_TEST(a_colour_that_fades_is_traced_afresh) {
    const char *name = "lightmap-0.group0.exr", *dim = "'intensity': 0.0001";
    Baked *base = bake_yard(true, "none", "", (BakeOptions){0}),
          *again = bake_yard(true, "none", dim, (BakeOptions){.base = base}),
          *full = bake_yard(true, "none", dim, (BakeOptions){.base = base, .retrace = true});
    ck_assert(!baked_has_warning(again, "full_bake"));
    ck_assert_float_lt(distance(again, full, name).x, distance(full, NULL, name).x);
    baked_free(full);
    baked_free(again);
    baked_free(base);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_test(tests, a_group_whose_only_lamp_is_switched_off_is_black);
    tcase_add_test(tests, a_lamp_that_leaves_its_group_takes_its_colours_along);
    tcase_add_test(tests, a_colour_that_fades_is_traced_afresh);
}
