// Rebakes of rebakes: edits that are undone, and many in a row.
#include "tests/support/level_fixture.h"
#include "tests/support/suite.h"

// With fewer samples, two full bakes differ by about as much as is allowed here.
START_TEST(an_edit_that_is_undone_gives_the_light_back) {
    const char *settings = "'samples': 1024";
    Baked *base = level_bake(LEVEL, settings, (BakeOptions){0});
    Baked *changed = level_bake(level_edited(_i), settings, (BakeOptions){.base = base});
    Baked *undone = level_bake(LEVEL, settings, (BakeOptions){.base = changed});
    ck_assert(!baked_has_warning(undone, "full_bake"));
    assert_levels_alike(undone, base, 0.01f);
    baked_free(undone);
    baked_free(changed);
    baked_free(base);
}
END_TEST

// Each changes the next room by less than its noise, and together they change it by a quarter.
START_TEST(many_faint_edits_add_up) {
    Level level = LEVEL;
    Baked *last = level_bake(level, "'samples': 32", (BakeOptions){0});
    for (int edit = 0; edit < 20; edit++) {
        level.lamp_color = vec3_scale(level.lamp_color, 0.96f);
        Baked *next = level_bake(level, "'samples': 32", (BakeOptions){.base = last});
        ck_assert(!baked_has_warning(next, "full_bake"));
        baked_free(last);
        last = next;
    }
    Baked *full = level_bake(level, "'samples': 128", (BakeOptions){.base = last, .retrace = true});
    assert_levels_alike(last, full, 0.03f);
    baked_free(full);
    baked_free(last);
}
END_TEST

// The relative RMS difference over the ceilings of both rooms, which have little but bounce light to be
// noisy.
static float ceiling_error(const Baked *got, const Baked *want) {
    enum { SIDE = 24 };
    float sum = 0;
    for (int i = 0; i < SIDE * SIDE; i++) {
        const int row = i / SIDE;
        const Vec3 point = {(i % 2 ? 1 : -1) * (0.25f + 1.7f * (float)(i % SIDE) / SIDE), 2,
                            -0.95f + 1.9f * (float)row / SIDE};
        const Vec3 wanted = baked_at(want, point, (Vec3){0, -1, 0}),
                   off = vec3_sub(baked_at(got, point, (Vec3){0, -1, 0}), wanted);
        sum += vec3_dot(off, off) / vec3_dot(wanted, wanted);
    }
    return sqrtf(sum / (SIDE * SIDE));
}

// That is twice a texel's own variance. Over seeds, the error here is from 1.2 to 1.5 times a full trace's.
START_TEST(many_edits_in_one_room_add_no_more_noise_than_wear_allows) {
    Level level = LEVEL;
    Baked *last = level_bake(level, "", (BakeOptions){0});
    for (int edit = 0; edit < 8; edit++) {
        level.lamp_color = edit % 2 ? (Vec3){1, 0.8f, 0.8f} : (Vec3){0.8f, 0.8f, 1};
        level.lamp.z -= 0.1f;
        level.crate_x += 0.1f;
        Baked *next = level_bake(level, "", (BakeOptions){.base = last});
        ck_assert(!baked_has_warning(next, "full_bake"));
        baked_free(last);
        last = next;
    }
    const BakeOptions retraced = {.base = last, .retrace = true};
    Baked *full = level_bake(level, "", retraced), *truth = level_bake(level, "'samples': 512", retraced);
    ck_assert_float_lt(ceiling_error(last, truth), sqrtf(3) * ceiling_error(full, truth));
    baked_free(truth);
    baked_free(full);
    baked_free(last);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, an_edit_that_is_undone_gives_the_light_back, 1, 4);
    tcase_add_test(tests, many_faint_edits_add_up);
    tcase_add_test(tests, many_edits_in_one_room_add_no_more_noise_than_wear_allows);
}
