// libkiln's light probes, through its public header.
#include "clients/libkiln/kiln.h"
#include "tests/support/suite.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

// A probe whose first coefficient is its position.
#define PROBE(at)                                                  \
    "{\"position\":[" at "],\"occlusion\":[" at ",1],\"sh\":[[" at \
    "],[0,0,0],[0,0,0],[0,0,0],[0,0,0],[0,0,0],"                   \
    "[0,0,0],[0,0,0],[0,0,7]]}"
#define FILE_WITH(rest) \
    "{\"probes\":[" PROBE("0,0,0") "," PROBE("1,0,0") "," PROBE("0,1,0") "," PROBE("0,0,1") "]" rest "}"
#define CELLS(corners, across) FILE_WITH(",\"tetrahedra\":[" corners "],\"neighbours\":[" across "]")
#define ONE_CELL CELLS("[0,1,2,3]", "[-1,-1,-1,-1]")

static const struct {
    const char *json;
    double at[3];
    float nearest[3];
} LOOKUPS[] = {
    {ONE_CELL, {0.1, 0.2, 0.3}, {0.1f, 0.2f, 0.3f}},
    {ONE_CELL, {0.9, 0.9, 0}, {0.5f, 0.5f, 0}},
    {ONE_CELL, {0.25, -1e9, 0.5}, {0.25f, 0, 0.5f}},
    {FILE_WITH(",\"triangles\":[[0,1,2]]"), {0.25, 0.5, 3}, {0.25f, 0.5f, 0}},
    {FILE_WITH(""), {0.1, 0.8, 0}, {0, 1, 0}},
    {CELLS("[0,1,2,3],[0,1,2,3]", "[1,1,1,1],[0,0,0,0]"), {0.9, 0.8, 0.1}, {1, 0, 0}}, // a circle
    {CELLS("[1,1,1,1]", "[0,0,-1,0]"), {0.1, 0.1, 0.1}, {1, 0, 0}},
};

START_TEST(samples_blend_at_the_nearest_point) {
    KilnProbes *probes;
    ck_assert_int_eq(kiln_probes_parse(LOOKUPS[_i].json, strlen(LOOKUPS[_i].json), &probes, NULL, 0),
                     KILN_OK);
    float sh[27], occlusion[4];
    uint32_t hint = 12345;
    kiln_probes_sample(probes, LOOKUPS[_i].at, &hint, sh, occlusion);
    for (int i = 0; i < 3; i++) {
        ck_assert_float_eq_tol(sh[i], LOOKUPS[_i].nearest[i], 1e-6);
        ck_assert_float_eq_tol(occlusion[i], LOOKUPS[_i].nearest[i], 1e-6);
    }
    ck_assert_float_eq_tol(sh[26], 7, 1e-5);
    kiln_probes_sample(probes, (double[]){NAN, INFINITY, 0}, NULL, NULL, occlusion);
    ck_assert_float_eq_tol(occlusion[3], 1, 1e-6);
    kiln_probes_free(probes);
}
END_TEST

static const char *const DAMAGED[][2] = {
    {"[]", "no probes"},
    {"{\"probes\":", "line 1"},
    {"{\"probes\":[" PROBE("1e999,0,0") "]}", "probes[0]"},
    {"{\"probes\":[" PROBE("0,0,0") ",3]}", "probes[1]"},
    {CELLS("[0,1,2,4]", "[-1,-1,-1,-1]"), "tetrahedra[0]"},
    {CELLS("[0,1,2,0.5]", "[-1,-1,-1,-1]"), "tetrahedra[0]"},
    {CELLS("[0,1,2,3]", "[-1,-1,-1,1]"), "neighbours[0]"},
    {CELLS("[0,1,2,3]", ""), "neighbours must"},
    {FILE_WITH(",\"triangles\":[[0,1,-1]]"), "triangles[0]"},
};

START_TEST(damage_is_named) {
    KilnProbes *probes;
    char message[256];
    ck_assert_int_eq(
        kiln_probes_parse(DAMAGED[_i][0], strlen(DAMAGED[_i][0]), &probes, message, sizeof message),
        KILN_BAD_FILE);
    ck_assert_ptr_null(probes);
    ck_assert_msg(strstr(message, DAMAGED[_i][1]), "%s", message);
}
END_TEST

START_TEST(files_load_by_path) {
    char path[] = "/tmp/kiln-probes-XXXXXX", message[256];
    int file = mkstemp(path);
    KilnProbes *probes;
    ck_assert_int_eq(kiln_probes_load(path, &probes, NULL, 0), KILN_BAD_FILE);
    ck_assert_int_gt(dprintf(file, "%s", ONE_CELL), 0);
    close(file);
    ck_assert_int_eq(kiln_probes_load(path, &probes, NULL, 0), KILN_OK);
    ck_assert_uint_eq(kiln_probes_count(probes), 4);
    kiln_probes_free(probes);
    unlink(path);
    ck_assert_int_eq(kiln_probes_load(path, &probes, message, sizeof message), KILN_BAD_FILE);
    ck_assert_ptr_nonnull(strstr(message, path));
}
END_TEST

// Nine coefficients of a distant light give 1/4 + c/2 + 5 (3 c^2 - 1) / 32 of it, at the cosine c.
START_TEST(a_distant_light_has_its_known_lobe) {
    const double x = 2 / 7., y = 3 / 7., z = 6 / 7.;
    const double basis[9] = {0.282095,
                             0.488603 * y,
                             0.488603 * z,
                             0.488603 * x,
                             1.092548 * x * y,
                             1.092548 * y * z,
                             0.315392 * (3 * z * z - 1),
                             1.092548 * x * z,
                             0.546274 * (x * x - y * y)};
    float sh[27] = {0}, rgb[3];
    for (int i = 0; i < 9; i++)
        sh[3 * i + 1] = (float)(M_PI * basis[i]);
    const float cases[][4] = {
        {2, 3, 6, 17 / 16.f}, {-2, -3, -6, 1 / 16.f}, {3, -2, 0, 3 / 32.f}, {0, 0, 0, 0.25f}};
    for (int i = 0; i < 4; i++) {
        kiln_sh_evaluate(sh, cases[i], rgb);
        ck_assert_float_eq_tol(rgb[1], cases[i][3], 1e-5);
        ck_assert(rgb[0] == 0 && rgb[2] == 0);
    }
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, samples_blend_at_the_nearest_point, 0, sizeof LOOKUPS / sizeof *LOOKUPS);
    tcase_add_loop_test(tests, damage_is_named, 0, sizeof DAMAGED / sizeof *DAMAGED);
    tcase_add_test(tests, files_load_by_path);
    tcase_add_test(tests, a_distant_light_has_its_known_lobe);
}
