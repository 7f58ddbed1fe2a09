// What a rebake's direct pass takes over from its base, and what it must not.
#include "protocol/alloc.h"
#include "tests/support/bake_fixture.h"
#include "tests/support/suite.h"

#include <string.h>

// A floor with a crate, under a small green emitter and a soft red lamp.
static Baked *bake_yard(Vec3 lamp, float intensity, BakeOptions options) {
    GltfBuilder *gltf = gltf_create();
    const int grey = gltf_material(gltf, (GltfMaterial){.color = {0.5f, 0.5f, 0.5f}}),
              green = gltf_material(gltf, (GltfMaterial){.emission = {0, 50, 0}});
    gltf_object(gltf, gltf_floor(2, 0), grey, (GltfNode){.name = "Floor"});
    gltf_object(gltf, gltf_box((Vec3){1, -0.1f, 1}, (Vec3){1.8f, 0.8f, 1.8f}), grey,
                (GltfNode){.name = "Crate"});
    gltf_object(gltf, gltf_box((Vec3){-0.1f, 1, -0.1f}, (Vec3){0.1f, 1.2f, 0.1f}), green,
                (GltfNode){.name = "Bulb"});
    char *settings = alloc_printf("{'bounces': 0, 'lights': {'Lamp': {'type': 'point', 'color': [1, 0, 0], "
                                  "'radius': 0.05, 'intensity': %g, 'position': [%g, %g, %g]}}}",
                                  intensity, lamp.x, lamp.y, lamp.z);
    options.settings = settings;
    Baked *baked = bake_with(gltf, options);
    ck_assert(!baked_has_warning(baked, "full_bake"));
    free(settings);
    return baked;
}

static const Vec3 LAMP = {-1, 2, -1}, MOVED = {-0.5f, 2, -1.5f}, IN_CRATE = {1.4f, 0.4f, 1.4f};

// Of one colour, in a row across the floor: the root mean square of the relative difference.
static float difference(const Baked *got, const Baked *want, int colour) {
    enum { POINTS = 24 };
    float sum = 0;
    for (int i = 0; i < POINTS; i++) {
        const Vec3 point = {-1.5f + 3.f * (float)i / POINTS, 0, -0.7f};
        const float miss =
            vec3_axis(baked_at(got, point, UP), colour) / vec3_axis(baked_at(want, point, UP), colour) - 1;
        sum += miss * miss;
    }
    return sqrtf(sum / POINTS);
}

START_TEST(an_emitter_is_not_traced_again_for_a_lamp) {
    Baked *base = bake_yard(LAMP, 20, (BakeOptions){0});
    Baked *again = bake_yard(MOVED, 20, (BakeOptions){.base = base});
    Baked *full = bake_yard(MOVED, 20, (BakeOptions){.base = base, .retrace = true});
    ck_assert_float_lt(difference(again, full, 0), 0.005f);
    ck_assert_float_gt(difference(base, full, 0), 0.1f);
    ck_assert_float_eq(difference(again, base, 1), 0);
    baked_free(full);
    baked_free(again);
    baked_free(base);
}
END_TEST

// Beside so much light it had few rays.
START_TEST(an_emitter_is_traced_again_once_a_blinding_lamp_is_dimmed) {
    Baked *base = bake_yard(LAMP, 1e4f, (BakeOptions){0});
    Baked *again = bake_yard(LAMP, 0.01f, (BakeOptions){.base = base});
    Baked *full = bake_yard(LAMP, 0.01f, (BakeOptions){.base = base, .retrace = true});
    ck_assert_float_lt(difference(again, full, 1), difference(base, full, 1) / 2);
    baked_free(full);
    baked_free(again);
    baked_free(base);
}
END_TEST

static bool have_same_validity(const Baked *first, const Baked *second) {
    const Bytes a = baked_file(first, "validity-0.png"), b = baked_file(second, "validity-0.png");
    return a.size == b.size && memcmp(a.data, b.data, a.size) == 0;
}

START_TEST(a_lamp_that_enters_or_leaves_a_solid_changes_which_texels_are_hidden) {
    const Vec3 places[] = {LAMP, IN_CRATE};
    Baked *base = bake_yard(places[_i], 20, (BakeOptions){0});
    Baked *again = bake_yard(places[1 - _i], 20, (BakeOptions){.base = base});
    Baked *full = bake_yard(places[1 - _i], 20, (BakeOptions){.base = base, .retrace = true});
    ck_assert(!have_same_validity(base, full));
    ck_assert(have_same_validity(again, full));
    baked_free(full);
    baked_free(again);
    baked_free(base);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_test(tests, an_emitter_is_not_traced_again_for_a_lamp);
    tcase_add_test(tests, an_emitter_is_traced_again_once_a_blinding_lamp_is_dimmed);
    tcase_add_loop_test(tests, a_lamp_that_enters_or_leaves_a_solid_changes_which_texels_are_hidden, 0, 2);
}
