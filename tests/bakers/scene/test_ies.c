// IES files in each of their forms, and the faults that they can have.
#include "bakers/core/sampling.h"
#include "bakers/scene/ies.h"
#include "protocol/alloc.h"
#include "tests/support/suite.h"

#include <string.h>

static Profile *read_bytes(Bytes file) {
    Error error = {0};
    Profile *profile = ies_read(file, &error);
    ck_assert_msg(profile, "%s", error.message);
    return profile;
}

static Profile *read_text(const char *text) {
    return read_bytes((Bytes){(const uint8_t *)text, strlen(text)});
}

// `shape` is the two counts and the type.
static Profile *read_table(const char *shape, const char *table) {
    char *text = alloc_printf("IESNA:LM-63-2002\nTILT=NONE\n1 -1 1 %s 2 0 0 0\n1 1 20\n%s\n", shape, table);
    Profile *profile = read_text(text);
    free(text);
    return profile;
}

static float candela(const Profile *profile, Vec3 way) {
    return profile->peak * profile_share(profile, vec3_normalize(way));
}

static Vec3 polar(float vertical, float horizontal) {
    const float v = vertical * PI_F / 180, h = horizontal * PI_F / 180;
    return (Vec3){sinf(v) * cosf(h), sinf(v) * sinf(h), cosf(v)};
}

#define TEXT(text) \
    { (const uint8_t *)(text), sizeof(text) - 1 }
#define NUMBERS "1 -1 1 3 1 1 2 0 0 0\n1 1 20\n0 45 90\n0\n100 62.5 0"

// Each has 100, 62.5 and 0 candela at 0, 45 and 90 degrees.
static const Bytes SPELLINGS[] = {
    TEXT("IESNA:LM-63-1995\n[TEST] 1\nTILT=NONE\n" NUMBERS),
    TEXT("A label of 1986, \xB0 in Latin-1\nTilted 5\nTILT=NONE\n" NUMBERS "\n"),
    TEXT("\xEF\xBB\xBFTILT=NONE\n" NUMBERS "\x1A"),
    TEXT("IESNA91\n[MORE] not TILT=INCLUDE\n\n  tilt = none \n" NUMBERS "\nEND\n1 2 3\n"),
    TEXT("IESNA91\nTILT=lamp 2.tlt\n" NUMBERS "\0\0\0"),
    TEXT("IESNA91\nTILT=INCLUDE\n1\n3\n0 45 90\n1 .9 .8\n" NUMBERS " END"),
    TEXT("IESNA91\rTILT=NONE\r1,-1,1,3,1,1,2,0,0,0\r1,1,20,\r0,45,90\r0\r100,62.5,0\r"),
    TEXT("TILT=NONE\r\n1\t-1\r\n1 3.0\r\n\r\n1 1 2 0.1-0.1 0 1 1 20 0 45\r\n90 0 1e2 +6.25E+01 -0.2\r\n"),
    TEXT("TILT=NONE\n1 -1 1,0 3 1 1 2 0 0 0\n1,0 1,0 20\n0,0 45,0 90,0\n0\n100,0 62,5 0,0\n"),
    TEXT("IESNA91\nTILT=NONE\n1 1000 5 3 1 1 2 0 0 0\n0.8 0.5 20\n0 45 90\n0\n50 31.25 0"),
    TEXT("IES:LM-63-2019\nTILT=NONE\n1 -1 4 3 1 1 2 0 0 0\n0.5 1.11100 20\n0 45 90\n0\n50 31.25 0"),
    TEXT("IESNA91\nTILT=NONE\n1 -1 1 3 1 1 2 0 0 0\n0 0 0\n0 45 90\n0\n100 62.5 0"),
    TEXT("TILT=NONE\n1 -1 1 3 1 2 2 0 0 0\n1 1 20\n0 45 90\n0\n100 62.5 0"),
};

static void assert_plain(Profile *profile) {
    ck_assert_float_eq_tol(candela(profile, polar(0, 0)), 100, 0.01f);
    ck_assert_float_eq_tol(candela(profile, polar(22.5f, 100)), 81.25f, 0.01f);
    ck_assert_float_eq_tol(candela(profile, polar(81, 200)), 12.5f, 0.01f);
    ck_assert_float_eq(candela(profile, polar(91, 0)), 0);
    ck_assert_float_eq_tol(profile->cone, PI_F / 2, 1e-4f);
    free(profile);
}

START_TEST(every_spelling_gives_the_same_light) {
    for (size_t i = 0; i < COUNT_OF(SPELLINGS); i++)
        assert_plain(read_bytes(SPELLINGS[i]));
    Buffer wide = {0};
    buffer_append(&wide, "\xFF\xFE", 2);
    for (size_t i = 0; i < SPELLINGS[0].size; i++)
        buffer_append(&wide, (uint8_t[]){SPELLINGS[0].data[i], 0}, 2);
    assert_plain(read_bytes(buffer_bytes(&wide)));
    buffer_free(&wide);
}
END_TEST

// The candela at horizontal angles of 45, 90, 135 and so on to 360.
static const struct {
    const char *shape, *table;
    float want[8];
} SYMMETRIES[] = {
    {"2 2 1", "0 90\n0 90\n2 2 4 4", {3, 4, 3, 2, 3, 4, 3, 2}},
    {"2 3 1", "0 90\n0 90 180\n2 2 4 4 8 8", {3, 4, 6, 8, 6, 4, 3, 2}},
    {"2 3 1", "0 90\n90 180 270\n2 2 4 4 8 8", {3, 2, 3, 4, 6, 8, 6, 4}},
    {"2 3 1", "0 90\n270 0 90\n2 2 4 4 8 8", {6, 8, 6, 4, 3, 2, 3, 4}},
    {"2 3 1", "0 90\n-90 0 90\n2 2 4 4 8 8", {6, 8, 6, 4, 3, 2, 3, 4}},
    {"2 5 1", "0 90\n0 90 180 270 360\n2 2 4 4 8 8 6 6 2 2", {3, 4, 6, 8, 7, 6, 4, 2}},
    {"2 4 1", "0 90\n0 90 180 270\n2 2 4 4 8 8 6 6", {3, 4, 6, 8, 7, 6, 4, 2}},
    {"2 5 1", "0 90\n-180 -90 0 90 180\n8 8 6 6 2 2 4 4 8 8", {3, 4, 6, 8, 7, 6, 4, 2}},
    {"2 1 1", "0 90\n90\n5 5", {5, 5, 5, 5, 5, 5, 5, 5}},
};

START_TEST(each_symmetry_of_type_c_unfolds) {
    for (size_t i = 0; i < COUNT_OF(SYMMETRIES); i++) {
        Profile *profile = read_table(SYMMETRIES[i].shape, SYMMETRIES[i].table);
        float sum = 0;
        for (int k = 0; k < 8; k++) {
            ck_assert_float_eq_tol(candela(profile, polar(40, 45.f * (float)(k + 1))), SYMMETRIES[i].want[k],
                                   0.001f);
            sum += SYMMETRIES[i].want[k];
        }
        ck_assert_float_eq_tol(profile->lumens, sum / 8 * 2 * PI_F, 0.01f);
        free(profile);
    }
}
END_TEST

// The candela are 1000 + 10 V + H. Along (1, 1, 1) a longitude is 45 degrees, and a latitude 35.26.
START_TEST(types_a_and_b_have_their_own_poles) {
    const char *whole = "-90 90\n-90 90\n10 1810 190 1990", *quarter = "0 90\n0 90\n1000 1900 1090 1990";
    for (int is_a = 0; is_a < 2; is_a++) {
        const float v = is_a ? 35.264f : 45, h = is_a ? 45 : 35.264f;
        Profile *profile = read_table(is_a ? "2 2 3" : "2 2 2", whole);
        ck_assert_float_eq_tol(candela(profile, (Vec3){1, 1, 1}), 1000 + 10 * v + h, 0.1f);
        ck_assert_float_eq_tol(candela(profile, (Vec3){1, -1, 1}), 1000 - 10 * v + h, 0.1f);
        ck_assert_float_eq(candela(profile, (Vec3){1, 1, -1}), 0);
        ck_assert_float_eq_tol(profile->lumens, 2000 * PI_F, 2);
        free(profile);
        profile = read_table(is_a ? "2 2 3" : "2 2 2", quarter);
        ck_assert_float_eq_tol(candela(profile, (Vec3){-1, -1, 1}), 1000 + 10 * v + h, 0.1f);
        free(profile);
    }
}
END_TEST

START_TEST(an_uplight_is_dark_below) {
    Profile *profile = read_table("2 1 1", "90 180\n0\n10 40");
    ck_assert_float_eq(candela(profile, polar(89, 0)), 0);
    ck_assert_float_eq_tol(candela(profile, polar(150, 0)), 30, 0.01f);
    ck_assert_float_eq(profile->cone, PI_F);
    free(profile);
}
END_TEST

START_TEST(a_beam_that_goes_all_round_holds_what_is_opposite_its_axis) {
    Profile *profile = read_table("3 3 1", "0 77 180\n0 37 180\n5 5 5  5 9 5  5 5 5");
    ck_assert_float_eq(profile_bound(profile, vec3_scale(profile->beam_axis, -1), 0), 1);
    ck_assert_float_eq(profile->beam_angles[0], PI_F);
    free(profile);
}
END_TEST

START_TEST(a_tilted_lamp_dims) {
    Profile *profile = read_text("TILT=INCLUDE\n1\n3\n0 45 90\n1 .9 .7\n" NUMBERS);
    ck_assert_float_eq_tol(profile_peak(profile, (Vec3){0, -1, 0}), 100, 0.01f);
    ck_assert_float_eq_tol(profile_peak(profile, (Vec3){0.92388f, -0.38268f, 0}), 80, 0.01f);
    ck_assert_float_eq_tol(profile_peak(profile, (Vec3){0, 1, 0}), 70, 0.01f);
    free(profile);
}
END_TEST

START_TEST(a_beam_off_the_axis_is_bounded_closely) {
    Profile *profile = read_table("5 5 2", "-90 25 30 35 90\n-90 -5 0 5 90\n"
                                           "1 1 1 1 1  1 1 1 1 1  1 1 9000 1 1  1 1 1 1 1  1 1 1 1 1");
    ck_assert_float_gt(vec3_dot(profile->beam_axis, polar(30, 90)), 0.999f);
    ck_assert_float_lt(profile->beam_angles[0], 8 * PI_F / 180);
    for (uint32_t i = 0; i < 20000; i++) {
        const Vec3 way = square_to_sphere(even_point(i, 20000, 0));
        ck_assert_float_le(profile_share(profile, way), profile_bound(profile, way, 0));
    }
    ck_assert_float_lt(profile_bound(profile, polar(0, 0), 0.1f), 0.01f);
    ck_assert_float_eq(profile_bound(profile, polar(0, 0), 0.5f), 1);
    free(profile);
}
END_TEST

#define HEAD(shape) "IESNA91\r\nTILT=NONE\r\n1 -1 1 " shape " 2 0 0 0\r\n1 1 20\r\n"

static const char *const FAULTS[][2] = {
    {"", "line 1: the file ends with no line that starts \"TILT=\""},
    {"IESNA91\r[TEST]\r" NUMBERS, "line 7: the file ends with no line"},
    {"TILT=INCLUDE\n1\n2\n0 90\n1", "line 5: the file ends where a tilt factor"},
    {"TILT=NONE\n1 -1 0 3", "line 2: the candela multiplier is 0"},
    {HEAD("2.5 1 1"), "line 3: the number of vertical angles is 2.5"},
    {HEAD("2 -1 1"), "line 3: the number of horizontal angles is -1"},
    {HEAD("2 4000000000 1"), "line 3: the number of horizontal angles is 4e+09"},
    {HEAD("2 1 4"), "line 3: the photometric type is 4"},
    {HEAD("3 1 1") "0 50\r\n40", "line 6: a vertical angle of 40 follows one of 50"},
    {HEAD("2 1 1") "-90 90", "line 5: a vertical angle is -90"},
    {HEAD("2 1 1") "9 9", "line 5: the vertical angles are all 9"},
    {HEAD("2 2 1") "0 90\r\n0 30", "line 6: the horizontal angles run from 0 to 30"},
    {HEAD("2 1 1") "0 90\r\n0\r\n5\r\n\r\n", "line 7: the file ends where one of the 2 candela values"},
    {HEAD("2 1 1") "0 90\r\n0\r\n5 nan", "line 7: \"nan\" stands where"},
    {HEAD("2 1 1") "0 90\r\n0\r\n5 1O0", "line 7: \"1O0\" stands where"},
    {HEAD("2 1 1") "0\xA0"
                   "90 \xB0",
     "line 5: \"\xC2\xB0\" stands where"},
    {HEAD("2 1 1") "0 90\r\n0\r\n5 1e99", "line 7: 1e+99 is too large"},
    {HEAD("2 1 1") "0 90\r\n0\r\n-5\r\n100", "line 7: a candela value is -5"},
    {HEAD("2 1 1") "0 90\r\n0\r\n0 0", "line 7: every candela value is 0"},
    {HEAD("2 1 1") "0 90\r\n0\r\n1,200 800", "line 7: there are more than the 2 by 1"},
};

START_TEST(a_fault_is_named_with_its_line) {
    for (size_t i = 0; i < COUNT_OF(FAULTS); i++) {
        Error error = {0};
        ck_assert_ptr_null(ies_read((Bytes){(const uint8_t *)FAULTS[i][0], strlen(FAULTS[i][0])}, &error));
        ck_assert_int_eq(error.code, ERROR_BAD_SCENE);
        ck_assert_msg(strstr(error.message, FAULTS[i][1]) == error.message, "%s", error.message);
    }
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_test(tests, every_spelling_gives_the_same_light);
    tcase_add_test(tests, each_symmetry_of_type_c_unfolds);
    tcase_add_test(tests, types_a_and_b_have_their_own_poles);
    tcase_add_test(tests, an_uplight_is_dark_below);
    tcase_add_test(tests, a_beam_that_goes_all_round_holds_what_is_opposite_its_axis);
    tcase_add_test(tests, a_tilted_lamp_dims);
    tcase_add_test(tests, a_beam_off_the_axis_is_bounded_closely);
    tcase_add_test(tests, a_fault_is_named_with_its_line);
}
